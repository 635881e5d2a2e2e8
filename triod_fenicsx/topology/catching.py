"""No curve steps over a hole or an island unnoticed. One past a hole's core is led back."""

import numpy as np

from ..geometry.locating import regions_at
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals, dot, offsets_of, ranges

BEHIND = 0.3  # of the core's radius: so far behind its centre a curve is caught
FOLLOWING = 3  # times the way back: so much of the curve on either side comes along


def caught(
    before: NetworkState,
    after: NetworkState,
    old_curves: Indices | slice = slice(None),
    new_curves: Indices | slice = slice(None),
) -> NetworkState:
    """`after`, with a node in each hole that these curves have swept over on their way there.

    The curve then runs through that hole, and is cut there like any other that does.
    """
    layout = after.layout
    if layout.domain.holes.size == 0:
        return after
    walls = layout.domain.walls
    old_ends, new_ends = before.layout.end_nodes[old_curves], layout.end_nodes[new_curves]
    rows, rims, cores = walls.swept_holes(before.nodes, old_ends, after.nodes, new_ends)
    if len(rows) == 0:
        return after
    curves = np.arange(layout.curve_count)[new_curves][rows]
    cells, shares, feet = _nearest_cells(after, curves, cores)
    radii = walls.cores[1][rims - walls.first_hole]
    points = cores + BEHIND * radii * np.exp(1j * np.angle(cores - feet))
    nodes = _drawn_back(after, curves, cells, shares, points - feet)
    # A node that is near the place goes there itself.
    nearest = cells + (shares > 0.5)
    moves = (np.abs(shares - 0.5) > 0.25) & (nearest[:, None] != new_ends[rows]).all(axis=1)
    moves &= np.isin(np.arange(len(cells)), np.unique(nearest, return_index=True)[1])
    nodes[nearest[moves]] = points[moves]
    new = np.flatnonzero(~moves)[np.lexsort((shares[~moves], cells[~moves]))]
    added = offsets_of(np.bincount(curves[new], minlength=layout.curve_count))
    nodes = np.insert(nodes, cells[new] + 1, points[new])
    return after.rebuilt(nodes, layout.with_offsets(layout.offsets + added))


def _drawn_back(
    network: NetworkState, curves: Indices, cells: Indices, shares: Reals, ways: Points
) -> Points:
    """The nodes near each place follow it part of the way, or the curve would get a spike."""
    layout, shifts = network.layout, np.zeros_like(network.nodes)
    for curve, cell, share, way in zip(curves, cells, shares, ways):
        first, stop = layout.offsets[curve : curve + 2]
        reached = np.append(0, np.cumsum(np.abs(np.diff(network.nodes[first:stop]))))
        middle = np.interp(cell - first + share, np.arange(len(reached)), reached)
        start, end = np.clip(middle + FOLLOWING * abs(way) * np.array([-1, 1]), 0, reached[-1])
        own = way * np.interp(reached[1:-1], [start, middle, end], [0, 1, 0])
        inner = shifts[first + 1 : stop - 1]
        inner[:] = np.where(np.abs(own) > np.abs(inner), own, inner)
    return network.nodes + shifts


def _nearest_cells(
    network: NetworkState, curves: Indices, points: Points
) -> tuple[Indices, Reals, Points]:
    """To each point, on its curve: the cell, the share of it, and the place."""
    counts = network.layout.cells[curves]
    cells = ranges(network.layout.offsets[curves], counts)
    owner = np.repeat(np.arange(len(curves)), counts)
    starts, steps = network.nodes[cells], network.nodes[cells + 1] - network.nodes[cells]
    shares = np.clip(dot(points[owner] - starts, steps) / dot(steps, steps), 0, 1)
    feet = starts + shares * steps
    nearest = np.lexsort((np.abs(feet - points[owner]), owner))[offsets_of(counts)[:-1]]
    return cells[nearest], shares[nearest], feet[nearest]


def stray_islands(network: NetworkState) -> dict[int, int]:
    """Find the islands that a curve has passed over, and return the region that each is in now.

    The keys are the ends that have the island's outside to their left.
    """
    layout, nodes = network.layout, network.nodes
    if not layout.closed.any() or len(layout.open_regions):
        return {}
    first, last = nodes[layout.end_nodes.T]
    reach = layout.columns["spacing"].max()
    is_tiny = layout.closed & (network.curve_lengths < np.pi * reach)
    is_tiny &= np.abs(last - first) < network.curve_lengths / 100  # and no band around the cell
    if is_tiny.all() or not is_tiny.any():
        return {}
    areas = np.append(network.gross_areas, np.inf)[layout.side_rows[is_tiny]]
    ends, sides = 2 * np.flatnonzero(is_tiny) + areas.argmax(axis=1), layout.sides.ravel()
    # Rays pass through all tiny islands, so one that lies in another keeps its place.
    ends = ends[~np.isin(sides[ends], sides[ends ^ 1])]
    kept, others = layout.subset(np.flatnonzero(~is_tiny))
    found = regions_at(nodes[kept], others, first[ends // 2])
    is_stray = (found != sides[ends]) & ~layout.domain.outside(first[ends // 2], 0)
    return dict(zip(ends[is_stray].tolist(), found[is_stray].tolist()))


def loops_beyond_walls(network: NetworkState) -> Indices:
    """Closed curves can leave the domain all at once, as when one shrinks around a round hole."""
    layout = network.layout
    if not (layout.domain.has_walls and layout.closed.any()):
        return np.zeros(0, np.int64)
    curves = np.flatnonzero(layout.closed)
    margin = 2 * layout.domain.walls.slack.max()
    return curves[layout.domain.outside(network.nodes[layout.offsets[curves]], margin)]
