"""From a curve as the user gives it to its nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support import limits
from ..support.arrays import Indices, Points, as_points, as_reals, ranges
from ..support.parallel import is_picklable

Curve = ArrayLike | Callable[[Any], Any]
Shape = Callable[[int], Points]  # from a number of cells to the nodes

DEFAULT_ELEMENTS = 60
FEWEST_CELLS_OPEN = 4
FEWEST_CELLS_CLOSED = 8
LARGEST_COORDINATE = 1e30  # the forms hold fourth powers of lengths


def checked_points(values: ArrayLike, what: str) -> Points:
    """A user's list of (x, y) pairs."""
    try:
        xy = as_reals(values).copy()
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a list of [x, y] pairs of numbers") from None
    if xy.size == 0:
        return np.zeros(0, complex)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"{what} must be a list of [x, y] pairs, not of shape {xy.shape}")
    usable = (np.abs(xy) < LARGEST_COORDINATE).all(axis=1)
    if not usable.all():
        raise InputError(f"{what}: point {usable.argmin() + 1} is not finite, or is beyond 1e30")
    return as_points(xy)


def evaluated(curve: Curve, elements: int | None, what: str) -> Points:
    """The curve's own points without repeats, or a function's values at equal steps of s."""
    if callable(curve):
        curve = values_at(curve, np.linspace(0, 1, (elements or DEFAULT_ELEMENTS) + 1), what)
    points = checked_points(curve, what)
    steps = np.abs(np.diff(points))
    if not steps.sum() > 1e-30:
        raise InputError(f"{what} needs at least two different points")
    return points[np.concatenate([[True], steps > 1e-13 * steps.sum()])]


def values_at(function: Callable[[Any], Any], s: np.ndarray, what: str) -> ArrayLike:
    try:
        values = function(s)
    except InputError:
        raise
    except (TypeError, ValueError):  # a function of one number at a time
        return [function(float(value)) for value in s]
    if isinstance(values, np.ndarray) and values.shape == (len(s), 2) and len(s) > 2:
        return values
    try:
        x, y = values
        return np.column_stack(np.broadcast_arrays(x, y, s)[:2])
    except (TypeError, ValueError):
        raise InputError(f"{what}: a function of s must return x and y") from None


def resampled(points: Points, elements: int) -> Points:
    """Equal steps along the polyline, unless it already has this many cells."""
    if len(points) == elements + 1:
        return points
    distance = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
    nodes = np.interp(np.linspace(0, distance[-1], elements + 1), distance, points)
    nodes[-1] = points[-1]
    return nodes


def sampled(points: Points, offsets: Indices, cells: Indices) -> tuple[Points, Indices]:
    """The nodes of many polylines, and how many cells each has.

    A curve gets the `cells` that it asks for. With 0, its points are its nodes; where they are too
    few to bend, more are put between them.
    """
    first, last = offsets[:-1], offsets[1:] - 1
    steps = np.append(np.diff(points), 0)
    steps[last] = 0
    lengths = np.add.reduceat(np.abs(steps), first)
    is_loop = np.abs(points[last] - points[first]) < 1e-3 * lengths
    stiff = last - first < np.where(is_loop, FEWEST_CELLS_CLOSED, FEWEST_CELLS_OPEN)
    # Many straight curves, as in a tessellation, each get fewer cells.
    filling = np.clip(3000 // len(cells), 8, DEFAULT_ELEMENTS)
    wanted = np.where(cells > 0, cells * (last - first == 1), filling * stiff)
    shares = np.abs(steps) * np.repeat(wanted / np.maximum(lengths, 1e-300), np.diff(offsets))
    parts = np.maximum(np.rint(shares), 1).astype(np.int64)
    counts = np.add.reduceat(parts, first) - 1
    limits.require_at_most(int(np.where(cells > 0, cells, counts).sum()), limits.CELLS, "cells")
    nodes = np.repeat(steps / parts, parts)
    nodes *= ranges(np.zeros_like(parts), parts)
    nodes += np.repeat(points, parts)
    if ((cells == 0) | (cells == counts)).all():
        return nodes, counts
    curves = np.split(nodes, np.cumsum(counts + 1)[:-1])
    counts = np.where(cells > 0, cells, counts)
    return np.concatenate(list(map(resampled, curves, counts))), counts


def portable(shape: Shape) -> Shape:
    """For pickling, which a lambda does not survive."""
    return shape if is_picklable(shape) else _lost


def _lost(cells: int) -> Points:
    raise InputError(
        "a curve's function was lost when this network was pickled or copied, so it cannot be "
        "sampled more finely; build the network where it is used"
    )
