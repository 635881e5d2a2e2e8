"""The edges between tiles of different regions, joined into curves.

Coordinates count tiles: x is the column, y the row, and a corner of tiles has whole numbers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...support import limits
from ...support.arrays import Indices, Mask, Points, offsets_of


@dataclass(frozen=True)
class Staircase:
    """Nodes on the tiles' corners, and cells between them in their order along the curves."""

    corners: Points  # by node
    # Where a region touches itself across a corner, two curves pass there, and each has a node.
    # This is the diagonal towards the tile that a node's curve goes around; otherwise 0.
    leaning: Points
    on_rim: Mask
    is_vertex: Mask  # a junction, or an end on the rim
    tails: Indices  # by cell
    heads: Indices
    steps: Points  # from tail to head, also across the edge of a periodic map
    offsets: Indices  # curve c has the cells from offsets[c] up to offsets[c + 1]
    sides: Indices  # (curves, 2): the region to the left and to the right


def traced(regions: np.ndarray, periodic: bool) -> Staircase:
    starts, steps, sides = _edges(regions, periodic)
    rows, columns = regions.shape
    ends, arms = np.append(starts, starts + steps), np.append(steps, -steps)
    x, y = ends.real.astype(np.int64), ends.imag.astype(np.int64)
    if periodic:
        x, y = x % columns, y % rows
    on_rim = ((x == 0) | (x == columns) | (y == 0) | (y == rows)) & (not periodic)
    leaning = np.zeros(len(ends), complex)
    leaning[~on_rim] = _leaning(regions, x[~on_rim], y[~on_rim], arms[~on_rim])
    keys = 2 * (y * (columns + 1) + x) + (leaning.imag > 0)
    _, first, nodes, degree = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    tails, heads = nodes.reshape(2, -1)
    is_vertex = degree != 2
    order, offsets = _along_curves(tails, heads, is_vertex)
    return Staircase(
        x[first] + 1j * y[first],
        leaning[first],
        on_rim[first],
        is_vertex,
        tails[order],
        heads[order],
        steps[order],
        offsets,
        sides[order[offsets[:-1]]].astype(np.int64),
    )


def _edges(regions: np.ndarray, periodic: bool) -> tuple[Points, Points, np.ndarray]:
    """Each edge's start, step and sides. The lower id is on the left, so a curve runs one way."""
    rows, columns = regions.shape
    if periodic:
        regions = np.pad(regions, (0, 1), "wrap")
    upright = regions[:rows, :-1] != regions[:rows, 1:]
    level = regions[:-1, :columns] != regions[1:, :columns]
    count = np.count_nonzero(upright) + np.count_nonzero(level)
    limits.require_at_most(int(count), limits.CELLS, "pixel edges between grains")
    (y, x), (v, u) = np.nonzero(upright), np.nonzero(level)
    starts = np.append(x + 1 + 1j * y, u + 1j * (v + 1))
    steps = np.repeat([1j, 1], [len(x), len(u)])
    left = np.append(regions[y, x], regions[v + 1, u])
    right = np.append(regions[y, x + 1], regions[v, u])
    turned = left > right
    sides = np.column_stack([np.minimum(left, right), np.maximum(left, right)])
    return starts + turned * steps, np.where(turned, -steps, steps), sides


def _leaning(regions: np.ndarray, x: Indices, y: Indices, arms: Points) -> Points:
    """For edges that leave these inner corners in the directions of their `arms`."""
    south_west, south_east = regions[y - 1, x - 1], regions[y - 1, x]
    north_west, north_east = regions[y, x - 1], regions[y, x]
    rising = (south_west == north_east) & (south_west != south_east) & (south_west != north_west)
    falling = (north_west == south_east) & (north_west != south_west) & (north_west != north_east)
    falling &= ~rising  # on a torus, both pairs may be one region each
    x_part, y_part = arms.real, arms.imag
    return rising * (x_part - y_part) * (1 - 1j) + falling * (x_part + y_part) * (1 + 1j)


def _along_curves(tails: Indices, heads: Indices, is_vertex: Mask) -> tuple[Indices, Indices]:
    """The order of the cells along the curves, and where each curve starts in it."""
    cells = np.arange(len(tails))
    arriving = np.zeros(len(is_vertex), np.int64)
    arriving[heads] = cells
    is_first = is_vertex[tails]
    before = np.where(is_first, cells, arriving[tails])
    links = coo_array((np.ones(len(cells), bool), (cells, before)), shape=(len(cells),) * 2)
    count, curve = connected_components(links, directed=False)
    # A loop starts at any of its cells.
    first = np.empty(count, np.int64)
    first[curve] = cells
    first[curve[is_first]] = cells[is_first]
    before[first] = first
    # Each round doubles how far back a cell has counted.
    rank, lengths = (before != cells).astype(np.int64), np.bincount(curve)
    for _ in range(int(lengths.max()).bit_length()):
        rank += rank[before]
        before = before[before]
    offsets, order = offsets_of(lengths), np.empty_like(cells)
    order[offsets[curve] + rank] = cells
    return order, offsets
