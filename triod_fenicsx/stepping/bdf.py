"""Fully implicit backward differences with variable steps, solved by Newton's method.

The geometry has to be implicit too. Extrapolating it crushes the mesh, and taking it from the
paper's step leaves first order, because that step drags on tangential motion by O(δ/ε).

The history is one polynomial in time, in Newton's form. It predicts the next state, gives the time
derivative of the step, and then the states within the step. Its order rises with each step.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, compress

import numpy as np

from ..engines import Breakdown
from ..geometry.elements import slopes_at_nodes
from ..options.settings import Settings
from ..state.network import NetworkState
from ..support.arrays import Points, Reals, dot
from .lookahead import Lookahead
from .moving_pins import MovingPins
from .step import Scheme, Solve, Step

ORDERS = {"bdf2": 2, "bdf5": 5}
# By the order: the ratio of one step to the last, below that at which the scheme loses stability.
MOST_GROWTH = {1: 2.0, 2: 2.0, 3: 1.5, 4: 1.25, 5: 1.12}
NEWTON_ITERATIONS = 8
MOST_CARE = 1000  # or a vanishing curve would take steps without end
SLIDING_WEIGHT = 0.01  # at most; else the square root of ε·q, as in the flow's own inner product


@dataclass(frozen=True)
class History:
    """The last steps as divided differences, which keep their digits when steps are tiny."""

    differences: Sequence[Points] = ()  # the first is the last step's velocity
    steps: Sequence[float] = ()  # their lengths, the last first
    peaks: Reals | None = None  # the largest size that each further unknown has had


class Bdf(Scheme):
    """Takes implicit steps, whose distance from the predictor estimates their error."""

    system = "newton"
    history: History

    def __init__(
        self,
        solve: Solve,
        lookahead: Lookahead,
        pins: MovingPins,
        settings: Settings,
        size: float,
        evolving: Sequence[bool],
    ) -> None:
        """`evolving` tells which further unknowns have a time derivative. The others follow."""
        self.solve = solve
        self.lookahead = lookahead
        self.pins = pins
        self.size = size
        self.evolving = np.array(evolving, bool)
        self.order = ORDERS[settings.scheme or ""]
        self.sliding_weight = min(SLIDING_WEIGHT, 2 * math.sqrt((settings.epsilon or 0) * size))
        self.newton_tolerance = (0.1 * settings.tol if settings.tol else 1e-8) * size
        self.history = History()

    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        known = self.history.differences[: self.order]
        spans = list(accumulate(self.history.steps, initial=dt))  # back to each earlier time
        state = network.state_vector
        predicted = np.zeros_like(state)
        for k, difference in enumerate(known, 1):
            predicted += math.prod(spans[:k]) * difference
        network.layout.admissible(network.nodes, predicted, bool(self.pins))
        guess = self.pins.lead(network, predicted.copy(), time) if self.pins else predicted

        # The time derivative at the new time is (state + change − past) / effective_dt.
        order = min(len(known) + 1, self.order)
        effective_dt = 1 / sum(1 / span for span in spans[:order])
        past = state
        for k, difference in enumerate(known[: order - 1], 1):
            weight = math.prod(spans[:k]) * effective_dt * sum(1 / span for span in spans[k:order])
            past = past + weight * difference
        change = self.corrected(
            self.lookahead.dated(network, time), guess, past, effective_dt, time
        )

        differences = [change / dt]
        for difference, span in zip(known[: self.order - 1], spans[1:]):
            differences.append((differences[-1] - difference) / span)
        step = Step(network, change, time, dt, differences, spans)
        peaks = self._peaks(network)
        step.peaks = dict(compress(zip(network.values, peaks), self.evolving))
        step.error = self._error(network, change - predicted, peaks)
        step.error_order = max(len(known), 1) + 1
        step.most_growth = MOST_GROWTH[min(order + 1, self.order)]
        return step

    def remember(self, step: Step) -> None:
        steps = (step.dt, *self.history.steps)[: self.order - 1]
        self.history = History(step.differences, steps, self._peaks(step.after))

    def forget(self) -> None:
        self.history = History(peaks=self.history.peaks)

    def corrected(
        self, network: NetworkState, guess: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Return the change of the state vector that solves the step, by Newton's method."""
        state, count = network.state_vector, len(network.nodes)
        change, last_size = guess, math.inf
        for iteration in range(NEWTON_ITERATIONS):
            correction = self.solve(network, state + change, past, dt, time)
            change = change + correction
            size = float(np.abs(correction[:count]).max())
            if not np.isfinite(correction).all():
                raise Breakdown("the solution is not finite")
            # Corrections that have stopped falling may be round-off along the curves.
            has_converged = size <= self.newton_tolerance or (
                size > last_size / 4
                and self._shape_error(network, correction[:count]) <= self.newton_tolerance
            )
            # Until the further unknowns have settled, they may well drive larger corrections.
            may_grow = len(state) > count and iteration < 3
            if not (
                has_converged
                or size < min(math.inf if may_grow else 2 * last_size, 1e3 * network.size)
            ):
                raise Breakdown("Newton's method diverges")
            if has_converged and len(state) > count:
                was_still = last_size <= 4 * max(size, self.newton_tolerance)
                has_converged = self._have_unknowns_settled(network, change, correction, was_still)
            last_size = size
            if has_converged and _have_cells_settled(network, correction[:count]):
                _require_no_reversal(network, change[:count])
                return network.layout.admissible(network.nodes, change, bool(self.pins))
        raise Breakdown(f"Newton's method has not converged in {NEWTON_ITERATIONS} iterations")

    def _have_unknowns_settled(
        self, network: NetworkState, change: Points, correction: Points, was_still: bool
    ) -> bool:
        """Tell whether Newton's method is done with them. One that follows may be all round-off."""
        sizes = np.maximum(self._peaks(network), _sizes(change, network))
        is_small = _sizes(correction, network) * self.size <= self.newton_tolerance * sizes
        return bool((is_small | (was_still & ~self.evolving)).all())

    def _error(self, network: NetworkState, miss: Points, peaks: Reals) -> float:
        """Return the miss as a length. An unknown's counts as that share of the network's size."""
        error = self._shape_error(network, miss[: len(network.nodes)] * self._care(network))
        if (counted := self.evolving & (peaks > 0)).any():
            return max(error, self.size * (_sizes(miss, network)[counted] / peaks[counted]).max())
        return error

    def _care(self, network: NetworkState) -> Reals | float:
        """Weigh a short diffusing curve's error up, since a small particle has to keep its area."""
        if not network.diffuses:
            return 1.0
        shortness = (self.size / network.curve_lengths).clip(1, MOST_CARE)
        return np.where(network.layout.diffuses, shortness, 1)[network.layout.curve_of_node]

    def _shape_error(self, network: NetworkState, miss: Points) -> float:
        """Return the miss as a length, in which a node's error along its curve counts less.

        The smaller ε, the more round-off there is in that direction, and the less it counts.
        """
        return max(self.sliding_weight * float(np.abs(miss).max()), network.change_of_shape(miss))

    def _peaks(self, network: NetworkState) -> Reals:
        sizes = _sizes(network.state_vector, network)
        return sizes if self.history.peaks is None else np.maximum(sizes, self.history.peaks)


def _sizes(vector: Points, network: NetworkState) -> Reals:
    """Return the largest size of each further unknown in a vector like the network's state."""
    return np.abs(vector.real.reshape(-1, len(network.nodes))[1:]).max(axis=1)


def _have_cells_settled(network: NetworkState, correction: Points) -> bool:
    """Tell whether even the cells that are far smaller than the tolerance have settled."""
    is_cell = network.layout.starts_cell[:-1]
    strain = np.abs(np.diff(correction))[is_cell] / network.cell_lengths[:-1][is_cell]
    return bool(strain.max() < 1e-2)


def _require_no_reversal(network: NetworkState, displacement: Points) -> None:
    nodes, layout = network.nodes, network.layout
    if layout.element_degree == 1:
        alike = dot(np.diff(nodes), np.diff(nodes + displacement))[layout.starts_cell[:-1]]
    else:
        alike = dot(*(slopes_at_nodes(each, layout) for each in (nodes, nodes + displacement)))
    if not (alike > 0).all():
        raise Breakdown("a cell reverses")
