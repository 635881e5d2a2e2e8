"""Options for PETSc and FFCx from any source, and machines that are set up oddly."""

from pathlib import Path

import pytest

from tests.helpers import TESTS, long_ones
from tests.helpers.commands import finish, spawn, spawn_triod, summary_of
from triod_fenicsx import Network, evolve, load

RELAXATION = "run relaxation --until 0.01 --dt 0.001 --no-plot --out run"


@pytest.mark.parametrize("ranks", long_ones([1, 2], "2"))
def test_no_option_passes_an_unsolved_system_for_a_solved_one(ranks):
    script = TESTS / "on_ranks" / "solvers.py"
    assert finish(spawn(script, ranks=ranks)).count("solved or failed") == ranks


@pytest.mark.parametrize(("scheme", "method"), [("imex", "cg"), ("bdf2", "gmres")])
def test_a_preconditioner_alone_gets_a_method_that_suits_the_matrix(triod, scheme, method):
    triod(f"{RELAXATION} --scheme {scheme} -- -pc_type none")
    solver = {"ksp_type": method, "pc_type": "none", "options": ["-pc_type", "none"]}
    assert summary_of("run")["solver"] == solver


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
@pytest.mark.parametrize("options", ["-pc_type none", "-ksp_type bcgs -pc_type none"])
def test_an_iterative_solver_holds_areas_in_any_unit(unit, options):
    ends = [(0, unit), (0, -unit)]
    curves = [[ends[0], (x * unit, 0), ends[1]] for x in (-1, 0.2, 2)]
    network = Network.from_curves(curves, 12).with_grains(held_area="area")
    run = {"until": 0.02 * unit**2, "dt": 0.002 * unit**2, "engine": "condensed"}
    direct, iterated = (evolve(network, petsc_options=o, **run).network for o in ("", options))
    assert abs(iterated._state.nodes - direct._state.nodes).max() < 1e-8 * unit


@pytest.mark.parametrize("source", ["PETSC_OPTIONS", ".petscrc"])
def test_options_from_the_surroundings_are_obeyed_and_recorded(source):
    Path(".petscrc").write_text("-pc_type jacobi\n" * (source == ".petscrc"))
    finish(spawn_triod(RELAXATION, PETSC_OPTIONS="-pc_type jacobi" * (source != ".petscrc")))
    summary = summary_of("run")
    assert summary["length"] == pytest.approx(2.1687, abs=1e-4)
    assert summary["solver"] == {
        "ksp_type": "cg",
        "pc_type": "jacobi",
        "options": ["-pc_type", "jacobi"],
    }


def test_a_complex_petsc_is_refused():
    script = (
        "from mpi4py import MPI; from petsc4py import PETSc; PETSc.ScalarType = complex; "
        "import triod_fenicsx.__main__"
    )
    said = finish(spawn("-c", script, "run", "spiral", "--engine", "condensed"), status=1)
    assert "dolfinx-solver-real" in said
    assert not Path("results/spiral/summary.json").exists()


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_a_user_without_a_home_and_with_options_for_ffcx_gets_the_right_result(tmp_path, engine):
    Path("ffcx_options.json").write_text('{"scalar_type": "float32", "table_atol": 0.4}')
    Path("temporary").mkdir()
    script = """
import os, pwd
def unknown(uid): raise KeyError(uid)
pwd.getpwuid = unknown
os.environ.pop("HOME", None), os.environ.pop("XDG_CACHE_HOME", None)
import triod_fenicsx.__main__
"""
    command = f"run convergence --no-plot --out run --engine {engine}".split()
    finish(spawn("-c", script, *command, TMPDIR=str(tmp_path / "temporary")))
    assert summary_of("run")["length"] == pytest.approx(3.136387431726, abs=1e-9)
    assert not Path("~").exists()
    assert any(Path("temporary").rglob(f"{engine}-*"))


def test_options_for_a_solver_of_the_callers_leave_ours_alone():
    from triod_fenicsx.engines.backend import PETSc

    PETSc.Options()["my_poisson_ksp_type"] = "gmres"
    try:
        evolve(load("grains", {"count": 300}).network, topology="free", until=1e-5, out="run")
    finally:
        del PETSc.Options()["my_poisson_ksp_type"]
    assert summary_of("run")["solver"] == {"ksp_type": "cg", "pc_type": "ilu", "options": []}
