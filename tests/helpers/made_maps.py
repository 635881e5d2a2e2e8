"""Maps whose answers are known, and the text of the formats that hold them."""

import numpy as np
from scipy.spatial import KDTree

from triod_fenicsx import Grid, evolve, load
from triod_fenicsx.geometry.proximity import crossings
from triod_fenicsx.geometry.regions import with_regions


def disc(radius, centre=0j):
    y, x = np.mgrid[-radius - 5 : radius + 6, -radius - 5 : radius + 6]
    return 1 + (np.abs(x + 1j * y - centre) < radius)


def nearest_seed(points, count, seed=0):
    """Voronoi labels from 1, at (…, 2) points."""
    low, high = points.reshape(-1, 2).min(axis=0), points.reshape(-1, 2).max(axis=0)
    return KDTree(np.random.default_rng(seed).uniform(low, high, (count, 2))).query(points)[1] + 1


def mosaic(rows=60, columns=80, count=12, seed=0):
    return nearest_seed(np.moveaxis(np.mgrid[:rows, :columns], 0, -1), count, seed)


def lines_of(labels):
    lines = np.zeros(labels.shape, bool)
    lines[:, 1:] = labels[:, 1:] != labels[:, :-1]
    lines[1:] |= labels[1:] != labels[:-1]
    return lines


def same_partition(a, b):
    pairs = np.unique(np.column_stack([a.ravel(), b.ravel()]), axis=0)
    return len(pairs) == len(np.unique(a)) == len(np.unique(b))


def scan_points(rows, columns, step=0.5, indent=None, short_rows=False):
    """The points of a square grid, or of a hexagonal one that indents rows of this parity."""
    y, x = np.mgrid[:rows, :columns].reshape(2, -1)
    if indent is None:
        return step * np.column_stack([x, y])
    points = np.column_stack([x + (y % 2 == indent) / 2, y * np.sqrt(0.75)])
    return step * points[points[:, 0] <= columns - (1 if short_rows else 0)]


def ang_text(points, degrees, confidence=0.9, phase=0, header="# Phase 1\n# Symmetry 43\n"):
    columns = np.broadcast_arrays(*np.radians(degrees).T, *points.T, 100.0, confidence, phase)
    form = "%9.5f %9.5f %9.5f %12.5f %12.5f %.1f %6.3f %2d\n"
    return header + "".join(form % row for row in zip(*columns))


def ctf_text(points, degrees, phase=1, laue_groups=(11,)):
    header = f"Channel Text File\nPrj\tmade\nJobMode\tGrid\nPhases\t{len(laue_groups)}\n"
    header += "".join(f"3.2;3.2;5.2\t90;90;120\tAlloy 6\t{group}\t194\n" for group in laue_groups)
    header += "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\n"
    columns = np.broadcast_arrays(phase, *points.T, *np.transpose(degrees))
    form = "%d\t%.4f\t%.4f\t8\t3\t%.3f\t%.3f\t%.3f\t0.5000\n"
    return header + "".join(form % row for row in zip(*columns))


def check_valid(case):
    """Against the geometry alone, and against the points that each region covers."""
    network, grid = case.network, case.grid
    layout = network._state.layout
    assert len(crossings(network._state.nodes, layout)) == 0
    assert not layout.domain.outside(network._state.nodes, 1e-9).any()
    assert network._state.shortest_cell > 0.05 * grid.tile.real
    found = with_regions(network._state.nodes, layout)
    assert same_partition(found.sides, layout.sides)
    np.testing.assert_allclose(network._state.areas.sum(), layout.domain.area)
    tiles = np.bincount(grid.tiled(grid.labels(network)).ravel())[layout.regions]
    areas = network._state.areas / abs(grid.tile.real * grid.tile.imag)
    np.testing.assert_allclose(areas, tiles, rtol=0.08)


def round_trip(count, pixels_across, seed=1):
    """Rasterise a coarsened network and read it back.

    Returns the length's error, and the share of survivors in common once half the grains are gone.
    """
    start = load(mosaic(700, 700, 2 * count, seed)).network
    original = evolve(start, topology="free", until_grains=count).network
    # A whole number of pixels, across a circle of the mean area.
    side = round(pixels_across * np.sqrt(len(original.regions) * np.pi / 4))
    labels = Grid.covering(original, 700 / side).labels(original)
    copy = load(labels, pixel_size=700 / side).network
    ends = (evolve(state, topology="free", until_grains=count // 2) for state in (original, copy))
    survivors, others = ({grain.id for grain in end.network.regions} for end in ends)
    return copy.length / original.length - 1, len(survivors & others) / len(survivors)
