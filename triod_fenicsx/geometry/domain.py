"""Where a network lives: the open plane, the inside of a polygon, or a periodic cell."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support import limits
from ..support.arrays import (
    Indices,
    Mask,
    Points,
    Reals,
    as_points,
    cross,
    dot,
    place,
    polygon_area,
)

LARGEST_COORDINATE = 1e30  # the forms hold fourth powers of lengths


def checked_points(values: ArrayLike, what: str) -> Points:
    """A user's list of (x, y) pairs."""
    try:
        xy = np.array(values, dtype=float)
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


def _no_points() -> Points:
    return np.zeros(0, complex)


@dataclass(frozen=True, eq=False)
class Domain:
    """Corners and periods both run anticlockwise. Wall k starts at corner k."""

    corners: Points = field(default_factory=_no_points)
    periods: Points = field(default_factory=_no_points)

    @classmethod
    def checked(cls, walls: ArrayLike | None, periods: ArrayLike | None) -> Domain:
        if walls is not None and periods is not None:
            raise InputError("a domain has walls or periods, not both")
        if walls is not None:
            return cls(corners=_simple_polygon(checked_points(walls, "walls")))
        if periods is None:
            return cls()
        vectors = checked_points(periods, "periods")
        if len(vectors) != 2 or abs(cross(*vectors)) <= 1e-9 * np.abs(vectors).prod():
            raise InputError("periods must be two vectors that are not parallel")
        return cls(periods=vectors if cross(*vectors) > 0 else vectors[::-1].copy())

    @property
    def walled(self) -> bool:
        return len(self.corners) > 0

    @property
    def periodic(self) -> bool:
        return len(self.periods) > 0

    @cached_property
    def area(self) -> float:
        if self.periodic:
            return float(cross(*self.periods))
        return polygon_area(self.corners) if self.walled else np.inf

    @property
    def outline(self) -> Points:
        """The corners of the walls or of the cell."""
        if self.periodic:
            return self.from_lattice(np.array([0, 1, 1 + 1j, 1j]))
        return self.corners

    @cached_property
    def walls(self) -> Points:
        """Each wall as a vector from its first corner to the next."""
        return np.roll(self.corners, -1) - self.corners

    @cached_property
    def beyond_walls(self) -> Points:
        """A closed polygon just outside the walls, which no curve crosses by ending on them."""
        if not self.walled:
            return self.corners
        ahead = -1j * self.walls / np.abs(self.walls)
        behind = np.roll(ahead, 1)
        mitres = (ahead + behind) / np.maximum(1 + dot(ahead, behind), 1e-6)
        corners = self.corners + self.slack * mitres
        return np.append(corners, corners[0])

    @cached_property
    def slack(self) -> float:
        """How far round-off may put a point on a wall beyond it."""
        return float(
            4e-9 * np.abs(self.walls).sum() / 2 + 16 * np.spacing(np.abs(self.corners).max())
        )

    def shifted(self, offset: complex) -> Domain:
        return replace(self, corners=self.corners + offset)

    def to_lattice(self, points: Any) -> Any:
        """Coordinates in which the periods are 1 and i."""
        first, second = self.periods
        return (cross(points, second) + 1j * cross(first, points)) / self.area

    def from_lattice(self, coordinates: Any) -> Any:
        return coordinates.real * self.periods[0] + coordinates.imag * self.periods[1]

    def whole_periods(self, vectors: Any) -> Any:
        """The lattice vectors nearest to these; zero where there are no periods."""
        if not self.periodic:
            return 0 * vectors
        return self.from_lattice(np.rint(self.to_lattice(vectors)))

    def shortest(self, vectors: Any) -> Any:
        """The vectors less their whole periods."""
        return vectors - self.whole_periods(vectors)

    def shortest_one(self, vector: complex) -> complex:
        """The same for one vector, at a fraction of the cost."""
        return vector if abs(vector) < self._least_period / 2 else complex(self.shortest(vector))

    @cached_property
    def _least_period(self) -> float:
        return self.area / float(np.abs(self.periods).max()) if self.periodic else np.inf

    @property
    def width(self) -> float:
        """Of the cell, at its narrowest; or else of the walls, at their widest."""
        if self.walled:
            return 2 * float(np.abs(self.corners - self.corners.mean()).max())
        return self._least_period

    def wrapped(self, points: Any) -> Any:
        """The points' images in the periodic cell."""
        return points - self.whole_periods(points - self.periods.sum() / 2)

    def along(self, wall: Any, points: Any) -> Any:
        """How far the points lie along these walls: 0 at the first corner, 1 at the next."""
        vector = self.walls[wall]
        return dot(points - self.corners[wall], vector) / dot(vector, vector)

    def nearest_wall(self, points: Points) -> tuple[Indices, Points]:
        """For each point, the nearest wall and the nearest place on it."""
        nearest = np.zeros(len(points), np.int64)
        feet = np.zeros(len(points), complex)
        distances: Reals = np.full(len(points), np.inf)
        for wall, (corner, vector) in enumerate(zip(self.corners, self.walls)):
            foot = corner + np.clip(self.along(wall, points), 0, 1) * vector
            distance = np.abs(points - foot)
            closer = distance < distances
            nearest[closer], feet[closer], distances[closer] = wall, foot[closer], distance[closer]
        return nearest, feet

    def outside(self, points: Points, margin: float) -> Mask:
        """Which points lie beyond the walls by more than the margin."""
        beyond = np.full(len(points), self.walled)
        for start, end in zip(self.corners, np.roll(self.corners, -1)):
            level = (start.imag > points.imag) != (end.imag > points.imag)
            beyond ^= level & ((cross(end - start, points - start) > 0) == (end.imag > start.imag))
        if beyond.any():
            suspects = points[beyond]
            beyond[beyond] = np.abs(suspects - self.nearest_wall(suspects)[1]) > margin
        return beyond


def straddle(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Whether segment ab crosses segment cd. A crossing through a shared node counts once."""
    return ((cross(b - a, c - a) > 0) != (cross(b - a, d - a) > 0)) & (
        (cross(d - c, a - c) > 0) != (cross(d - c, b - c) > 0)
    )


def _simple_polygon(corners: Points) -> Points:
    limits.require_at_most(len(corners), limits.WALL_CORNERS, "corners in walls")
    corners = corners[corners != np.roll(corners, -1)]
    if len(corners) < 3:
        raise InputError("walls must be a polygon with at least three corners")
    following = np.roll(corners, -1)
    first, second = np.triu_indices(len(corners), 2)
    # Walls in one straight line, which round-off can make straddle, do not cross.
    turn = np.angle((following - corners)[first] / (following - corners)[second])
    crossed = straddle(corners[first], following[first], corners[second], following[second])
    crossed &= (second - first < len(corners) - 1) & (np.abs(np.sin(turn)) > 1e-9)
    if crossed.any():
        raise InputError(
            f"walls: the wall from {place(corners[first[crossed][0]])} crosses another; "
            "list the corners in order around the polygon"
        )
    area = polygon_area(corners)
    if abs(area) <= 1e-12 * np.abs(corners - corners[0]).max() ** 2:
        raise InputError("walls enclose no area")
    return corners if area > 0 else corners[::-1].copy()
