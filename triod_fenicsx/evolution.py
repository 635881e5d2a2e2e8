"""A whole run in one call."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from .network import Network, state_of
from .options.settings import overridden
from .result import Result
from .run.simulation import Simulation, settings_for
from .run.start import require_curves
from .run.stored import require_free_folder
from .studies.error_bars import refined_run
from .support.parallel import world

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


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
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = False,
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
        scheme: "imex", the paper's step; "bdf2"; or "linearised", the step of free topology.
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
        out: also store the run in this folder, as `triod run --no-plot` does.
        overwrite: replace an earlier run there.
        progress: show a progress bar.

    Raises:
        InputError: for an option that cannot be used.
        ComputationError: if the computation fails. Its `result` is the run up to then. A
            singularity is a result, not a failure.
    """
    options = {name: value for name, value in locals().items() if name != "network"}
    require_curves(state_of(network))
    if error is None:
        with Simulation(network, **{k: v for k, v in options.items() if k != "error"}) as run:
            run.advance()
        return run.result
    how = {name: options.pop(name) for name in ("observer", "comm", "out", "overwrite", "progress")}
    state, comm = state_of(network), comm or world()
    settings = settings_for(state, overridden(options, {"error": error}))
    if out is not None:
        require_free_folder(out, overwrite, comm)  # before all the levels have been run
    level, errors = refined_run(state, settings, comm, progress=progress)
    if out is None and not any(comm.allgather(observer is not None)):
        return replace(level.result, error=errors)
    with Simulation._of_level(level.network, level.settings, errors, **how) as run:
        run.advance()
    return run.result
