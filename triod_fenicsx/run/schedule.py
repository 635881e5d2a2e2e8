"""When a run keeps its state."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

import numpy as np

from ..geometry.indexing import copy_runs, rows_in
from ..options.settings import Settings
from ..state.network import Network
from ..stepping.step import Step
from ..support.arrays import Points


class Snapshot(NamedTuple):
    time: float
    network: Network
    velocity: Points | None  # over the step in which it falls; none is known at the start

    def of(self, network: Network) -> Snapshot:
        """Of the same curves in another order, or mended. One with other nodes gets no velocity."""
        old, new = self.network.layout, network.layout
        if network is self.network or self.velocity is None:
            return self._replace(network=network)
        order = np.argsort(old.ids)
        rows = np.append(order, 0)[rows_in(old.ids[order], new.ids)]
        is_same = (old.ids[rows] == new.ids) & (old.cells[rows] == new.cells)
        velocity = np.zeros_like(network.nodes)
        copy_runs(self.velocity, np.where(is_same, old.offsets[rows], -1), velocity, new.offsets)
        return Snapshot(self.time, network, velocity)


class Schedule:
    def __init__(self, settings: Settings, first: float, grains: int) -> None:
        """Where there is no end time, snapshots go in geometric steps.

        Those are steps of the number of `grains` if the run ends by that, and else of the time from
        the `first`.
        """
        count, fewest = settings.snapshots, settings.until_grains
        self._counts: list[float] = []
        self._asked_for = settings.times is not None or math.isfinite(settings.end)
        if settings.times is not None:
            self._times = list(settings.times)
        elif self._asked_for:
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
        if not self._asked_for:
            due = due[-1:]
        if counts and bisect.bisect_left(counts, now) < bisect.bisect_left(counts, before):
            due = [step.time]
        return [Snapshot(time, step.at(time), step.velocity) for time in due]
