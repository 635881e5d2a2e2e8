"""Run a network in memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .options.settings import Settings, overridden
from .result import Result
from .run.loop import HISTORY_COLUMNS, Simulation
from .run.start import first_beginning
from .state.network import Network
from .studies.error_bars import refined_run
from .support.parallel import world
from .topology.free import is_from_free_run

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

MOST_HISTORY_ROWS = 20_000


class ThinnedRows:
    """Keeps every row until there are too many; then every second, every fourth, and the last."""

    def __init__(self) -> None:
        self._kept: list[Any] = []
        self._last: Any = None
        self._stride, self._seen = 1, 0

    def append(self, row: Any) -> None:
        if self._seen % self._stride == 0:
            self._kept.append(row)
            if len(self._kept) > MOST_HISTORY_ROWS:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
        self._last = row
        self._seen += 1

    @property
    def rows(self) -> list[Any]:
        return self._kept if (self._seen - 1) % self._stride == 0 else [*self._kept, self._last]


def evolve(
    network: Network,
    *,
    until: float | str = "steady",
    until_grains: int | None = None,
    epsilon: float | None = None,
    dt: float | None = None,
    tol: float | None = None,
    error: float | None = None,
    scheme: str | None = None,
    engine: str | None = None,
    topology: str | None = None,
    resolution: float | None = None,
    share_above: int | None = None,
    steady_speed: float | None = None,
    snapshots: int | None = None,
    times: Sequence[float] | None = None,
    petsc_options: str | Sequence[str] | Mapping[str, Any] = (),
    observer: Callable[[float, Network], object] | None = None,
    comm: Intracomm | None = None,
) -> Result:
    """Move the network by its curvature. Collective: every rank gets the whole result.

    Args:
        until: the end time, or "steady".
        until_grains: also end once only this many regions are left.
        epsilon: the paper's ε; by default 1e-4 over the longest curve's length.
        dt: fixed steps, by default with the paper's scheme.
        tol: the error of an adaptive step, relative to the network's size; by default 2e-7.
        error: refine until the estimated error in position is below this share of the network's
            size. It overrides `dt` and `tol`, and the estimates are the result's `error`.
        scheme: "imex", the paper's step, or "bdf2".
        engine: "block" or "condensed".
        topology: "fixed" stops at a singularity, and "free" reconnects and goes on. The default is
            "fixed"; a network that comes from a free run stays free, if the other options allow.
        resolution: with free topology, the cells on an average curve; by default 5.
        share_above: each rank holds only a part while more grains are left; by default 5000.
        steady_speed: steady means that no node moves faster than this.
        snapshots: how many to keep; by default 40.
        times: keep the snapshots at these times instead.
        petsc_options: for the KSP, as "-ksp_type cg" or {"ksp_type": "cg"}.
        observer: called with the time and the network, at the start and after every step.
        comm: the ranks that work on this run; by default all.

    Raises:
        InputError: for an option that cannot be used.
        ComputationError: if the computation fails. A singularity is a result, not a failure.
    """
    options = {k: v for k, v in locals().items() if k not in ("network", "observer", "comm")}
    if not isinstance(network, Network):
        raise InputError("evolve takes a Network; make one with Network.from_curves, or load")
    if network.layout.curve_count == 0:
        raise InputError("the network has no curves left to move")
    if topology is None and is_from_free_run(network) and not error and engine != "block":
        options["topology"] = "free"
    settings = Settings.from_options(overridden(options, {"error": error} if error else {}))
    comm = comm or world()
    if any(comm.allgather(observer is not None)):  # all ranks have to gather what any looks at
        observer = observer or (lambda *_: None)
    if not settings.error:
        return _run(network, settings, comm, observer)
    level, errors = refined_run(network, settings, partial(run_level, comm=comm))
    result = _run(level.network, level.settings, comm, observer) if observer else level.result
    return replace(result, error=errors)


def run_level(
    network: Network, settings: Settings, each_step: Callable[[], None], comm: Intracomm
) -> Result:
    return _run(network, settings, comm, lambda *_: each_step())


def _run(
    network: Network,
    settings: Settings,
    comm: Intracomm,
    observer: Callable[[float, Network], object] | None,
) -> Result:
    history = ThinnedRows()
    begin = partial(first_beginning, network, settings)
    with network.material.on_every_rank(), Simulation(begin, comm, everywhere=True) as simulation:
        progress = simulation.progress
        kept = {0.0: simulation.network}
        recorded = -1
        while True:
            if progress.steps > recorded:
                recorded = progress.steps
                history.append(simulation.history_row())
                if observer:
                    observer(progress.time, simulation.network)
            if not simulation.running:
                break
            for time, state, _ in simulation.advance():
                kept[time] = state
    return Result(
        kept[progress.time],
        progress.status,
        progress.message,
        progress.time,
        progress.steps,
        progress.linear_solves,
        simulation.settings.epsilon or 0.0,
        dict(zip(HISTORY_COLUMNS, np.array(history.rows).T)),
        list(simulation.events),
        list(kept.items()),
    )
