"""Run under mpirun: a simulation is stepped, changed and stored, whole and shared."""

from mpi4py import MPI

from tests.helpers.material_checks import voronoi
from tests.helpers.networks import distance, uneven_triod
from triod_fenicsx import Result, Simulation, evolve

WORLD, SELF = MPI.COMM_WORLD, MPI.COMM_SELF


def changed_run(network, **options):
    with Simulation(network, **options) as run:
        for leg in (1, 2, 3):
            run.advance(until=leg * 2e-4)
            if WORLD.rank == 0:  # looking is no collective act
                assert run.result.status == "finished" and run.network.length > 0
            run.network = run.network.transformed([[1, 0.01], [0, 1]])
            run.network = run.network.with_boundaries(mobility=lambda: 2)
    return run.result


together, alone = (changed_run(uneven_triod(), dt=1e-5, comm=comm) for comm in (WORLD, SELF))
assert distance(together.network, alone.network) < 1e-10

grains, options = voronoi(300, 0, boxed=False), {"topology": "free", "share_above": 0}
together = changed_run(grains, out="run", **options)
alone = changed_run(grains, comm=SELF, **options)
assert abs(together.network.length / alone.network.length - 1) < 1e-3
assert distance(Result.open("run").network, together.network) == 0

with Simulation(grains, until=5e-4, **options) as run:
    while run.step():
        run.network = run.network.with_grains(note=run.time)
assert distance(run.network, evolve(grains, until=5e-4, **options).network) == 0
print("carried on")
