import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tests.helpers.networks import BOX, ring, uneven_curves
from triod_fenicsx import InputError, Network, TriodWarning, load
from triod_fenicsx.geometry.domain import Domain
from triod_fenicsx.geometry.measure import curvature
from triod_fenicsx.geometry.proximity import overlapping
from triod_fenicsx.plot import shapes
from triod_fenicsx.plot.colouring import ByColumn, Colouring, part_of
from triod_fenicsx.plot.style import Style

SKEW = [[1, 0], [0.4, 1]]


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


REGIONS = {  # curves, domain, and each region's area and sides
    "island in an island": (
        [square(0, 0, 4), square(1, 1, 2)[::-1], square(1.5, 1.5, 1), square(7, 0, 1.5)],
        {},
        [(1, 1), (2.25, 1), (3, 2), (12, 2)],
    ),
    "against walls, with an island": (
        [[(0.25, 0), (0.25, 1)], [(1, 0.8), (0.8, 1)], square(0.4, 0.2, 0.3)],
        {"walls": BOX[::-1]},
        [(0.02, 1), (0.09, 1), (0.25, 1), (0.64, 3)],
    ),
    "from corner to corner": ([[(0, 0), (1, 1)]], {"walls": BOX}, [(0.5, 1), (0.5, 1)]),
    "a lone island in walls": ([square(0.1, 0.1, 0.8)], {"walls": BOX}, [(0.36, 1), (0.64, 1)]),
    "islands across the seam": (
        [square(0.9, 0.9, 0.3), square(0.5, 0.4, 0.2), square(-0.05, -0.05, 0.1)],
        {"periods": [[1, 0], [0, 1]]},
        [(0.01, 1), (0.04, 1), (0.08, 2), (0.87, 2)],
    ),
    "bands with an island": (
        [[(0, 0.1), (1, 0.1)], [(1.3, 0.4), (0.3, 0.4)], square(0.5, 0.6, 0.2)],
        {"periods": SKEW},
        [(0.04, 1), (0.3, 2), (0.66, 3)],
    ),
    "slanting bands": (
        [[(0, 0), (1.4, 1)], [(0.25, 0), (1.65, 1)]],
        {"periods": SKEW[::-1]},
        [(0.25, 2), (0.75, 2)],
    ),
    "one hexagon": (
        [[(0, 0), end] for end in [(0.5, 0.3), (-0.5, 0.3), (0.1, -0.7)]],
        {"periods": [[1, 0], [0.4, 1]]},
        [(1, 6)],
    ),
}


@pytest.mark.parametrize("pixels", [None, 1000])
@pytest.mark.parametrize("name", REGIONS)
def test_regions_are_found_and_filled(name, pixels):
    curves, domain, expected = REGIONS[name]
    network = Network.from_curves(curves, **domain)
    found = sorted((region.area, region.sides) for region in network.regions)
    np.testing.assert_allclose(found, expected, atol=1e-12)

    figure = Figure(figsize=(5, 5), dpi=300)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    shapes.frame_axes(axes, [network._state])
    for outline in axes.patches:
        outline.set_visible(False)
    by_id = ByColumn(
        "id", lambda each: each.layout.regions, [network._state], part_of("turbo", 0.1, 0.9)
    )
    shapes.draw(axes, network._state, Style(by_id, Colouring()), width=0, pixels=pixels)
    canvas.draw()
    picture = np.asarray(canvas.buffer_rgba())[..., :3] / 255
    (x0, y0), (x1, y1) = axes.transData.transform([(0, 0), (1, 1)])
    for region, colour in zip(network.regions, by_id.colours(network._state)):
        painted = (np.abs(picture - colour[:3]) < 0.005).all(axis=-1).sum()
        assert painted / ((x1 - x0) * (y1 - y0)) == pytest.approx(region.area, rel=0.06)


def test_a_triod_encloses_nothing():
    assert Network.from_curves(uneven_curves()).regions == []


@pytest.mark.parametrize("count", [3, 10, 500])
def test_voronoi_grains_tile_the_torus(count):
    network = load("grains", {"count": count, "seed": 4}).network
    assert (len(network.regions), len(network.curves), len(network.junctions)) == (
        count,
        3 * count,
        2 * count,
    )
    assert min(region.area for region in network.regions) > 0


