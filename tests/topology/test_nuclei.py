"""New grains."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.helpers.material_checks import Lawful, assert_sound, voronoi
from tests.trials.processing_results import (
    error_for_the_draw,
    expected_births,
    kolmogorov,
    scatter_of_share,
)
from triod_fenicsx import Network, Result, evolve

DEVIATIONS = 4  # a normal variable strays by more standard deviations in one draw of 16,000
MESH_ERROR = 0.004  # in the transformed share, at the default resolution


def share_of_nuclei(network):
    grains = network.grains
    return grains["area"][grains["nucleated"] > 0].sum() / grains["area"].sum()


def assert_follows_kolmogorov(count, at_a_rate, **options):
    born, error, result = kolmogorov(count, at_a_rate, **options)
    if at_a_rate:  # births scatter less than Poisson's, since early ones take the room of others
        expected = expected_births(count)
        assert abs(born - expected) < DEVIATIONS * expected**0.5
    assert error < DEVIATIONS * scatter_of_share(count, at_a_rate) + MESH_ERROR
    assert error_for_the_draw(count, result) < MESH_ERROR


@pytest.mark.parametrize("at_a_rate", [False, True])
def test_a_hundred_nuclei_follow_kolmogorov_within_their_scatter(at_a_rate):
    assert_follows_kolmogorov(100, at_a_rate, observer=Lawful(rebuild_every=10))


@pytest.mark.long
@pytest.mark.parametrize("at_a_rate", [False, True])
def test_two_thousand_nuclei_follow_kolmogorov(at_a_rate):
    assert_follows_kolmogorov(2200, at_a_rate)


@pytest.mark.parametrize("ratio", [0.9, 1.1, 3])
@pytest.mark.parametrize("unit", [1, 1e-7])
def test_a_nucleus_grows_only_above_the_critical_radius(ratio, unit):
    parent = Network.from_curves([], periods=40 * unit * np.eye(2)).with_grains(energy=0.7 / unit)
    seed = parent.with_boundaries(tension=0.7, mobility=3).with_nuclei([(0, 0)], ratio * unit)
    result = evolve(seed, topology="free", until=unit**2 / 2.1, resolution=20)
    radius = solve_ivp(lambda _, r: 1 - 1 / r, (0, 1), [ratio], rtol=1e-9).y[0, -1]
    assert result.history["transformed"][-1] == pytest.approx(np.pi * radius**2 / 1600, rel=0.03)


@pytest.mark.parametrize("boxed", [False, True])
def test_nuclei_may_straddle_boundaries_junctions_walls_and_each_other(boxed):
    network = voronoi(30, 1, boxed).with_grains(energy=200)
    centres = [*network.junctions[:3], (0, 0.5), (0.02, 0.52), (1, 1), (0.5, 0.5)]
    seeded = network.with_nuclei(centres, [0.02, 0.05, 0.03, 0.04, 0.04, 0.1, 0.2])
    assert_sound(seeded)
    assert seeded.grains["area"].max() == pytest.approx(np.pi * 0.04, rel=1e-9)
    result = evolve(seeded, topology="free", until=5e-4, observer=Lawful())
    assert result.history["transformed"][-1] == pytest.approx(share_of_nuclei(result.network))
    assert share_of_nuclei(result.network) > 1.5 * share_of_nuclei(seeded)


def test_nuclei_appear_only_in_grains_that_store_more():
    network = voronoi(30, 2, False).with_grains(energy="where(x < 0.5, 3000, 100)")
    rich = network.grains["energy"] > 100
    seeded = network.with_nucleation(count=50, radius=1e-5, energy=100)
    lost = network.grains["area"] - seeded.grains["area"][:30]
    assert lost[rich].sum() == pytest.approx(50 * np.pi * 1e-10, rel=1e-3)
    assert np.abs(lost[~rich]).max() < 1e-14


def test_tiny_nuclei_set_neither_the_spacing_nor_the_step():
    network = voronoi(30, 2, False).with_grains(energy=1e5)
    driven = {"topology": "free", "until": 2e-7, "resolution": 10}
    small, large = (evolve(network.with_nuclei([(0.3, 0.4)], r), **driven) for r in (3e-5, 1e-2))
    assert small.steps < large.steps + 60
    assert sum(map(len, small.network.curves)) < 1.2 * sum(map(len, large.network.curves))
    assert share_of_nuclei(small.network) == pytest.approx(np.pi * 0.02**2, rel=0.05)


def test_nuclei_that_are_born_in_the_cold_appear_when_they_are_born():
    parent = Network.from_curves([], periods=np.eye(2)).with_grains(energy=1e4)
    network = parent.with_boundaries(mobility=1e-12)
    network = network.with_nucleation(rate="200 * (t > 10) * (t < 11)", radius=1e-4)
    result = evolve(network, topology="free", until=1000, times=[100])
    times = [event.time for event in result.events]
    assert abs(len(times) - 200) < DEVIATIONS * 200**0.5
    assert 10 < min(times) <= max(times) < 11.5
    assert len(result.snapshots[1][1].regions) == len(times) + 1


def test_a_run_with_nuclei_stores_their_share_and_plots_it(triod):
    triod("run nucleation --set count=6 --out run --no-animation")
    result = Result.open("run")
    assert result.history["transformed"][-1] == pytest.approx(share_of_nuclei(result.network))
    assert result.history["transformed"][-1] > 0.2
    assert Path("run/avrami.png").exists()
