"""Naming what has gone wrong with a network, and where."""

import numpy as np

from ..geometry import measure
from ..state.events import Event, event_at
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals

SHARP = np.radians(60)  # at one node


def middle(network: NetworkState, curve: int | np.integer) -> complex:
    start, stop = network.layout.offsets[curve : curve + 2]
    return complex(network.nodes[start:stop].mean())


def at_node(kind: str, time: float, network: NetworkState, node: int) -> Event:
    name = network.layout.name(network.layout.curve_of_node[node])
    return event_at(kind, time, network.nodes[node], name)


def closing(network: NetworkState, time: float, region: int) -> Event:
    curves = network.layout.facing([region])
    shortest = curves[network.curve_lengths[curves].argmin()]
    return event_at("region-vanished", time, middle(network, shortest), region=region)


def sharpest(network: NetworkState) -> tuple[float, int]:
    """The largest angle by which a curve turns at one node, and that node."""
    angles = np.abs(measure.turning(network.nodes, network.layout)[0])
    return float(angles.max()), int(angles.argmax())


def beyond_the_mesh(network: NetworkState, time: float) -> Event:
    """At the sharpest node; or, where none is sharp, at the shortest cell."""
    angle, node = sharpest(network)
    if angle < SHARP / 2:
        node = int(np.where(network.layout.starts_cell, network.cell_lengths, np.inf).argmin())
    return at_node("curvature", time, network, node)


def past_corners(network: NetworkState) -> tuple[Indices, Reals]:
    """The sliding vertices that have run off the end of their wall, and how far along they are."""
    layout = network.layout
    sliders = layout.sliders[layout.domain.walls.is_straight[layout.wall[layout.sliders]]]
    along = layout.domain.walls.along(layout.wall[sliders], network.nodes[layout.anchors[sliders]])
    beyond = np.abs(along - 0.5) > 0.5 + 1e-12
    return sliders[beyond], along[beyond]


def change_of_crossings(before: Points, now: Points, network: NetworkState, time: float) -> Event:
    """The event by which the one set of crossings has become the other, larger or smaller."""
    change = len(now) - len(before)
    more, fewer = (now, before) if change > 0 else (before, now)
    gaps = np.abs(network.layout.domain.shortest(more[:1000, None] - fewer[:1000]))
    point = more[gaps.min(axis=1, initial=np.inf).argmax()]
    if change > 0:
        return event_at("crossing-started", time, point)
    # Crossings come and go in pairs. One ends alone only as its loop is pulled tight.
    return event_at("loop-vanished" if change % 2 else "crossing-ended", time, point)
