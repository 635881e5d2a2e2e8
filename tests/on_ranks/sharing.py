"""Run under mpirun by test_sharing.py, with sharing forced on for small networks.

Its arguments are a seed, and the checks to make; by default all.
"""

import sys

import numpy as np
from mpi4py import MPI

from tests.helpers.grain_checks import REMESHING_TOLERANCE, largest_energy_rise
from tests.helpers.material_checks import MATERIALS, Lawful, voronoi
from tests.trials.comparisons import compared_on_ranks
from triod_fenicsx import InputError, evolve
from triod_fenicsx.sharing import patches, seams

WORLD, SELF = MPI.COMM_WORLD, MPI.COMM_SELF
held = []  # by this rank, in each shared step
reconnected = seams.SharedTopology.reconnected


def counting(self, network, step):
    held.append(network.layout.curve_count)
    return reconnected(self, network, step)


seams.SharedTopology.reconnected = counting


def shared(network, **options):
    """Every state is sound, and the history's totals are those of the whole network."""
    states, lawful = [], Lawful(rebuild_every=10)

    def observer(time, state):
        states.append(state)
        if WORLD.rank == 0:
            lawful(time, state)

    held.clear()
    result = evolve(network, topology="free", share_above=0, observer=observer, **options)
    assert len(held) == result.steps > 0
    assert result.status == "finished"
    assert largest_energy_rise(result) < REMESHING_TOLERANCE
    energies = [state.energy(result.epsilon) for state in states]
    np.testing.assert_allclose(result.history["energy"], energies, rtol=1e-10)
    assert result.history["regions"].tolist() == [len(s._state.layout.regions) for s in states]
    assert len(set(result.network.names)) == len(result.network.names)
    vanished = [event.region for event in result.events if event.kind == "region-vanished"]
    everyone = vanished + [region.id for region in result.network.regions]
    assert len(set(everyone)) == len(everyone)
    assert {region.id for region in network.regions} <= set(everyone)
    return result


def made_of(name, count, seed):
    grains, laws = MATERIALS[name]
    network = voronoi(count, seed, boxed=seed % 2)
    return network.with_grains(seed=seed, **grains).with_boundaries(**laws)


def equal_boundaries(seed):
    network = voronoi(600, seed, boxed=False)
    together = shared(network, until=8e-4)
    assert max(held) < 1.25 * len(network.names) / WORLD.size
    alone = evolve(network, topology="free", until=8e-4, comm=SELF)
    assert abs(together.network.length / alone.network.length - 1) < 1e-3
    differ = {r.id for r in together.network.regions} ^ {r.id for r in alone.network.regions}
    assert len(differ) <= 3


def collisions(seed):
    result = shared(made_of("nuclei", 300, seed), until_grains=220)
    assert sum(event.kind == "collision" for event in result.events) > 10


def wetting(seed):
    result = shared(made_of("wetting", 150, seed), until_grains=135)
    assert any(event.kind == "wetting" and event.time > 0 for event in result.events)


def an_idle_rank(seed):
    drawn = patches.median_cuts

    def lopsided(places, comm):
        cuts = drawn(places, comm)
        cuts[-1, 1] = 9
        return cuts

    patches.median_cuts = lopsided
    shared(made_of("stored", 100, seed), until_grains=90)
    patches.median_cuts = drawn
    assert WORLD.bcast(max(held), WORLD.size - 1) == 0


def a_failing_law(seed):
    """The law fails for one pair of grains, and so on one rank."""
    network = voronoi(300, seed, boxed=False)
    before, later = network.neighbours, evolve(network, topology="free", until=8e-4, comm=SELF)
    a, b = next(
        (a, b) for a, new in later.network.neighbours.items() for b in new if b not in before[a]
    )
    network = network.with_boundaries(
        tension=f"where(id_a * id_b == {a * b}, id_a + id_b != {a + b}, 1)"
    )
    try:
        shared(network, until=8e-4)
    except InputError as error:
        assert f"grain {a}" in str(error) and f"grain {b}" in str(error)
    else:
        raise AssertionError("the law did not fail")


def junction_drag(seed):
    network = voronoi(200, seed, boxed=True).with_boundaries(junction_mobility=30)
    together = shared(network, until=4e-4)
    alone = evolve(network, topology="free", until=4e-4, comm=SELF)
    assert abs(together.network.length / alone.network.length - 1) < 1e-5


def a_lambda_and_one_observer(seed):
    network = voronoi(60, seed, boxed=False).with_grains(orientation="random")
    options, times = {"topology": "free", "until": 2e-3, "share_above": 0}, []
    by_formula = evolve(network.with_boundaries(tension="1 + misorientation / 200"), **options)
    by_function = evolve(
        network.with_boundaries(tension=lambda misorientation: 1 + misorientation / 200),
        observer=None if WORLD.rank else lambda time, _: times.append(time),
        **options,
    )
    assert by_function.events == by_formula.events != []
    assert WORLD.bcast(times) == by_formula.history["t"].tolist()


def particles(seed):
    network = voronoi(300, seed, boxed=seed % 2).with_particles(count=150, radius="0.01 * random")
    network = network.with_grains(wall_tension="0.5 * random", energy="30 * random")
    together = shared(network, until=1.5e-3)
    alone = evolve(network, until=1.5e-3, comm=SELF)
    assert abs(together.network.length / alone.network.length - 1) < 2e-3


def rough_events(seed):
    """A step whose events raise the energy is cut short, as it is on one rank."""
    network, changed = voronoi(100, seed, boxed=False), seams.SharedTopology.changed

    def roughened(self, editor, dt, before, events):
        result, waiting = changed(self, editor, dt, before, events)
        if editor.fineness == 1 and dt and WORLD.rank == 1 and before:
            result = result.rebuilt(
                result.nodes, result.layout.with_columns(tension=2 * result.layout.tension)
            )
        return result, waiting

    seams.SharedTopology.changed = roughened
    result = evolve(network, topology="free", share_above=0, until_grains=99)
    seams.SharedTopology.changed = changed
    assert largest_energy_rise(result) < REMESHING_TOLERANCE


def small_part(seed):
    assert compared_on_ranks(seed) < 0.05


CHECKS = (
    rough_events,
    small_part,
    particles,
    equal_boundaries,
    collisions,
    wetting,
    an_idle_rank,
    a_failing_law,
    junction_drag,
    a_lambda_and_one_observer,
)
for check in CHECKS:
    if check.__name__ in sys.argv or not sys.argv[2:]:
        check(int(sys.argv[1]))
print("sound")
