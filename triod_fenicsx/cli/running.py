"""Starting and resuming a stored run, for `triod run`, `resume` and `sweep`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import ComputationError, InputError, located
from ..options.settings import Settings
from ..run.loop import Run
from ..run.recorders import ProgressBar
from ..run.start import first_state, require_curves, require_flow
from ..run.stored import OnDisk, begin_folder, require_free_folder
from ..sharing.shares import Share
from ..state.network import NetworkState
from ..storage.checkpoint import read_checkpoint
from ..storage.run_folder import RunFolder
from ..storage.run_state import Provenance, RunState, Written
from ..studies.error_bars import refined_run
from ..support.allocator import reuse_freed_memory
from ..support.parallel import Ranks, on_root, this_rank_alone
from ..support.signals import Interrupted, StopRequest
from .console import say
from .verbosity import reported_rejections

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Ending = tuple[RunState, Share]


def start_run(
    take_network: Callable[[], NetworkState],
    provenance: Provenance,
    path: Path,
    overwrite: bool,
    stop: StopRequest,
    comm: Intracomm,
    first: Callable[[], object] = lambda: None,
    is_dealt: bool = False,
) -> Ending:
    """Collective. The folder is locked.

    Rank 0 calls `take_network`, which should keep no hold on a network that may be shared out. It
    calls `first` once the folder is cleared, and before any step. If the network `is_dealt`, each
    rank takes its own part.
    """
    options, settings = provenance.options, Settings.from_options(provenance.options)
    folder = require_free_folder(path, overwrite, comm)

    def announce(network: NetworkState, finer: Settings) -> None:
        if not options.get("quiet"):
            cells = f"{network.layout.elements.sum()} cells"
            cells += f" of degree {finer.degree}" * (finer.degree != 1)
            say(f"  trying {cells}, tol = {finer.tol:.2g}, epsilon = {finer.epsilon:.2g}")

    def begin() -> RunState:
        ranks = Ranks(comm if is_dealt else None)
        if not settings.error:
            return first_state(require_curves(take_network(), ranks), settings, ranks=ranks)
        alone = this_rank_alone()
        level, provenance.error = refined_run(take_network(), settings, alone, None, announce, stop)
        return level.first_state()

    with _interruptible(stop), Run(begin, comm, is_dealt=is_dealt) as run:
        begin_folder(run, folder, provenance, overwrite)
        on_root(comm, first)
        return _to_the_end(run, folder, options, stop)


def resume_run(
    path: Path, flags: Mapping[str, Any], stop: StopRequest, comm: Intracomm
) -> tuple[Ending, Provenance]:
    """Collective. The folder is locked."""
    folder, found = RunFolder(path), list[tuple[Provenance, Written]]()

    def begin() -> RunState:
        checkpoint = read_checkpoint(path)
        found.append((checkpoint.provenance, checkpoint.written))
        state = checkpoint.state
        with located(f"{path} cannot be resumed"):
            require_flow(state.settings, None)
            state.parts[0].material.require_functions()
        options = flags.get("petsc_options", state.settings.petsc_options)
        return replace(state, settings=replace(state.settings, petsc_options=options))

    with _interruptible(stop), Run(begin, comm) as run:
        provenance, written = on_root(comm, found.pop)
        if flags.keys() & {"until", "until_grains"}:
            run.aim_at(flags.get("until", "steady"), flags.get("until_grains"), is_leg=False)
            if run.end < (time := run.progress.time):
                raise InputError(f"the run is already at t = {time:g}, past {run.end:g}")
            # The estimates were those of another end, and so was what a sweep asked for.
            provenance.error, provenance.fingerprint = None, "extended"
            run.progress.limit_nodes = None
        run.try_solver()
        on_root(comm, lambda: folder.reopen(provenance, written))
        options = provenance.options | dict(flags)
        return _to_the_end(run, folder, options, stop), replace(provenance, options=options)


def _to_the_end(
    run: Run, folder: RunFolder, options: Mapping[str, Any], stop: StopRequest
) -> Ending:
    disk = OnDisk(run, folder, options.get("checkpoint_seconds"), stop)
    reuse_freed_memory()
    is_verbose = bool(options.get("verbose"))
    with closing(ProgressBar()) as bar, reported_rejections(is_verbose, run.comm):
        shows_bar = sys.stderr.isatty() and not (options.get("quiet") or is_verbose)
        run.advance([bar, disk] if shows_bar else [disk])
    return disk.save(run)


@contextmanager
def _interruptible(stop: StopRequest) -> Iterator[None]:
    """Ctrl-C also reaches the C compiler, whose death is then no failure of ours."""
    try:
        yield
    except ComputationError:
        if not stop.signal:
            raise
        raise Interrupted(stop.signal, "interrupted") from None
