"""Reading the folder of a run."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..network import Network
from ..plot.close_up import CLOSE_UP_ABOVE, close_up
from ..result import Result
from ..state.events import Event, EventLog
from ..state.history import ALL_COLUMNS, HISTORY_COLUMNS, ThinnedRows
from ..state.network import NetworkState
from ..state.snapshot import LazySnapshots
from ..support.arrays import Reals
from .checkpoint import read_checkpoint
from .frames import Frame
from .run_folder import read_summary
from .run_state import RUNNING


class StoredEvents(Sequence[Event]):
    """An event becomes an object only when it is asked for."""

    def __init__(self, log: EventLog) -> None:
        self._log = log

    def __len__(self) -> int:
        return len(self._log)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return [self._log[k] for k in chosen] if isinstance(chosen, range) else self._log[chosen]


class StoredRun:
    """What a folder tells about its run. The checkpoint, which may be large, is read once."""

    def __init__(self, path: Path) -> None:
        checkpoint = read_checkpoint(path)
        state, written = checkpoint.state, checkpoint.written
        if not written.times:
            raise InputError(f"{path} holds no snapshot yet; go on with `triod resume {path}`")
        self.path, self._folder = path, path.absolute()
        self.snapshots = LazySnapshots(written.times, self._frame)
        self.events = StoredEvents(state.events)
        self.has_free_topology = state.settings.topology == "free"
        self.grid, self._error = checkpoint.provenance.grid, checkpoint.provenance.error
        self._epsilon, self._progress = state.settings.epsilon, state.progress
        self._history_size = written.sizes["history.csv"]
        self._kept: dict[int, NetworkState] = {}

    def _frame(self, index: int) -> NetworkState:
        """The first and the last, the most used, are kept."""
        if index in self._kept:
            return self._kept[index]
        network = Frame(self._folder, index).whole(self.snapshots.times[index])
        if index in (0, len(self.snapshots) - 1):
            self._kept[index] = network
        return network

    def to_draw(self, first_count: int) -> LazySnapshots:
        """The snapshots; or of a large network, as much of each as a picture shows."""

        def fetch(index: int) -> NetworkState:
            if first_count <= CLOSE_UP_ABOVE:
                return self._frame(index)
            return close_up(Frame(self._folder, index).parts, first_count) or self._frame(index)

        return LazySnapshots(self.snapshots.times, functools.cache(fetch))

    def _network(self, index: int) -> Network:
        return Network(self._frame(index).with_grid(self.grid))

    def result(self) -> Result:
        snapshots = LazySnapshots(self.snapshots.times, self._network)
        progress, (time, network) = self._progress, snapshots[-1]
        status, message = progress.status, progress.message
        if status == RUNNING:  # the checkpoint is that of the last good step
            summary = read_summary(self.path)
            has_failed = summary.get("status") == "failed"
            status, message = ("failed", summary["message"]) if has_failed else ("interrupted", "")
        return Result(
            network,
            status,
            message,
            time,
            progress.steps,
            progress.linear_solves,
            self._epsilon or 0.0,
            self.history(),
            self.events,
            snapshots,
            self._error,
        )

    def history(self) -> dict[str, Reals]:
        lines, path = ThinnedRows(), self.path / "history.csv"
        try:
            with path.open("rb") as file:
                header = file.readline().decode().strip().split(",")
                while file.tell() < self._history_size and (line := file.readline()):
                    lines.append(line)
            columns = np.loadtxt(lines.rows, delimiter=",", ndmin=2).T
            names = [name for name in ALL_COLUMNS if name in HISTORY_COLUMNS or name in header]
            return {name: columns[header.index(name)] for name in names}
        except (OSError, ValueError, IndexError) as error:
            raise InputError(f"{path} cannot be read: {error}") from None
