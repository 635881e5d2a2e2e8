"""The boundaries between the regions of a map, as a wiring inside the map's rim."""

import numpy as np

from ...geometry.domain import Domain
from ...geometry.rims import Rims
from ...geometry.sampling import FEWEST_CELLS_CLOSED, FEWEST_CELLS_OPEN
from ...geometry.wiring import Wiring
from ...support.arrays import Indices, Mask, Points, offsets_of, ranges
from ..grid import Grid
from .smoothing import smoothed
from .tracing import Staircase, traced


def boundaries(pieces: np.ndarray, ids: Indices, grid: Grid) -> Wiring:
    """`pieces` numbers the connected regions at the grid's points from 0, and `ids` names them."""
    stairs = traced(grid.tiled(pieces))
    nodes = grid.placed(smoothed(stairs, grid))
    ends = np.column_stack(
        [stairs.tails[stairs.offsets[:-1]], stairs.heads[stairs.offsets[1:] - 1]]
    )
    sides = ids[stairs.sides]
    return Wiring.of(
        *_polylines(nodes, stairs, is_loop=ends[:, 0] == ends[:, 1]),
        ends,
        sides if grid.tile.imag > 0 else sides[:, ::-1].copy(),
        Domain(outer=Rims.through(grid.rim)),
        on_walls=np.flatnonzero(stairs.on_rim),
        sides_hold=True,
    )


def _polylines(nodes: Points, stairs: Staircase, is_loop: Mask) -> tuple[Points, Indices]:
    """Short curves get just the cells that they need to bend, or sampling would give them many."""
    cells = np.diff(stairs.offsets)
    cuts = -(-np.where(is_loop, FEWEST_CELLS_CLOSED, FEWEST_CELLS_OPEN) // cells)
    parts = np.repeat(cuts, cells)
    tails, heads = nodes[stairs.tails], nodes[stairs.heads]
    points = np.repeat((heads - tails) / parts, parts) * ranges(np.zeros_like(parts), parts)
    points += np.repeat(tails, parts)
    points = np.insert(points, np.cumsum(cuts * cells), heads[stairs.offsets[1:] - 1])
    return points, offsets_of(cuts * cells + 1)
