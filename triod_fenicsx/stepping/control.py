"""Step control: the one object that chooses the length of each step, and rejects bad ones.

A scheme only knows how to attempt a step of a given length. Its control asks for attempts until it
accepts one, and later judges the events that follow. There is a control for each way of stepping:
`FixedSteps` here, `ErrorControl` for the implicit schemes, and `TravelControl` for free topology.
"""

import logging
import math
from abc import ABC, abstractmethod
from typing import Any

from ..engines import Breakdown
from ..errors import ComputationError, InputError
from ..state.network import NetworkState
from .lookahead import Lookahead
from .step import Scheme, Step, next_on_grid

log = logging.getLogger("triod_fenicsx")

SHORTER = 3  # the factor by which a step is cut where nothing tells how much is needed
ENERGY_RISE = 5e-5  # the share of the energy that a step's events and remeshing may add
MOST_CUTS = 8  # of one step, while its curves cannot be reconnected
MOST_GENTLE_CUTS = 4  # of one step, while its events are possible but rough


class StepControl(ABC):
    """Chooses the steps' lengths. It decides collectively, and alike on all ranks."""

    state: Any = None  # all that it remembers from one step to the next

    def __init__(self, lookahead: Lookahead) -> None:
        self.lookahead = lookahead

    @abstractmethod
    def accepted_step(self, scheme: Scheme, network: NetworkState, time: float, end: float) -> Step:
        """Return the first acceptable step that leaves at `time`, and does not pass `end`."""

    def restart(self, last_dt: float) -> None:  # noqa: B027
        """Prepare for a scheme that has lost its history; `last_dt` is 0 to start from scratch."""

    def objection_to_events(self, energy_rise: float, is_far: bool, cuts: int) -> str:
        """Say why a shorter step would make these events more gently, or return no text."""
        if cuts >= MOST_GENTLE_CUTS:
            return ""
        if energy_rise > ENERGY_RISE:
            return f"its events raise the energy by {energy_rise:.1e} of itself"
        return "a curve has passed over a hole, and gone on for over a cell" if is_far else ""

    def cut_short(self, step: Step, reason: str) -> Step:
        """Return the first part of a step whose events have been rejected.

        Solving again would not do: however short a step is, it may slide an end as far.
        """
        start = step.time - step.dt
        self.log_rejection(start, step.dt, reason)
        return step.cut_at(start + step.dt / SHORTER)

    def log_rejection(self, time: float, dt: float, reason: object) -> None:
        log.info("rejected a step of %.3g at t = %.9g: %s", dt, time, reason)


class FixedSteps(StepControl):
    """Steps end on the multiples of dt, and sooner only where a coefficient changes quickly."""

    def __init__(self, lookahead: Lookahead, dt: float) -> None:
        super().__init__(lookahead)
        self.dt = dt

    def accepted_step(self, scheme: Scheme, network: NetworkState, time: float, end: float) -> Step:
        if network.material.pin_paths and math.isinf(end):
            raise InputError("where a pin moves, the run needs an end time")
        end = self.lookahead.end_of_step(network, time, self.dt, end)
        return required_step(scheme, network, *next_on_grid(time, self.dt, end))


def required_step(scheme: Scheme, network: NetworkState, time: float, dt: float) -> Step:
    """Take a step of a linear scheme, whose breakdown no shorter step would cure."""
    try:
        return scheme.attempt(network, time, dt)
    except Breakdown as cause:
        raise ComputationError(f"the linear solve for t = {time:g} failed: {cause}") from None
