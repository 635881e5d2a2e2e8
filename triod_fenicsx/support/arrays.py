"""Array types, and the few operations on them that every layer needs.

Inside the package a point (x, y) is the complex number x + iy, so a turn by +90° is a product
with i. The public API speaks in (n, 2) arrays, which are views of the same memory.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Points = NDArray[np.complex128]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Stored = dict[str, Any]  # JSON values and arrays by name: what a checkpoint holds of an object


def as_reals(value: Any) -> Reals:
    """Convert a user's numbers to an array, or raise TypeError or ValueError as NumPy does.

    NumPy would index a UFL expression or a DOLFINx function without end, so those are refused.
    """
    _require_no_symbols(value)
    return np.asarray(value, dtype=float)


def _require_no_symbols(value: Any) -> None:
    if hasattr(value, "ufl_shape"):
        raise TypeError("a UFL expression is no number")
    if isinstance(value, list | tuple):
        for each in value:
            if not isinstance(each, float):
                _require_no_symbols(each)


def as_points(xy: Reals) -> Points:
    return np.ascontiguousarray(xy, dtype=np.float64).view(np.complex128)[..., 0]


def as_xy(points: Points) -> Reals:
    return np.ascontiguousarray(points).view(np.float64).reshape(*points.shape, 2)


def dot(a: Any, b: Any) -> Any:
    return a.real * b.real + a.imag * b.imag


def cross(a: Any, b: Any) -> Any:
    return a.real * b.imag - a.imag * b.real


def polygon_area(corners: Points) -> float:
    """Positive where the corners run anticlockwise."""
    spokes = corners - corners[0]
    return float(cross(spokes[:-1], spokes[1:]).sum() / 2)


def offsets_of(counts: Any) -> Indices:
    """Where each of several runs of these lengths starts, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=offsets[1:])
    return offsets


def ranges(starts: Indices, counts: Indices) -> Indices:
    """The concatenation of arange(start, start + count) for each pair."""
    offsets = offsets_of(counts)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)


def place(point: complex, size: float = 0.0) -> str:
    """For messages. Round-off, beside the size or the other coordinate, shows as 0."""
    noise = 1e-10 * max(size, abs(point))
    x, y = (part if abs(part) > noise else 0 for part in (point.real, point.imag))
    return f"({x:.6g}, {y:.6g})"
