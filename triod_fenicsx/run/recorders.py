"""What follows a run in memory and on the screen."""

from __future__ import annotations

import math
import shutil
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..flow import Flow
from ..network import Network
from ..options.settings import Settings
from ..result import Result
from ..state.events import Event
from ..state.history import ALL_COLUMNS, ThinnedRows
from ..state.network import NetworkState
from ..state.snapshot import Snapshot
from ..support.arrays import Stored
from .loop import Recorder, Run
from .start import first_state

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class InMemory(Recorder):
    """Keeps what a `Result` has. The run has to gather everywhere."""

    def __init__(self, run: Run, error: Stored | None = None) -> None:
        self._history, self._steps = ThinnedRows(), -1
        self._kept: dict[float, Network] = {}
        self._events: list[Event] = []
        self._error = error
        self.failure: Exception | None = None
        self.record(run, [run.present()])
        self.pause(run, None)

    def record(self, run: Run, snapshots: Sequence[Snapshot]) -> None:
        if run.progress.steps > self._steps:
            self._steps = run.progress.steps
            self._history.append(run.history_row())
        for snapshot in snapshots:
            self._kept[snapshot.time] = Network(run.whole(snapshot))

    def pause(self, run: Run, failure: Exception | None) -> None:
        """The present state is gathered now, so that looking at it is no collective act."""
        self.network, self.failure = Network(run.whole(run.present())), failure
        if failure:
            failure.result = self.result(run)  # type: ignore[attr-defined]

    def result(self, run: Run) -> Result:
        progress = run.progress
        self._events += map(run.events.__getitem__, range(len(self._events), len(run.events)))
        columns = dict(zip(ALL_COLUMNS, np.array(self._history.rows).T))
        return Result(
            self.network,
            "failed" if self.failure else progress.status,
            str(self.failure or progress.message),
            progress.time,
            progress.steps,
            progress.linear_solves,
            run.settings.epsilon or 0.0,
            {name: columns[name] for name in run.history_columns},
            self._events.copy(),
            list((self._kept | {progress.time: self.network}).items()),
            self._error,
        )


class Observer(Recorder):
    """All ranks have to gather what any of them looks at, so some may have no function."""

    def __init__(self, run: Run, function: Callable[[float, Network], object] | None) -> None:
        self._function, self._steps = function, -1
        self.between_steps(run)

    def between_steps(self, run: Run) -> None:
        if run.progress.steps > self._steps:
            self._steps, network = run.progress.steps, run.whole(run.present())
            if self._function:
                self._function(run.progress.time, Network(network))


class ProgressBar(Recorder):
    """On rank 0, for as long as the loop runs."""

    def __init__(self) -> None:
        self._bar: Any = None

    def between_steps(self, run: Run) -> None:
        if run.comm.rank == 0:
            self._bar = self._new_bar(run) if self._bar is None else self._bar
            self._bar.update(run.progress.time - self._bar.n)

    def pause(self, run: Run, failure: Exception | None) -> None:
        if failure or not run.running:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    @staticmethod
    def _new_bar(run: Run) -> Any:
        from tqdm import tqdm

        has_end = math.isfinite(run.end)
        rest = "{percentage:3.0f}% |{bar}| {elapsed}<{remaining}" if has_end else "{elapsed}"
        return tqdm(
            total=run.end if has_end else None,
            initial=run.progress.time,
            bar_format="t = {n:<9.4g} " + rest,
            leave=False,
            miniters=0,
            ncols=min(shutil.get_terminal_size().columns, 100) - 1,
            nrows=24,  # tqdm shows nothing on a terminal that reports no size
        )


def result_of(
    network: NetworkState,
    settings: Settings,
    flow: Flow | None,
    comm: Intracomm,
    recorders: Sequence[Recorder],
) -> Result:
    """Collective: a whole run in memory."""
    with (
        network.material.on_every_rank(),
        Run(lambda: first_state(network, settings, flow=flow), comm, flow, everywhere=True) as run,
    ):
        memory = InMemory(run)
        run.advance([memory, *recorders])
    return memory.result(run)
