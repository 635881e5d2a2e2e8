"""Run under mpirun by test_mpi.py: all ranks together must give what one gives alone."""

from mpi4py import MPI

from tests.helpers.networks import distance, everything, uneven_triod
from triod_fenicsx import Network, block_system, evolve, load

WORLD, SELF = MPI.COMM_WORLD, MPI.COMM_SELF
few_cells = Network.from_curves([[(0, 0), pin] for pin in [(1, 0), (0, 1), (-1, -2)]], 1)

cases = [
    (uneven_triod(), "imex"),
    (few_cells, "imex"),
    (everything(False), "bdf2"),
    (everything(True), "imex"),
]
for network, scheme in cases:
    options = {"until": 3e-4, "dt": 1e-4, "scheme": scheme}
    alone = evolve(network, engine="condensed", comm=SELF, **options).network
    assert distance(alone, network) > 1e-5
    assert distance(evolve(network, engine="block", **options).network, alone) < 1e-10
    assert distance(evolve(network, engine="condensed", **options).network, alone) == 0

grains = load("grains", {"count": 30}).network
together, alone = (
    evolve(grains, topology="free", until_grains=27, resolution=4, comm=comm)
    for comm in (WORLD, SELF)
)
assert together.events == alone.events != []
assert distance(together.network, alone.network) == 0

system = block_system(load("spiral").network, 1e-3)
local, total = system.mass.getSizes()[0]
assert 0 < local < 1.2 * total / WORLD.size
system.destroy()
print("agreed")
