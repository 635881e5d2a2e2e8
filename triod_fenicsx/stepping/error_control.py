"""Step control for the implicit schemes, by the estimate of each step's error."""

import math
from dataclasses import dataclass

from ..engines import Breakdown
from ..errors import ComputationError, InputError
from ..options.defaults import Scales
from ..options.settings import Settings
from ..state.network import NetworkState
from .control import SHORTER, StepControl
from .lookahead import Lookahead
from .step import Scheme, Stalled, Step, next_on_grid, next_within

MOST_SHRINKAGE = 0.2  # of a curve's length in one step, so that its vanishing is resolved
MOST_TRAVEL = 0.05  # of the network's size in one step, so that no event is jumped over
FEWEST_BLIND_STEPS = 100  # to the end, where the time acts in a way that cannot be bounded
RUN_UP = 1e-4  # of a fixed dt: the first step of bdf5, whose order starts at 1
# This holds down to a tolerance of 1e-8. Below that, all steps shrink like its cube root.
MOST_CRAWLING_STEPS = 2000


@dataclass(frozen=True)
class ErrorState:
    next_dt: float
    crawling_steps: int = 0  # in a row that were tiny, and got nowhere


class ErrorControl(StepControl):
    """Chooses implicit steps by their error, or cuts a fixed `dt` where Newton's method fails."""

    state: ErrorState

    def __init__(
        self, lookahead: Lookahead, settings: Settings, scales: Scales, is_blind: bool
    ) -> None:
        """A control `is_blind` if a pin's path or a user's form depends on the time."""
        super().__init__(lookahead)
        tol = settings.tol
        self.scales = scales
        self.is_blind = is_blind
        self.has_own_flow = bool(settings.flow)
        self.last_objection = ""
        self.dt = settings.dt
        self.allowed_error = tol * scales.size if tol else math.inf
        self.first_dt = settings.dt or (tol or 0) * scales.fast_time / 100
        if settings.dt and settings.scheme == "bdf5":
            self.first_dt *= RUN_UP
        self.patience = MOST_CRAWLING_STEPS * max(1e-8 / (tol or 1), 1) ** (1 / 3)
        self.state = ErrorState(self.first_dt)

    def restart(self, last_dt: float) -> None:
        if last_dt:
            self.state = ErrorState(
                self.first_dt if self.dt else last_dt / 100, self.state.crawling_steps
            )
        else:
            self.state = ErrorState(self.first_dt)

    def accepted_step(self, scheme: Scheme, network: NetworkState, time: float, end: float) -> Step:
        wanted = max(self.state.next_dt, 1e-12 * time)  # which the clock's digits still hold
        if self.is_blind and math.isinf(end):
            raise InputError("where a pin moves or a Flow uses c.t, the run needs an end time")
        if self.is_blind and not self.dt:
            wanted = min(wanted, end / FEWEST_BLIND_STEPS)
        end = self.lookahead.end_of_step(network, time, wanted, end)
        smallest = 1e-14 * max(time, min(wanted, end - time))
        while wanted > smallest and self.state.crawling_steps < self.patience:
            target, dt = self._next_time(time, wanted, end)
            try:
                step = scheme.attempt(network, target, dt)
            except Breakdown as cause:
                self.log_rejection(time, dt, cause)
                wanted = dt / SHORTER
                continue
            error = step.error / self.allowed_error
            growth = 0.9 / max(error, 1e-9) ** (1 / step.error_order)
            wanted = dt * min(max(growth, 0.1), step.most_growth)
            if error <= 1:
                self._remember(step, wanted)
                return step
            self.log_rejection(time, dt, f"its error is {error:.3g} times the tolerance")
        raise self._dead_end(network, time)

    def log_rejection(self, time: float, dt: float, reason: object) -> None:
        self.last_objection = str(reason)
        super().log_rejection(time, dt, reason)

    def _next_time(self, time: float, wanted: float, end: float) -> tuple[float, float]:
        """Return the end and the length of a step of about the wanted length."""
        if not self.dt:
            return next_within(time, wanted, end)
        grid_time, gap = next_on_grid(time, self.dt, end)
        if wanted >= gap * (1 - 1e-9):
            return grid_time, gap
        return next_within(time, wanted, grid_time)

    def _remember(self, step: Step, wanted: float) -> None:
        size, dt = self.scales.size, step.dt
        if not self.dt:
            travel = step.reach / max(step.before.size, size)
            haste = max(step.shrinkage / MOST_SHRINKAGE, travel / MOST_TRAVEL, 1e-9)
            wanted = min(wanted, dt / haste)
        # Late in a run, short steps that get somewhere may be a pulse, or a quick curve's turn.
        is_crawling = dt < 1e-7 * step.time and dt != self.dt and step.reach < 1e-5 * size
        self.state = ErrorState(wanted, self.state.crawling_steps + 1 if is_crawling else 0)

    def _dead_end(self, network: NetworkState, time: float) -> Exception:
        """Tell a clock that has run out of digits from a singularity of the curves."""
        # By the run's size, since a network that has shrunk to a point is a true singularity.
        crossing_time = self.scales.size**2 / float(network.effective.diffusivity.max())
        if self.has_own_flow or network.diffuses:
            crossing_time = math.inf  # the mobility does not tell their pace
        if self.lookahead.is_sudden(network, time) or crossing_time < 1e-8 * time:
            return ComputationError(
                f"at t = {time:g} the curves move too quickly for the digits of the clock; start a "
                "new run from this state, with its clock at 0"
            )
        return Stalled(self.last_objection)
