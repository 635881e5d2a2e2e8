"""Held areas: any stepper, with the regions' pressures as further unknowns of its solves.

Each solve meets A(u) + A′(u)Δ = target, so that the errors of earlier steps do not add up.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..engines import Held
from ..geometry import regions
from ..material.held_areas import targets_of
from ..options.defaults import Scales
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals
from . import bdf2, imex, linearised
from .solver import Solver
from .step import Solve, Step, Stepper

APPROACH = 0.05  # of the time in which the mean held area would vanish by curvature


@dataclass(frozen=True)
class Approach:
    """How these regions' areas are led to their targets."""

    start: float
    duration: float
    regions: Indices
    gaps: Reals  # at the start


@dataclass(frozen=True)
class Memory:
    of_scheme: bdf2.Memory | imex.Memory | linearised.Memory
    approach: Approach | None


class HeldAreaStepper:
    """An area that differs from its target is led there over a short time.

    A jump would be the same in the shortest step, which no error control accepts.
    """

    def __init__(
        self, solver: Solver, scales: Scales, create: Callable[[Solve], Stepper], is_adaptive: bool
    ) -> None:
        self._solver, self._scales, self._is_adaptive = solver, scales, is_adaptive
        self._stepper = create(self._solve)
        self._approach: Approach | None = None

    @property
    def memory(self) -> Memory:
        return Memory(self._stepper.memory, self._approach)

    @memory.setter
    def memory(self, memory: Memory) -> None:
        self._stepper.memory, self._approach = memory.of_scheme, memory.approach

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Collective. The pressures become a property of the grains."""
        layout, grains = network.layout, network.material.grains
        self._targets = targets_of(grains, layout.regions, network.areas, layout.domain.area)
        held = ~np.isnan(self._targets)
        self._follow_approach(network, time, held)
        # Held regions that fill the domain have one constraint too many, and one pressure.
        are_all = held.all() and np.isfinite(layout.domain.area)
        self._constrained = np.flatnonzero(held)[int(are_all) :]
        rows = np.full(len(held) + 1, -1)
        rows[self._constrained] = np.arange(len(self._constrained))
        self._rows, grain_rows = rows[layout.side_rows], grains.rows(layout.regions)
        column = grains.properties.get("pressure", np.full(len(grains.ids), np.nan)).copy()
        self._accepted = np.append(
            np.nan_to_num(column[grain_rows]) * held, 0.0
        )  # and the outside's
        self._time = np.nan

        step = self._stepper.advance(network, time, end)
        pressures = self._pressures[:-1]
        column[grain_rows] = np.where(held, pressures - pressures.mean() * are_all, 0.0)
        grains = replace(grains, properties=grains.properties | {"pressure": column})
        step.after = replace(step.after, material=replace(network.material, grains=grains))
        return step

    def _follow_approach(self, network: NetworkState, time: float, held: np.ndarray) -> None:
        layout = network.layout
        ids = layout.regions[held]
        area = float(self._targets[held].mean()) if held.any() else 1.0
        scales = Scales.of(network) if network.material.timed else self._scales
        duration = APPROACH * area / scales.size**2 * scales.fast_time
        if self._approach is None or not np.array_equal(self._approach.regions, ids):
            self._approach = Approach(time, duration, ids, (network.areas - self._targets)[held])
        elif network.material.timed:  # it goes at the curves' pace, and so stands still in the cold
            share = (time - self._approach.start) / self._approach.duration
            start = time - min(share, 1) * duration
            self._approach = replace(self._approach, start=start, duration=duration)
        self._gaps = np.zeros(len(held))
        self._gaps[held] = self._approach.gaps

    def _solve(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        layout = network.layout
        assert self._approach
        if time != self._time:  # a new attempt, and no further iteration of Newton's
            self._time, self._pressures = time, self._accepted.copy()
        # A force that the pressures cancel must stay cancelled when a stepper corrects it.
        correction = np.reshape(layout.columns.get("force_correction", 1.0), (-1, 1)) - 1
        rows = layout.side_rows
        left, right = (self._pressures[rows] + correction * self._accepted[rows]).T
        pushed = network.with_columns(pressure=right - left)
        if len(self._constrained) == 0:
            return self._solver(pushed, nodes, past, dt, time)
        remaining = max(1 - (time - self._approach.start) / self._approach.duration, 0) ** 2
        excess: Reals = regions.areas(nodes, layout) - self._targets - remaining * self._gaps
        held = Held(self._rows, excess[self._constrained])
        displacement, rise = self._solver.held(pushed, nodes, past, dt, held)
        self._pressures[self._constrained] += rise
        return displacement

    def restart(self) -> None:
        """An event may have changed the areas."""
        self._stepper.restart()
        if self._is_adaptive:
            self._approach = None

    def start_afresh(self) -> None:
        self._stepper.start_afresh()
