"""An error bar for a run: refine h, the tolerance and ε together, until its end hardly changes.

From one level to the next, the elements are halved, and the tolerance and ε fall so that each of
the three errors falls by 4 or more. What is left is then at most a third of the last change.

Linear elements serve a modest request, with an ε that is ever smaller. For a finer one the degree
is raised, and each level is extrapolated to ε → 0 from three runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ComputationError, InputError, warn
from ..flow import Flow
from ..network import state_of
from ..options.combinations import features_of_the_block_engine
from ..options.defaults import default_epsilon
from ..options.settings import Settings
from ..result import Result
from ..run.loop import Recorder, Run
from ..run.recorders import ProgressBar, result_of
from ..run.start import first_state, require_curves
from ..state.network import NetworkState
from ..state.refining import resampled, with_elements, with_properties_anew
from ..storage.run_state import RunState
from ..support import limits
from ..support.arrays import Stored
from ..support.signals import StopRequest
from . import limit
from .distances import distance

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

FIRST_TOL = 4e-6  # with linear elements
LINEAR_DOWN_TO = 1e-6  # the finest request for which the degree is not raised
RAISED_DEGREE = 5
LEAST_TOL = 1e-12
MOST_LEVELS = 8  # which takes the tolerance down to what double precision allows
MOST_CELLS = 200_000
SAFETY = 2
LEAST_ORDER = 1.5  # below this, levels do not converge as they should
NO_ORDER = 0.5  # below this, they do not converge at all
DENSE_POINTS = 30_000  # at which the input's own curves are compared with a level
ROUND_OFF = 1e-11  # relative: a change below this has no order


class Level(NamedTuple):
    network: NetworkState
    settings: Settings
    result: Result
    is_extrapolated: bool

    def first_state(self, flow: Flow | None = None) -> RunState:
        """Return the start of a run that repeats this level, and ends on its result."""
        state = first_state(self.network, self.settings, flow=flow)
        if self.is_extrapolated:
            state.progress.limit_nodes = state_of(self.result.network).nodes
            state.progress.limit_time = self.result.time
        return state


class _Ladder(NamedTuple):
    """The networks and the settings of all levels."""

    network: NetworkState  # the input
    settings: Settings
    degree: int

    def start(self, level: int, more: int = 0) -> NetworkState:
        """Return a level's network. With `more`, its nodes lie elsewhere on the input's curves."""
        network, layout = self.network, self.network.layout
        if self.degree == layout.element_degree:
            return with_properties_anew(resampled(network, 2**level, self.degree, more), network)
        # A curve that can be sampled anew starts with about as many nodes as it has now.
        counts, known = layout.elements.copy(), list(network.shapes or ())
        if self.settings.degree is None:
            counts[known] = np.maximum(layout.cells[known] // self.degree, 2)
        counts *= 2**level
        counts[known] += more
        return with_properties_anew(with_elements(network, counts, self.degree), network)

    def settings_of(self, level: int) -> Settings:
        given, own = self.settings, default_epsilon(self.network)
        assert given.error
        if self.degree == 1:
            tol, epsilon = FIRST_TOL / 8**level, min(given.epsilon or math.inf, own) / 4**level
        else:
            tol, epsilon = min(100 * given.error, FIRST_TOL) / 16**level, 10 * own / 2**level
        needs_block = self.degree > 1 or features_of_the_block_engine(given, self.network)
        return replace(
            given,
            tol=max(tol, LEAST_TOL),
            epsilon=given.epsilon or own if given.hold_epsilon else epsilon,
            engine=given.engine or ("block" if needs_block else "condensed"),
            degree=self.degree,
        )

    @property
    def extrapolates(self) -> bool:
        return self.degree > 1 and not self.settings.hold_epsilon


class _Estimate(NamedTuple):
    error: float
    order: float


def refined_run(
    network: NetworkState,
    settings: Settings,
    comm: Intracomm,
    flow: Flow | None = None,
    announce: Callable[[NetworkState, Settings], object] = lambda *_: None,
    stop: StopRequest | None = None,
    progress: bool = False,
) -> tuple[Level, Stored]:
    """Return the first level that meets `settings.error`, or else the last; and its errors."""
    assert settings.error
    require_curves(network)
    if settings.tol:
        raise InputError("error chooses the tolerance itself, so it takes no tol")
    if settings.epsilon and not settings.hold_epsilon:
        warn(
            "error aims at the limit epsilon → 0, so the result is not that of the stated "
            f"epsilon = {settings.epsilon:g}; for that, give hold_epsilon, or --hold-epsilon"
        )

    def run(ladder: _Ladder, k: int, earlier: Sequence[Level], more: int = 0) -> Level:
        start, finer = ladder.start(k, more), ladder.settings_of(k)
        announce(start, finer)
        step_limit = _StepLimit(earlier, stop or StopRequest())
        recorders = [step_limit, ProgressBar()] if progress else [step_limit]
        results = []
        for multiple in limit.MULTIPLES if ladder.extrapolates else [1]:
            each = replace(finer, epsilon=multiple * (finer.epsilon or 0))
            results.append(result_of(start, each, flow, comm, recorders))
        if len(results) > 1 and len({result.status for result in results}) == 1:
            return Level(start, finer, limit.extrapolated(results), True)
        return Level(start, finer, results[0], False)

    ladder = _Ladder(network, settings, _degree_for(network, settings))
    levels, errors, obstacle = _climb(ladder, run)
    is_raised = ladder.degree != (settings.degree or network.layout.element_degree)
    if is_raised and not errors.get("met") and errors.get("order", 0) < LEAST_ORDER:
        # Towards a singularity, linear elements may do better.
        linear = _climb(_Ladder(network, settings, 1), run)
        if _telling_error(linear[1]) < _telling_error(errors):
            levels, errors, obstacle = linear
    if not errors:
        raise ComputationError(f"the error cannot be estimated: {obstacle}")
    if not errors["met"]:
        if errors["order"] < LEAST_ORDER:
            obstacle = (
                f"the levels converge with order {errors['order']:.1f}, not 2, and {obstacle}"
            )
        warn(f"an error of {settings.error:g} is out of reach: {obstacle}; {described(errors)}")
    return levels[-1], errors


def _telling_error(errors: Stored) -> float:
    """Return the estimate for the time of a singularity, or else that for the position."""
    return float(errors["time"] if "time" in errors else errors.get("position", math.inf))


def _degree_for(network: NetworkState, settings: Settings) -> int:
    """Return the degree that has been asked for; or else a higher one, if that pays and can run."""
    layout = network.layout
    if settings.degree or layout.element_degree > 1:
        return settings.degree or layout.element_degree
    can_run = layout.curve_count <= limits.BLOCK_CURVES and settings.engine != "condensed"
    return RAISED_DEGREE if can_run and (settings.error or 1) < LINEAR_DOWN_TO else 1


def _climb(ladder: _Ladder, run: Callable[..., Level]) -> tuple[list[Level], Stored, str]:
    """Run levels until one meets the request. Return them, the errors, and what else stopped it."""
    network, wanted = ladder.network, ladder.settings.error or 0
    levels: list[Level] = []
    errors: Stored = {}
    for k in range(MOST_LEVELS):
        if k > 2 and 2 * levels[-1].network.layout.cells.sum() * ladder.degree**2 > MOST_CELLS:
            return levels, errors, "the next level would have too many cells"
        if k > 2 and levels[-1].settings.tol == LEAST_TOL:
            break
        try:
            levels.append(run(ladder, k, levels))
            if k < 2:
                continue
            was_slow = errors.get("order", 2) < LEAST_ORDER
            errors = _errors(levels, network, wanted)
            if errors["met"] and _unseen(network, levels)[0] > ROUND_OFF * network.size:
                # The flow may magnify what the levels miss, which only other nodes can show.
                errors = _errors(levels, network, wanted, run(ladder, k, levels, more=1).result)
        except _TooManySteps:
            return levels, errors and errors | {"met": False}, "round-off stalls the next level"
        if errors["met"]:
            return levels, errors, ""
        if was_slow and errors["order"] < LEAST_ORDER and k >= 3 + (ladder.degree == 1):
            return levels, errors, "further levels would not help"
    return levels, errors, f"{len(levels)} levels are all that double precision allows"


def described(errors: Stored) -> str:
    if math.isinf(errors["position"]):
        return "the error cannot be estimated, since the levels do not converge"
    named = (
        f"{errors[key]:.1e} in {key}" for key in ("position", "length", "time") if key in errors
    )
    return f"the estimated error is {', '.join(named)}"


class _TooManySteps(ComputationError):
    """A level should take twice the steps of the one before."""


class _StepLimit(Recorder):
    def __init__(self, levels: Sequence[Level], stop: StopRequest) -> None:
        self._most = 8 * levels[-1].result.steps + 5000 if levels else math.inf
        self._stop = stop

    def between_steps(self, run: Run) -> None:
        if self._stop.signal:
            raise ComputationError("interrupted")
        if run.progress.steps >= self._most:
            raise _TooManySteps


def _errors(
    levels: Sequence[Level], network: NetworkState, wanted: float, other: Result | None = None
) -> Stored:
    """Return estimates from the last three levels, which are infinite if those do not converge.

    The `other` result is that of the last level on other nodes, and its difference counts too.
    """
    other = other or levels[-1].result
    results, size = [level.result for level in levels[-3:]], network.size
    pairs, last = list(pairwise(results)), results[-1]
    position = _estimate(
        [distance(state_of(a.network), state_of(b.network)) for a, b in pairs], size
    )
    length = _estimate([abs(a.network.length - b.network.length) for a, b in pairs], size)
    unseen_distance, unseen_length = _unseen(network, levels)
    unseen_distance += SAFETY * distance(state_of(last.network), state_of(other.network))
    unseen_length += SAFETY * abs(last.network.length - other.network.length)
    errors = {"position": position.error + unseen_distance, "length": length.error + unseen_length}
    order, met = position.order, errors["position"] <= wanted * size
    if last.status == "singularity":
        time = _estimate([abs(a.time - b.time) for a, b in pairs], last.time)
        errors["time"] = time.error + SAFETY * abs(last.time - other.time)
        order, met = time.order, met and errors["time"] <= wanted * last.time
    if len({result.status for result in results}) > 1:
        order = 0.0
    if order < NO_ORDER:
        errors = dict.fromkeys(errors, math.inf)
    return errors | {"order": order, "levels": len(levels), "met": met and order >= LEAST_ORDER}


def _unseen(network: NetworkState, levels: Sequence[Level]) -> tuple[float, float]:
    """Return by how much the last level misses the input, beyond what its change suggests.

    Nested meshes can all step over the same detail. The result is in position, and in length.
    """
    if not network.shapes:
        return 0.0, 0.0
    before, last = (level.network for level in levels[-2:])
    multiple = max(DENSE_POINTS // len(last.nodes), 2)
    counts = multiple * last.layout.elements + network.layout.elements  # off the levels' nodes
    dense = with_elements(network, counts, last.layout.element_degree)
    missed = distance(last, dense) - SAFETY * distance(last, before) / 3
    shortfall = abs(dense.length - last.length) - SAFETY * abs(last.length - before.length) / 3
    return SAFETY * max(missed, 0), SAFETY * max(shortfall, 0)


def _estimate(changes: Sequence[float], scale: float) -> _Estimate:
    before, now = changes
    if max(changes) <= ROUND_OFF * scale:
        return _Estimate(ROUND_OFF * scale, 2.0)
    order = math.log2(max(before, 1e-300) / max(now, 1e-300))
    # A change that falls by more than 4 is luck, and one that hardly falls has long to go.
    rest = max(now, before / 4) / (2 ** min(max(order, NO_ORDER), 2) - 1)
    return _Estimate(max(SAFETY * rest, ROUND_OFF * scale), order)
