"""What a map says at each of its points, before any cleaning."""

from dataclasses import dataclass, field

import numpy as np

from ...support.arrays import Reals
from ..grid import Grid

BLANK = -1  # the label of a point that belongs to no grain


@dataclass(frozen=True)
class Crystals:
    """Arrays on a map's grid. They mean nothing at blank points."""

    phase: np.ndarray
    symmetry: np.ndarray  # places in `crystal.SYMMETRIES`
    orientations: Reals | None  # quaternions


@dataclass(frozen=True)
class Map:
    grid: Grid
    labels: np.ndarray
    has_own_ids: bool  # otherwise its labels only tell the grains apart
    crystals: Crystals | None = None
    notes: list[str] = field(default_factory=list)
    min_pixels: int = 1  # unless the user says otherwise


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"
