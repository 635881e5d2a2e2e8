"""Things that happen to a network, with their time and place."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import quoted
from ..support.arrays import Stored, place

PHRASES = {  # the places of the kinds here are stored in checkpoints
    "curve-vanished": "{curve} shrank to nothing",
    "region-vanished": "{region} closed",
    "curvature": "the curvature of {curve} outgrew the mesh",
    "crossing-started": "curves started to cross",
    "crossing-ended": "curves stopped crossing",
    "loop-vanished": "a loop between crossing curves closed",
    "corner": "an end of {curve} reached a corner of the walls",
    "wall-contact": "{curve} ran into a wall",
    "flip": "{curve} flipped",
    "split": "a junction split",
    "collision": "{curve} met a curve or a wall, and reconnected",
    "wetting": "{curve} was wetted, which lowered its tension",
    "nucleated": "{region} nucleated",
    "attached": "{curve} met a hole, and was cut there",
    "detached": "a curve came free of a hole",
    "pinch-off": "{curve} pinched off",
}
KINDS = list(PHRASES)
NOBODY = -1  # in place of a curve or a region


class Event(NamedTuple):
    """What has happened, when and where; to which curve, by name, or to which region, by id."""

    kind: str  # a key of PHRASES
    time: float
    position: tuple[float, float]
    curve: str | None = None
    region: int | None = None

    def __str__(self) -> str:
        curve = "a curve" if self.curve is None else f"curve {quoted(self.curve)}"
        phrase = PHRASES[self.kind].format(curve=curve, region=f"region {self.region}")
        return f"{phrase} at t = {self.time:.6g}, near {place(complex(*self.position))}"


def event_at(
    kind: str, time: float, point: complex, curve: str | None = None, region: int | None = None
) -> Event:
    return Event(kind, float(time), (float(point.real), float(point.imag)), curve, region)


class EventLog:
    """A run's events in flat arrays, since there may be millions."""

    def __init__(self, stored: Stored | None = None) -> None:
        self._reals = array("d", stored["reals"].tobytes() if stored else b"")  # time, x, y
        self._whole = array(
            "q", stored["whole"].tobytes() if stored else b""
        )  # kind, curve, region
        # A curve is stored as its name where that is a number, and else as -2 less its place here.
        self._names: list[str] = stored["names"] if stored else []

    def extend(self, events: Iterable[Event], origin: complex = 0j) -> None:
        for kind, time, (x, y), curve, region in events:
            self._reals.extend((time, x + origin.real, y + origin.imag))
            number = NOBODY if region is None else region
            self._whole.extend((KINDS.index(kind), self._number(curve), number))

    def _number(self, name: str | None) -> int:
        if name is None:
            return NOBODY
        if name.isascii() and name.isdigit() and len(name) < 18 and not name.startswith("0"):
            return int(name)
        self._names.append(name)
        return -1 - len(self._names)

    def stored(self) -> Stored:
        return {
            "reals": np.array(self._reals),
            "whole": np.array(self._whole),
            "names": self._names,
        }

    def __len__(self) -> int:
        return len(self._reals) // 3

    def __getitem__(self, index: int) -> Event:
        first = 3 * range(len(self))[index]
        time, x, y = self._reals[first : first + 3]
        kind, curve, region = self._whole[first : first + 3]
        name = None if curve == NOBODY else str(curve) if curve > 0 else self._names[-2 - curve]
        return Event(KINDS[kind], time, (x, y), name, None if region == NOBODY else region)

    def __iter__(self) -> Iterator[Event]:
        return map(self.__getitem__, range(len(self)))

    def columns(self, rows: slice) -> tuple[np.ndarray, ...]:
        """The places in `KINDS`; time, x and y; the curves' names, and the regions, or none."""
        flat = slice(3 * rows.start, 3 * rows.stop)
        kinds, curves, regions = np.array(self._whole[flat], np.int64).reshape(-1, 3).T
        names: np.ndarray = np.ma.masked_equal(curves, NOBODY)
        if (curves < NOBODY).any():
            names = np.array([self[k].curve or "" for k in range(rows.start, rows.stop)])
        reals = np.array(self._reals[flat]).reshape(-1, 3).T
        return kinds, *reals, names, np.ma.masked_equal(regions, NOBODY)

    def counts(self) -> dict[str, int]:
        """By kind, the commonest first."""
        counts = np.bincount(np.array(self._whole[::3], np.int64))
        return {KINDS[k]: int(counts[k]) for k in np.argsort(-counts, kind="stable") if counts[k]}

    def vanished(self) -> tuple[np.ndarray, np.ndarray]:
        """The regions that have vanished, and when."""
        whole = np.array(self._whole, np.int64).reshape(-1, 3)
        chosen = whole[:, 0] == KINDS.index("region-vanished")
        return whole[chosen, 2], np.array(self._reals[::3])[chosen]
