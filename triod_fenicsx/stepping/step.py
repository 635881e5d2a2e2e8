"""One step, and where in time the next one ends."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..geometry.native import native
from ..state.network import NetworkState
from ..support.arrays import Points, Reals
from ..support.compiling import DOUBLES, pointer, view


class Stalled(Exception):
    """No step, however small, leads on from here."""


class Step:
    """The motion of a network from one time to the next."""

    # Most schemes leave these as they are.
    error = 0.0  # as a length, where the scheme estimates it
    error_order = 1  # the power of dt that the estimate goes with
    most_growth = 1.0  # from this step to the next, with which the scheme stays stable
    peaks: Mapping[
        str, float
    ] = {}  # the largest size so far of each unknown with a time derivative
    share = 1.0  # of the step that was solved for
    _swept: Reals | None = None
    _whole: "Step | None" = None  # that this one has been cut from

    def __init__(
        self,
        before: NetworkState,
        change: Points,
        time: float,
        dt: float,
        differences: Sequence[Points] = (),
        spans: Sequence[float] = (),
    ) -> None:
        """The `change` is that of the state vector, up to the step's end at `time`.

        A scheme of higher order also gives the divided `differences` of the state vector at that
        time, and the `spans` from then back to each of the earlier times.
        """
        self.before = before
        self.change = change
        self.time = time
        self.dt = dt
        self.differences = differences
        self.spans = spans
        count = len(before.nodes)
        self.displacement = change if len(change) == count else change[:count]
        state = np.empty(len(change), complex)
        arrays = view(DOUBLES, before.nodes), view(DOUBLES, change), view(DOUBLES, state)
        self.reach: float = native().add(count, *arrays)  # the farthest that any node moves
        if before.values:
            state[count:] = before.state_vector[count:] + change[count:]
        self.after = before.with_state_vector(state)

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
        """Return the network at a time within the step, to the order of the scheme."""
        return (self.after if time == self.time else self.cut_at(time).after).at_time(time)

    def cut_at(self, time: float) -> "Step":
        """Return the part of the step up to this time."""
        if self._whole:
            return self._whole.cut_at(time)
        left, before = time - self.time, self.before
        change, product = self.change * (1 + left / self.dt), left
        for difference, span in zip(self.differences[1:], self.spans):
            product *= left + span
            change += product * difference
        before.layout.admissible(before.nodes, change, bool(before.material.pin_paths))
        step = Step(before, change, time, self.dt + left)
        step._whole = self
        step.after = replace(step.after, material=self.after.material, layout=self.after.layout)
        step.share = self.share * step.dt / self.dt
        return step


# Collective: the change of the state vector, from a network's coefficients, a state vector, the
# past that an implicit step measures its motion from, δ, and the new time.
Solve = Callable[[NetworkState, Points, Points, float, float], Points]


class Scheme(ABC):
    """A way to take one step of a given length. Its `StepControl` chooses that length."""

    system: str  # the key in `systems.SYSTEMS` of what it solves
    history: Any = None  # all that it remembers of earlier steps

    @abstractmethod
    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        """Collective: return the step of dt that ends at `time`, or raise `Breakdown`."""

    def remember(self, step: Step) -> None:  # noqa: B027
        """Take an accepted step into the history."""

    def forget(self) -> None:  # noqa: B027
        """Drop the history, which a change of mesh has made void."""


def next_on_grid(time: float, dt: float, end: float) -> tuple[float, float]:
    """Return the next multiple of dt, or the end if that comes first; and the step to it.

    Times are products, not sums, so that a million steps of dt end where they should.
    """
    slack = 1e-9 * dt + 1e-15 * time
    target = (math.floor((time + slack) / dt) + 1) * dt
    if target > end - slack:
        target = end
    return target, dt if abs(target - time - dt) <= slack else target - time


def next_within(time: float, dt: float, end: float) -> tuple[float, float]:
    """Return the end and the length of a step of about dt that leaves no sliver before the end."""
    if end - time <= dt * (1 + 1e-9):
        return end, end - time
    dt = min(dt, (end - time) / 2)
    return time + dt, dt
