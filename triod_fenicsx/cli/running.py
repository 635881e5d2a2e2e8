"""Drive a simulation into its folder: history, snapshots, checkpoints and orderly stops."""

from __future__ import annotations

import math
import shutil
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from ..errors import ComputationError, InputError, StorageError
from ..evolution import run_level
from ..options.settings import Settings
from ..result import Result
from ..run.loop import Simulation
from ..run.start import Beginning, first_beginning
from ..state.network import Network
from ..storage import archive
from ..storage.run_folder import RunFolder, read_checkpoint
from ..storage.run_state import State
from ..studies.error_bars import refined_run
from ..support.parallel import on_root, this_rank_alone
from .console import Interrupted, StopRequest, say

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

CHECKPOINT_SECONDS = 60

# What rank 0 tells the others after a step. Signal numbers lie between, and the largest wins.
GO_ON, SAVE, TROUBLE = 0, 1, 1000


def start_run(
    take_network: Callable[[], Network],
    origin: dict[str, Any],
    path: Path,
    overwrite: bool,
    stop: StopRequest,
    comm: Intracomm,
    first: Callable[[], object] = lambda: None,
) -> State:
    """Collective. `origin` has the `source`, `parameters` and `options`. The folder is locked.

    Rank 0 calls `take_network`, which should keep no hold on a network that may be shared out. It
    calls `first` once the folder is cleared, and before any step.
    """
    folder, settings = RunFolder(path), Settings.from_options(origin["options"])
    on_root(comm, lambda: folder.require_free(overwrite))

    def run(network: Network, finer: Settings, each_step: Callable[[], None]) -> Result:
        def listen() -> None:
            if stop.signal:
                raise ComputationError("interrupted")
            each_step()

        if not origin["options"].get("quiet"):
            cells = network.layout.cells.sum()
            say(f"  trying {cells} cells, tol = {finer.tol:.2g}, epsilon = {finer.epsilon:.2g}")
        return run_level(network, finer, listen, this_rank_alone())

    def begin() -> Beginning:
        if not settings.error:
            return first_beginning(take_network(), settings)
        level, origin["error"] = refined_run(take_network(), settings, run)
        return first_beginning(level.network, level.settings)

    with _interruptible(stop), Simulation(begin, comm) as simulation:
        if overwrite:
            simulation.try_solver()  # a slip in the options must not cost the earlier run
        on_root(comm, partial(folder.begin, simulation.state(), origin))
        on_root(comm, first)
        return _drive(simulation, folder, origin["options"], stop)


def resume_run(
    path: Path, flags: Mapping[str, Any], stop: StopRequest, comm: Intracomm
) -> tuple[State, dict[str, Any]]:
    """Collective. Returns the run's origin too. The caller has locked the folder."""
    folder, checkpoint = RunFolder(path), dict[str, Any]()

    def begin() -> Beginning:
        checkpoint.update(read_checkpoint(path))
        settings = Settings.from_options(checkpoint["settings"])
        options = flags.get("petsc_options", settings.petsc_options)
        parts = list(map(archive.unpacked, checkpoint.pop("parts")))
        return Beginning(
            replace(settings, petsc_options=options), parts, checkpoint.pop("simulation")
        )

    with _interruptible(stop), Simulation(begin, comm) as simulation:
        origin = on_root(comm, lambda: checkpoint["origin"])
        if flags.keys() & {"until", "until_grains"}:
            simulation.extend(flags.get("until", "steady"), flags.get("until_grains"))
            origin.pop("error", None)  # which was that of another end
            origin["fingerprint"] = "extended"  # and so not what a sweep asked for
            checkpoint["origin"] = origin
        simulation.try_solver()
        on_root(comm, lambda: folder.reopen(checkpoint))
        options = origin["options"] | dict(flags)
        return _drive(simulation, folder, options, stop), origin | {"options": options}


@contextmanager
def _interruptible(stop: StopRequest) -> Iterator[None]:
    """Ctrl-C also reaches the C compiler, whose death is then no failure of ours."""
    try:
        yield
    except ComputationError:
        if not stop.signal:
            raise
        raise Interrupted(stop.signal, "interrupted") from None


def _drive(
    simulation: Simulation, folder: RunFolder, options: Mapping[str, Any], stop: StopRequest
) -> State:
    """Returns the last state."""
    comm, progress = simulation.comm, simulation.progress
    due, trouble = 0.0, None

    def save(failure: str = "") -> State:
        """By default, checkpoints take at most a twentieth of the time."""
        nonlocal due
        started, state = monotonic(), simulation.state()
        on_root(comm, partial(folder.save, state, simulation.history_row(), failure))
        usual = max(CHECKPOINT_SECONDS, 20 * (monotonic() - started))
        due = monotonic() + options.get("checkpoint_seconds", usual)
        return state

    if simulation.running:
        save()
    with _progress_bar(
        simulation, shown=comm.rank == 0 and not options.get("quiet")
    ) as show_progress:
        while simulation.running:
            try:
                snapshots = simulation.advance()
            except (ComputationError, InputError) as error:
                save(str(error))
                raise
            order = stop.signal
            if comm.rank == 0:
                try:
                    folder.record(progress.steps, simulation.history_row(), snapshots)
                except StorageError as error:
                    trouble, order = error, TROUBLE
                order = order or (SAVE if monotonic() >= due else GO_ON)
                show_progress()
            if comm.size > 1:
                order = comm.allreduce(order, max)
            if order == TROUBLE:
                raise comm.bcast(trouble)
            del snapshots  # they are whole, even of a shared network
            if order != GO_ON and simulation.running:
                save()
            if order > SAVE and simulation.running:
                stop.signal = order
                raise Interrupted(
                    order,
                    f"{signal.Signals(order).name} at t = {progress.time:.6g}; the run is saved, "
                    f"and `triod resume {folder.path}` goes on",
                )
    return save()


@contextmanager
def _progress_bar(simulation: Simulation, shown: bool) -> Iterator[Callable[[], None]]:
    if not (shown and sys.stderr.isatty()):
        yield lambda: None
        return
    from tqdm import tqdm

    progress, end = simulation.progress, simulation.settings.end
    timed = math.isfinite(end)
    pattern = "t = {n:<9.4g} " + (
        "{percentage:3.0f}% |{bar}| {elapsed}<{remaining}" if timed else "{elapsed}"
    )
    with tqdm(
        total=end if timed else None,
        initial=progress.time,
        bar_format=pattern,
        leave=False,
        miniters=0,
        ncols=min(shutil.get_terminal_size().columns, 100) - 1,
        nrows=24,  # tqdm shows nothing on a terminal that reports no size
    ) as bar:
        yield lambda: bar.update(progress.time - bar.n)
