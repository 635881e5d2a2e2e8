"""Where a network lives: the plane, the inside of a rim, or a periodic cell; less its holes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support import limits
from ..support.arrays import Indices, Mask, Points, as_xy, cross, offsets_of, place, ranges
from .lattice import Lattice
from .rim_input import rim_of
from .rims import NO_RIMS, Rims
from .sampling import checked_points
from .walls import NO_RIM, Walls

CIRCLE_POINTS = 256  # of an outline
SMALLEST_HOLE = 1e-9  # of its coordinates
# Ranks send each other parts in every step, and should not sort the same walls again each time.
_KNOWN: WeakValueDictionary[bytes, Domain] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Domain(Lattice):
    outer: Rims = NO_RIMS  # one rim, or none
    holes: Rims = NO_RIMS

    @classmethod
    def checked(cls, walls: Any, periods: ArrayLike | None, holes: Iterable[Any] = ()) -> Domain:
        """`rim_of` takes the walls and each hole."""
        if walls is not None and periods is not None:
            raise InputError("a domain has walls or periods, not both")
        domain = cls() if walls is None else cls(outer=rim_of(walls, "walls"))
        if periods is not None:
            vectors = checked_points(periods, "periods")
            if len(vectors) != 2 or abs(cross(*vectors)) <= 1e-9 * np.abs(vectors).prod():
                raise InputError("periods must be two vectors that are not parallel")
            domain = cls(periods=vectors if cross(*vectors) > 0 else vectors[::-1].copy())
        return domain.with_holes(holes_of(holes))

    def with_holes(self, holes: Rims) -> Domain:
        """With these too. All walls keep their numbers."""
        if holes.size == 0:
            return self
        limits.require_at_most(self.holes.size + holes.size, limits.HOLES, "holes")
        domain = replace(self, holes=Rims.joined([self.holes, holes]))
        _require_resolved(domain)
        _require_apart(domain)
        return domain

    @cached_property
    def walls(self) -> Walls:
        return Walls(Rims.joined([self.outer, self.holes]), self.walled, Lattice(self.periods))

    @cached_property
    def without_walls(self) -> Domain:
        return Domain(self.periods)

    @property
    def walled(self) -> bool:
        """Whether it has an outer rim."""
        return self.outer.size > 0

    @cached_property
    def has_walls(self) -> bool:
        return self.walled or self.holes.size > 0

    @cached_property
    def gross_area(self) -> float:
        """With that of the holes."""
        return float(self.walls.areas[0]) if self.walled else self.cell_area

    @cached_property
    def area(self) -> float:
        if self.holes.size == 0:
            return self.gross_area
        return self.gross_area + float(self.walls.areas[self.walls.is_hole].sum())

    @cached_property
    def outline(self) -> Points:
        """A polygon along the outer rim or around the cell."""
        if self.periodic:
            return self.from_lattice(np.array([0, 1, 1 + 1j, 1j]))
        if self.outer.radii.any():
            spokes = np.exp(2j * np.pi * np.arange(CIRCLE_POINTS) / CIRCLE_POINTS)
            return self.outer.points + self.outer.radii * spokes
        return (
            self.walls.arcs.starts[: self.walls.arc_offsets[1]] if self.walled else NO_RIMS.points
        )

    @property
    def width(self) -> float:
        """Of the cell, at its narrowest; or else of the walls, at their widest."""
        if self.walled:
            return 2 * float(np.abs(self.outline - self.outline.mean()).max())
        return self.cell_width

    def shifted(self, offset: complex) -> Domain:
        return replace(self, outer=self.outer.shifted(offset), holes=self.holes.shifted(offset))

    def outside(self, points: Points, margin: float) -> Mask:
        """Which points lie beyond the walls, or in a hole, by more than the margin."""
        if not self.has_walls:
            return np.zeros(len(points), bool)
        rims = self.walls.rims_beyond(points)
        beyond = rims != NO_RIM
        suspects = points[beyond]
        feet = self.walls.feet_on_rims(rims[beyond], suspects)
        beyond[beyond] = np.abs(suspects - feet.points) > margin
        return beyond

    @cached_property
    def _digest(self) -> bytes:
        arrays = (self.periods, *self.outer, *self.holes)
        digest = hashlib.sha256(repr([len(each) for each in arrays]).encode())
        for each in arrays:
            digest.update(each.tobytes())
        _KNOWN.setdefault(digest.digest(), self)
        return digest.digest()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._digest, self.periods, self.outer, self.holes)


def _unpickled(digest: bytes, periods: Points, outer: Rims, holes: Rims) -> Domain:
    return _KNOWN.setdefault(digest, Domain(periods, outer, holes))


def holes_of(shapes: Iterable[Any]) -> Rims:
    if isinstance(shapes, Mapping) or not isinstance(shapes, Iterable):
        raise InputError("holes must be a list, even of one hole")
    return Rims.joined([rim_of(shape, f"hole {k}") for k, shape in enumerate(shapes, 1)])


def _require_resolved(domain: Domain) -> None:
    walls, holes = domain.walls, np.flatnonzero(domain.walls.is_hole)
    coordinates = np.abs(walls.origins[holes]) + np.abs(domain.periods).sum()
    if (is_tiny := walls.perimeters[holes] < SMALLEST_HOLE * coordinates).any():
        name = _called(walls, holes[is_tiny][0])
        raise InputError(f"{name} is too small for the digits of its coordinates")
    if not domain.periodic:
        return
    rims = np.repeat(holes, np.diff(walls.arc_offsets))
    spokes = as_xy(domain.to_lattice(walls.arcs.starts - walls.middles[rims]))
    is_wide = walls.rims.radii > 0.4999 * domain.cell_width
    is_wide[rims[np.abs(spokes).max(axis=1) > 0.4999]] = True
    if is_wide.any():
        raise InputError(f"{_called(walls, is_wide.argmax())} is as wide as the periodic cell")
    if (is_far := np.abs(domain.to_lattice(walls.middles)) > 1e8).any():
        name = _called(walls, is_far.argmax())
        raise InputError(f"{name} lies far from the periodic cell; is it in its unit?")


def _require_apart(domain: Domain) -> None:
    """No rim touches or crosses another, and no hole lies beyond another rim."""
    walls, rims = domain.walls, domain.walls.rims
    owners = np.repeat(np.arange(rims.size), np.diff(rims.offsets))
    in_hole = walls.is_hole[owners] | (rims.radii[owners] == 0)
    points, owners = rims.points[in_hole], owners[in_hole]
    touched = walls.nearest_rims(points, (rims.radii + 2 * walls.slack)[owners], owners)
    _refuse_pairs(walls, owners, touched)
    holes = np.flatnonzero(walls.is_hole)
    _refuse_pairs(walls, holes, walls.rims_beyond(walls.origins[holes], holes))
    holes = holes[rims.radii[holes] == 0]
    counts = np.diff(walls.arc_offsets)[holes]
    arcs = ranges(walls.arc_offsets[holes], counts)
    chords = np.column_stack([walls.arcs.starts[arcs], walls.arcs.stops[arcs]]).ravel()
    cells, crossed, _, _ = walls.crossings(chords, offsets_of(np.full(len(arcs), 2)))
    owners = np.repeat(holes, counts)[cells // 2]
    _refuse_pairs(walls, owners, np.where(walls.rim[crossed] == owners, NO_RIM, walls.rim[crossed]))


def _refuse_pairs(walls: Walls, rims: Indices, others: Indices) -> None:
    if (others == NO_RIM).all():
        return
    first, second = sorted(each[(others != NO_RIM).argmax()] for each in (rims, others))
    if first < walls.first_hole:
        raise InputError(f"{_called(walls, second)} does not lie clear inside the walls")
    raise InputError(f"{_called(walls, first)} overlaps or touches {_called(walls, second)}")


def _called(walls: Walls, rim: Any) -> str:
    return f"hole {rim - walls.first_hole + 1} at {place(walls.middles[rim])}"
