"""From networks back to pixels, and maps on the command line."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.helpers.made_maps import ang_text, mosaic, nearest_seed, scan_points
from triod_fenicsx import Grid, Network, Result, evolve, load
from triod_fenicsx.geometry.locating import regions_at
from triod_fenicsx.geometry.raster import rasterised
from triod_fenicsx.material import crystal

ELL = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]


def circle(s):
    return 0.5 + 0.3 * np.cos(2 * np.pi * s), 0.4 + 0.3 * np.sin(2 * np.pi * s)


NETWORKS = {
    "open": lambda: load("theta").network,
    "walls and an island": lambda: Network.from_curves([circle], walls=ELL),
    "walls, with ends in corners": lambda: Network.from_curves(
        [[(0, 0), (1, 1)], [(1, 1), (1.5, 0)], [(0, 1.7), (1, 1.2)]], walls=ELL
    ),
    "periodic": lambda: load("grains", {"count": 12}).network,
    "skew cell": lambda: Network.from_curves([circle], periods=[(1, 0.2), (0.4, 1)]),
    "bands": lambda: Network.from_curves(
        [[(x, 0), (x, 1)] for x in (0.2, 0.7)], periods=[(1, 0), (0, 1)]
    ),
}


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize(("origin", "size"), [(-0.93 - 0.71j, 0.29), (-0.4 + 2.1j, 0.23 - 0.31j)])
def test_each_pixel_has_the_region_at_its_centre(name, origin, size):
    network = NETWORKS[name]()
    labels = rasterised(network._state.nodes, network._state.layout, origin, size, (9, 11))
    rows, columns = np.mgrid[:9, :11] + 0.5
    centres = origin + columns * size.real + 1j * rows * (size.imag or size.real)
    state = network._state
    expected = regions_at(state.nodes, state.layout, centres.ravel()).reshape(centres.shape)
    assert len(np.unique(labels)) > 1
    np.testing.assert_array_equal(labels, expected)


def test_curves_through_the_centres_of_pixels_spoil_no_row():
    corner = 0.05 + 0.35j
    curves = [[(z.real, z.imag) for z in (corner, corner + step)] for step in (1, 1j, 1 + 1j)]
    network = Network.from_curves(curves, periods=[(1, 0), (0, 1)])
    ids, counts = np.unique(Grid.covering(network, 0.1).labels(network), return_counts=True)
    assert ids.tolist() == [1, 2]
    assert sorted(counts) == [45, 55]


def test_a_run_draws_its_map_first_and_gives_its_states_back(triod):
    np.save("map.npy", 100 * mosaic())
    Path("case.toml").write_text('[source]\nfile = "map.npy"\npixel_size = 0.5\n')
    triod("run case.toml --until 0 --out run")
    assert [path.name for path in Path("run").glob("*.png")] == ["found-boundaries.png"]
    triod("resume run --until 20 --no-plot")
    assert "t = 0, on 80 by 60" in triod("labels run first.png --time 0")
    first = np.asarray(Image.open("first.png"))
    assert np.mean(first == 100 * mosaic()) > 0.99
    for name in ("last.npy", "last.tif", "last.txt", "last.csv"):
        assert "t = 20," in triod(f"labels run {name}")
    last = np.load("last.npy")
    assert 0.5 < np.mean(last == first) < 0.95
    np.testing.assert_array_equal(np.asarray(Image.open("last.tif")), last)
    for name in ("last.txt", "last.csv"):
        case = load(name, min_pixels=1)
        np.testing.assert_array_equal(case.grid.labels(case.network)[::-1], last)
        assert case.network._state.layout.domain.outline.tolist() == [0, 40, 40 + 30j, 30j]
    assert "--overwrite" in triod("labels run last.npy", status=2)
    assert "from 0 to 20" in triod("labels run late.npy --time 21", status=2)
    assert "must end in" in triod("labels run last.jpg", status=2)
    triod("run case.toml --until 0 --out run --overwrite --no-plot")
    assert not list(Path("run").glob("*.png"))


def test_a_hexagonal_scan_comes_back_as_text_with_its_orientations(triod):
    points = scan_points(20, 24, indent=1, short_rows=True)
    degrees = crystal.random_bunge(6, np.random.default_rng(0))[nearest_seed(points, 5)]
    Path("scan.ang").write_text(ang_text(points, degrees, header="# Symmetry 62\n"))
    triod("run scan.ang --until 0 --out run")
    assert "hexagonal" in triod("labels run back.png", status=2)
    triod("labels run back.csv")
    np.testing.assert_allclose(
        np.loadtxt("back.csv", delimiter=",", skiprows=1)[:, :2], points, atol=1e-4
    )
    triod("labels run back.txt --pixel-size 0.2")
    scanned = load("scan.ang").network._state.material.grains
    for name in ("back.csv", "back.txt"):
        grains = load(name, min_pixels=3).network._state.material.grains
        assert grains.symmetry.tolist() == scanned.symmetry.tolist()
        for key, values in scanned.properties.items():
            np.testing.assert_allclose(grains.properties[key], values)


def test_a_run_without_a_map_needs_a_pixel_size(triod):
    triod("run grains --set count=20 --until 0 --no-plot --out run")
    assert "--pixel-size" in triod("labels run a.npy", status=2)
    assert "too many pixels" in triod("labels run a.npy --pixel-size 1e-6", status=2)
    triod("labels run a.npy --pixel-size 0.002")
    areas = np.bincount(np.load("a.npy").ravel())[1:] * 0.002**2
    assert areas == pytest.approx(load("grains", {"count": 20}).network._state.areas, abs=2e-4)


def test_a_sweep_notices_that_its_image_has_changed(triod):
    command = "sweep map.npy --vary min_pixels=1,300 --until 0 --no-plot --out sweep"
    np.save("map.npy", mosaic())
    triod(command)
    np.save("map.npy", mosaic(seed=1))
    assert "another source" in triod(command, status=2)


def test_a_map_keeps_its_grid_through_python_and_through_stored_runs(triod):
    points = scan_points(12, 16, indent=1)
    ids = nearest_seed(points, 4)
    np.savetxt("a.csv", np.column_stack([points, ids]), "%.6f", ",", header="x,y,grain")
    network = load("a.csv").network.with_grains(energy=1).with_fields(T="t")
    network = network.with_boundaries(mobility="1 + T").with_holes([])
    result = evolve(network, topology="free", until=1e-6, out="first")
    evolve(result.network, until=0, out="second")
    evolve(Result.open("first").network, until=0, out="opened")
    triod("run first --until 0 --no-plot --out next")
    for folder in ("first", "second", "opened", "next"):
        triod(f"labels {folder} {folder}.csv")
        written = np.loadtxt(f"{folder}.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(written[:, :2], points, atol=1e-5)
        assert (written[:, 2] == ids).mean() > 0.9
    evolve(network.transformed(2 * np.eye(2)), topology="free", until=0, out="larger")
    assert "holds no map's grid" in triod("labels larger larger.csv", status=2)
