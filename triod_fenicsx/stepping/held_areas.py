"""Held areas: any scheme, with the regions' pressures as further unknowns of its solves.

Each solve meets A(u) + A′(u)Δ = target, so that the errors of earlier steps do not add up.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engines import Held
from ..geometry import regions
from ..material.held_areas import targets_of
from ..options.defaults import Scales
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals
from .solver import Solver

APPROACH = 0.05  # of the time in which the mean held area would vanish by curvature


@dataclass(frozen=True)
class Approach:
    """Describes how some regions' areas are led to their targets."""

    start: float
    duration: float
    regions: Indices
    gaps: Reals  # at the start


class HeldAreas:
    """Solves with pressures. An area that differs from its target is led there over a short time.

    A jump would be the same in the shortest step, which no error control accepts.
    """

    def __init__(self, solver: Solver, scales: Scales) -> None:
        self._solver = solver
        self._scales = scales
        self.approach: Approach | None = None

    def begin_step(self, network: NetworkState, time: float) -> None:
        """Find the targets and the constraints of a step that leaves from this network."""
        layout, grains = network.layout, network.material.grains
        self._targets = targets_of(grains, layout.regions, network.areas, layout.domain.area)
        self._held = held = ~np.isnan(self._targets)
        self._follow_approach(network, time, held)
        # Held regions that fill the domain have one constraint too many, and one pressure.
        self._are_all = held.all() and np.isfinite(layout.domain.area)
        self._constrained = np.flatnonzero(held)[int(self._are_all) :]
        rows = np.full(len(held) + 1, -1)
        rows[self._constrained] = np.arange(len(self._constrained))
        self._rows = rows[layout.side_rows]
        known = grains.with_defaults(["pressure"]).properties["pressure"]
        of_regions = np.nan_to_num(known[grains.rows(layout.regions)]) * held
        self._accepted = np.append(of_regions, 0.0)  # the last is the outside's
        self._time = np.nan

    def with_pressures(self, network: NetworkState) -> NetworkState:
        """Return the network after a step, with the last solve's pressures as a property."""
        grains = network.material.grains.with_defaults(["pressure"])
        pressures = self._pressures[:-1]
        pressures = np.where(self._held, pressures - pressures.mean() * self._are_all, 0.0)
        column = grains.properties["pressure"].copy()
        column[grains.rows(network.layout.regions)] = pressures
        grains = replace(grains, properties=grains.properties | {"pressure": column})
        return replace(network, material=replace(network.material, grains=grains))

    def _follow_approach(self, network: NetworkState, time: float, held: np.ndarray) -> None:
        layout = network.layout
        ids = layout.regions[held]
        area = float(self._targets[held].mean()) if held.any() else 1.0
        scales = Scales.of(network) if network.material.timed else self._scales
        duration = APPROACH * area / scales.size**2 * scales.fast_time
        if self.approach is None or not np.array_equal(self.approach.regions, ids):
            self.approach = Approach(time, duration, ids, (network.areas - self._targets)[held])
        elif network.material.timed:  # it goes at the curves' pace, and so stands still in the cold
            share = (time - self.approach.start) / self.approach.duration
            start = time - min(share, 1) * duration
            self.approach = replace(self.approach, start=start, duration=duration)
        self._gaps = np.zeros(len(held))
        self._gaps[held] = self.approach.gaps

    def solve(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Collective: return each node's displacement, such that the areas are met."""
        layout = network.layout
        assert self.approach
        if time != self._time:  # a new attempt, and no further iteration of Newton's
            self._time, self._pressures = time, self._accepted.copy()
        # A force that the pressures cancel must stay cancelled when a scheme corrects it.
        correction = np.reshape(layout.columns.get("force_correction", 1.0), (-1, 1)) - 1
        rows = layout.side_rows
        left, right = (self._pressures[rows] + correction * self._accepted[rows]).T
        pushed = network.with_columns(pressure=right - left)
        if len(self._constrained) == 0:
            return self._solver(pushed, nodes, past, dt, time)
        remaining = max(1 - (time - self.approach.start) / self.approach.duration, 0) ** 2
        # The paper's step has its pins at their new places in `past` alone.
        present = past if self._solver.engine.problem.system == "imex_with_pins" else nodes
        excess: Reals = (
            regions.areas(present[: len(network.nodes)], layout)
            - self._targets
            - remaining * self._gaps
        )
        held = Held(self._rows, excess[self._constrained])
        displacement, rise = self._solver.held(pushed, nodes, past, dt, time, held)
        self._pressures[self._constrained] += rise
        return displacement
