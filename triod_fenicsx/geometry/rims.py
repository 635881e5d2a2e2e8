"""Closed shapes, as a domain's outer wall and its holes have: circles, polygons, smooth curves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Indices, Mask, Points, Reals, as_xy, offsets_of, ranges
from .arcs import Arcs

ELLIPSE_POINTS = 64  # of a circle that is to be stretched


class Rims(NamedTuple):
    """Each runs anticlockwise. A circle's one point is its centre."""

    offsets: Indices  # rim k has the points from offsets[k] up to offsets[k + 1]
    points: Points
    tangents: Points  # of a smooth rim at its points; 0 at a polygon's corners
    radii: Reals  # for each rim; 0 unless it is a circle

    @classmethod
    def circles(cls, centres: Points, radii: Reals) -> Rims:
        return cls(np.arange(len(radii) + 1), centres, np.zeros_like(centres), radii)

    @classmethod
    def through(cls, points: Points, tangents: Points | None = None) -> Rims:
        """One polygon; or with tangents, one smooth rim."""
        tangents = np.zeros_like(points) if tangents is None else tangents
        return cls(np.array([0, len(points)]), points, tangents, np.zeros(1))

    @classmethod
    def joined(cls, parts: Sequence[Rims]) -> Rims:
        parts = [NO_RIMS, *parts]
        counts = np.concatenate([np.diff(part.offsets) for part in parts])
        _, *columns = map(np.concatenate, zip(*parts))
        return cls(offsets_of(counts), *columns)

    @property
    def size(self) -> int:
        return len(self.radii)

    @property
    def is_polygon(self) -> Mask:
        return (self.radii == 0) & (self.tangents[self.offsets[:-1]] == 0)

    def chosen(self, rims: Indices) -> Rims:
        counts = np.diff(self.offsets)[rims]
        rows = ranges(self.offsets[rims], counts)
        return Rims(offsets_of(counts), self.points[rows], self.tangents[rows], self.radii[rims])

    def shifted(self, offset: complex) -> Rims:
        return self._replace(points=self.points + offset)

    def reversed(self, rims: Mask) -> Rims:
        """With these rims' points in the opposite order."""
        counts, rows = np.diff(self.offsets), np.arange(len(self.points))
        is_chosen = np.repeat(rims, counts)
        mirrored = np.repeat(self.offsets[:-1] + self.offsets[1:] - 1, counts) - rows
        rows = np.where(is_chosen, mirrored, rows)
        tangents = np.where(is_chosen, -self.tangents[rows], self.tangents)
        return self._replace(points=self.points[rows], tangents=tangents)

    def mapped(self, image: Callable[[Points], Points]) -> Rims:
        """Under a linear map. A circle stays one only if the map keeps angles."""
        a, b = image(np.array([1, 1j]))
        keeps_angles = min(abs(b - 1j * a), abs(b + 1j * a)) < 1e-12 * abs(a)
        rims = self if keeps_angles else self._without_circles()
        tangents = image(rims.tangents)
        tangents /= np.where(tangents == 0, 1, np.abs(tangents))
        rims = Rims(rims.offsets, image(rims.points), tangents, abs(a) * rims.radii)
        return rims.reversed(np.full(rims.size, (b / a).imag < 0))

    def _without_circles(self) -> Rims:
        is_circle = self.radii > 0
        counts = np.where(is_circle, ELLIPSE_POINTS, np.diff(self.offsets))
        steps, on_circle = ranges(0 * counts, counts), np.repeat(is_circle, counts)
        rows = np.repeat(self.offsets[:-1], counts) + np.where(on_circle, 0, steps)
        spokes = on_circle * np.exp(2j * np.pi * steps / ELLIPSE_POINTS)
        points = self.points[rows] + np.repeat(self.radii, counts) * spokes
        return Rims(offsets_of(counts), points, self.tangents[rows] + 1j * spokes, 0 * self.radii)

    def arcs(self, is_hole: Mask) -> tuple[Arcs, Indices]:
        """With the domain on their left, so clockwise around a hole; and the rim of each."""
        rims = self.reversed(is_hole)
        points, tangents = rims.points, rims.tangents
        rim = np.repeat(np.arange(self.size), np.diff(self.offsets))
        onward = np.arange(len(points)) + 1
        onward[self.offsets[1:] - 1] = self.offsets[:-1]
        corners, knots = np.flatnonzero(self.is_polygon[rim]), np.flatnonzero(tangents)
        centres = np.flatnonzero(self.radii[rim])
        kinds = (
            Arcs.between(points[corners], points[onward[corners]], tangents[corners]),
            Arcs.pairs_between(
                points[knots], points[onward[knots]], tangents[knots], tangents[onward[knots]]
            ),
            Arcs.circles(points[centres], np.where(is_hole, -self.radii, self.radii)[rim[centres]]),
        )
        sources = np.concatenate([corners, np.repeat(knots, 2), centres])
        order = np.argsort(sources, kind="stable")
        arcs = Arcs._make(np.concatenate(column)[order] for column in zip(*kinds))
        return arcs, rim[sources[order]]

    def described(self, rim: int) -> dict[str, Any]:
        """As in a case file."""
        own = slice(self.offsets[rim], self.offsets[rim + 1])
        points, tangents = as_xy(self.points[own]).tolist(), self.tangents[own]
        if self.radii[rim]:
            return {"centre": points[0], "radius": float(self.radii[rim])}
        return {"points": points} | ({"tangents": as_xy(tangents).tolist()} if tangents[0] else {})


NO_RIMS = Rims.circles(np.zeros(0, complex), np.zeros(0))
