"""Step control for free topology, by how far the curves travel.

Each curve has a step that its mesh allows whatever it does, δ = 0.4 h²/(Mσ). A longer step outruns
that curve, which is accurate only while the curve hardly moves. So a step is as long as the curves
that it outruns permit. Slower curves have no say, however many they are, and a quick curve at rest
costs nothing.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.layout import Layout
from ..material.held_areas import holds_areas
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.wall_forces import work_along_walls
from ..support.arrays import Reals
from ..support.parallel import Ranks
from .control import SHORTER, StepControl, required_step
from .linearised import Linearised
from .lookahead import Lookahead
from .step import Scheme, Stalled, Step, next_within

STEP = 0.4  # δ Mσ / h²
FAR = 0.25  # of h: the travel that an outrun curve has to stay below
# Of h, over the resolution: how far the typical curve may travel in a step that outruns it. The
# second bound is for the outrun curves alone, and is what a step of ordinary grain growth gives.
TYPICAL_TRAVEL = 0.15
TYPICAL_TRAVEL_OF_FEW = 0.45
MOST_LEEWAY = 2  # a factor on FAR for long curves, so that none ever travels over a cell
FEW = 0.1  # of the curves
FIRST = 1 / 8  # of the usual step, at the start, where junctions swing quickly into balance
MOST_GROWTH = 2  # from one step to the next
LONGEST = 30  # steps of the slowest curve
MOST_TRIES = 60
SWING = 0.8  # the cosine between one step's growth and the reverse of the last one's
MEAN_SIDE = 0.6  # of a grain, over the root of its area


@dataclass(frozen=True)
class TravelState:
    accurate_dt: float = 0.0  # up to which the next step may outrun curves
    safe_dt: float = math.inf  # which it must not exceed, even if it outruns none
    is_growing_freely: bool = False  # nothing has kept the last step from doubling


class _Mesh(NamedTuple):
    """What the mesh allows each curve."""

    cell: Reals  # the length that the curve's travel is measured in
    pace: Reals  # one over the step that is allowed whatever the curve does


class _Verdict(NamedTuple):
    """What one attempt shows. An excess is the factor by which the step has been too long."""

    outrun_excess: float  # for the outrun curve that has gone farthest
    typical_excess: float  # for the typical outrun curve
    violence: float  # the root mean square of the travel of all curves, over FAR
    energy_rise: float  # beyond the work of the forces


class TravelControl(StepControl):
    """Chooses steps by the curves' travel, so that an event is timed to a step of its curves."""

    state: TravelState

    def __init__(self, lookahead: Lookahead, settings: Settings, ranks: Ranks) -> None:
        super().__init__(lookahead)
        self.ranks = ranks
        self.resolution = settings.resolution
        self.epsilon = settings.epsilon or 0.0
        self.state = TravelState()

    def accepted_step(self, scheme: Scheme, network: NetworkState, time: float, end: float) -> Step:
        assert isinstance(scheme, Linearised)
        present = self.lookahead.dated(network, time)
        mesh = self._mesh(present)
        quickest, slowest = self.ranks.largest(mesh.pace.max(initial=0), _slow_time(present, mesh))
        # On the way to rest, the time of the last creeping matters less than getting there.
        longest = (LONGEST if math.isfinite(end) else LONGEST**2) * STEP * slowest
        wanted = min(max(self.state.accurate_dt, 1 / quickest), longest, self.state.safe_dt)
        if time == 0 and self.ranks.largest(not network.layout.closed.all())[0]:
            wanted *= FIRST
        end = self.lookahead.end_of_step(network, time, wanted, end)
        growth = network.layout.columns["growth"]
        scheme.is_growing_freely = self.state.is_growing_freely
        for _ in range(MOST_TRIES):
            step = required_step(scheme, network, *next_within(time, wanted, end))
            if network.material.timed:
                mesh = self._mesh(step.before)
            verdict = self._verdict(step, mesh)
            if not (objection := _objection(verdict)):
                may_swing = step.dt * quickest > MOST_GROWTH
                self._remember(step.dt, verdict, may_swing and self._swings_back(step, growth))
                return step
            self.log_rejection(time, step.dt, objection)
            wanted = step.dt / max(SHORTER, verdict.outrun_excess)
            growth = np.zeros_like(growth)  # the last step is no guide to this one
            network = network.with_columns(growth=growth)
            del step  # or the next try would need room beside it
        raise Stalled

    def _mesh(self, network: NetworkState) -> _Mesh:
        layout = network.effective
        cell = self._cells(network.layout)
        if network.has_nuclei:  # however small they are, only the gaps between them set the step
            (count,) = self.ranks.sums(len(layout.regions))
            gap = MEAN_SIDE * math.sqrt(min(layout.domain.area, network.size**2) / (count or 1))
            (front_cell,) = self.ranks.largest(min(cell.max(initial=0), gap / self.resolution))
            cell = np.where(network.fronts, np.maximum(cell, front_cell), cell)
        pace = layout.diffusivity / (STEP * cell**2)
        if layout.driven:
            pace += layout.mobility * np.abs(layout.force) / (FAR * cell)
        return _Mesh(cell, pace)

    def _cells(self, layout: Layout) -> Reals:
        """Return each curve's spacing; or if few are fine, the largest of those that it meets.

        So a fine patch sets its own step, but a single tiny grain among many others does not.
        """
        spacing = layout.columns["spacing"]
        (coarsest,) = self.ranks.largest(spacing.max(initial=0))
        fine, count = self.ranks.sums(int((spacing < coarsest).sum()), len(spacing))
        if not 0 < fine < FEW * count:
            return spacing
        at_vertices = np.zeros(len(layout.hold))
        np.maximum.at(at_vertices, layout.ends.ravel(), np.repeat(spacing, 2))
        return np.maximum(*at_vertices[layout.ends.T])

    def _verdict(self, step: Step, mesh: _Mesh) -> _Verdict:
        travel = step.before.travel(step.displacement)[1] / mesh.cell
        outrunning = step.dt * mesh.pace
        # A curve that is longer than most may go farther, as if its cells were longer too.
        lengths = step.before.curve_lengths
        length, count = self.ranks.sums(step.before.length, len(lengths))
        leeway = np.maximum(lengths * (count / length), 1)
        # A curve is content with a step that is short for its mesh, or for its travel.
        excess = np.minimum(outrunning, travel / (FAR * np.minimum(leeway, MOST_LEEWAY)))
        (outrun_excess,) = self.ranks.largest(excess.max(initial=0))
        typical = np.minimum(travel, FAR) * self.resolution / leeway
        of_few = typical * (outrunning * MOST_GROWTH > 1)
        typical_excess = max(
            self._typical_excess(typical / TYPICAL_TRAVEL, outrunning),
            self._typical_excess(of_few / TYPICAL_TRAVEL_OF_FEW, outrunning),
        )
        squares, rise = self.ranks.sums(_sum_of_products(travel, travel), self._energy_rise(step))
        return _Verdict(outrun_excess, typical_excess, math.sqrt(squares / count) / FAR, rise)

    def _typical_excess(self, travel: Reals, outrunning: Reals) -> float:
        """Return the lesser of two means. They are weighted by the travel, so rest has no say."""
        weight, *weighted = self.ranks.sums(
            travel.sum(), _sum_of_products(travel, travel), _sum_of_products(travel, outrunning)
        )
        return min(weighted) / (weight or 1)

    def _remember(self, dt: float, verdict: _Verdict, swings_back: bool) -> None:
        least_excess = MOST_GROWTH if swings_back else 1 / MOST_GROWTH
        excess = max(verdict.outrun_excess, verdict.typical_excess)
        self.state = TravelState(
            accurate_dt=float(dt / max(excess, least_excess)),
            safe_dt=float(dt / max(verdict.violence, least_excess)),
            is_growing_freely=bool(excess <= least_excess),
        )

    def _swings_back(self, step: Step, growth: Reals) -> bool:
        """Tell whether curves undo the last step's growth, as when steps overshoot a rest."""
        last = growth * step.before.curve_lengths
        now = step.after.curve_lengths - step.before.curve_lengths
        both, lasts, nows = self.ranks.sums(
            _sum_of_products(last, now), _sum_of_products(last, last), _sum_of_products(now, now)
        )
        return bool(both < -SWING * np.sqrt(lasts) * np.sqrt(nows))

    def _energy_rise(self, step: Step) -> float:
        """Return what the energy has gained in the step, beyond the forces' work and round-off."""
        material, layout = step.before.material, step.before.layout
        terms = material.terms
        # Pressures do work, and so do factors in ways that a curve's one force cannot tell.
        if holds_areas(material.grains) or terms.tension_factor or terms.force_factor:
            return 0.0
        work = work_along_walls(step.before, step.after.nodes)
        if layout.driven:
            work += (layout.force * step.swept).sum()
        before = step.before.line_energy(self.epsilon)
        return step.after.line_energy(self.epsilon) - (1 + 1e-8) * before - work


def _objection(verdict: _Verdict) -> str:
    """Say why the attempt has to be rejected, or return no text."""
    if verdict.outrun_excess > 2:
        return f"a quick curve travels {verdict.outrun_excess:.3g} times too far"
    if verdict.violence > 2:
        return f"the curves travel {verdict.violence * FAR:.3g} cells on average"
    if verdict.energy_rise > 0:
        return f"it raises the energy by {verdict.energy_rise:.3g}"
    return ""


def _slow_time(network: NetworkState, mesh: _Mesh) -> float:
    """Return the time in which tension moves the slowest curve or junction across a cell."""
    layout = network.effective
    slowest = float((mesh.cell**2 / layout.diffusivity).max(initial=0))
    if junction_mobility := network.material.terms.junction_mobility:
        return max(slowest, mesh.cell.max(initial=0) / (junction_mobility * layout.slowest[1]))
    return slowest


def _sum_of_products(one: Reals, other: Reals) -> float:
    return float((one * other).sum())  # not BLAS, whose threads would fight the ranks
