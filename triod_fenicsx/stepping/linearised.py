"""Steps for networks with many events: one linear solve of `forms.linearised` each.

That form still holds some lengths at the old time. So a curve whose length changes by the factor r
gets its coefficients corrected by the r that the last step predicts. One number for each curve is
all the history, so it survives remeshing and reconnection.

No error control looks at single events. The length of a step follows from the mesh, and grows
while the curves that move at all move little.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..material.held_areas import holds_areas
from ..material.nucleation import grown_radius
from ..material.stretching import LEAST_KEPT, kept_stiffness
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.wall_forces import work_along_walls
from ..support.arrays import Reals, dot, offsets_of, ranges
from ..support.parallel import Ranks
from .imex import paper_step
from .lookahead import Lookahead
from .step import Solve, Stalled, Step, next_within

STEP = 0.4  # δ Mσ / h²
QUICK_SHARE = 0.1  # of the curves may be too quick or too fine for the step
TYPICAL_TRAVEL = 0.15  # of h, over the resolution: the typical travel up to which steps grow
LONGEST = 30  # steps of the slowest curve
FAR = 0.25  # of h: the travel that a step aims to stay below
LARGEST_STRETCH = 0.7  # log r
MOST_TRIES = 30
SWING = 0.8  # the cosine between one step's growth and the reverse of the last one's
MEAN_SIDE = 0.6  # of a grain, over the root of its area
LAGGING = 0.02  # δ Mσ / r², from which a nucleus is small for its step


@dataclass
class Memory:
    accurate_dt: float = 0.0  # up to which the last step may grow
    safe_dt: float = np.inf  # to which it has to shrink


class LinearisedStepper:
    """It reads each curve's `spacing` and `growth` from the layout."""

    def __init__(
        self,
        solve: Solve,
        settings: Settings,
        ranks: Ranks,
        lookahead: Lookahead,
        guards_energy: bool,
    ) -> None:
        """With `guards_energy`, a step that raises it is taken again; pressures may do that."""
        self.solve, self.ranks, self.guards_energy = solve, ranks, guards_energy
        self.lookahead, self.resolution = lookahead, settings.resolution
        self.epsilon, self.typical_travel = (
            settings.epsilon or 0.0,
            TYPICAL_TRAVEL / self.resolution,
        )
        self.memory = Memory()

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Collective."""
        layout, ranks = network.layout, self.ranks
        spacing, growth = layout.columns["spacing"], layout.columns["growth"]
        h, shortest, slowest = self._bounds(self.lookahead.dated(network, time))
        # On the way to rest, the time of the last creeping matters less than getting there.
        longest = (LONGEST if math.isfinite(end) else LONGEST**2) * STEP * slowest
        wanted = min(max(self.memory.accurate_dt, shortest), longest, self.memory.safe_dt)
        end = self.lookahead.end_of_step(network, time, wanted, end)
        for _ in range(MOST_TRIES):
            step = self._step(network, growth, *next_within(time, wanted, end))
            farthest, travel = network.travel(step.displacement)
            step = _capped(step, h)
            # Weighted by itself, a typical travel does not count the curves at rest.
            weights = np.minimum(travel / spacing, FAR)
            count, squares, weight, weighted, rise = ranks.sums(
                len(travel), _squares(travel), weights.sum(), _squares(weights), self._rise(step)
            )
            mean = np.sqrt(squares / count) / h
            if mean <= 2 * FAR and (rise <= 0 or not self.guards_energy):
                far = ranks.largest(farthest)[0] / h / FAR
                unrest = max(weighted / (weight or 1) / self.typical_travel, far)
                most = 0.5 if step.dt > 2 * shortest and self._swings_back(step, growth) else 2
                accurate, safe = (step.dt / max(each, 1 / most) for each in (unrest, mean / FAR))
                self.memory = Memory(float(accurate), float(safe))
                return step
            wanted, growth = step.dt / 3, 0 * growth
            del step  # or the next try would need room beside it
        raise Stalled

    def _bounds(self, network: NetworkState) -> tuple[float, float, float]:
        """The common spacing; the step that the mesh allows whatever moves; and the time in which
        the slowest curve or junction crosses a cell."""
        layout, terms = network.effective, network.material.terms
        spacing, front_spacing = network.layout.columns["spacing"], np.inf
        if network.has_nuclei:  # however small they are, only the gaps between them set the step
            (count,) = self.ranks.sums(len(layout.regions))
            gap = MEAN_SIDE * math.sqrt(min(layout.domain.area, network.size**2) / (count or 1))
            front_spacing = self.ranks.largest(min(spacing.max(initial=0), gap / self.resolution))[
                0
            ]
            spacing = np.where(network.fronts, np.maximum(spacing, front_spacing), spacing)
        pace = layout.diffusivity / spacing**2
        junction_time = 0.0
        if terms.junction_mobility:
            junction_time = spacing.max(initial=0) / (terms.junction_mobility * layout.slowest[1])
        rank = len(pace) - 1 - int(QUICK_SHARE * len(pace))
        h, quick, slowness, push = self.ranks.largest(
            spacing.max(initial=0),
            np.partition(pace, rank)[rank] if len(pace) else 0,
            max(1 / pace.min(initial=np.inf), junction_time),
            (layout.mobility * np.abs(layout.force)).max() if layout.driven else 0,
        )
        shortest = 1 / (quick / STEP + push / min(h, front_spacing) / FAR)
        return float(h), float(shortest), float(slowness)

    def _step(self, network: NetworkState, growth: Reals, time: float, dt: float) -> Step:
        network = self.lookahead.dated(network, time - dt / 2)
        layout, stretch = network.layout, (dt * growth).clip(-LARGEST_STRETCH, LARGEST_STRETCH)
        midway = np.exp(stretch / 2)  # the mass and the force belong to the middle of the step
        kept: Reals | float = LEAST_KEPT
        # Correcting for more acts like inertia, with which a network would swing about its rest.
        if self.memory.accurate_dt < self.memory.safe_dt:
            # By the spacing, and not the cells: what a vanishing curve keeps beyond has to stay.
            spacing, drag_rate = layout.columns["spacing"], 1 / (network.effective.mobility * dt)
            kept = kept_stiffness(spacing, drag_rate, network.effective.tension, 0)
        corrected = network.with_columns(
            tension=layout.tension * np.exp(-kept * stretch),
            mobility=layout.mobility / midway,
            force=layout.force * midway,
            force_correction=midway,
        )
        step = paper_step(self.solve, network, corrected, time, dt)
        return _with_nuclei_in_time(step) if network.has_nuclei else step

    def _swings_back(self, step: Step, growth: Reals) -> bool:
        """Whether curves undo the last step's growth, as they do once steps overshoot a rest."""
        lengths = step.before.curve_lengths
        last, now = growth * lengths, step.after.curve_lengths - lengths
        both, lasts, nows = self.ranks.sums((last * now).sum(), _squares(last), _squares(now))
        return bool(both < -SWING * np.sqrt(lasts) * np.sqrt(nows))

    def _rise(self, step: Step) -> float:
        """Of the energy, beyond the forces' work and round-off."""
        before, after = (each.line_energy(self.epsilon) for each in (step.before, step.after))
        layout, work = step.before.layout, work_along_walls(step.before, step.after.nodes)
        if layout.driven:
            work += (layout.force * step.swept).sum()
        return after - (1 + 1e-8) * before - work

    def restart(self) -> None:
        """The history is kept by curve, and stays valid."""

    start_afresh = restart


