import numpy as np
import pytest

from tests.helpers.grain_checks import (
    REMESHING_TOLERANCE,
    GrowthRates,
    Invariants,
    coarsen,
    largest_energy_rise,
)
from tests.helpers.networks import BOX, kinds, ring, run_example
from triod_fenicsx import Network, evolve, load
from triod_fenicsx.topology.remesh import remeshed

CROSS = [[(0, 0), pin] for pin in [(1, 0.6), (-1, 0.6), (-1, -0.6), (1, -0.6)]]


def free(network, **options):
    result = evolve(network, topology="free", **{"resolution": 4} | options)
    if not network._state.layout.force.any():
        assert largest_energy_rise(result) < REMESHING_TOLERANCE
    return result


@pytest.mark.parametrize("options", [{}, {"tol": 1e-4}, {"dt": 1e-3}])
def test_a_short_curve_flips_once(options):
    result = free(load("steiner", {"width": 0.5}).network, **options)
    assert (result.status, kinds(result)) == ("steady", ["flip"])
    assert result.network.length == pytest.approx(1 + 0.5 * np.sqrt(3), abs=1e-4)


def test_four_curves_split_the_way_that_gains_most():
    network = Network.from_curves(CROSS, tension=[1, 1.1, 1, 1.1], mobility=[1, 2, 3, 2])
    result = free(network, until=0.05)
    assert kinds(result) == ["split"]
    dx, dy = np.abs(np.diff(result.network.junctions, axis=0)[0])
    assert dx > 5 * dy > -1
    layout = result.network._state.layout
    assert (layout.tension[-1], layout.mobility[-1]) == pytest.approx((1.05, 2))


def test_a_vertex_splits_only_if_that_gains():
    curves = [[(0, 0), pin] for pin in [(1, 0), (0, 1), (-1, 0), (0, -1)]]
    pinned = Network.from_curves(curves[::2], pins=[(0, 0)])
    assert kinds(free(pinned, until=0.01)) == []
    assert kinds(free(Network.from_curves(curves), until=0.01)) == ["split"]


def test_six_curves_split_into_triple_junctions():
    pins = np.exp(1j * np.array([0, 1, 2.2, 3.1, 4, 5.3]))
    result = free(Network.from_curves([[(0, 0), (p.real, p.imag)] for p in pins]), until=0.02)
    assert [len(angles) for angles in result.network.angles] == [3] * 4


@pytest.mark.parametrize(
    ("name", "life", "curves_left"),
    [("circle", 0.5, 0), ("spoon", 0.1, 0), ("lens", 0.5 - 3 * np.sqrt(3) / (8 * np.pi), 1)],
)
def test_regions_with_few_junctions_vanish(name, life, curves_left):
    result = free(load(name).network, resolution=8)
    assert (result.status, kinds(result)) == ("steady", ["region-vanished"])
    assert result.events[0].time == pytest.approx(life, rel=0.005)
    assert len(result.network.curves) == curves_left


def test_a_small_slow_grain_lives_its_time_beside_a_fast_curve():
    network = Network.from_curves([ring(1j, 0.01), [(0, 0), (1, 0)]], mobility=[0.01, 1])
    assert free(network, until=0.006, resolution=8).events[0].time == pytest.approx(0.005, rel=0.07)


def test_a_triangle_leaves_one_junction():
    corners = [(1, 0), (-0.5, 0.9), (-0.6, -0.8)]
    curves = [[corners[k - 1], corners[k]] for k in range(3)] + [
        [c, 3 * np.array(c)] for c in corners
    ]
    result = free(Network.from_curves(curves))
    assert kinds(result) == ["region-vanished"]
    assert result.network.names == ["4", "5", "6"]
    assert result.network.angles[0] == pytest.approx(120, abs=0.2)


def test_a_junction_that_reaches_a_pin_stays_on_it():
    result = free(Network.from_curves([[(0, 0.6), pin] for pin in [(0, 0), (1, 0.3), (-1, 0.3)]]))
    assert kinds(result) == ["curve-vanished"]
    assert result.network.length == pytest.approx(2 * np.hypot(1, 0.3), abs=1e-5)


