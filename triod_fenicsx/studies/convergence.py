"""Convergence studies: the paper's four errors against a finer run, or two against a solution.

All runs advance side by side and errors are summed as they go, so no trajectory is kept.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ComputationError, InputError
from ..flow import Flow
from ..geometry import measure
from ..geometry.layout import Layout
from ..geometry.sampling import resampled
from ..network import Network, state_of
from ..options.combinations import features_of_the_block_engine, require_supported
from ..options.defaults import Scales, completed
from ..options.settings import Settings
from ..run.simulation import settings_for
from ..state.network import NetworkState
from ..state.refining import as_polygon, with_elements
from ..stepping.step import Stalled
from ..stepping.stepper import Stepper, with_unknowns_of
from ..support import limits
from ..support.arrays import Points, Reals, dot, ranges
from ..support.parallel import Ranks, world
from ..topology.fixed import FixedTopology
from .exact_errors import ExactSolution, Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpi4py.MPI import Intracomm

ERRORS = ("E1", "E2", "E3", "E4")
FIXED = {"topology": "fixed"}
BATCH_NODES = 20_000  # states are compared in batches of about this size, which fit the cache


class Level(NamedTuple):
    """One run of a study: J elements on every curve, N equal steps, and the paper's ε."""

    elements: int
    steps: int
    epsilon: float


def observed_orders(errors: ArrayLike, refinement: ArrayLike) -> Reals:
    """Return the p of errors ~ refinement^(-p) between levels. The first is NaN."""
    with np.errstate(all="ignore"):
        orders = -np.diff(np.log(errors)) / np.diff(np.log(refinement))
    return np.append(np.nan, np.where(np.isfinite(orders), orders, np.nan))


