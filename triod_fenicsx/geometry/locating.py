"""Which region holds each of many points."""

from dataclasses import replace

import numpy as np

from ..support.arrays import Indices, Points, as_xy, cross
from .layout import OUTSIDE, Layout
from .polygons import region_at
from .proximity import crossing_cells

UNKNOWN = -2


def regions_at(nodes: Points, layout: Layout, points: Points) -> Indices:
    """A segment leads from each point across a cell nearby. The first cell that it cuts tells."""
    domain, found = layout.domain, np.full(len(points), OUTSIDE)
    inside = np.flatnonzero(~domain.outside(points, 0))
    if layout.curve_count == 0:
        found[inside] = layout.regions[0] if len(layout.regions) else OUTSIDE
        return found
    at_once = max(len(nodes) // 4, 300)  # more would mostly cross each other
    for start in range(0, len(inside), at_once):
        chosen = inside[start : start + at_once]
        found[chosen] = _first_crossed(nodes, layout, domain.wrapped(points[chosen]))
    for k in np.flatnonzero(found == UNKNOWN):
        found[k] = region_at(nodes, layout, points[k])
    return found


def _first_crossed(nodes: Points, layout: Layout, points: Points) -> Indices:
    from scipy.spatial import KDTree

    cells = np.flatnonzero(layout.starts_cell)
    cells = cells[:: max(len(cells) // (4 * len(points) + 200), 1)]
    targets = layout.domain.wrapped(nodes[cells] + 0.437 * (nodes[cells + 1] - nodes[cells]))
    ways = 1.001 * (targets[KDTree(as_xy(targets)).query(as_xy(points))[1]] - points)
    count, total = len(points), len(nodes)
    with_segments = replace(
        layout,
        offsets=np.append(layout.offsets, total + 2 * np.arange(1, count + 1)),
        ends=np.vstack([layout.ends, len(layout.hold) + np.arange(2 * count).reshape(-1, 2)]),
        ids=np.arange(layout.curve_count + count),
    )
    pairs, shares = crossing_cells(
        np.append(nodes, np.column_stack([points, points + ways])), with_segments
    )
    is_segment = pairs >= total
    mixed = is_segment.sum(axis=1) == 1
    pairs, shares, is_segment = pairs[mixed], shares[mixed], is_segment[mixed]
    order = np.argsort(shares[is_segment])
    segment, first = np.unique((pairs[is_segment][order] - total) // 2, return_index=True)
    cell = pairs[~is_segment][order][first]
    segment, cell = segment[cell >= 0], cell[cell >= 0]  # a wall in the way tells nothing
    is_right = cross(nodes[cell + 1] - nodes[cell], ways[segment]) > 0
    found = np.full(count, UNKNOWN)
    found[segment] = layout.sides[layout.offsets.searchsorted(cell, "right") - 1, is_right * 1]
    return found
