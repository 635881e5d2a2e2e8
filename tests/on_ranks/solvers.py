"""Each choice of PETSc options gives the direct solver's answer, or fails the run.

test_solvers.py runs this on one rank and on two.
"""

from itertools import product

from tests.helpers.networks import distance, everything, uneven_triod
from triod_fenicsx import ComputationError, InputError, evolve

MUST_WORK = [
    *(f"-pc_type {name}" for name in ("none", "jacobi", "bjacobi", "gamg")),
    "-ksp_type gmres -pc_type bjacobi",
    "-ksp_type gmres -pc_type bjacobi -ksp_rtol 1e-4",
]
MAY_FAIL = [
    "-pc_type ilu",  # which is sequential
    "-pc_type cholesky",
    "-ksp_type cg -pc_type jacobi -ksp_max_it 500",
    "-ksp_type bcgs -pc_type sor",
    "-ksp_type preonly -pc_type none",
    "-ksp_type preonly -pc_type jacobi",
    "-ksp_type gmres -pc_type none -ksp_atol 1e9",
    "-ksp_type richardson -pc_type jacobi -ksp_max_it 3 -ksp_convergence_test skip",
]

failures = 0
for engine, scheme in product(("block", "condensed"), ("imex", "bdf2")):
    for network, choices in (
        (uneven_triod(), MUST_WORK + MAY_FAIL),
        (everything(False), MUST_WORK[2:3]),
    ):
        options = {"until": 2e-3, "dt": 1e-3, "engine": engine, "scheme": scheme}
        direct = evolve(network, **options).network
        for choice in choices:
            try:
                result = evolve(network, petsc_options=choice, **options)
            except (ComputationError, InputError):
                assert choice in MAY_FAIL, (engine, scheme, choice)
                failures += 1
            else:
                assert result.status == "finished", (engine, scheme, choice)
                assert distance(result.network, direct) < 1e-8, (engine, scheme, choice)
assert failures >= 4
print("solved or failed")
