"""Run under mpirun: spaces, flows, degrees and surface diffusion give what one rank gives."""

from mpi4py import MPI

from tests.elements.test_network_space import NETWORKS
from tests.helpers.networks import distance, uneven_triod
from tests.helpers.paper_step import stepped
from tests.trials.flow_results import pushed_by_solute
from triod_fenicsx import Flow, evolve, load

for make in NETWORKS.values():
    alone = evolve(make(), until=3e-3, dt=1e-3, epsilon=1e-2, comm=MPI.COMM_SELF)
    assert distance(stepped(make(), 3, 1e-3, 1e-2), alone.network) < 1e-12

solute = Flow(pushed_by_solute, unknowns={"solute": lambda s, x, y: 1 + x})
fixed = {"until": 1e-3, "dt": 2.5e-4}
for network, options, size in [
    (uneven_triod(), fixed | {"flow": solute}, 1),
    (uneven_triod(), fixed | {"petsc_options": "-pc_type fieldsplit"}, 1),
    (uneven_triod().with_pins([lambda t: (1.15, 0.1 + t)]), fixed | {"degree": 2}, 1),
    (load("groove").network, {"until": 1e-4}, 1e-6),
]:
    together, alone = (
        evolve(network, comm=comm, **options).network for comm in (MPI.COMM_WORLD, MPI.COMM_SELF)
    )
    assert abs(alone.length - network.length) > 1e-4 * size
    assert distance(together, alone) < 1e-8 * size, distance(together, alone)
print("agreed")
