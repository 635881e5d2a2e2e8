"""From a staircase to smooth curves that leave every measured point in its own region.

Lines between neighbouring points cut the map into convex rooms: squares, or triangles on a
hexagonal grid. Each node starts in the middle of a room and never leaves it, and all cells in a
room meet at its node. So no curves can cross or touch, however the nodes move. Within their rooms,
the nodes minimise the curves' bending, while a pressure in each region keeps its area.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array

from ...support.arrays import Points, Reals, as_points, as_xy, cross
from ..grid import Grid
from .tracing import Staircase

ROUNDS = 60
REACH = 0.47  # tiles; the rest of the way to a room's side keeps nodes and curves apart
SHORT_REACH = 0.3  # of the ends of a curve of one cell, which must keep some length
SHORT_CURVE = 12  # cells; bending counts less on fewer, or it would crush the smallest grains
ANCHORING = 0.004  # pulls nodes to the staircase; with bending, it smooths over some 25 nodes
MOMENTUM = 0.88
STIFFNESS = 4.0  # pressure for a mean offset of one tile around a region
BUILD_UP = 0.15  # the share of that pressure which stays, so that the offset goes to zero


def smoothed(stairs: Staircase, grid: Grid) -> Points:
    """The nodes' places, in tiles. This is projected gradient descent with Nesterov's momentum."""
    rooms, areas = _Rooms(stairs, grid), _Areas(stairs)
    bending, kinks = _second_differences(stairs)
    unbending = as_points(bending.T @ kinks)
    stiffness = (bending.T @ bending).tocsr()
    # Gershgorin's bound on the eigenvalues, row by row, gives each node a stable step.
    rate = 1 / (np.maximum(abs(stiffness).sum(axis=1), 16) + 2 * STIFFNESS)
    stiffness += ANCHORING * eye_array(len(rate), format="csr")
    shifts = ahead = np.zeros_like(stairs.corners)
    for _ in range(ROUNDS):  # in place, since fresh arrays would take a third of the time
        moved = areas.forces(ahead)
        moved -= as_points(stiffness @ as_xy(ahead))
        moved -= unbending
        moved *= rate
        moved += ahead
        rooms.confine(moved)
        ahead = np.subtract(moved, shifts, out=shifts)
        ahead *= MOMENTUM
        ahead += moved
        shifts = moved
    return stairs.corners + shifts


def _second_differences(stairs: Staircase) -> tuple[csr_array, Reals]:
    """Their matrix, and their values on the staircase.

    Each node within a curve has a row. Junctions have none, so their angles are the data's.
    """
    count = len(stairs.corners)
    ends = np.array([[stairs.tails, stairs.heads], [stairs.heads, stairs.tails]], np.int32)
    node, neighbour = ends.reshape(2, -1)
    cells = np.diff(stairs.offsets)
    weights = np.tile(np.minimum(cells / SHORT_CURVE, 1).repeat(cells), 2)
    within = ~stairs.is_vertex[node]
    node, neighbour = node[within], neighbour[within]
    values = np.append(weights[within], -weights[within])
    matrix = csr_array((values, (np.tile(node, 2), np.append(neighbour, node))), (count, count))
    arms = as_xy((weights * np.append(stairs.steps, -stairs.steps))[within])
    return matrix, np.column_stack([np.bincount(node, part, count) for part in arms.T])


class _Rooms:
    """How far each node may shift from its corner."""

    def __init__(self, stairs: Staircase, grid: Grid) -> None:
        x, y = stairs.corners.real, stairs.corners.imag
        self.reach = np.full(len(x), REACH)
        lone = stairs.offsets[:-1][np.diff(stairs.offsets) == 1]
        self.reach[stairs.tails[lone]] = self.reach[stairs.heads[lone]] = SHORT_REACH
        reach = np.column_stack([self.reach, self.reach])
        self.widening: Reals | None = None
        if grid.first_indent is not None:
            # A triangle's tip is the point straight above or below; its base is two tiles wide.
            reach[:, 0] *= 2
            has_tip_above = (x + y + grid.first_indent) % 2 == 1
            self.widening = np.where(has_tip_above, -1.0, 1.0) * ~stairs.on_rim
        reach[stairs.on_rim & ((x == 0) | (x == grid.tiles_a_row)), 0] = 0
        reach[stairs.on_rim & ((y == 0) | (y == grid.rows)), 1] = 0
        # Two nodes on one corner keep to opposite quarters of the square.
        leaning = as_xy(stairs.leaning)
        self.low = np.where(leaning > 0, 0.5 - REACH, -reach)
        self.high = np.where(leaning < 0, REACH - 0.5, reach)

    def confine(self, shifts: Points) -> None:
        xy = shifts.view(float).reshape(-1, 2)
        np.clip(xy, self.low, self.high, out=xy)
        if self.widening is not None:
            half_width = self.reach + np.where(self.widening, self.widening * xy[:, 1], self.reach)
            xy[:, 0] = np.clip(xy[:, 0], -half_width, half_width)


class _Areas:
    """The pressures that hold each region at the area of its tiles."""

    def __init__(self, stairs: Staircase) -> None:
        self.stairs, self.cells = stairs, np.diff(stairs.offsets)
        self.left, self.right = stairs.sides.T
        self.perimeters = np.maximum(np.bincount(stairs.sides.ravel(), self.cells.repeat(2)), 1)
        self.built_up = np.zeros(len(self.perimeters))
        count = len(stairs.tails)
        ends = np.append(stairs.tails, stairs.heads).astype(np.int32)
        cells, shape = np.tile(np.arange(count, dtype=np.int32), 2), (len(stairs.corners), count)
        self.to_nodes = csr_array((np.full(2 * count, 0.5), (ends, cells)), shape)

    def forces(self, shifts: Points) -> Points:
        stairs, count = self.stairs, len(self.perimeters)
        tails, heads = shifts.take(stairs.tails), shifts.take(stairs.heads)
        cells = heads + stairs.steps
        cells -= tails
        # The area that each curve has swept to its left is a quadrilateral for each cell.
        heads += stairs.steps
        tails -= stairs.steps
        swept = cross(heads, tails)
        swept = np.add.reduceat(swept, stairs.offsets[:-1]) / 2
        lost = np.bincount(self.left, swept, count) - np.bincount(self.right, swept, count)
        pressures = STIFFNESS * lost / self.perimeters
        self.built_up += BUILD_UP * pressures
        pressures += self.built_up
        cells *= np.repeat(1j * (pressures[self.right] - pressures[self.left]), self.cells)
        return as_points(self.to_nodes @ as_xy(cells))
