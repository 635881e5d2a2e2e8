"""From a curve as the user gives it to its nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Points
from ..errors import InputError
from .domain import checked_points

Curve = ArrayLike | Callable[[Any], Any]

DEFAULT_ELEMENTS = 60
FEWEST_CELLS_OPEN = 4
FEWEST_CELLS_CLOSED = 8


def evaluated(curve: Curve, elements: int | None, what: str) -> Points:
    """The curve's own points without repeats, or a function's values at equal steps of s."""
    if callable(curve):
        curve = _values(curve, np.linspace(0, 1, (elements or DEFAULT_ELEMENTS) + 1), what)
    points = checked_points(curve, what)
    steps = np.abs(np.diff(points))
    if not steps.sum() > 1e-30:
        raise InputError(f"{what} needs at least two different points")
    return points[np.concatenate([[True], steps > 1e-13 * steps.sum()])]


def _values(function: Callable[[Any], Any], s: np.ndarray, what: str) -> ArrayLike:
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


def bendable(points: Points, elements: int) -> Points:
    """The points as given; where they are too few to bend, with about `elements` cells between."""
    steps = np.abs(np.diff(points))
    is_loop = abs(points[-1] - points[0]) < 1e-3 * steps.sum()
    if len(steps) >= (FEWEST_CELLS_CLOSED if is_loop else FEWEST_CELLS_OPEN):
        return points
    parts = np.maximum(np.rint(elements * steps / steps.sum()), 1).astype(int)
    pieces = [np.linspace(a, b, n, endpoint=False) for a, b, n in zip(points, points[1:], parts)]
    return np.concatenate([*pieces, points[-1:]])
