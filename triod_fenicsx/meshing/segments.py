"""The straight segments that a mesh of the grains has to have among its edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.contacts import TURN
from ..geometry.lattice import Lattice
from ..geometry.layout import OUTSIDE
from ..geometry.locating import with_rims
from ..geometry.proximity import crossings
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, as_points, as_xy, place, ranges

EDGE, HOLE, FIRST_CURVE = 1, 2, 3  # tags: the walls or the cell's edge, any hole, the first curve
ON_EDGE = 1e-10  # of a period


class Segments(NamedTuple):
    ends: Points  # (n, 2)
    sides: Indices  # (n, 2): the regions on the left and on the right
    tags: Indices

    def chosen(self, rows: np.ndarray) -> Segments:
        return Segments._make(column[rows] for column in self)

    def extended(self, other: Segments) -> Segments:
        return Segments._make(map(np.concatenate, zip(self, other)))


def segments_of(network: NetworkState, size: float) -> Segments:
    """The cells of the curves and of the rims, none longer than the size."""
    curves, walls = network.layout.curve_count, network.layout.domain.walls
    # A rim's polygon stands out from the rim a little, where a curve may pass.
    for turn in TURN / 4 ** np.arange(4):
        nodes, layout = with_rims(network.nodes, network.layout, turn, size)
        crossed = crossings(nodes, layout) if layout.curve_count else nodes
        if len(crossed) == 0:
            break
    else:
        raise InputError(f"curves cross near {place(crossed[0])}, so their grains have no mesh")
    tags = FIRST_CURVE + np.arange(layout.curve_count)
    if layout.curve_count > curves:
        contacts = network.contacts
        rims = np.append(contacts.rims, contacts.free_rims)
        tags[curves:] = np.where(walls.is_hole[rims], HOLE, EDGE)
    tails = np.flatnonzero(layout.starts_cell)
    owners = layout.curve_of_node[tails]
    cells = Segments(nodes[np.column_stack([tails, tails + 1])], layout.sides[owners], tags[owners])
    return divided(cells.chosen((cells.sides != OUTSIDE).any(axis=1)), size)


def divided(segments: Segments, size: float) -> Segments:
    counts = np.ceil(np.abs(np.diff(segments.ends)[:, 0]) / size).astype(np.int64)
    pieces = segments.chosen(np.repeat(np.arange(len(counts)), counts))
    shares = (ranges(0 * counts, counts)[:, None] + [0, 1]) / np.repeat(counts, counts)[:, None]
    tails, heads = pieces.ends[:, :1], pieces.ends[:, 1:]
    return pieces._replace(ends=np.where(shares == 1, heads, tails + shares * (heads - tails)))


def cut_to_cell(segments: Segments, lattice: Lattice) -> Segments:
    """Their images in the cell. One that runs along its edge is there on both sides."""
    segments = segments._replace(ends=_snapped(lattice.to_lattice(segments.ends)))
    for axis in (0, 1):
        segments = _cut_across(segments, axis)
    corners = np.floor(as_xy(segments.ends.mean(axis=1)))
    segments = segments._replace(ends=segments.ends - as_points(corners)[:, None])
    for axis, period in enumerate((1, 1j)):
        along = segments.chosen((as_xy(segments.ends)[..., axis] == 0).all(axis=1))
        segments = segments.extended(along._replace(ends=along.ends + period))
    return segments._replace(ends=lattice.from_lattice(segments.ends))


def _cut_across(segments: Segments, axis: int) -> Segments:
    """At each whole value of this coordinate."""
    while True:
        tail, head = as_xy(segments.ends)[..., axis].T
        line = np.floor(np.minimum(tail, head)) + 1
        cut = np.flatnonzero(line < np.maximum(tail, head))
        if len(cut) == 0:
            return segments
        beyond, share = segments.chosen(cut), (line - tail)[cut] / (head - tail)[cut]
        points = _snapped(beyond.ends[:, 0] + share * np.diff(beyond.ends)[:, 0])
        segments = segments.extended(beyond)
        segments.ends[cut, 1] = segments.ends[-len(cut) :, 0] = points


def _snapped(points: Points) -> Points:
    xy = as_xy(points)
    return as_points(np.where(np.abs(xy - np.rint(xy)) < ON_EDGE, np.rint(xy), xy))


def frame_of_cell(inside: Points, lattice: Lattice, size: float) -> Points:
    """Its edge, anticlockwise, through the points that lie on it, and alike on opposite sides."""
    xy, marks = as_xy(_snapped(lattice.to_lattice(inside))), []
    for axis, period in enumerate(lattice.periods):
        met = np.sort(np.append(xy[xy[:, 1 - axis] % 1 == 0, axis], [0, 1]))
        met = met[np.diff(met, prepend=-1) > ON_EDGE / 100]
        counts = np.ceil(np.diff(met) * abs(period) / (1.01 * size)).astype(np.int64)
        steps = np.repeat(np.diff(met) / counts, counts)
        marks.append(np.append(np.repeat(met[:-1], counts) + steps * ranges(0 * counts, counts), 1))
    u, v = marks
    sides = u[:-1], 1 + 1j * v[:-1], u[:0:-1] + 1j, 1j * v[:0:-1]
    return lattice.from_lattice(np.concatenate(sides))