@dataclass(frozen=True)
class Study:
    """The errors of each level, and the orders at which they fall.

    Against a reference, `errors` and `orders` have the keys "E1" to "E4". The first three are
    squared norms of the error in u, u_x and u_t, and E4 is in degrees. Against an exact solution,
    the keys are "L2" and "H1", for the largest of those norms over all steps.
    """

    levels: list[Level]
    reference: Level | None
    errors: dict[str, Reals]

    @property
    def refinement(self) -> tuple[str, Reals]:
        """The first of J, N and 1/ε that varies, and its values."""
        elements, steps, epsilon = np.array(self.levels).T
        candidates = (("J", elements), ("N", steps), ("1/ε", 1 / epsilon))
        return next((pair for pair in candidates if np.ptp(pair[1]) > 0), candidates[0])

    @property
    def orders(self) -> dict[str, Reals]:
        return {
            name: observed_orders(values, self.refinement[1])
            for name, values in self.errors.items()
        }

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw the errors on log-log axes. With a path, the picture is saved there too."""
        from ..plot.curves import error_plot

        name, values = self.refinement
        figure = error_plot({"J": "h", "N": "δ/T", "1/ε": "ε"}[name], 1 / values, self.errors)
        if path is not None:
            figure.savefig(path)
        return figure


def convergence_study(
    network: Network,
    levels: Sequence[Level],
    reference: Level | None = None,
    *,
    until: float,
    exact: Sequence[Solution] | None = None,
    flow: Flow | None = None,
    degree: int = 1,
    scheme: str | None = None,
    engine: str | None = None,
    trapezoidal: bool = False,
    comm: Intracomm | None = None,
) -> Study:
    """Collective: run the network at each level, and compare with a reference or an exact solution.

    Example:
        ```python
        levels = [Level(elements=J, steps=J * J, epsilon=1e-3) for J in (5, 10, 20)]
        study = convergence_study(network, levels, Level(80, 6400, 1e-3), until=0.2)
        print(study.orders["E2"])
        ```

    Args:
        network: best given with the reference's elements; otherwise it is resampled to them.
        levels: their elements and steps must divide the reference's.
        exact: in place of a reference, a function from (s, t) to (x, y) for each curve. Points with
            equal s are compared, so it must slide along the curves as the scheme's own do.
        flow: your own equation of motion, as for `evolve`.
        degree: of the elements; above 1, it needs an exact solution.
        scheme: by default "imex", or "bdf2" with a flow or a higher degree.
        engine: by default "condensed", where that can serve.
        trapezoidal: integrate E3 in x by the trapezoidal rule, and not exactly.
    """
    if (reference is None) == (exact is None):
        raise InputError("a study needs either a reference level or an exact solution")
    levels = [Level(*level) for level in levels]
    if not levels or not (isinstance(until, int | float) and until > 0):
        raise InputError("a study needs at least one level, and a positive end time")
    state = state_of(network)
    options: dict[str, Any] = {"scheme": scheme, "engine": engine, "degree": degree}
    if not features_of_the_block_engine(settings_for(state, options | FIXED, flow), state):
        options["engine"] = engine or "condensed"

    def run_of(start: NetworkState, level: Level) -> _Run:
        own = {"dt": until / level.steps, "epsilon": level.epsilon}
        return _Run(start, settings_for(start, options | own | FIXED, flow), flow, comm or world())

    if exact is not None:
        return _against_solution(state, levels, ExactSolution(exact, state), degree, run_of)
    if degree != 1:
        raise InputError("a study of a higher degree needs an exact solution")
    assert reference is not None
    return _against_reference(as_polygon(state), levels, Level(*reference), trapezoidal, run_of)


def _against_solution(
    state: NetworkState,
    levels: list[Level],
    exact: ExactSolution,
    degree: int,
    run_of: Callable[[NetworkState, Level], _Run],
) -> Study:
    count, rows = state.layout.curve_count, []
    state = replace(state, shapes={k: exact.at_start(k) for k in range(count)})
    for level in levels:
        if min(level) <= 0:
            raise InputError(f"{level} must be positive")
        with closing(
            run_of(with_elements(state, np.full(count, level.elements), degree), level)
        ) as run:
            errors = [exact.errors(run.network, 0.0)]
            for _ in range(level.steps):
                run.advance()
                errors.append(exact.errors(run.network, run.time))
        rows.append(np.max(errors, axis=0))
    return Study(levels, None, dict(zip(("L2", "H1"), np.array(rows).T)))


def _against_reference(
    state: NetworkState,
    levels: list[Level],
    reference: Level,
    trapezoidal: bool,
    run_of: Callable[[NetworkState, Level], _Run],
) -> Study:
    for level in (reference, *levels):
        if min(level) <= 0 or reference.elements % level.elements or reference.steps % level.steps:
            raise InputError(f"{level} must be positive, and divide the reference {reference}")
    limits.require_at_most(reference.elements * state.layout.curve_count, limits.CELLS, "cells")
    curves = np.split(state.nodes, state.layout.offsets[1:-1])
    fine = np.array([resampled(curve, reference.elements) for curve in curves])
    with ExitStack() as stack:

        def start(level: Level) -> _Run:
            nodes = fine[:, :: reference.elements // level.elements]
            layout = replace(state.layout, offsets=np.arange(len(nodes) + 1) * nodes.shape[1])
            run = stack.enter_context(
                closing(run_of(state.rebuilt(nodes.flatten(), layout), level))
            )
            if run.settings.engine == "block":
                meshes, what = (len(levels) + 1) * len(nodes), "curves in all levels"
                limits.require_at_most(meshes, limits.BLOCK_CURVES, f"{what} for the block engine")
            return run

        finest = start(reference)
        speeds = _SpeedNorm(finest.network.layout, trapezoidal)
        tallies = [_Tally(start(level), finest, speeds) for level in levels]
        strides = [reference.steps // level.steps for level in levels]
        states = [finest.network.nodes]
        total = 0.0
        for step in range(1, reference.steps + 1):
            states.append(finest.advance())
            for tally, stride in zip(tallies, strides):
                if step % stride == 0:
                    tally.advance(states[-1], is_last=step == reference.steps)
            if len(states) > finest.batch or step == reference.steps:
                total += speeds.integral(np.diff(states, axis=0), finest.dt)
                del states[:-1]
    # A coarse velocity is constant over several fine steps, so its error splits into the distance
    # from their mean, and their spread about that mean.
    rows = [(t.e1, t.e2, t.miss + max(total - t.mean_speeds, 0), t.e4) for t in tallies]
    return Study(levels, reference, dict(zip(ERRORS, np.array(rows).T)))


class _Run:
    """Takes fixed steps, and keeps nothing but the present state."""

    def __init__(
        self, network: NetworkState, settings: Settings, flow: Flow | None, comm: Intracomm
    ) -> None:
        require_supported(settings, network)
        self.settings = completed(settings, network)
        self.dt = settings.dt or 0.0
        self.time = 0.0
        self.steps = 0
        self.batch = max(BATCH_NODES // len(network.nodes), 1)
        network = with_unknowns_of(flow, network)
        self._stepper = Stepper(
            self.settings, Scales.of(network), network, 0.0, flow, comm, Ranks()
        )
        self.network = network = self._stepper.started(network, 0.0)
        self._topology = FixedTopology(may_respace=False)
        self._topology.start(network)

    def advance(self) -> Points:
        self.steps += 1
        end = self.steps * self.dt
        while self.time < end:  # BDF2 cuts a step on which Newton fails
            try:
                step = self._stepper.advance(self.network, self.time, end)
                event = self._topology.singularity(step)
            except Stalled:
                event = self._topology.diagnose(self.network, self.time)
            if event:
                raise ComputationError(f"a study has to end before any singularity, but {event}")
            self.network, self.time = step.after, step.time
        return self.network.nodes

    def close(self) -> None:
        self._stepper.close()


class _SpeedNorm:
    """∫∫ |u_t|² dx dt on the reference mesh."""

    def __init__(self, layout: Layout, trapezoidal: bool) -> None:
        self.elements, self.trapezoidal = int(layout.cells[0]), trapezoidal

    def integral(self, displacements: Points, dt: float) -> float:
        curves = displacements.reshape(-1, self.elements + 1)
        total = _squared(curves) - _squared(curves[:, :: self.elements]) / 2
        if not self.trapezoidal:
            total -= _squared(np.diff(curves)) / 6
        return total / self.elements / dt


def _squared(values: Points) -> float:
    flat = np.ascontiguousarray(values).view(float).ravel()
    return float(np.einsum("i,i", flat, flat))  # not BLAS, whose threads would fight the ranks


class _Tally:
    """One level's errors so far."""

    def __init__(self, run: _Run, finest: _Run, speeds: _SpeedNorm) -> None:
        self.run, self.speeds, self.batch = run, speeds, finest.batch
        self.coarse, self.fine = [run.network.nodes], [finest.network.nodes]
        self.e1 = self.e2 = self.e4 = self.miss = self.mean_speeds = 0.0
        layout = run.network.layout
        self.ratio = speeds.elements // int(layout.cells[0])
        within = ranges(np.zeros_like(layout.cells), layout.cells * self.ratio + 1) / self.ratio
        cell = np.minimum(within.astype(int), layout.cells[0] - 1)
        self.weight = within - cell
        self.left = cell + np.repeat(layout.offsets[:-1], speeds.elements + 1)
        self.triples = measure.triple_junction_ends(layout)
        a, b, c = (np.roll(layout.tension[self.triples // 2], -k, axis=1) for k in range(3))
        self.balanced = np.arccos(
            np.clip((c * c - a * a - b * b) / (2 * a * b), -1, 1)
        )  # Young's law

    def advance(self, reference: Points, is_last: bool) -> None:
        self.coarse.append(self.run.advance())
        self.fine.append(reference)
        if len(self.coarse) > self.batch or is_last:
            self._add(np.array(self.coarse), np.array(self.fine))
            del self.coarse[:-1], self.fine[:-1]

    def _add(self, coarse: Points, fine: Points) -> None:
        elements, dt = self.speeds.elements, self.run.dt
        refined = coarse
        if self.ratio > 1:
            refined = coarse.take(self.left, axis=1) + self.weight * np.diff(coarse).take(
                self.left, axis=1
            )
        error = (refined - fine).reshape(len(fine), -1, elements + 1)
        at_nodes, slopes = error[..., :: self.ratio], np.diff(error).view(float)
        self.e1 = max(self.e1, dot(at_nodes, at_nodes).max())
        self.e2 = max(self.e2, elements * np.einsum("ncj,ncj->n", slopes, slopes).max())
        self.miss += self.speeds.integral(np.diff(error, axis=0), dt)
        self.mean_speeds += self.speeds.integral(np.diff(fine, axis=0), dt)
        directions = measure.end_directions(coarse, self.run.network.layout)[:, self.triples]
        angles = np.abs(np.angle(np.roll(directions, -1, axis=-1) / directions))
        self.e4 = max(self.e4, np.degrees(np.abs(angles - self.balanced).max(initial=0)))