@given(st.integers(0, 1000), st.integers(0, 70), st.booleans())
def test_overlapping_boxes_match_brute_force(seed, count, periodic):
    rng = np.random.default_rng(seed)
    centres, reach = rng.random((count, 2)) @ [2, 2j], rng.random((count, 2)) @ [0.08, 0.08j]
    domain = Domain.checked(None, SKEW if periodic else None)
    i, j = np.triu_indices(count, 1)
    gap, room = domain.shortest(centres[i] - centres[j]), reach[i] + reach[j]
    meet = (abs(gap.real) <= room.real) & (abs(gap.imag) <= room.imag)
    found = sorted(sorted(pair) for pair in zip(*overlapping(centres, reach, domain)))
    assert found == np.column_stack([i, j])[meet].tolist()


def test_points_are_the_nodes_unless_too_few_to_bend():
    curves = [*uneven_curves()[:2], [(0.05, 0), (-1, -1)]]
    assert [len(curve) - 1 for curve in Network.from_curves(curves).curves] == [7, 12, 60]
    assert [len(curve) - 1 for curve in Network.from_curves(curves, 9).curves] == [9, 9, 9]


def test_functions_may_take_one_number_or_many():
    def scalar(s):
        return (float(s), float(s) ** 2)

    for function in (scalar, lambda s: (s, s**2), lambda s: np.column_stack([s, s**2])):
        assert Network.from_curves([function], 2).curves[0].tolist() == [
            [0, 0],
            [0.5, 0.25],
            [1, 1],
        ]


def test_ends_that_nearly_meet_are_never_pinned_silently():
    curves = uneven_curves()
    curves[1][0] += [0.004, 0.003]
    with pytest.raises(InputError, match=r"misses .* by 0.005; use --snap 0.0055"):
        Network.from_curves(curves)
    assert "1 junction, 3 pins" in repr(Network.from_curves(curves, snap=0.0055))
    assert "1 junction, 4 pins" in repr(Network.from_curves(curves, snap=0))
    with pytest.warns(TriodWarning, match="misses|touches"):
        Network.from_curves(curves, snap=0.001)


def test_an_end_near_a_wall_or_on_another_curve_is_pointed_out():
    curve = [(0.5, 0.001), (0.5, 1)]
    with pytest.raises(InputError, match="misses a wall"):
        Network.from_curves([curve], walls=BOX)
    assert Network.from_curves([curve], walls=BOX, snap=0.01).curves[0][0].tolist() == [0.5, 0]
    with pytest.warns(TriodWarning, match="only ends form junctions"):
        Network.from_curves([[(0, 0), (2, 0)], [(1, 0), (1, 1)]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curves": []}, "no curves"),
        ({"curves": [[(0, 0), (0, 0)]]}, "two different points"),
        ({"curves": [[(0, 0), (np.nan, 0)]]}, "point 2 is not finite"),
        ({"curves": [[(0, 0, 0), (1, 0, 0)]]}, "pairs"),
        ({"tension": 0}, "tension must be positive"),
        ({"mobility": [1, 2]}, "one for each curve"),
        ({"elements": 10**9}, "limit"),
        ({"pins": [(5, 5)]}, "at no curve's end"),
        ({"walls": BOX, "periods": SKEW}, "not both"),
        ({"walls": [(0, 0), (1, 1), (1, 0), (0, 1)]}, "crosses"),
        ({"walls": [(0, 0), (1, 0), (0, 1)]}, "outside the walls"),
        ({"periods": [(1, 1), (2, 2)]}, "parallel"),
    ],
)
def test_bad_geometry_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        Network.from_curves(**{"curves": [ring(0.5 + 0.5j, 0.2)]} | options)


def test_curvature_is_of_second_order_at_the_ends_too():
    def error(cells):
        state = Network.from_curves([lambda s: (s, np.exp(s))], cells)._state
        slope = np.exp(state.nodes.real)
        return np.abs(curvature(state.nodes, state.layout) - slope / (1 + slope**2) ** 1.5).max()

    assert np.log2(error(40) / error(80)) == pytest.approx(2, abs=0.15)
