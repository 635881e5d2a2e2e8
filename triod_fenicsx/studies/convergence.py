"""Convergence studies: the paper's four errors, against a finer run of the same case.

All runs advance side by side and errors are summed as they go, so no trajectory is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ComputationError, InputError
from ..geometry import measure
from ..geometry.layout import Layout
from ..geometry.sampling import resampled
from ..network import Network, state_of
from ..options.defaults import Scales, completed
from ..options.settings import Settings
from ..state.network import NetworkState
from ..stepping.step import Stalled
from ..stepping.stepper import Stepper
from ..support import limits
from ..support.arrays import Points, Reals, dot, ranges
from ..support.parallel import Ranks, world
from ..topology.fixed import FixedTopology

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpi4py.MPI import Intracomm

ERRORS = ("E1", "E2", "E3", "E4")
BATCH_NODES = 20_000  # states are compared in batches of about this size, which fit the cache


class Level(NamedTuple):
    """J elements on every curve, N steps of equal length, and the paper's ε."""

    elements: int
    steps: int
    epsilon: float


def observed_orders(errors: ArrayLike, refinement: ArrayLike) -> Reals:
    """The p of errors ~ refinement^(-p) from each level to the next. The first is NaN."""
    with np.errstate(all="ignore"):
        orders = -np.diff(np.log(errors)) / np.diff(np.log(refinement))
    return np.append(np.nan, np.where(np.isfinite(orders), orders, np.nan))


@dataclass(frozen=True)
class Study:
    """E1 to E3 are squared norms of the error in u, u_x and u_t. E4 is in degrees.

    `errors` and `orders` have the keys "E1" to "E4".
    """

    levels: list[Level]
    reference: Level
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
        """The errors on log-log axes. With a path, the picture is saved there too."""
        from ..plot.curves import error_plot

        name, values = self.refinement
        figure = error_plot({"J": "h", "N": "δ/T", "1/ε": "ε"}[name], 1 / values, self.errors)
        if path is not None:
            figure.savefig(path)
        return figure


def convergence_study(
    network: Network,
    levels: Sequence[Level],
    reference: Level,
    *,
    until: float,
    scheme: str = "imex",
    engine: str = "condensed",
    trapezoidal: bool = False,
    comm: Intracomm | None = None,
) -> Study:
    """Collective: run the network at each level, and compare with the reference.

    Args:
        network: best given with the reference's elements; otherwise it is resampled to them.
        levels: their elements and steps must divide the reference's.
        trapezoidal: integrate E3 in x by the trapezoidal rule, and not exactly.
    """
    levels, reference = [Level(*level) for level in levels], Level(*reference)
    for level in (reference, *levels):
        if min(level) <= 0 or reference.elements % level.elements or reference.steps % level.steps:
            raise InputError(f"{level} must be positive, and divide the reference {reference}")
    if not levels or not (isinstance(until, int | float) and until > 0):
        raise InputError("a study needs at least one level, and a positive end time")
    state = state_of(network)
    limits.require_at_most(reference.elements * state.layout.curve_count, limits.CELLS, "cells")
    if engine == "block":
        meshes = (len(levels) + 1) * state.layout.curve_count
        limits.require_at_most(
            meshes, limits.BLOCK_CURVES, "curves in all levels for the block engine"
        )
    curves = np.split(state.nodes, state.layout.offsets[1:-1])
    fine = np.array([resampled(curve, reference.elements) for curve in curves])
    with ExitStack() as stack:

        def start(level: Level) -> _Run:
            nodes = fine[:, :: reference.elements // level.elements]
            layout = replace(state.layout, offsets=np.arange(len(nodes) + 1) * nodes.shape[1])
            options = {
                "dt": until / level.steps,
                "epsilon": level.epsilon,
                "scheme": scheme,
                "engine": engine,
            }
            run = _Run(
                state.rebuilt(nodes.flatten(), layout),
                Settings.from_options(options),
                comm or world(),
            )
            return stack.enter_context(closing(run))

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
    def __init__(self, network: NetworkState, settings: Settings, comm: Intracomm) -> None:
        self.network, self.dt, self.time, self.steps = network, settings.dt or 0.0, 0.0, 0
        self.batch = max(BATCH_NODES // len(network.nodes), 1)
        self._stepper = Stepper(
            completed(settings, network), Scales.of(network), network, comm, Ranks()
        )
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
