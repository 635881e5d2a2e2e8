"""What each grain is made of, and which grain it came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.layout import OUTSIDE
from ..support.arrays import Indices, Mask, Reals
from . import crystal
from .symmetry import SYMMETRIES

NO_PARENT = -1
WALL_TENSION = "wall_tension"  # a grain's energy for each length of wall that it covers
# Where pieces of one crystal have been given held areas: the id of the piece that was given each.
HELD_AS = "held_as"
# These act on a step by themselves. Any other property acts through the curves' coefficients.
ACTING_PROPERTIES = ("held_area", HELD_AS, WALL_TENSION, "nucleated")
CUBIC = SYMMETRIES.index("cubic")
# A grain without a value of its own has NaN for these, and 0 for any other property.
WITHOUT_DEFAULT = (*crystal.BUNGE, "held_area", "pressure")


def default_of(name: str) -> float:
    return np.nan if name in WITHOUT_DEFAULT else 0.0


@dataclass(frozen=True, eq=False)
class Grains:
    """A row for every region that there is or has been, by id. The first is that of the outside."""

    ids: Indices
    parent: Indices  # the region that it was pinched off; its own id for the piece that kept it
    founder: Indices  # its first ancestor: regions with one founder are one crystal
    symmetry: Indices  # places in `SYMMETRIES`
    properties: dict[str, Reals] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        ids: Indices,
        properties: dict[str, Reals] | None = None,
        symmetry: Indices | int = CUBIC,
    ) -> Grains:
        """From distinct ids in any order, with the values in that order."""
        order = np.argsort(ids)

        def column(outside: float, values: np.ndarray | int) -> np.ndarray:
            return np.append(outside, np.broadcast_to(values, len(ids))[order])

        return cls(
            column(OUTSIDE, ids),
            column(NO_PARENT, NO_PARENT),
            column(OUTSIDE, ids),
            column(CUBIC, symmetry),
            {name: column(default_of(name), v) for name, v in (properties or {}).items()},
        )

    def rows(self, ids: Indices | Sequence[int]) -> Indices:
        return self.ids.searchsorted(ids)

    def taken(self, rows: Indices) -> Grains:
        properties = {name: values[rows] for name, values in self.properties.items()}
        return Grains(
            self.ids[rows], self.parent[rows], self.founder[rows], self.symmetry[rows], properties
        )

    def of_regions(self, regions: Indices) -> Grains:
        """The rows of just these sorted regions. One that has none gets the outside's values."""
        ids = np.append(OUTSIDE, regions)
        rows = np.minimum(self.rows(ids), len(self.ids) - 1)
        known = self.ids[rows] == ids
        table = self.taken(rows * known)
        return replace(table, ids=ids, founder=np.where(known, table.founder, ids))

    def with_pieces(self, pieces: Sequence[int], parents: Sequence[int]) -> Grains:
        """More rows, for regions that have been pinched off these."""
        sources, parent = self.rows(parents), self.parent.copy()
        parent[sources] = np.where(parent[sources] == NO_PARENT, parents, parent[sources])
        new = replace(self.taken(sources), ids=np.array(pieces), parent=np.array(parents))
        return replace(self, parent=parent)._with_rows(new)

    def with_founders(self, founders: Mapping[int, int]) -> Grains:
        founder = self.founder.copy()
        founder[self.rows(list(founders))] = list(founders.values())
        return replace(self, founder=founder)

    def updated(self, others: Sequence[Grains]) -> Grains:
        """With the rows of other tables of the same run, too."""
        table = self
        for other in others:
            rows = np.minimum(table.rows(other.ids), len(table.ids) - 1)
            known = table.ids[rows] == other.ids
            if (table.parent[rows] < other.parent)[known].any():  # pinched since
                table = replace(table, parent=table.parent.copy())
                np.maximum.at(table.parent, rows[known], other.parent[known])
            if not known.all():
                table = table._with_rows(other.taken(np.flatnonzero(~known)))
        return table

    def extended(self, new: Grains) -> Grains:
        """With the rows of new grains. Either may have properties that the other lacks."""
        old, new = self.with_defaults(new.properties), new.with_defaults(self.properties)
        return old._with_rows(new.taken(np.arange(1, len(new.ids))))

    def with_defaults(self, names: Iterable[str]) -> Grains:
        lacking = (name for name in names if name not in self.properties)
        defaults = {name: np.full(len(self.ids), default_of(name)) for name in lacking}
        return replace(self, properties=self.properties | defaults)

    def _with_rows(self, new: Grains) -> Grains:
        places = self.rows(new.ids)
        columns = {
            name: np.insert(getattr(self, name), places, getattr(new, name))
            for name in ("ids", "parent", "founder", "symmetry")
        }
        properties = {
            name: np.insert(values, places, new.properties[name])
            for name, values in self.properties.items()
        }
        return Grains(**columns, properties=properties)

    @property
    def oriented(self) -> bool:
        return "phi1" in self.properties

    def orientations(self, rows: Indices) -> Reals:
        angles = [self.properties[name][rows] for name in crystal.BUNGE]
        return crystal.from_bunge(np.stack(angles, axis=-1))

    def misorientation(self, rows_a: Indices, rows_b: Indices) -> Reals:
        """In degrees; NaN where either has no orientation."""
        a, b = self.orientations(rows_a), self.orientations(rows_b)
        count = len(SYMMETRIES)
        kinds, angles = self.symmetry[rows_a] * count + self.symmetry[rows_b], np.empty(len(a))
        for kind in np.flatnonzero(np.bincount(kinds)):
            pairs = kinds == kind
            symmetries = (SYMMETRIES[place] for place in divmod(kind, count))
            angles[pairs] = crystal.misorientation(a[pairs], b[pairs], *symmetries)
        return angles

    def are_two_phases(self, rows_a: Indices, rows_b: Indices) -> Mask:
        differ = self.symmetry[rows_a] != self.symmetry[rows_b]
        phase = self.properties.get("phase")
        return differ if phase is None else differ | (phase[rows_a] != phase[rows_b])

    def deviation(
        self, rows_a: Indices, rows_b: Indices, degrees: float, axis: tuple[float, ...]
    ) -> Reals:
        """Of their misorientation from this turn about an axis, by the first one's symmetry."""
        a, b, angles = self.orientations(rows_a), self.orientations(rows_b), np.empty(len(rows_a))
        for kind in np.unique(self.symmetry[rows_a]):
            pairs = self.symmetry[rows_a] == kind
            angles[pairs] = crystal.deviation(a[pairs], b[pairs], SYMMETRIES[kind], degrees, axis)
        return angles
