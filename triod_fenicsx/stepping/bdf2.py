"""Fully implicit BDF2 with variable steps, solved by Newton's method.

The geometry has to be implicit too. Extrapolating it crushes the mesh, and taking it from the
paper's step leaves first order, because that step drags on tangential motion by O(δ/ε).
"""

import math
from dataclasses import dataclass

import numpy as np

from ..engines import Breakdown
from ..options.settings import Settings
from ..state.network import NetworkState
from ..support.arrays import Points, dot
from .lookahead import Lookahead
from .step import Scheme, Solve, Step

NEWTON_ITERATIONS = 8
SLIDING_WEIGHT = 0.01  # at most; else the square root of ε·q, as in the flow's own inner product


@dataclass(frozen=True)
class History:
    """The last two steps as divided differences, which keep their digits when steps are tiny."""

    slope: Points | None = None
    bend: Points | None = None
    last_dt: float = 0.0


class Bdf2(Scheme):
    """The distance from a predictor estimates each step's error."""

    system = "newton"
    history: History

    def __init__(self, solve: Solve, lookahead: Lookahead, settings: Settings, size: float) -> None:
        self.solve = solve
        self.lookahead = lookahead
        self.size = size
        self.epsilon = settings.epsilon or 0.0
        self.newton_tolerance = (0.1 * settings.tol if settings.tol else 1e-8) * size
        self.history = History()

    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        history = self.history
        predicted = self._predict(network, dt)
        displacement = self._correct(self.lookahead.dated(network, time), predicted, dt, time)
        bend = None
        if history.slope is not None:
            bend = (displacement / dt - history.slope) / (dt + history.last_dt)
        step = Step(network, displacement, time, dt, bend)
        step.error = self._shape_error(network, displacement - predicted)
        step.error_order = 2 if history.bend is None else 3
        return step

    def remember(self, step: Step) -> None:
        self.history = History(step.velocity, step.bend, step.dt)

    def forget(self) -> None:
        self.history = History()

    def _shape_error(self, network: NetworkState, miss: Points) -> float:
        """A node that errs along its curve changes the mesh but not the shape, so that counts less.

        The smaller ε, the more round-off there is in that direction, and the less it counts.
        """
        weight = min(SLIDING_WEIGHT, 2 * math.sqrt(self.epsilon * self.size))
        return max(weight * float(np.abs(miss).max()), network.change_of_shape(miss))

    def _predict(self, network: NetworkState, dt: float) -> Points:
        history = self.history
        if history.slope is None:
            return np.zeros_like(network.nodes)
        predicted = dt * history.slope
        if history.bend is not None:
            predicted += dt * (dt + history.last_dt) * history.bend
        return network.layout.admissible(network.nodes, predicted)

    def _correct(self, network: NetworkState, predicted: Points, dt: float, time: float) -> Points:
        """Return the displacement that solves the step, by Newton's method."""
        layout, nodes, history = network.layout, network.nodes, self.history
        past, effective_dt = nodes, dt
        if history.slope is not None:
            span = history.last_dt + 2 * dt
            past = nodes + history.slope * (dt * dt / span)
            effective_dt = dt * (history.last_dt + dt) / span
        is_cell = layout.starts_cell[:-1]
        displacement, last_size = predicted, math.inf
        for _ in range(NEWTON_ITERATIONS):
            correction = self.solve(network, nodes + displacement, past, effective_dt, time)
            size = float(np.abs(correction).max())
            # Corrections that have stopped falling may be round-off along the curves.
            has_converged = size <= self.newton_tolerance or (
                size > last_size / 4
                and self._shape_error(network, correction) <= self.newton_tolerance
            )
            if not (has_converged or size < min(2 * last_size, 1e3 * network.size)):
                raise Breakdown("Newton's method diverges")
            displacement, last_size = displacement + correction, size
            if not has_converged:
                continue
            # Cells far smaller than the tolerance have to settle as well.
            strain = np.abs(np.diff(correction))[is_cell] / network.cell_lengths[:-1][is_cell]
            if strain.max() < 1e-2:
                if not (dot(np.diff(nodes), np.diff(nodes + displacement))[is_cell] > 0).all():
                    raise Breakdown("a cell reverses")
                return layout.admissible(nodes, displacement)
        raise Breakdown(f"Newton's method has not converged in {NEWTON_ITERATIONS} iterations")
