"""Reading the folder of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..evolution import ThinnedRows
from ..result import Result
from ..run.loop import HISTORY_COLUMNS
from ..run.stopping import RUNNING
from ..state.events import Event, EventLog
from ..state.network import Network
from ..support.arrays import Reals
from . import archive
from .run_folder import frame_path, read_checkpoint, read_summary


class StoredSnapshots(Sequence[tuple[float, Network]]):
    """Frames are read as they are asked for. The first and the last, the most used, are kept."""

    def __init__(self, folder: Path, times: list[float]) -> None:
        self._folder, self.times = folder.absolute(), times
        self._kept: dict[int, Network] = {}

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        if chosen in self._kept:
            return self.times[chosen], self._kept[chosen]
        network = archive.unpacked(archive.load(frame_path(self._folder, chosen, "npz")))
        if chosen in (0, len(self) - 1):
            self._kept[chosen] = network
        return self.times[chosen], network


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
        if not checkpoint["times"]:
            raise InputError(f"{path} holds no snapshot yet; go on with `triod resume {path}`")
        self.path = path
        self.snapshots = StoredSnapshots(path, checkpoint["times"])
        self.events = StoredEvents(EventLog(checkpoint["simulation"]["events"]))
        self.has_free_topology = checkpoint["settings"]["topology"] == "free"
        self.grid = checkpoint["origin"].get("grid")
        self._error = checkpoint["origin"].get("error")
        self._epsilon = checkpoint["settings"]["epsilon"]
        self._progress = checkpoint["simulation"]["progress"]
        self._history_size = checkpoint["sizes"]["history.csv"]

    def result(self) -> Result:
        progress, (time, network) = self._progress, self.snapshots[-1]
        status, message = progress["status"], progress["message"]
        if status == RUNNING:  # the checkpoint is that of the last good step
            summary = read_summary(self.path)
            has_failed = summary.get("status") == "failed"
            status, message = ("failed", summary["message"]) if has_failed else ("interrupted", "")
        return Result(
            network,
            status,
            message,
            time,
            progress["steps"],
            progress["linear_solves"],
            self._epsilon or 0.0,
            self.history(),
            self.events,
            self.snapshots,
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
            return {name: columns[header.index(name)] for name in HISTORY_COLUMNS}
        except (OSError, ValueError, IndexError) as error:
            raise InputError(f"{path} cannot be read: {error}") from None
