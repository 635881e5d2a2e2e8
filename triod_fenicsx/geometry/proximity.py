"""Which of many boxes overlap, and which cells of a network cross."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..support import limits
from ..support.arrays import Indices, Mask, Points, Reals, as_xy
from ..support.compiling import ffi, pointer
from .domain import Domain
from .layout import Layout
from .native import native
from .order import z_order


def overlapping(centres: Points, reach: np.ndarray, domain: Domain) -> tuple[Indices, Indices]:
    """The pairs of boxes that overlap, each pair once; across the seam of a periodic cell too.

    The real and imaginary parts of `reach` are each box's half width and half height.
    """
    if not domain.periodic or len(centres) == 0:
        return _overlapping_in_plane(centres, reach)
    lattice = domain.to_lattice(centres)
    lattice -= np.floor(lattice.real) + 1j * np.floor(lattice.imag)
    margin = 2 * np.abs(reach).max() * np.abs(domain.periods).max() / domain.area
    left, low = lattice.real <= margin, lattice.imag <= margin
    copies = [(np.ones_like(left), 0), (left, 1), (low, 1j), (left & low, 1 + 1j)]
    originals = np.concatenate([np.flatnonzero(chosen) for chosen, _ in copies])
    images = np.concatenate([lattice[chosen] + shift for chosen, shift in copies])
    pairs = originals[
        np.array(_overlapping_in_plane(domain.from_lattice(images), reach[originals]))
    ]
    pairs = pairs[:, pairs[0] != pairs[1]]
    first, second = np.divmod(np.unique(pairs.min(0) * len(centres) + pairs.max(0)), len(centres))
    return first, second


def _overlapping_in_plane(centres: Points, reach: Points) -> tuple[Indices, Indices]:
    """Descend a tree of bounding boxes, one whole level at a time.

    A k-d tree with one search radius would drown in pairs where a curve's cells shrink to a point.
    """
    if len(centres) < 2:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    order = z_order(centres)
    low, high = (centres - reach)[order], (centres + reach)[order]
    # With the upper bounds negated, a parent's box is the minimum of its children's.
    leaves = np.full((4, 1 << (len(centres) - 1).bit_length()), np.inf)
    leaves[:, : len(centres)] = low.real, low.imag, -high.real, -high.imag
    levels = [leaves]
    while levels[-1].shape[1] > 1:
        levels.append(np.minimum(levels[-1][:, ::2], levels[-1][:, 1::2]))
    first = second = np.zeros(0, np.int64)
    for boxes in levels[-2::-1]:
        limits.require_at_most(len(first), limits.CLOSE_PAIRS, "pairs of overlapping cells or ends")
        siblings = np.arange(0, boxes.shape[1], 2)
        a, b = 2 * first, 2 * second
        first = np.concatenate([siblings, a, a, a + 1, a + 1])
        second = np.concatenate([siblings + 1, b, b + 1, b, b + 1])
        for lower, upper in (boxes[::2], boxes[1::2]):
            meet = (lower[first] <= -upper[second]) & (lower[second] <= -upper[first])
            first, second = first[meet], second[meet]
    return order[first], order[second]


class Crossings(NamedTuple):
    cells: Indices  # (n, 2): each cell by its first node; wall k is -1 - k, and comes second
    # (n, 2): how far along each cell the crossing lies. For a wall: 1 on the way out, and else 0.
    shares: Reals

    def points(self, nodes: Points) -> Points:
        cells = self.cells[:, 0]
        return nodes[cells] + self.shares[:, 0] * (nodes[cells + 1] - nodes[cells])

    @property
    def on_walls(self) -> Mask:
        return self.cells[:, 1] < 0


def crossing_cells(nodes: Points, layout: Layout) -> Crossings:
    """Where a cell crosses another, or passes through a wall."""
    domain, room = layout.domain, 64
    periods = pointer(domain.periods) if domain.periodic else ffi.NULL
    shape = (layout.curve_count, *map(pointer, (layout.offsets, layout.ends, nodes)))
    while True:
        cells, shares = np.empty((room, 2), np.int64), np.empty((room, 2))
        answers = (room, pointer(cells), pointer(shares))
        count = native().crossings(*shape, periods, *answers) if len(nodes) else 0
        if count == native().NO_MEMORY:
            raise MemoryError("no memory to look for crossings")
        if count == native().TOO_LARGE:
            raise _too_large(nodes, layout)
        if count <= room:
            break
        limits.require_at_most(room := count, limits.CLOSE_PAIRS, "crossings")
    found = Crossings(cells[:count], shares[:count])
    if not domain.has_walls:
        return found
    return Crossings._make(map(np.vstack, zip(found, wall_crossings(nodes, layout))))


def wall_crossings(nodes: Points, layout: Layout) -> Crossings:
    cells, walls, shares, leaves = layout.domain.walls.crossings(nodes, layout.offsets)
    return Crossings(np.column_stack([cells, -1 - walls]), np.column_stack([shares, leaves]))


def _too_large(nodes: Points, layout: Layout) -> InputError:
    lattice, firsts = as_xy(layout.domain.to_lattice(nodes)), layout.offsets[:-1]
    spans = (np.maximum.reduceat(lattice, firsts) - np.minimum.reduceat(lattice, firsts)).max(
        axis=1
    )
    return InputError(
        f"curve {quoted(layout.name(spans.argmax()))} spans {spans.max():.3g} periods; are the "
        "curves and the periods in the same unit?"
    )


def crossings(nodes: Points, layout: Layout) -> Points:
    """The places where one curve crosses another, or itself."""
    found = crossing_cells(nodes, layout)
    return found.points(nodes)[~found.on_walls]
