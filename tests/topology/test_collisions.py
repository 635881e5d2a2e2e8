"""Curves that meet in mid-length, with free topology."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.material_checks import Lawful, assert_sound, voronoi
from tests.helpers.networks import BOX, CASES, kinds, ring, run_example
from tests.trials.discs import uncovered_share
from triod_fenicsx import Network, evolve, load
from triod_fenicsx.geometry.proximity import crossings
from triod_fenicsx.support.arrays import cross

CONTACT = (1 + np.log(2)) / 4  # when r′ = 2 − 1/r takes r from 1 to 1.5


def free(network, **options):
    return evolve(network, topology="free", **{"observer": Lawful(10)} | options)


def test_a_boundary_grows_between_two_discs():
    result = free(load(CASES / "collide.toml").network, until=0.6)
    assert (kinds(result), result.events[0].time) == (
        ["collision"],
        pytest.approx(CONTACT, rel=0.01),
    )
    table = result.network.boundaries
    (new,) = np.flatnonzero((table["left"] > 0) & (table["right"] > 0))
    assert (table["force"][new], table["tension"][new], table["length"][new] > 1) == (0, 1, True)
    np.testing.assert_allclose(result.network.angles, 120, atol=5)


def test_a_disc_attaches_to_a_wall():
    result = free(load(CASES / "wall.toml").network, until=0.5, resolution=3)
    assert (kinds(result)[0], result.events[0].time) == (
        "collision",
        pytest.approx(CONTACT, rel=0.01),
    )
    assert "1 curve, 0 junctions, 0 pins, 2 wall contacts" in repr(result.network)


@pytest.mark.parametrize(
    ("name", "options", "status", "event"),
    [
        ("flip-low.csv", {}, "steady", "wetting"),
        ("few-low.toml", {}, "finished", "wetting"),
        ("wetting.csv", {}, "steady", "wetting"),
        ("fast_meets_slow.toml", {"snap": 0}, "steady", "collision"),
    ],
)
def test_unequal_boundaries_run_to_their_end(name, options, status, event):
    result = run_example(CASES / name, topology="free", **options)
    assert (result.status, event in kinds(result)) == (status, True)
    assert len(crossings(result.network._state.nodes, result.network._state.layout)) == 0
    assert np.diff(result.history["energy"]).max() < 1e-4 * result.history["energy"][-1]


def test_wetting_caps_the_largest_tension():
    result = run_example(CASES / "wetting.csv", topology="free")
    assert result.network.boundaries["tension"] == pytest.approx([0.57, 0.3, 0.3])
    assert result.network.junctions[0, 0] == pytest.approx(
        1 - 0.3 / np.tan(np.arccos(0.95)), abs=1e-3
    )


def test_a_pinched_grain_becomes_two_that_keep_its_properties():
    curves = [[(0.2, 0), (0.45, 0.5), (0.2, 1)], [(0.75, 0), (0.55, 0.5), (0.75, 1)]]
    network = Network.from_curves(curves, walls=BOX)
    network = network.with_grains(middle="abs(x - 0.5) < 0.1", energy="60 * middle", mine="7 * id")
    network = network.with_boundaries(tension="1 + 0.3 * (middle_a == middle_b)")
    (middle,) = network.grains["grain"][network.grains["middle"] > 0]
    result = free(network, until=0.0025)
    grains, boundaries = result.network.grains, result.network.boundaries
    pieces = grains["middle"] > 0
    assert grains["parent"][pieces].tolist() == [middle, middle]
    assert grains["mine"][pieces].tolist() == [7 * middle, 7 * middle]
    assert sorted(boundaries["tension"]) == [1, 1, 1, 1, 1.3]


def test_a_grain_that_meets_itself_leaves_no_boundary():
    network = Network.from_curves([ring(0.5 + 0.3j, 0.3, 60)], periods=[[2, 0], [0, 0.7]])
    result = free(network.with_grains(energy="-20 * (area < 0.5)"), until=0.008)
    assert "2 curves, 0 junctions" in repr(result.network)
    assert len(result.network.regions) == 2


def test_a_pocket_of_the_outside_is_a_region_until_it_closes():
    discs = [ring(0.6 * np.exp(2j * np.pi * k / 3), 0.5, 60) for k in range(3)]
    result = free(Network.from_curves(discs).with_grains(energy=-15), until=0.01)
    assert [event.region for event in result.events if event.kind == "region-vanished"] == [4]
    assert "6 curves, 4 junctions" in repr(result.network)


@pytest.mark.parametrize("domain", [{"periods": np.eye(2)}, {"walls": BOX}])
def test_a_band_that_is_pressed_flat_vanishes(domain):
    lines = Network.from_curves([[(0, 0.3), (1, 0.3)], [(0, 0.6), (1, 0.6)]], **domain)
    result = free(lines.with_grains(energy="5 * (abs(area - 0.3) + abs(y - 0.45) < 0.01)"))
    assert (result.status, kinds(result)[-1]) == ("steady", "region-vanished")
    assert result.events[-1].time == pytest.approx(0.03, rel=0.03)
    assert len(result.network.curves) == len(result.network.regions) - 1 == ("walls" in domain)


def test_growing_discs_cover_the_union_of_the_exact_ones():
    assert uncovered_share(seed=0, resolution=5) < 0.02


def test_snapshots_from_within_a_step_are_sound():
    network = voronoi(60, 0, False).with_grains(energy="800 * (random > 0.1)")
    for _, state in evolve(network, topology="free", until=4e-4, snapshots=60).snapshots:
        assert len(crossings(state._state.nodes, state._state.layout)) == 0
        assert_sound(state)


@given(st.integers(0, 1000), st.booleans())
def test_crossings_match_brute_force(seed, periodic):
    rng = np.random.default_rng(seed)
    walks = [
        rng.random(2) + 0.03 * np.cumsum(rng.normal(size=(20, 2)) + rng.normal(size=2) / 2, axis=0)
        for _ in range(6)
    ]
    periods = np.array([1, 0.4 + 1j])
    network = Network.from_curves(walks, snap=0, periods=[[1, 0], [0.4, 1]] if periodic else None)
    cells = np.flatnonzero(network._state.layout.starts_cell)
    i, j = (cells[k] for k in np.triu_indices(len(cells), 1))
    i, j, nodes = i[j > i + 1], j[j > i + 1], network._state.nodes
    shifts = [periods @ (a, b) for a in range(-4, 5) for b in range(-4, 5)] if periodic else [0]
    count = sum(
        straddle(nodes[i], nodes[i + 1], nodes[j] + s, nodes[j + 1] + s).sum() for s in shifts
    )
    assert len(crossings(nodes, network._state.layout)) == count


def straddle(a, b, c, d):
    """Whether segment ab crosses segment cd."""
    is_parted = (cross(b - a, c - a) > 0) != (cross(b - a, d - a) > 0)
    return is_parted & ((cross(d - c, a - c) > 0) != (cross(d - c, b - c) > 0))
