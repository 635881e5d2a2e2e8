"""Rims of any shape, holes, and the areas around them, against Shapely."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.special import ellipe

from tests.helpers.material_checks import assert_sound
from tests.helpers.networks import BOX
from tests.trials.exact_results import xy
from tests.trials.wall_results import disc
from triod_fenicsx import Grid, InputError, Network, load

CELL = [(1, 0), (0, 1)]
SKEW = [(1, 0.2), (0.4, 1.1)]


def ellipse(centre=0j, a=2.0, b=1.0, turn=1):
    return lambda s: xy(
        centre + turn * (a * np.cos(2 * np.pi * s) + 1j * b * np.sin(2 * np.pi * s))
    )


def case(text):
    Path("case.toml").write_text(text)
    return load("case.toml").network


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-9, 0), (1e6, 3e9j)])
@pytest.mark.parametrize("way", [1, -1])
def test_a_smooth_wall_has_its_formulas_area_and_perimeter(unit, origin, way):
    grains = Network.from_curves([], walls=ellipse(origin, 2 * unit, way * unit)).grains
    assert grains["area"] == pytest.approx(2 * np.pi * unit**2, rel=3e-7)
    assert grains["perimeter"] == pytest.approx(8 * ellipe(0.75) * unit, rel=3e-7)


@pytest.mark.parametrize("seed", range(6))
def test_grains_lose_what_the_holes_cover(seed):
    rng = np.random.default_rng(seed)
    walls = "[domain]\nwalls = [[0, 0], [1, 0], [1, 1], [0, 1]]\n"
    whole = case(f"{walls}[voronoi]\ncount = 25\nseed = {seed}")
    centres = np.array([0.25 + 0.25j, 0.75 + 0.25j, 0.5 + 0.75j])
    sizes = rng.uniform(0.02, 0.2, 3) * np.exp(2j * np.pi * rng.random(3))
    star = xy(centres[1] + sizes[1] * np.exp(0.2j * np.pi * np.arange(10)) * np.tile([1, 0.4], 5))
    oval = ellipse(centres[2], 1, 0.3, sizes[2])
    network = whole.with_holes([disc(centres[0], abs(sizes[0])), star, oval])
    s = np.arange(20_000) / 20_000
    rims = ellipse(centres[0], 1, 1, sizes[0])(s), star, oval(s)
    holes = shapely.union_all([shapely.Polygon(rim) for rim in rims])
    grains = network.grains
    founders = np.where(grains["parent"] < 0, grains["grain"], grains["parent"])
    for grain in whole.grains["grain"]:
        left = shapely.Polygon(*whole.outline(grain)).difference(holes)
        assert grains["area"][founders == grain].sum() == pytest.approx(left.area, abs=1e-8)
        assert grains["perimeter"][founders == grain].sum() == pytest.approx(left.length, abs=1e-6)
    for grain, area, x, y in zip(*(grains[key] for key in ("grain", "area", "x", "y"))):
        outline = shapely.Polygon(*network.outline(grain))
        assert (outline.area, *outline.centroid.coords[0]) == pytest.approx((area, x, y), abs=1e-10)
    assert_sound(network)
    grid = Grid.covering(network, 0.01)
    is_clear = shapely.distance(holes.boundary, shapely.points(grid.points[::3, ::3])) > 1e-3
    in_hole = shapely.contains_xy(holes, *grid.points[::3, ::3].T).T
    assert ((grid.labels(network)[::3, ::3] < 0) == in_hole)[is_clear].all()


@pytest.mark.parametrize("periods", [CELL, SKEW])
def test_a_hole_may_lie_across_the_corner_of_a_periodic_cell(periods):
    plain = load("grains", {"count": 30}).network.transformed(np.transpose(periods))
    network = plain.with_holes([disc(0.01 + 0j, 0.3), disc(0.6 + 0.6j, 1e-6)])
    assert network.grains["area"].sum() == pytest.approx(np.linalg.det(periods) - 0.09 * np.pi)
    assert network.holes["ends"][0] > 4 and network.holes["grain"][1] > 0
    assert_sound(network)


def test_a_curve_through_a_hole_is_cut_and_keeps_its_coefficients():
    def parabola(s):
        return 4 * s - 2, (4 * s - 2) ** 2 / 4

    network = Network.from_curves([parabola], 40, tension=3, names=["p"], holes=[disc(0j, 0.5)])
    assert network.names == ["p", "p (2)"]
    assert network.boundaries["tension"].tolist() == [3, 3]
    left, right = network.curves
    assert np.hypot(*np.transpose([left[-1], right[0]])) == pytest.approx(0.5, abs=1e-14)
    assert np.abs(right[:, 1] - right[:, 0] ** 2 / 4).max() < 1e-5
    assert np.ptp(np.hypot(*np.diff(right.T))) < 1e-3


@pytest.mark.parametrize("y", [0.7, 0.3, 0.7 - 1e-10])
def test_a_curve_that_just_touches_a_hole_stays(y):
    network = Network.from_curves([[(0, y), (1, y)]], walls=BOX, holes=[disc(0.5 + 0.5j, 0.2)])
    assert network.length == pytest.approx(1)


def test_curves_may_be_drawn_from_centre_to_centre():
    corners = np.exp(2j * np.pi * np.arange(4) / 3)
    sides = [xy(corners[k : k + 2]) for k in range(3)]
    network = Network.from_curves(sides, holes=[disc(corner, 0.1) for corner in corners[:3]])
    assert network.holes["ends"].tolist() == [2, 2, 2]
    assert network.grains["area"] == pytest.approx([3 * np.sqrt(3) / 4 - 0.005 * np.pi])


@pytest.mark.parametrize("matrix", [[[1, 0.7], [0, 1]], [[0, 2], [2, 0]], [[-1, 0.3], [0, 2]]])
def test_a_linear_map_takes_the_holes_along(matrix):
    network = case("[domain]\nwalls = {centre = [0, 0], radius = 1}\n[voronoi]\ncount = 20")
    network = network.with_holes([[(0, 0), (0.3, 0), (0, 0.4)]])
    network = network.with_particles(count=20, radius=0.05)
    mapped, ratio = network.transformed(matrix), abs(np.linalg.det(matrix))
    assert mapped.grains["area"] == pytest.approx(ratio * network.grains["area"], abs=1e-5)
    assert_sound(mapped)


@pytest.mark.parametrize(
    "walls", ['{x = "2*cos(2*pi*s)", y = "sin(2*pi*s)"}', "[[0,0],[3,0],[0,1]]"]
)
def test_voronoi_grains_fill_the_walls(walls):
    network = case(f"[domain]\nwalls = {walls}\n[voronoi]\ncount = 40")
    assert len(network.regions) == 40
    assert_sound(network)


@pytest.mark.parametrize("radius", [0.01, "0.001 * 30^random"])
def test_particles_cover_their_fraction_and_keep_apart(radius):
    cell = Network.from_curves([], periods=SKEW)
    holes = cell.with_particles(fraction=0.3, radius=radius, seed=3).holes
    assert holes["area"].sum() / np.linalg.det(SKEW) == pytest.approx(0.3, abs=2e-3)
    centres = holes["x"] + 1j * holes["y"]
    gaps = np.abs(cell._state.layout.domain.shortest(centres[:, None] - centres))
    assert (gaps + np.eye(len(gaps)) > holes["radius"][:, None] + holes["radius"]).all()


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ({"holes": [disc(0j, 1), disc(1.5 + 0j, 1)]}, "hole 1 at .* overlaps or touches hole 2"),
        ({"holes": [disc(0j, 1), disc(0.1j, 0.1)]}, "overlaps"),
        ({"holes": [disc(0j, 1), disc(2 + 0j, 1)]}, "touches"),
        ({"holes": [ellipse(0j, 2, 0.1), [(-0.1, -2), (0.1, -2), (0, 2)]]}, "overlaps"),
        ({"holes": [disc(0.05 + 0j, 0.1), disc(0.95 + 0j, 0.1)], "periods": CELL}, "overlaps"),
        ({"holes": [disc(0j, 0.6)], "periods": CELL}, "as wide as the periodic cell"),
        ({"holes": [disc(0.5 + 0j, 0.1)], "walls": BOX}, "hole 1 .* inside the walls"),
        ({"holes": [disc(5 + 0j, 0.1)], "walls": BOX}, "inside the walls"),
        ({"holes": [disc(0j, 9)], "walls": BOX}, "inside the walls"),
        ({"holes": [disc(0j, -1)]}, "hole 1: the radius must be"),
        ({"holes": disc(0j, 1)}, "must be a list"),
        ({"walls": lambda s: (np.cos(6 * s), np.sin(6 * s))}, "must close"),
        ({"walls": lambda s: ellipse()(2 * s)}, "just once"),
        ({"walls": lambda s: (np.sin(2 * np.pi * s), np.sin(np.pi * s))}, "has a corner"),
    ],
)
def test_a_domain_that_cannot_be_is_refused(domain, message):
    with pytest.raises(InputError, match=message):
        Network.from_curves([[(0.2, 0.8), (0.3, 0.8)]], **domain)


@pytest.mark.parametrize(
    ("particles", "message"),
    [
        ({"fraction": 0.7, "radius": 0.05}, "cannot be packed"),
        ({"count": 1000, "radius": 0.05}, "cannot be packed"),
        ({"fraction": 2, "radius": 0.05}, "below 1"),
        ({"fraction": 0.1, "radius": 1e-6}, "too many particles"),
        ({"fraction": 0.1, "count": 3, "radius": 0.05}, "either"),
        ({"count": 3, "radius": "random - 1"}, "radius: it must be positive"),
    ],
)
def test_particles_that_cannot_be_are_refused(particles, message):
    with pytest.raises(InputError, match=message):
        Network.from_curves([], walls=BOX).with_particles(**particles)
