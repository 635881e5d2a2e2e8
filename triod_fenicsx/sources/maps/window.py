"""The rectangle that a scan's points fill, where it does not follow the rows of their grid."""

import numpy as np
from scipy.spatial import ConvexHull

from ...support.arrays import Mask, Points, as_points, as_xy
from ..grid import Grid

FILLED = 0.9  # the least share of a rectangle that the points' hull takes, if they fill it
SMALLER = 0.95  # than the grid; a rectangle that is not so much smaller is the grid itself
ROUND_OFF = 1e-6  # of the rectangle's sides


def beyond_window(grid: Grid, measured: Mask) -> Mask | None:
    """Mark the places of a turned or skew grid that lie outside the rectangle of its points.

    Such a grid is a parallelogram around the points, and its corners were never part of the scan.
    The result is None where the points fill no rectangle that is smaller than the grid.
    """
    places = as_points(grid.points.reshape(-1, 2)).reshape(grid.shape)
    places = places - places[0, 0]
    hull = ConvexHull(as_xy(_ends_of_rows(places, measured)))
    whole = ConvexHull(as_xy(_ends_of_rows(places, grid.present)))
    corners = as_points(hull.points[hull.vertices])
    # The least rectangle around a convex polygon has a side along one of the polygon's.
    sides = np.roll(corners, -1) - corners
    turns = np.abs(sides) / sides
    turned = turns[:, None] * corners
    areas = np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)
    best = areas.argmin()
    if hull.volume < FILLED * areas[best] or areas[best] > SMALLER * whole.volume:
        return None
    xy, bounds = as_xy(turns[best] * places), as_xy(turned[best])
    slack = ROUND_OFF * np.ptp(bounds, axis=0)
    return ((xy < bounds.min(axis=0) - slack) | (xy > bounds.max(axis=0) + slack)).any(axis=-1)


def _ends_of_rows(places: Points, chosen: Mask) -> Points:
    """Return the first and the last chosen place of each row, which span the hull of them all."""
    rows = np.flatnonzero(chosen.any(axis=1))
    first = chosen[rows].argmax(axis=1)
    last = chosen.shape[1] - 1 - chosen[rows, ::-1].argmax(axis=1)
    return np.append(places[rows, first], places[rows, last])
