"""All walls of a domain, and where points and cells lie against them.

A rim is a closed run of walls, with the domain on its left. A wall reaches from one corner to the
next: it is a side of a polygon, or the whole of a smooth rim. Each wall is a run of arcs.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..support import limits
from ..support.arrays import Indices, Mask, Points, Reals, cross, dot, offsets_of
from ..support.compiling import ffi, pointer
from .arcs import Arcs
from .lattice import Lattice
from .native import native
from .rims import Rims

NO_WALL = -1
NO_RIM = -1


class Feet(NamedTuple):
    """Places on walls. In a periodic cell, each is the image beside the given point."""

    walls: Indices
    points: Points
    tangents: Points
    spokes: Points  # from the origin of the rim
    curvatures: Reals  # negative around a round hole
    distances: Reals  # along the rim, from its origin
    fans: Reals  # the area that the spoke has swept on the way


class Walls:
    """The outer rim comes first, if there is one."""

    def __init__(self, rims: Rims, has_outer: bool, lattice: Lattice) -> None:
        self.rims, self.first_hole, self._lattice = rims, int(has_outer), lattice
        self.is_hole = np.arange(rims.size) >= self.first_hole
        self.arcs, self.rim_of_arc = arcs, rim = rims.arcs(self.is_hole)
        self.arc_offsets = offsets_of(np.bincount(rim, minlength=rims.size))  # by rim
        firsts, is_polygon = self.arc_offsets[:-1], rims.is_polygon
        starts_wall = is_polygon[rim]
        starts_wall[firsts] = True
        self._wall_of_arc = np.cumsum(starts_wall) - 1
        self._firsts = np.append(np.flatnonzero(starts_wall), len(rim))  # the arcs of each wall
        self._packed = pointer(arcs.packed())

        # By wall.
        own = self._firsts[:-1]
        self.rim, self.is_straight = rim[own], is_polygon[rim[own]]
        self.corners, self.directions = arcs.starts[own], arcs.tangents[own]
        self.lengths = np.bincount(self._wall_of_arc, arcs.lengths)
        self.following = np.arange(len(own)) + 1
        self.following[self._wall_of_arc[self.arc_offsets[1:] - 1]] = self._wall_of_arc[firsts]
        self.preceding = np.argsort(self.following)

        # By rim.
        self.origins = arcs.starts[firsts]
        fans = cross(arcs.starts - self.origins[rim], arcs.stops - self.origins[rim]) / 2
        fans += arcs.bulges()
        self.perimeters = np.bincount(rim, arcs.lengths)
        self.areas = np.bincount(rim, fans)  # negative for a hole
        reached = self._before(arcs.lengths) + 1j * self._before(fans)
        self._places = pointer(np.column_stack([self.middles[rim], self.origins[rim], reached]))

    def __len__(self) -> int:
        return len(self.rim)

    def _before(self, values: Reals) -> Reals:
        """For each arc, the sum over those before it on its rim."""
        sums = np.zeros(len(values))
        for rim in np.flatnonzero(np.diff(self.arc_offsets) > 1):  # small rims keep their digits
            first, stop = self.arc_offsets[rim : rim + 2]
            sums[first + 1 : stop] = np.cumsum(values[first : stop - 1])
        return sums

    @cached_property
    def boxes(self) -> tuple[Points, Points]:
        """The lower left and upper right corners of a box around each rim."""
        (lows, highs), firsts = self.arcs.boxes(), self.arc_offsets[:-1]
        low = np.minimum.reduceat(lows.real, firsts) + 1j * np.minimum.reduceat(lows.imag, firsts)
        high = np.maximum.reduceat(highs.real, firsts) + 1j * np.maximum.reduceat(
            highs.imag, firsts
        )
        return low, high

    @cached_property
    def middles(self) -> Points:
        """Of each rim; in a periodic cell, so that all of it is within half a period."""
        lattice, firsts = self._lattice, self.arc_offsets[:-1]
        if not (lattice.periodic and len(firsts)):
            return sum(self.boxes) / 2  # type: ignore[return-value]
        starts = lattice.to_lattice(self.arcs.starts)
        a, b = (
            (np.minimum.reduceat(each, firsts) + np.maximum.reduceat(each, firsts)) / 2
            for each in (starts.real, starts.imag)
        )
        centres = self.rims.points[self.rims.offsets[:-1]]
        return np.where(self.rims.radii > 0, centres, lattice.from_lattice(a + 1j * b))

    @cached_property
    def slack(self) -> Reals:
        """For each rim, how far round-off may put a point on it beyond it."""
        coordinates = np.abs(self.origins) + self.perimeters + 4 * abs(self._lattice.periods).sum()
        return 2e-9 * self.perimeters + 16 * np.spacing(coordinates)

    # Places on the walls

    def feet(self, walls: Any, points: Any) -> Feet:
        """The points' nearest places on these walls. A straight one goes on beyond its corners."""
        return self._feet(self._firsts, walls, points, clipped=False)

    def feet_on_rims(self, rims: Any, points: Any) -> Feet:
        return self._feet(self.arc_offsets, rims, points, clipped=True)

    def _feet(self, runs: Indices, chosen: Any, points: Any, clipped: bool) -> Feet:
        chosen = np.ascontiguousarray(chosen, np.int64)
        points, count = np.ascontiguousarray(points, complex), len(chosen)
        arcs = np.empty(count, np.int64)
        vectors, numbers = np.empty((3, count), complex), np.empty((3, count))
        if count:
            walls = self._arc_bins, self._packed, self._places, pointer(runs), clipped
            arrays = map(pointer, (chosen, points, arcs, vectors, numbers))
            native().feet_on_arcs(*walls, count, *arrays)
        return Feet(self._wall_of_arc[arcs], *vectors, *numbers)

    def along(self, walls: Any, points: Any) -> Any:
        """How far points lie along these straight walls: 0 at the first corner, 1 at the next."""
        points = points - self._lattice.whole_periods(points - self.middles[self.rim[walls]])
        return dot(points - self.corners[walls], self.directions[walls]) / self.lengths[walls]

    def sharpness(self, feet: Feet) -> Reals:
        """One over the way along the wall in which it turns away from the domain by a radian.

        A polygonal hole, whose corners do the turning, counts with its mean.
        """
        return np.maximum(-feet.curvatures, self._mean_sharpness[feet.walls])

    @cached_property
    def _mean_sharpness(self) -> Reals:
        return self.is_straight * (self.is_hole * 2 * np.pi / self.perimeters)[self.rim]

    def to_corner(self, walls: Any, points: Any) -> Any:
        """From points on their rims to the corners at which these walls start."""
        shifts = self._lattice.whole_periods(points - self.middles[self.rim[walls]])
        return self.corners[walls] + shifts - points

    def nearest_rims(self, points: Points, reach: Any, skipped: Any = NO_RIM) -> Indices:
        """For each point, the nearest rim within its reach that is not `skipped`; or NO_RIM."""
        nearest = np.full(len(points), -1)
        if len(self):
            reach = np.minimum(np.full(len(points), reach, float), self._lattice.longest_period)
            given = (self.rim_of_arc, points.copy(), reach, np.full(len(points), skipped), nearest)
            rims, *others = map(pointer, given)
            native().nearest_arcs(self._arc_bins, self._packed, rims, len(points), *others)
        return np.append(self.rim_of_arc, NO_RIM)[nearest]

    def rims_beyond(self, points: Points, skipped: Any = NO_RIM) -> Indices:
        """For each point that is not in the domain, the rim that it is beyond; else NO_RIM."""
        rims, skipped = np.full(len(points), NO_RIM), np.full(len(points), skipped)
        if self.first_hole:
            is_inside = self._enclosing(self._outer_bins, 0, points, rims) == 0
            rims[~is_inside & (skipped != 0)] = 0
        if self.is_hole.any():
            first = self.first_hole
            holes = self._enclosing(self._hole_bins, first, points, skipped - first)
            rims = np.where(holes == NO_RIM, rims, holes + first)
        return rims

    def _enclosing(self, bins: Any, first: int, points: Points, skipped: Indices) -> Indices:
        """The bins hold rims from the first on, and all rims are counted from that."""
        firsts, found = pointer(self.arc_offsets[first:]), np.empty(len(points), np.int64)
        given = map(pointer, (points.copy(), skipped, found))
        native().enclosing_rims(bins, self._packed, firsts, len(points), *given)
        return found

    # Cells against the walls

    def crossings(self, nodes: Points, offsets: Indices) -> tuple[Indices, Indices, Reals, Mask]:
        """Where cells pass through walls: the cell, the wall, the share of the cell, and whether
        it leaves the domain there. No curve does so by ending on a wall."""
        curves = (len(offsets) - 1) * bool(len(self))
        walls = (self._arc_bins, self._beyond) if curves else (ffi.NULL, ffi.NULL)
        given = (*walls, curves, pointer(offsets), pointer(nodes))
        indices, values = _listed(lambda *answers: native().arc_crossings(*given, *answers), 2)
        return indices[:, 0], self._wall_of_arc[indices[:, 1]], values[:, 0], values[:, 1] > 0

    def swept_holes(
        self, old: Points, old_ends: Indices, new: Points, new_ends: Indices
    ) -> tuple[Indices, Indices, Points]:
        """The holes whose cores lie between the old and the new version of some curves, which go by
        their end nodes. For each: the curve's row, the rim, and the core's image there."""
        cores = pointer(self.cores[0])
        given = map(pointer, (old_ends, old, new_ends, new))
        inputs = (self._core_bins, cores, len(new_ends), *given)
        indices, values = _listed(lambda *answers: native().swept_points(*inputs, *answers), 3)
        if len(indices) == 0:
            return indices[:, 0], indices[:, 1], np.zeros(0, complex)
        keys, passage = np.unique(np.hstack([indices[:, :2], values]), axis=0, return_inverse=True)
        curves, holes, x, y = keys[np.bincount(passage.ravel(), indices[:, 2]) != 0].T
        return curves.astype(np.int64), holes.astype(np.int64) + self.first_hole, x + 1j * y

    @cached_property
    def cores(self) -> tuple[Points, Reals]:
        """For each hole, the centre and the radius of a disc inside it."""
        holes = np.flatnonzero(self.is_hole)
        centres, radii = self.rims.points[self.rims.offsets[holes]], self.rims.radii[holes]
        pending = np.flatnonzero(radii == 0)
        arcs, order = self.arcs, np.lexsort((self.arcs.lengths, self.rim_of_arc))
        longest = order[self.arc_offsets[holes[pending] + 1] - 1]
        starts = arcs.points_at(longest, arcs.lengths[longest] / 2)
        inward = -1j * arcs.tangents_at(longest, arcs.lengths[longest] / 2)
        depths = -self.areas[holes[pending]] / self.perimeters[holes[pending]]
        while len(pending):
            points = centres[pending] = starts + depths * inward
            radii[pending] = np.abs(self.feet_on_rims(holes[pending], points).points - points)
            fails = (self.rims_beyond(points) != holes[pending]) | (radii[pending] < depths / 2)
            pending, starts, inward = pending[fails], starts[fails], inward[fails]
            depths = depths[fails] / 2
        return centres, radii

    @cached_property
    def _beyond(self) -> Any:
        """The arcs, moved out of the domain by their slack."""
        arcs, slack = self.arcs, self.slack[self.rim_of_arc]
        onward = np.arange(len(slack)) + 1
        onward[self.arc_offsets[1:] - 1] = self.arc_offsets[:-1]
        ahead = -1j * arcs.tangents
        behind = np.empty_like(ahead)
        behind[onward] = -1j * arcs.tangents_at(slice(None), arcs.lengths)
        starts = arcs.starts + slack * (ahead + behind) / np.maximum(1 + dot(ahead, behind), 1e-6)
        stretch = 1 + slack * arcs.curvatures
        curvatures, lengths = arcs.curvatures / stretch, arcs.lengths * stretch
        return pointer(Arcs(starts, starts[onward], arcs.tangents, curvatures, lengths).packed())

    @cached_property
    def _arc_bins(self) -> Any:
        lows, highs = self.arcs.boxes()
        margins = 1e3 * (1 + 1j) * self.slack[self.rim_of_arc]
        return self._bins(lows - margins, highs + margins)

    @cached_property
    def _outer_bins(self) -> Any:
        return self._bins(*(corners[:1] for corners in self.boxes))

    @cached_property
    def _hole_bins(self) -> Any:
        return self._bins(*(corners[self.first_hole :] for corners in self.boxes))

    @cached_property
    def _core_bins(self) -> Any:
        centres, radii = self.cores
        return self._bins(centres - radii * (1 + 1j) / 2, centres + radii * (1 + 1j) / 2)

    def _bins(self, lows: Points, highs: Points) -> Any:
        periods = pointer(self._lattice.periods) if self._lattice.periodic else ffi.NULL
        bins = native().bins_create(len(lows), pointer(lows), pointer(highs), periods)
        if bins == ffi.NULL:
            raise MemoryError("no memory to sort the walls")
        return ffi.gc(bins, native().bins_destroy)


def _listed(find: Callable[..., int], width: int) -> tuple[Indices, Reals]:
    """Call a function that fills rows of so many indices and two values, with room for all."""
    room = 1024
    while True:
        indices, values = np.empty((room, width), np.int64), np.empty((room, 2))
        count = find(room, pointer(indices), pointer(values))
        if count <= room:
            return indices[:count], values[:count]
        limits.require_at_most(room := count, limits.CLOSE_PAIRS, "crossings of walls")
