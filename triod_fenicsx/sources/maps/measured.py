"""What a map says at each of its points, before any cleaning."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...support.arrays import Mask, Reals
from ..grid import Grid

BLANK = -1  # the label of a point that belongs to no grain
EMPTY = -2  # of one that is to stay so


class Reading(NamedTuple):
    """The options that say how a map is read."""

    threshold: float | None = None
    min_pixels: int | None = None
    pixel_size: float | None = None
    hole_pixels: int | None = None
    periodic: bool = False
    symmetry: str | None = None


@dataclass(frozen=True)
class Crystals:
    """Arrays on a map's grid. They mean nothing at blank points."""

    phase: np.ndarray
    symmetry: np.ndarray  # places in `SYMMETRIES`
    orientations: Reals | None  # quaternions


@dataclass(frozen=True)
class Map:
    grid: Grid
    labels: np.ndarray
    has_own_ids: bool  # otherwise its labels only tell the grains apart
    crystals: Crystals | None = None
    notes: list[str] = field(default_factory=list)
    min_pixels: int = 1  # unless the user says otherwise
    lines: Mask | None = None  # the blank points that draw boundaries, and so are no gaps
    ink: Mask | None = None  # of a tracing
    beyond: Mask | None = None  # the blank points that lie outside the scan, and so stay empty


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"
