"""When a run has reached its end, or has come to rest."""

import numpy as np

from ..errors import ComputationError
from ..material.held_areas import holds_areas, targets_of
from ..material.intervals import Interval
from ..options.defaults import Scales, slow_time
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.sites import Births
from ..state.totals import Totals
from ..stepping.lookahead import FOR_EVER, can_move_after, will_change
from ..stepping.step import Step
from ..storage.run_state import RUNNING
from ..support.arrays import Points
from ..support.parallel import Ranks

STEADY = 1e-6  # of the size, in the slowest curve's time
HELD = 1e-9  # of a held area, at rest
SETTLED = 1e-9  # of the largest size that an unknown has had, in one long step
RUNAWAY = 100  # sizes
FEWEST_IDLE_STEPS, MOST_IDLE_STEPS = 20, 1000  # with events or remeshing, and no progress


class StoppingRule:
    def __init__(
        self,
        settings: Settings,
        scales: Scales,
        centre: Points,
        drift: float,
        ranks: Ranks,
        is_leg: bool,
    ) -> None:
        """`drift` is the speed that counts as rest, in units of εq."""
        self.settings, self.scales, self.centre, self.drift = settings, scales, centre, drift
        self._end, self._ranks = settings.end, ranks
        # A leg's user may add curves at its end, so the clock has to get there without any.
        self._runs_out_the_clock = is_leg and self._end < np.inf

    def status(
        self, network: NetworkState, totals: Totals, time: float, plain_step: Step | None
    ) -> tuple[str, str]:
        """With its message. `plain_step` has led here, with no event and no change of mesh."""
        grains = self.settings.until_grains
        if time >= self._end:
            return "finished", ""
        if grains is not None and totals.regions <= grains and not _will_nucleate(network, time):
            return "finished", ""
        if totals.curves == 0:
            goes_on = self._runs_out_the_clock or _will_nucleate(network, time)
            return (RUNNING, "") if goes_on else ("steady", "No curve is left.")
        if self.settings.until != "steady":
            return RUNNING, ""
        if plain_step and self._is_at_rest(plain_step) and not self._will_be_stirred(network, time):
            return "steady", ""
        if "mobility" in network.material.timed and self._is_frozen_for_good(network, time):
            return "steady", "The boundaries are frozen from here on."
        return RUNNING, ""

    def _will_be_stirred(self, network: NetworkState, time: float) -> bool:
        """No mobility moves a network at rest, but another tension, force or a nucleus may."""
        will = will_change(network, time, frozenset({"tension", "force"}))
        return bool(self._ranks.largest(will or _will_nucleate(network, time))[0])

    def _is_frozen_for_good(self, network: NetworkState, time: float) -> bool:
        return not self._ranks.largest(can_move_after(network, time))[0]

    def status_when_idle(
        self, network: NetworkState, time: float, steps: int, duration: float
    ) -> tuple[str, str]:
        """The run has undone its own changes for so many steps, and for so long.

        If the slowest curve could have crossed the network meanwhile, that is rest.
        """
        if steps < FEWEST_IDLE_STEPS:
            return RUNNING, ""
        if duration > self._ranks.largest(slow_time(network, self.scales.size))[0]:
            if self.settings.until != "steady" or self._will_be_stirred(network, time):
                return RUNNING, ""
            return "steady", "It rests, but for changes within a cell that undo each other."
        if steps > MOST_IDLE_STEPS and not network.material.timed:
            raise ComputationError(
                f"the run makes no progress: by t = {time:g} it has undone its own changes for "
                f"{MOST_IDLE_STEPS} steps; try another --resolution, or a shorter --dt"
            )
        return RUNNING, ""

    def _is_at_rest(self, step: Step) -> bool:
        settings, scales = self.settings, self.scales
        network = step.after
        distance, reach, change, longest, slowest = self._ranks.largest(
            np.abs(network.nodes - self.centre).max()
            if network.layout.driven or settings.flow
            else 0,
            step.reach,
            network.change_of_shape(step.displacement),
            network.curve_lengths.max(initial=0),
            # A mobility may have risen by decades in the step, and the curves have not felt it yet.
            max(slow_time(each, scales.size) for each in (step.before, network)),
        )
        if distance > RUNAWAY * scales.size:
            raise ComputationError(
                f"there is no steady state: by t = {step.time:g} the curves have travelled "
                f"{RUNAWAY} times their size; give an end time"
            )
        if holds_areas(grains := network.material.grains):
            layout, areas = network.layout, network.areas
            targets = targets_of(grains, layout.regions, areas, layout.domain.area)
            if (np.abs(areas - targets) > HELD * targets).any():
                return False
        if settings.flow:
            slowest = scales.fast_time
            if not _have_unknowns_settled(step, slowest):
                return False
        if settings.steady_speed:
            return reach < settings.steady_speed * step.dt
        stretch = (settings.epsilon or 0) * longest
        # However long a step is, it moves the network only once: its speed would flatter it.
        share = min(step.dt / slowest, 1)
        allowed = max(STEADY * settings.sharpness, self.drift * stretch) * scales.size * share
        return change < allowed


def _have_unknowns_settled(step: Step, flow_time: float) -> bool:
    """Tell whether the unknowns of a user's flow rest, whose pace may be far from the curves'."""
    before, after = step.before.values, step.after.values
    if before and step.dt < flow_time / 10:
        return False
    changes = {name: np.abs(after[name] - before[name]).max() for name in before}
    return all(changes[name] <= SETTLED * peak for name, peak in step.peaks.items())


def _will_nucleate(network: NetworkState, time: float) -> bool:
    if not network.material.nucleation or time >= FOR_EVER:
        return False
    return not Births(network).largest_rate(Interval(time, FOR_EVER)) <= 0
