"""A state that a run keeps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..geometry.indexing import copy_runs, rows_in
from ..support.arrays import Points
from .network import NetworkState


class Snapshot(NamedTuple):
    time: float
    network: NetworkState
    velocity: Points | None  # over the step in which it falls; none is known at the start

    def of(self, network: NetworkState) -> Snapshot:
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


class LazySnapshots(Sequence[tuple[float, Any]]):
    """Pairs of a time and a network, which is fetched only when it is asked for."""

    def __init__(self, times: list[float], fetch: Callable[[int], Any]) -> None:
        self.times, self._fetch = times, fetch

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        return self.times[chosen], self._fetch(chosen)


def times_of(snapshots: Sequence[tuple[float, Any]]) -> list[float]:
    if isinstance(snapshots, LazySnapshots):
        return snapshots.times
    return [time for time, _ in snapshots]
