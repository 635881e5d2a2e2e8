"""Which of many boxes overlap, and which cells of a network cross."""

import numpy as np

from .. import limits
from ..arrays import Indices, Points, cross
from .domain import Domain, straddle
from .layout import Layout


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
    order = _z_order(centres)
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


def _z_order(points: Points) -> Indices:
    """An order in which neighbours in the list tend to be neighbours in the plane."""
    grid = np.array([points.real - points.real.min(), points.imag - points.imag.min()])
    bits = (grid / (grid.max() or 1.0) * 0xFFFF).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return np.argsort(bits[0] | bits[1] << 1, kind="stable")


def crossings(nodes: Points, layout: Layout) -> Points:
    """The places where one cell crosses another."""
    cells = np.flatnonzero(layout.starts_cell)
    half = (nodes[cells + 1] - nodes[cells]) / 2
    centres = nodes[cells] + half
    reach = (np.abs(half.real) + 1j * np.abs(half.imag)) * (1 + 1e-9)
    first, second = overlapping(centres, reach, layout.domain)
    shift = layout.domain.whole_periods(centres[first] - centres[second])
    first, second = cells[first], cells[second]
    a, b, c, d = nodes[first], nodes[first + 1], nodes[second] + shift, nodes[second + 1] + shift
    crossed = straddle(a, b, c, d)
    shared = layout.shared_nodes
    for one in (shared[first], shared[first + 1]):
        crossed &= (one != shared[second]) & (one != shared[second + 1])
    a, b, c, d = a[crossed], b[crossed], c[crossed], d[crossed]
    before, after = cross(d - c, a - c), cross(d - c, b - c)
    return a + (b - a) * before / (before - after)
