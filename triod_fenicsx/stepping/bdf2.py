"""Fully implicit BDF2 with variable steps, solved by Newton's method.

The geometry has to be implicit too. Extrapolating it crushes the mesh, and taking it from the
paper's step leaves first order, because that step drags on tangential motion by O(δ/ε).
"""

import math
from dataclasses import dataclass

import numpy as np

from ..engines import Breakdown
from ..errors import ComputationError
from ..options.defaults import Scales
from ..options.settings import Settings
from ..state.network import NetworkState
from ..support.arrays import Points, dot
from .lookahead import Lookahead
from .step import Solve, Stalled, Step, next_on_grid, next_within

NEWTON_ITERATIONS = 8
MOST_GROWTH = 2.0  # below 1 + √2, where BDF2 loses stability
MOST_SHRINKAGE = 0.2  # of a curve's length in one step, so that its vanishing is resolved
MOST_TRAVEL = 0.05  # of the network's size in one step, so that no event is jumped over
SLIDING_WEIGHT = 0.01  # at most; else the square root of ε·q, as in the flow's own inner product
MOST_CRAWLING_STEPS = (
    2000  # down to a tolerance of 1e-8; below it, all steps shrink like its cube root
)


@dataclass
class Memory:
    """The last two steps as divided differences, which keep their digits when steps are tiny."""

    slope: Points | None = None
    bend: Points | None = None
    last_dt: float = 0.0
    next_dt: float = math.inf
    crawling_steps: int = 0


class Bdf2:
    """With `tol`, steps follow the error. With `dt`, they are cut only where Newton fails."""

    def __init__(
        self, solve: Solve, scales: Scales, settings: Settings, lookahead: Lookahead
    ) -> None:
        self.lookahead = lookahead
        dt, tol = settings.dt, settings.tol
        self.solve, self.scales, self.dt, self.epsilon = solve, scales, dt, settings.epsilon or 0.0
        self.allowed_error = tol * scales.size if tol else math.inf
        self.newton_tolerance = (0.1 * tol if tol else 1e-8) * scales.size
        self.first_dt = dt or (tol or 0) * scales.fast_time / 100
        self.patience = MOST_CRAWLING_STEPS * max(1e-8 / (tol or 1), 1) ** (1 / 3)
        self.start_afresh()

    def start_afresh(self) -> None:
        self.memory = Memory(next_dt=self.first_dt)

    def restart(self) -> None:
        """Forget the history, which a change of mesh has made void."""
        first_dt = self.dt or self.memory.last_dt / 100
        self.memory = Memory(next_dt=first_dt, crawling_steps=self.memory.crawling_steps)

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Collective: one accepted step."""
        memory = self.memory
        wanted = max(memory.next_dt, 1e-12 * time)  # which the clock's digits still hold
        end = self.lookahead.end_of_step(network, time, wanted, end)
        smallest = 1e-14 * max(time, min(wanted, end - time))
        while wanted > smallest and memory.crawling_steps < self.patience:
            if self.dt:
                grid_time, gap = next_on_grid(time, self.dt, end)
                whole = wanted >= gap * (1 - 1e-9)
                target, dt = (grid_time, gap) if whole else next_within(time, wanted, grid_time)
            else:
                target, dt = next_within(time, wanted, end)
            predicted = self._predict(network, dt)
            displacement = self._correct(
                self.lookahead.dated(network, target), predicted, dt, target
            )
            if displacement is None:
                wanted = dt / 3
                continue
            order = 2 if memory.bend is None else 3  # of the predictor's miss
            error = self._shape_error(network, displacement - predicted) / self.allowed_error
            wanted = dt * min(max(0.9 / max(error, 1e-9) ** (1 / order), 0.1), MOST_GROWTH)
            if error <= 1:
                return self._accept(network, displacement, target, dt, wanted)
        # By the run's size, since a network that has shrunk to a point is a true singularity.
        crossing_time = self.scales.size**2 / network.effective.diffusivity.max()
        if self.lookahead.is_sudden(network, time) or crossing_time < 1e-8 * time:
            raise ComputationError(
                f"at t = {time:g} the curves move too quickly for the digits of the clock; start a "
                "new run from this state, with its clock at 0"
            )
        raise Stalled

    def _shape_error(self, network: NetworkState, miss: Points) -> float:
        """A node that errs along its curve changes the mesh but not the shape, so that counts less.

        The smaller ε, the more round-off there is in that direction, and the less it counts.
        """
        weight = min(SLIDING_WEIGHT, 2 * math.sqrt(self.epsilon * self.scales.size))
        return max(weight * float(np.abs(miss).max()), network.change_of_shape(miss))

    def _predict(self, network: NetworkState, dt: float) -> Points:
        memory = self.memory
        if memory.slope is None:
            return np.zeros_like(network.nodes)
        predicted = dt * memory.slope
        if memory.bend is not None:
            predicted += dt * (dt + memory.last_dt) * memory.bend
        return network.layout.admissible(network.nodes, predicted)

    def _correct(
        self, network: NetworkState, predicted: Points, dt: float, time: float
    ) -> Points | None:
        """The displacement that solves the step. None if Newton fails or a cell reverses."""
        layout, nodes, memory = network.layout, network.nodes, self.memory
        past, effective_dt = nodes, dt
        if memory.slope is not None:
            span = memory.last_dt + 2 * dt
            past = nodes + memory.slope * (dt * dt / span)
            effective_dt = dt * (memory.last_dt + dt) / span
        is_cell = layout.starts_cell[:-1]
        displacement, last_size = predicted, math.inf
        for _ in range(NEWTON_ITERATIONS):
            try:
                correction = self.solve(network, nodes + displacement, past, effective_dt, time)
            except Breakdown:
                return None
            size = float(np.abs(correction).max())
            # Corrections that have stopped falling may be round-off along the curves.
            has_converged = size <= self.newton_tolerance or (
                size > last_size / 4
                and self._shape_error(network, correction) <= self.newton_tolerance
            )
            if not (has_converged or size < min(2 * last_size, 1e3 * network.size)):
                return None
            displacement, last_size = displacement + correction, size
            if not has_converged:
                continue
            # Cells far smaller than the tolerance have to settle as well.
            strain = np.abs(np.diff(correction))[is_cell] / network.cell_lengths[:-1][is_cell]
            if strain.max() < 1e-2:
                kept = dot(np.diff(nodes), np.diff(nodes + displacement))[is_cell] > 0
                return layout.admissible(nodes, displacement) if kept.all() else None
        return None

    def _accept(
        self, network: NetworkState, displacement: Points, time: float, dt: float, wanted: float
    ) -> Step:
        old = self.memory
        slope = displacement / dt
        bend = None if old.slope is None else (slope - old.slope) / (dt + old.last_dt)
        step = Step(network, displacement, time, dt, bend)
        if not self.dt:
            travel = step.reach / max(network.size, self.scales.size)
            wanted = min(
                wanted, dt / max(step.shrinkage / MOST_SHRINKAGE, travel / MOST_TRAVEL, 1e-9)
            )
        # Late in a run, short steps that get somewhere may be a pulse, or a quick curve's turn.
        is_crawling = dt < 1e-7 * time and dt != self.dt and step.reach < 1e-5 * self.scales.size
        crawling = old.crawling_steps + 1 if is_crawling else 0
        self.memory = Memory(slope, bend, dt, wanted, crawling)
        return step
