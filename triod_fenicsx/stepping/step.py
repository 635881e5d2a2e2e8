"""One step, and where in time the next one ends."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry.native import native
from ..state.network import NetworkState
from ..support.arrays import Points, Reals
from ..support.compiling import DOUBLES, ffi, pointer


class Stalled(Exception):
    """No step, however small, leads on from here."""


class Step:
    """The motion of a network from one time to the next."""

    __slots__ = (
        "_swept",
        "after",
        "before",
        "bend",
        "displacement",
        "dt",
        "error",
        "error_order",
        "reach",
        "share",
        "time",
    )

    def __init__(
        self,
        before: NetworkState,
        displacement: Points,
        time: float,
        dt: float,
        bend: Points | None = None,
    ) -> None:
        """`time` is that of its end, and `bend` the second divided difference of the nodes."""
        self.before, self.displacement = before, displacement
        self.time, self.dt, self.bend = time, dt, bend
        nodes, view = np.empty_like(displacement), ffi.from_buffer
        self.reach: float = native().add(  # the farthest that any node moves
            len(nodes),
            view(DOUBLES, before.nodes),
            view(DOUBLES, displacement),
            view(DOUBLES, nodes),
        )
        self.after = NetworkState(nodes, before.layout, before.material)
        self.share = 1.0  # of the step that was solved for
        self.error = 0.0  # as a length, where the scheme estimates it
        self.error_order = 1  # the power of dt that the estimate goes with
        self._swept: Reals | None = None

    @property
    def velocity(self) -> Points:
        return self.displacement / self.dt

    @property
    def swept(self) -> Reals:
        """The area that each curve has taken from the region to its left."""
        if self._swept is None:
            self._swept = np.empty(self.before.layout.curve_count)
            arrays = (self.before.layout.offsets, self.before.nodes, self.displacement, self._swept)
            native().swept(len(self._swept), *map(pointer, arrays))
        return self._swept

    @property
    def shrinkage(self) -> float:
        """The most that any curve lost, over the length that it has left."""
        return float((self.before.curve_lengths / self.after.curve_lengths).max()) - 1

    def at(self, time: float) -> NetworkState:
        """The network within the step, to the order of the scheme."""
        return (self.after if time == self.time else self.cut_at(time).after).at_time(time)

    def cut_at(self, time: float) -> "Step":
        left = time - self.time
        displacement = self.displacement * (1 + left / self.dt)
        if self.bend is not None:
            displacement += self.bend * (left * (left + self.dt))
        displacement = self.before.layout.admissible(self.before.nodes, displacement)
        step = Step(self.before, displacement, time, self.dt + left, self.bend)
        step.after = self.after.rebuilt(step.after.nodes, self.after.layout)  # with its pressures
        step.share = self.share * step.dt / self.dt
        return step


# Collective: the displacement, from a network's coefficients, nodes, BDF2's past, δ and new time.
Solve = Callable[[NetworkState, Points, Points, float, float], Points]


class Scheme(ABC):
    """A way to take one step of a given length. Its `StepControl` chooses that length."""

    system: str  # the key in `forms.SYSTEMS` of what it solves
    history: Any = None  # all that it remembers of earlier steps

    @abstractmethod
    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        """Collective: return the step of dt that ends at `time`, or raise `Breakdown`."""

    def remember(self, step: Step) -> None:  # noqa: B027
        """Take an accepted step into the history."""

    def forget(self) -> None:  # noqa: B027
        """Drop the history, which a change of mesh has made void."""


def next_on_grid(time: float, dt: float, end: float) -> tuple[float, float]:
    """The next multiple of dt, or the end if that comes first; and the step to it.

    Times are products, not sums, so that a million steps of dt end where they should.
    """
    slack = 1e-9 * dt + 1e-15 * time
    target = (math.floor((time + slack) / dt) + 1) * dt
    if target > end - slack:
        target = end
    return target, dt if abs(target - time - dt) <= slack else target - time


def next_within(time: float, dt: float, end: float) -> tuple[float, float]:
    """A step of about dt that leaves no sliver before the end."""
    if end - time <= dt * (1 + 1e-9):
        return end, end - time
    dt = min(dt, (end - time) / 2)
    return time + dt, dt
