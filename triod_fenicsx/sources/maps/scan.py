"""What the formats of EBSD have in common: points with a phase and an orientation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import warn
from ...material import crystal
from ...support.arrays import Mask, Reals
from .columns import Rows
from .lattice import Lattice
from .measured import Crystals, Map, counted
from .orientations import segmented

THRESHOLD = 5.0  # degrees
MIN_PIXELS = 5
FULL_TURN = 2 * np.pi + 0.01  # as rounded in files


@dataclass(frozen=True)
class Scan:
    """Arrays by point, in the file's order."""

    rows: Rows
    lattice: Lattice
    indexed: Mask
    phase: Reals
    degrees: Reals | None  # (points, 3): Bunge's angles
    symmetries: Mapping[int, str]  # by phase: one of `crystal.SYMMETRIES`, or the file's own word

    def crystals(self) -> Crystals:
        is_known = ~self.indexed | np.isin(self.phase, list(self.symmetries))
        phases = ", ".join(map(str, sorted(self.symmetries)))
        self.rows.require(is_known, self.phase, f"the phase must be one of the header's ({phases})")
        phase = np.where(self.indexed, self.phase, 0).astype(np.int32)
        symmetry = np.zeros(len(phase), np.int8)
        for number, name in self.symmetries.items():
            members = self.indexed & (phase == number)
            if name in crystal.SYMMETRIES:
                symmetry[members] = crystal.SYMMETRIES.index(name)
            elif members.any() and self.degrees is not None:
                warn(
                    f"phase {number} has {name}, which is neither m-3m nor 6/mmm; it is taken to "
                    "have no symmetry, so its misorientations may be too large"
                )
        spread, orientations = self.lattice.spread, None
        if self.degrees is not None:
            degrees = np.where(self.indexed[:, None], self.degrees, 0)
            largest = np.abs(degrees).max(axis=1)
            self.rows.require(largest <= 720, largest, "Euler angles must be within 720 degrees")
            orientations = spread(crystal.from_bunge(degrees), 0)
        return Crystals(spread(phase, 0), spread(symmetry, 0), orientations)

    def notes(self) -> list[str]:
        grid, lost = self.lattice.grid, np.count_nonzero(~self.indexed)
        kind = "hexagonal" if grid.hexagonal else "rectangular"
        extent = grid.rim[2] - grid.rim[0]
        notes = [
            f"{len(self.indexed):,} points in {grid.rows:,} rows, on a {kind} grid of "
            f"{extent.real:.4g} by {extent.imag:.4g} in the file's unit"
        ]
        if lost:
            notes.append(f"{counted(lost, 'point')} not indexed went to the nearest grains")
        if missing := self.lattice.missing:
            notes.append(f"{counted(missing, 'point')} not in the file went to the nearest grains")
        return notes

    def segmented(self, threshold: float | None) -> Map:
        grid, crystals = self.lattice.grid, self.crystals()
        indexed = self.lattice.spread(self.indexed, False)
        labels = segmented(crystals, indexed, grid, THRESHOLD if threshold is None else threshold)
        return Map(grid, labels, False, crystals, self.notes(), MIN_PIXELS)


def check_count(found: int, promised: int | None) -> None:
    if promised and found < promised:
        warn(f"the header promises {promised:,} points, and there are {found:,}; is it cut short?")
