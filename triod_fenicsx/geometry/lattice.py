"""The periods of a cell. In the plane there are none, and nothing is ever wrapped."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Points, cross


@dataclass(frozen=True, eq=False)
class Lattice:
    periods: Points = field(default_factory=lambda: np.zeros(0, complex))  # anticlockwise

    @property
    def periodic(self) -> bool:
        return len(self.periods) > 0

    @cached_property
    def cell_area(self) -> float:
        return float(cross(*self.periods)) if self.periodic else np.inf

    @cached_property
    def longest_period(self) -> float:
        return float(np.abs(self.periods).max()) if self.periodic else np.inf

    @cached_property
    def cell_width(self) -> float:
        """At its narrowest."""
        return self.cell_area / self.longest_period if self.periodic else np.inf

    def to_lattice(self, points: Any) -> Any:
        """Coordinates in which the periods are 1 and i."""
        first, second = self.periods
        return (cross(points, second) + 1j * cross(first, points)) / self.cell_area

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
        return vector if abs(vector) < self.cell_width / 2 else complex(self.shortest(vector))

    def wrapped(self, points: Any) -> Any:
        """The points' images in the periodic cell."""
        return points - self.whole_periods(points - self.periods.sum() / 2)
