"""When a run keeps its state."""

from __future__ import annotations

import bisect
import math

import numpy as np

from ..options.settings import Settings
from ..state.snapshot import Snapshot
from ..stepping.step import Step


class Schedule:
    def __init__(self, settings: Settings, first: float, grains: int) -> None:
        """Where there is no end time, snapshots go in geometric steps.

        Those are steps of the number of `grains` if the run ends by that, and else of the time from
        the `first`.
        """
        count, fewest = settings.snapshots, settings.until_grains
        self._counts: list[float] = []
        self.is_asked_for = settings.times is not None or math.isfinite(settings.end)
        if settings.times is not None:
            self._times = list(settings.times)
        elif self.is_asked_for:
            self._times = np.linspace(0, settings.end, count + 1)[1:].tolist()
        elif fewest is not None and grains > max(fewest, 1):
            self._times = []
            self._counts = np.geomspace(max(fewest, 1), grains, count + 1)[1:-1].tolist()
        else:  # the count covers three decades, which is how long most networks take to settle
            self._times = (first * 1000 ** (np.arange(5 * count) / count)).tolist()

    def within(self, start: float, step: Step, before: int, now: int) -> list[Snapshot]:
        """Those of a step that leaves at `start`, with so many grains before it and now."""
        times, counts = self._times, self._counts
        due = times[bisect.bisect(times, start) : bisect.bisect(times, step.time)]
        if not self.is_asked_for:
            due = due[-1:]
        if counts and bisect.bisect_left(counts, now) < bisect.bisect_left(counts, before):
            due = [step.time]
        return [Snapshot(time, step.at(time), step.velocity) for time in due]
