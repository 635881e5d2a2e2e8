"""A whole run in one call."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from .flow import Flow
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

HOW = (
    "flow",
    "observer",
    "comm",
    "out",
    "overwrite",
    "progress",
)  # the arguments that are no settings


def evolve(
    network: Network,
    *,
    flow: Flow | None = None,
    until: float | str = "steady",
    until_grains: int | None = None,
    degree: int | None = None,
    epsilon: float | None = None,
    dt: float | None = None,
    tol: float | None = None,
    error: float | None = None,
    hold_epsilon: bool = False,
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
    """Move the network by its curvature. Under MPI all ranks call it, and each gets the result.

    Example:
        ```python
        result = evolve(load("spiral").network, until=0.48)
        print(result.status, result.network.length)
        ```

    Args:
        flow: your own equation of motion, in place of curvature flow.
        until: the end time, or "steady".
        until_grains: also end once only this many regions are left.
        degree: of the elements, from 1 to 6, with fixed topology; by default the network's own.
        epsilon: the paper's ε; by default 1e-4 over the longest curve's length.
        dt: fixed steps, by default with the paper's scheme.
        tol: the error of an adaptive step, relative to the network's size; by default 2e-7.
        error: refine until the estimated error in position is below this share of the network's
            size. It overrides `dt` and `tol`, and the estimates are the result's `error`.
        hold_epsilon: let `error` aim at the problem with this ε, and not at its limit ε → 0.
        scheme: "imex", the paper's step; "bdf2" or "bdf5", which are implicit and of these orders;
            or "linearised", the step of free topology.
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
    how = {name: options.pop(name) for name in HOW}
    state, comm = state_of(network), comm or world()
    settings = settings_for(state, overridden(options, {"error": error}), flow)
    if out is not None:
        require_free_folder(out, overwrite, comm)  # before all the levels have been run
    level, errors = refined_run(state, settings, comm, flow, progress=progress)
    if out is None and not any(comm.allgather(observer is not None)):
        return replace(level.result, error=errors)
    with Simulation._of_level(
        partial(level.first_state, flow), level.network, errors, **how
    ) as run:
        run.advance()
    return run.result
