"""What the formats of EBSD have in common: points with a phase and an orientation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError, warn
from ...material import crystal
from ...material.symmetry import SYMMETRIES, symmetry_coded
from ...support.arrays import Mask, Reals
from . import doubts
from .columns import Rows
from .lattice import Lattice
from .measured import Crystals, Map, Reading, counted
from .orientations import segmented

MIN_PIXELS = 5
FULL_TURN = 2 * np.pi + 0.01  # as rounded in files


@dataclass(frozen=True)
class Phase:
    code: str  # of its symmetry, as EDAX has it; or a name
    angles: Reals | None = None  # of its cell
    turn: Reals | None = None  # from the file's axes of the crystal to ours


@dataclass(frozen=True)
class Scan:
    """Arrays by point, in the file's order."""

    rows: Rows
    lattice: Lattice
    indexed: Mask
    phase: Reals
    degrees: Reals | None  # (points, 3): Bunge's angles
    phases: Mapping[int, Phase]  # by number
    remarks: list[str] = field(default_factory=list)

    def as_read(self, reading: Reading) -> "Scan":
        scan = replace(self, lattice=self.lattice.made_periodic()) if reading.periodic else self
        if reading.symmetry is None:
            return scan
        phases = {k: Phase(reading.symmetry, turn=each.turn) for k, each in self.phases.items()}
        return replace(scan, phases=phases)

    def crystals(self) -> Crystals:
        is_known = ~self.indexed | np.isin(self.phase, list(self.phases))
        numbers = ", ".join(map(str, sorted(self.phases)))
        self.rows.require(
            is_known, self.phase, f"the phase must be one of the header's ({numbers})"
        )
        phase = np.where(self.indexed, self.phase, 0).astype(np.int32)
        symmetry = np.zeros(len(phase), np.int8)
        for number in self.phases:
            if (members := self.indexed & (phase == number)).any():
                symmetry[members] = SYMMETRIES.index(self._symmetry(number))
        spread, orientations = self.lattice.spread, None
        if self.degrees is not None:
            degrees = np.where(self.indexed[:, None], self.degrees, 0)
            largest = np.abs(degrees).max(axis=1)
            self.rows.require(largest <= 720, largest, "Euler angles must be within 720 degrees")
            orientations = crystal.from_bunge(degrees)
            for number, each in self.phases.items():
                if each.turn is not None:
                    members = phase == number
                    orientations[members] = crystal.product(orientations[members], each.turn)
            orientations = spread(orientations, 0)
        crystals = Crystals(spread(phase, 0), spread(symmetry, 0), orientations)
        doubts.of_symmetry(crystals, spread(self.indexed, False))
        return crystals

    def _symmetry(self, number: int) -> str:
        try:
            return symmetry_coded(self.phases[number].code, self.phases[number].angles)
        except InputError:
            if self.degrees is not None:
                warn(
                    f"phase {number} has the unknown symmetry {self.phases[number].code}, and is "
                    "taken to have none, so its misorientations may be too large; use --symmetry"
                )
            return "none"

    def notes(self) -> list[str]:
        grid, lost = self.lattice.grid, np.count_nonzero(~self.indexed)
        kind = "hexagonal" if grid.hexagonal else "rectangular"
        kind = kind if grid.is_upright else f"turned or skew {kind}"
        extent = complex(grid.tiles_a_row * grid.tile.real, grid.rows * abs(grid.tile.imag))
        notes = [
            f"{len(self.indexed):,} points in {grid.rows:,} rows, on a {kind} grid of "
            f"{extent.real:.4g} by {extent.imag:.4g} in the file's unit"
        ]
        if self.lattice.beyond is not None:
            notes.append("the points fill a rectangle within that grid, and the walls follow it")
        if lost:
            notes.append(f"{counted(lost, 'point')} not indexed")
        if missing := self.lattice.missing:
            notes.append(f"{counted(missing, 'point')} of the grid not in the file")
        return notes + self.remarks

    def segmented(self, threshold: float | None) -> Map:
        if not self.indexed.any():
            raise InputError("no point of the map is indexed")
        grid, crystals = self.lattice.grid, self.crystals()
        indexed = self.lattice.spread(self.indexed, False)
        doubts.of_background(~self.indexed, "are its marks for points that are not indexed right?")
        threshold = doubts.THRESHOLD if threshold is None else threshold
        labels = segmented(crystals, indexed, grid, threshold)
        beyond = self.lattice.beyond
        return Map(grid, labels, False, crystals, self.notes(), MIN_PIXELS, beyond=beyond)


def are_placeholders(angles: Reals, confidence: Reals | None = None) -> Mask:
    """MTEX and others write 0, 0, 0 for a point that is not indexed.

    A made map may mean that, but then its other points repeat their angles too.
    """
    is_zero = ~angles.any(axis=1)
    others = angles[~is_zero][:100_000]
    if len(others) > 1 and (others[1:] != others[:-1]).any(axis=1).mean() > 0.8:
        return is_zero & (len(np.unique(others[:, 0])) > len(others) ** 0.5)
    if confidence is None or not confidence[~is_zero].any():
        return np.zeros_like(is_zero)
    return is_zero & (confidence == 0)


def check_count(found: int, promised: int | None) -> None:
    if promised and found < promised:
        warn(f"the header promises {promised:,} points, and there are {found:,}; is it cut short?")