def test_a_junction_that_reaches_a_wall_parts_along_it():
    curves = [[(0.5, 0.1), end] for end in [(0.5, 0), (0.1, 0.5), (0.9, 0.5)]]
    curves[1][1], curves[2][1] = (0, 0.2), (1, 0.2)
    result = free(Network.from_curves(curves, walls=BOX), observer=Invariants(10))
    assert kinds(result) == ["flip", "region-vanished", "region-vanished"]
    assert [region.area for region in result.network.regions] == [1]


def test_ends_that_meet_on_a_wall_leave_it_as_a_junction():
    curves = [[(0.48, 0), (0.3, 0.9)], [(0.52, 0), (0.7, 0.9)]]
    result = free(Network.from_curves(curves, force=[-8, 8], walls=BOX), until=0.006)
    assert kinds(result)[0] == "flip"
    assert len(result.network.junctions) == 1


def test_an_end_turns_a_blunt_corner():
    walls = [(0, 0), (2, 0), (3, 1), (3, 2), (0, 2)]
    result = free(Network.from_curves([[(1.8, 0), (3, 1.6)]], walls=walls), observer=Invariants(10))
    assert "corner" in kinds(result)
    assert (kinds(result)[-1], len(result.network.regions)) == ("region-vanished", 1)


def test_an_end_comes_to_rest_in_a_reflex_corner():
    waist = [(0, 0), (1, 0.4), (2, 0), (2, 1.4), (1, 1), (0, 1.4)]
    result = free(Network.from_curves([[(0.5, 0.2), (0.75, 1.1)]], walls=waist))
    assert (result.status, kinds(result)) == ("steady", ["corner", "corner"])
    assert result.network.length == pytest.approx(0.6, abs=1e-5)


def test_remeshing_keeps_every_area():
    network = run_example("grains", until=1e-3).network
    areas = network._state.areas
    for spacing in (0.02, 0.002, 0.013, 0.005):
        network = Network(remeshed(network._state, spacing))
        assert network._state.cell_lengths.max() < 2 * spacing
        np.testing.assert_allclose(network._state.areas, areas, rtol=0, atol=1e-14)


@pytest.mark.parametrize("seed", [0, 1])
def test_200_grains_coarsen_to_20(seed):
    result = coarsen(seed)
    vanished = [event.region for event in result.events if event.kind == "region-vanished"]
    survivors = [region.id for region in result.network.regions]
    assert sorted(vanished + survivors) == list(range(1, 201))


def test_a_square_grid_splits_everywhere_at_once():
    points = [(x, y) for x in range(4) for y in range(4)]
    curves = [[(x, y), (x + dx, y + 1 - dx)] for x, y in points for dx in (0, 1)]
    result = free(
        Network.from_curves(curves, periods=[[4, 0], [0, 4]]), until=0.05, observer=Invariants(5)
    )
    assert kinds(result)[:16] == ["split"] * 16
    assert {len(angles) for angles in result.network.angles} == {3}


def test_grains_follow_von_neumanns_law():
    rates = GrowthRates()
    evolve(
        load("grains", {"count": 300}).network, topology="free", until_grains=120, observer=rates
    )
    assert rates.slope == pytest.approx(1, abs=0.02)


def test_evolvers_100_grains(data):
    result = run_example(data / "100grain.fe", until=0.01, times=[0.005])
    (_, early), (_, late) = result.snapshots[1:]
    assert (early.length, len(early.regions)) == (
        pytest.approx(15.41, rel=0.007),
        pytest.approx(77, abs=2),
    )
    assert (late.length, len(late.regions)) == (
        pytest.approx(13.4, rel=0.015),
        pytest.approx(57, abs=3),
    )


@pytest.mark.long
def test_nepers_20_grains_run_down_to_one(data):
    case = load(data / "20grains.tess")
    assert [region.id for region in case.network.regions] == list(range(1, 21))
    result = evolve(case.network, **case.settings, resolution=5, observer=Invariants())
    assert (result.status, len(result.network.regions)) == ("steady", 1)