def _with_nuclei_in_time(step: Step) -> Step:
    """One solve lags behind a nucleus that is small for its step. A disc's growth is known."""
    network, layout = step.before, step.before.effective
    radii, pace = network.curve_lengths / (2 * np.pi), layout.diffusivity * step.dt
    curves = np.flatnonzero(layout.closed & network.fronts & (pace > LAGGING * radii**2))
    if (
        len(curves) == 0
        or network.material.terms.anisotropy
        or holds_areas(network.material.grains)
    ):
        return step
    radii, force = radii[curves], np.abs(layout.force[curves])
    travel = layout.mobility[curves] * force * step.dt
    exact = grown_radius(radii, layout.tension[curves] / force, travel) - radii
    lengths = step.after.curve_lengths[curves] - network.curve_lengths[curves]
    solved = np.where(lengths > 0, lengths / (2 * np.pi), np.inf)
    counts, displacement = layout.cells[curves] + 1, step.displacement
    nodes = ranges(layout.offsets[curves], counts)
    centres = np.add.reduceat(network.nodes[nodes], offsets_of(counts)[:-1])
    centres = (centres - network.nodes[layout.offsets[curves]]) / (counts - 1)
    swelling = np.maximum(exact - solved, 0) / radii
    displacement[nodes] += np.repeat(swelling, counts) * (
        network.nodes[nodes] - np.repeat(centres, counts)
    )
    return Step(network, displacement, step.time, step.dt)


def _squares(values: Reals) -> float:
    return float((values * values).sum())


def _capped(step: Step, spacing: float) -> Step:
    """No node goes farther than a cell, so one spike among many need not shorten the step."""
    if step.reach <= spacing:
        return step
    displacement = step.displacement
    is_far = dot(displacement, displacement) > spacing**2
    displacement[is_far] *= spacing / np.abs(displacement[is_far])
    layout = step.before.layout
    if not layout.slides_straight and is_far[layout.anchors[layout.sliders]].any():
        layout.admissible(step.before.nodes, displacement)
    return Step(step.before, displacement, step.time, step.dt)
