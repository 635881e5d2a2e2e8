"""Pins that follow given paths. A step puts them at their new places, and solves for the rest."""

import numpy as np

from ..errors import InputError
from ..geometry.layout import Hold
from ..geometry.walls import NO_WALL
from ..material.pins import point_on
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, place

NEAR = 1e-5  # of the network's size: how close to its path's start a pin has to stand


class MovingPins:
    """Finds the pin of each path by its place at the given time."""

    def __init__(self, network: NetworkState, time: float) -> None:
        layout = network.layout
        self._paths = network.material.pin_paths
        self._origin = network.material.origin
        self._ends: list[Indices] = []  # the nodes at each pin
        pins = np.flatnonzero(layout.hold == Hold.PINNED)
        for path in self._paths:
            start = point_on(path, time)
            gaps = np.abs(layout.domain.shortest(network.vertices[pins] + self._origin - start))
            if not gaps.min(initial=np.inf) <= NEAR * network.size:
                raise InputError(
                    f"no pin stands at {place(start)}, where a path is at t = {time:g}, or another "
                    "path has taken it; each path must start at a pin of its own"
                )
            pin = pins[gaps.argmin()]
            if layout.wall[pin] != NO_WALL and len(layout.regions) > 1:
                raise InputError(f"the pin at {place(start)} lies on a wall, and so cannot move")
            self._ends.append(layout.end_nodes[layout.ends == pin])
            pins = pins[pins != pin]

    def __bool__(self) -> bool:
        return bool(self._paths)

    def lead(self, network: NetworkState, displacement: Points, time: float) -> Points:
        """Make the displacement take each pin to its place at this time, in place."""
        domain = network.layout.domain
        for path, ends in zip(self._paths, self._ends):
            target = point_on(path, time) - self._origin
            displacement[ends] = domain.shortest(target - network.nodes[ends[:1]])
        return displacement
