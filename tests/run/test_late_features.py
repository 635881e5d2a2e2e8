"""What first appears during a run acts as it would have from the start."""

import numpy as np
import pytest

from tests.helpers.networks import BOX
from triod_fenicsx import InputError, Network, Simulation, TriodWarning, evolve, load

CHANNEL = [(0, 0), (6, 0), (6, 1), (0, 1)]


@pytest.mark.parametrize("options", [{"tol": 1e-4}, {"engine": "condensed"}, {"topology": "free"}])
@pytest.mark.parametrize("start", [0, 0.5])
def test_a_wall_tension_acts_from_when_it_is_set(options, start):
    """At Young's angle of 60°, the left grain gains π − 2θ in each unit of time."""
    network = Network.from_curves([[(2, 0), (2, 1)]], 10, walls=CHANNEL)
    with Simulation(network, **options) as run:
        run.advance(start)
        run.network = run.network.with_grains(wall_tension="0.5 * (x > 3)")
        run.advance(start + 1)
    assert run.network.grains["area"][0] == pytest.approx(2 + np.pi / 3, abs=0.01)


def nucleated_at_a_wall(**properties):
    metal = Network.from_curves([], walls=[(0, 0), (1, 0), (1, 0.3), (0, 0.3)])
    rate = "2e6 * (t < 1e-3) * (y < 0.01) * (abs(x - 0.5) < 0.1)"
    network = metal.with_grains(energy=100)
    network = network.with_nucleation(rate=rate, radius=0.03, **properties)
    return evolve(network, topology="free", resolution=3, until=0.002).network


def test_nuclei_bring_their_wall_tension():
    network = nucleated_at_a_wall(wall_tension=-0.8)
    cells = [
        c[1] - c[0] for curve in network.curves for c in (curve, curve[::-1]) if c[0, 1] < 1e-9
    ]
    x, y = np.abs(cells).T
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(np.degrees(np.arccos(0.8)), abs=3)


def test_nuclei_bring_their_held_area():
    metal = Network.from_curves([], walls=BOX).with_grains(energy=100)
    rate = "3e4 * (t < 1e-3) * (hypot(x - 0.5, y - 0.5) < 0.3)"
    network = metal.with_nucleation(rate=rate, radius=0.02, held_area=0.002)
    grains = evolve(network, topology="free", until=0.004).network.grains
    assert grains["nucleated"].sum() > 2
    assert grains["area"][grains["nucleated"] > 0] == pytest.approx(0.002, rel=0.02)


def test_the_clock_runs_on_without_curves_until_a_nucleus_is_put_in():
    metal = Network.from_curves([], walls=100 * np.array(BOX)).with_grains(energy=0.5)
    for start in (metal, metal.with_nuclei([(20, 20)], 1)):  # that one is too small to live
        with Simulation(start, topology="free") as run:
            run.advance(until=10)
            assert (run.time, run.network.curves) == (10, [])
            run.network = run.network.with_nuclei([(50, 50)], 4)
            run.advance(until=30)
        assert np.sqrt(run.network.grains["area"].min() / np.pi) == pytest.approx(10.99, rel=2e-3)
    with pytest.raises(InputError, match="no curves"):
        evolve(metal)


def test_pieces_of_a_grain_keep_equal_areas_that_each_was_given():
    band = Network.from_curves([[(0, y), (1, y)] for y in (0.375, 0.625)], 16, walls=BOX)
    hole = [0.25 + 0.5 * np.array(BOX)]
    apart = band.with_holes(hole).with_grains(held_area="area * (area < 0.1)")
    together = band.with_grains(held_area="0.15 * (area < 0.3)").with_holes(hole)
    for name, network, area in (("apart", apart, 0.0625), ("together", together, 0.075)):
        evolve(network, topology="free", resolution=2, until=0.02, out=name)
        again = evolve(load(f"{name}/final.toml").network, topology="free", until=0.01)
        assert np.sort(again.network.grains["area"])[:2] == pytest.approx(area, rel=2e-3)


def test_an_error_bar_says_that_it_sets_aside_a_stated_epsilon():
    with pytest.warns(TriodWarning, match="aims at the limit epsilon → 0"):
        evolve(load("convergence").network, until=0.01, epsilon=1e-3, error=1e-2)
