"""A run that goes into a folder: its history, snapshots and checkpoints, and orderly stops."""

from __future__ import annotations

import signal
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from ..errors import InputError, StorageError, quoted
from ..sharing.shares import Share, led
from ..state.snapshot import Snapshot
from ..storage.run_folder import RunFolder
from ..storage.run_state import Provenance, RunState
from ..support.parallel import on_root
from ..support.signals import Interrupted, StopRequest
from .loop import Recorder, Run

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

CHECKPOINT_SECONDS = 60

# What rank 0 tells the others after a step. Signal numbers lie between, and the largest wins.
GO_ON, SAVE, TROUBLE = 0, 1, 1000


def require_free_folder(out: str | PathLike[str], overwrite: bool, comm: Intracomm) -> RunFolder:
    """Collective."""
    if not isinstance(out, str | PathLike) or not str(out) or "\0" in str(out):
        raise InputError(f"out must be the path of a folder, not {quoted(out)}")
    folder = RunFolder(Path(out))
    on_root(comm, lambda: folder.require_free(overwrite))
    return folder


def begin_folder(run: Run, folder: RunFolder, provenance: Provenance, overwrite: bool) -> None:
    """Collective. The folder is locked."""
    if overwrite:
        run.try_solver()  # a slip in the options must not cost the earlier run
    led(run.comm, run.share(), partial(folder.begin, run.state(), provenance, run.history_columns))


class OnDisk(Recorder):
    def __init__(
        self,
        run: Run,
        folder: RunFolder,
        checkpoint_seconds: float | None = None,
        stop: StopRequest | None = None,
    ) -> None:
        """By default, checkpoints take at most a twentieth of the time."""
        self._folder, self._seconds, self._stop = folder, checkpoint_seconds, stop or StopRequest()
        self._due = 0.0
        self._trouble: StorageError | None = None
        if run.running:
            self.save(run)

    def record(self, run: Run, snapshots: Sequence[Snapshot]) -> None:
        if run.comm.rank == 0:
            try:
                self._folder.record(run.progress.steps, run.history_row())
            except StorageError as error:
                self._trouble = error
        for snapshot in snapshots:
            self._keep(run, snapshot)

    def _keep(self, run: Run, snapshot: Snapshot) -> None:
        led(run.comm, run.share(snapshot), partial(self._folder.add_snapshot, snapshot.time))

    def between_steps(self, run: Run) -> None:
        comm, order = run.comm, self._stop.signal
        if self._trouble:
            order = TROUBLE
        elif comm.rank == 0 and monotonic() >= self._due:
            order = order or SAVE
        if comm.size > 1:
            order = comm.allreduce(order, max)
        if order == TROUBLE:
            raise comm.bcast(self._trouble)
        if order != GO_ON and run.running:
            self.save(run)
        if order > SAVE and run.running:
            self._stop.signal = order
            raise Interrupted(
                order,
                f"{signal.Signals(order).name} at t = {run.progress.time:.6g}; the run is saved, "
                f"and `triod resume {self._folder.path}` goes on",
            )

    def pause(self, run: Run, failure: Exception | None) -> None:
        if failure:
            self.keep_present(run)
            self.save(run, str(failure))

    def keep_present(self, run: Run, is_replaced: bool = False) -> None:
        """As a snapshot, unless there is one."""
        if is_replaced:
            led(run.comm, run.share(), partial(self._folder.drop_snapshot, run.state()))
        self._keep(run, run.present())

    def save(self, run: Run, failure: str = "") -> tuple[RunState, Share]:
        started, state, share = monotonic(), run.state(), run.share()
        if on_root(run.comm, lambda: self._folder.is_empty):
            self.keep_present(run)
        led(run.comm, share, partial(self._folder.save, state, run.history_row(), failure))
        usual = max(CHECKPOINT_SECONDS, 20 * (monotonic() - started))
        self._due = monotonic() + (usual if self._seconds is None else self._seconds)
        return state, share
