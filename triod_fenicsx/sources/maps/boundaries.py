"""The boundaries between the regions of a map, as a wiring inside the map's rim."""

import numpy as np

from ...geometry.domain import Domain
from ...geometry.sampling import FEWEST_CELLS_CLOSED, FEWEST_CELLS_OPEN
from ...geometry.wiring import Wiring
from ...support.arrays import Indices, Mask, Points, offsets_of, ranges
from ..grid import Grid
from .gaps import domain_without
from .measured import EMPTY
from .smoothing import smoothed
from .tracing import Staircase, traced


def boundaries(pieces: np.ndarray, ids: Indices, grid: Grid) -> Wiring:
    """`pieces` numbers the connected regions at the grid's points from 0, and `ids` names them.

    Those whose id is EMPTY become holes, or lie beyond the walls.
    """
    stairs = traced(grid.tiled(pieces), grid.periodic)
    ends = np.column_stack(
        [stairs.tails[stairs.offsets[:-1]], stairs.heads[stairs.offsets[1:] - 1]]
    )
    points, offsets = _polylines(smoothed(stairs, grid), stairs, is_loop=ends[:, 0] == ends[:, 1])
    points, sides = grid.placed(points), ids[stairs.sides][:, :: 1 if grid.tile.imag > 0 else -1]

    def wired(chosen: Mask, domain: Domain, on_walls: Indices) -> Wiring:
        counts = np.diff(offsets)[chosen]
        own = points[ranges(offsets[:-1][chosen], counts)]
        lines = own, offsets_of(counts), ends[chosen], sides[chosen]
        return Wiring.of(*lines, domain, on_walls=on_walls, sides_hold=True)

    domain, on_walls = grid.domain, np.flatnonzero(stairs.on_rim)
    if (is_shore := (sides == EMPTY).any(axis=1)).any():
        domain = domain_without(wired(is_shore, domain, on_walls), sides[is_shore] == EMPTY)
        on_walls = np.union1d(on_walls, ends[is_shore])
    return wired(~is_shore, domain, on_walls)


def _polylines(nodes: Points, stairs: Staircase, is_loop: Mask) -> tuple[Points, Indices]:
    """Short curves get just the cells that they need to bend, or sampling would give them many."""
    cells = np.diff(stairs.offsets)
    cuts = -(-np.where(is_loop, FEWEST_CELLS_CLOSED, FEWEST_CELLS_OPEN) // cells)
    parts = np.repeat(cuts, cells)
    # Each curve stays unbroken where it passes the edge of a periodic map.
    wraps = stairs.corners[stairs.tails] + stairs.steps - stairs.corners[stairs.heads]
    passed = np.cumsum(wraps) - wraps
    passed -= np.repeat(passed[stairs.offsets[:-1]], cells)
    tails, heads = nodes[stairs.tails] + passed, nodes[stairs.heads] + (passed + wraps)
    points = np.repeat((heads - tails) / parts, parts) * ranges(np.zeros_like(parts), parts)
    points += np.repeat(tails, parts)
    points = np.insert(points, np.cumsum(cuts * cells), heads[stairs.offsets[1:] - 1])
    return points, offsets_of(cuts * cells + 1)
