"""An error bar for a run: refine h, the tolerance and ε together, until its end hardly changes.

From one level to the next, the cells are halved, ε is divided by 4 and the tolerance by 8. Each of
the three errors then falls by 4, so what is left is a third of the last change.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ComputationError, InputError, warn
from ..network import state_of
from ..options.defaults import default_epsilon
from ..options.settings import Settings
from ..result import Result
from ..run.loop import Recorder, Run
from ..run.recorders import ProgressBar, result_of
from ..run.start import require_curves
from ..state.network import NetworkState
from ..support.arrays import Points, Stored, as_xy, dot, offsets_of
from ..support.signals import StopRequest

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

FIRST_TOL = 4e-6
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


class _Estimate(NamedTuple):
    error: float
    order: float


def refined_run(
    network: NetworkState,
    settings: Settings,
    comm: Intracomm,
    announce: Callable[[NetworkState, Settings], object] = lambda *_: None,
    stop: StopRequest | None = None,
    progress: bool = False,
) -> tuple[Level, Stored]:
    """The first level that meets `settings.error`, or the last that could run; and its errors."""
    assert settings.error
    require_curves(network)
    if settings.tol:
        raise InputError("error chooses the tolerance itself, so it takes no tol")
    if settings.epsilon:
        warn(
            "error aims at the limit epsilon → 0, so the result is not that of the stated "
            f"epsilon = {settings.epsilon:g}"
        )
    epsilon = min(settings.epsilon or math.inf, default_epsilon(network))
    levels: list[Level] = []
    errors: Stored = {}
    obstacle = f"{MOST_LEVELS} levels are all that double precision allows"
    for k in range(MOST_LEVELS):
        if k > 2 and network.layout.cells.sum() * 2**k > MOST_CELLS:
            obstacle = f"the next level would have over {MOST_CELLS:,} cells"
            break
        finer = replace(settings, tol=FIRST_TOL / 8**k, epsilon=epsilon / 4**k)
        finer, start = replace(finer, engine=settings.engine or "condensed"), refined(network, 2**k)
        try:
            announce(start, finer)
            limit = _StepLimit(levels, stop or StopRequest())
            recorders = [limit, ProgressBar()] if progress else [limit]
            levels.append(Level(start, finer, result_of(start, finer, comm, recorders)))
        except _TooManySteps:
            obstacle = "round-off stalls the steps of the next level"
            break
        if k >= 2:
            was_slow = errors.get("order", 2) < LEAST_ORDER
            errors = _errors(levels, network, settings.error)
            if errors["met"] and _unseen(network, levels)[0] > ROUND_OFF * network.size:
                # The flow may magnify what the levels miss, which only other nodes can show.
                other = result_of(refined(network, 2**k, more=1), finer, comm, recorders)
                errors = _errors(levels, network, settings.error, other)
            if errors["met"]:
                return levels[-1], errors
            if was_slow and errors["order"] < LEAST_ORDER and k >= 4:
                obstacle = "further levels would not help"
                break
    if not errors:
        raise ComputationError(f"the error cannot be estimated: {obstacle}")
    if errors["order"] < LEAST_ORDER:
        obstacle = f"the levels converge with order {errors['order']:.1f}, not 2, and {obstacle}"
    warn(f"an error of {settings.error:g} is out of reach: {obstacle}; {described(errors)}")
    return levels[-1], errors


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


def _resampled(network: NetworkState, factor: int, more: int = 0) -> NetworkState:
    """With so many times the cells: between its nodes, or with `more` on the input's own curves."""
    layout, curves = network.layout, []
    for k, (start, stop) in enumerate(pairwise(layout.offsets)):
        nodes, cells = network.nodes[start:stop], factor * int(layout.cells[k])
        if network.shapes and k in network.shapes and factor > 1:
            fresh = network.shapes[k](cells + more)
            # Joining may have moved the ends.
            curves.append(
                fresh + np.linspace(nodes[0] - fresh[0], nodes[-1] - fresh[-1], len(fresh))
            )
            curves[-1][[0, -1]] = nodes[[0, -1]]
        else:
            curves.append(np.interp(np.arange(cells + 1) / factor, np.arange(len(nodes)), nodes))
    offsets = offsets_of([len(curve) for curve in curves])
    return network.rebuilt(np.concatenate(curves), layout.with_offsets(offsets))


def refined(network: NetworkState, factor: int, more: int = 0) -> NetworkState:
    """Resampled, with its grains' properties worked out anew."""
    finer = _resampled(network, factor, more)
    if network.assignments:  # a formula in `area` must converge with the curves
        founder = network.material.grains.founder
        grains = replace(network.assignments[0].before, founder=founder)
        finer = replace(finer, material=replace(network.material, grains=grains, laws={}))
        for _, seed, properties in network.assignments:
            finer = finer.with_grains(seed=seed, **properties)
        finer = finer.made_of(replace(network.material, grains=finer.material.grains))
    return finer


def _errors(
    levels: Sequence[Level], network: NetworkState, wanted: float, other: Result | None = None
) -> Stored:
    """From the last three levels, in the user's units. Infinite, if those do not converge.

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
    """By how much the last level misses the input's curves, beyond what its change suggests.

    Nested meshes can all step over the same detail. The result is in position, and in length.
    """
    if not network.shapes:
        return 0.0, 0.0
    before, last = (level.network for level in levels[-2:])
    factor = 2 ** (len(levels) - 1) * max(DENSE_POINTS // len(last.nodes), 2)
    dense = _resampled(network, factor + 1)  # odd, and so off the levels' nodes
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


def distance(one: NetworkState, other: NetworkState) -> float:
    """The farthest that a vertex of one is from the other's, or a node from the other's curve."""
    gaps = [np.abs(one.vertices - other.vertices)[~_is_on_closed_curve(one)].max(initial=0)]
    for a, b in zip(*(np.split(each.nodes, each.layout.offsets[1:-1]) for each in (one, other))):
        gaps += [_farthest_from(a, b), _farthest_from(b, a)]
    return float(max(gaps))


def _is_on_closed_curve(network: NetworkState) -> np.ndarray:
    """Such a vertex is only where the count of the nodes starts."""
    layout = network.layout
    return np.isin(np.arange(len(layout.hold)), layout.ends[layout.closed])


def _farthest_from(polyline: Points, points: Points) -> float:
    from scipy.spatial import KDTree

    middles = (polyline[:-1] + polyline[1:]) / 2
    cells = KDTree(as_xy(middles)).query(as_xy(points), list(range(1, min(len(middles), 6) + 1)))[1]
    offsets, steps = points[:, None] - polyline[cells], polyline[cells + 1] - polyline[cells]
    shares = np.clip(dot(offsets, steps) / dot(steps, steps), 0, 1)
    return float(np.abs(offsets - shares * steps).min(axis=1).max())
