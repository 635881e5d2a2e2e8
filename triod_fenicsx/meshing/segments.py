"""The straight segments that a mesh of the grains has to have among its edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.contacts import TURN
from ..geometry.lattice import Lattice
from ..geometry.layout import OUTSIDE, Layout
from ..geometry.locating import with_rims
from ..geometry.proximity import crossings
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, as_points, as_xy, cross, place, ranges
from .clearance import cleared
from .sizing import Sizing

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
    """The straight stretches of the curves and of the rims, none longer than the size."""
    curves, walls = network.layout.curve_count, network.layout.domain.walls
    rims = np.zeros(0, np.int64)
    if network.layout.domain.has_walls:
        rims = np.append(network.contacts.rims, network.contacts.free_rims)
    nodes, layout = _with_polygons(network, rims, size)
    tags = FIRST_CURVE + np.arange(layout.curve_count)
    if len(rims):
        tags[curves:] = np.where(walls.is_hole[rims], HOLE, EDGE)
    kept = _corners(nodes, layout)
    pairs = np.column_stack([kept[:-1], kept[1:]])[layout.starts_cell[kept[:-1]]]
    owners = layout.curve_of_node[pairs[:, 0]]
    cells = Segments(nodes[pairs], layout.sides[owners], tags[owners])
    return divided(cells.chosen((cells.sides != OUTSIDE).any(axis=1)), size)


def _with_polygons(network: NetworkState, rims: Indices, size: float) -> tuple[Points, Layout]:
    """Add a curve that crosses no other for each stretch of a rim. `rims` has the rim of each."""
    # A rim's polygon stands out from the rim a little, where a curve may pass.
    for turn in TURN / 4 ** np.arange(4):
        nodes, layout = with_rims(network.nodes, network.layout, turn, size)
        if layout.curve_count == 0 or len(crossings(nodes, layout)) == 0:
            return nodes, layout
    # No polygon is fine enough for a curve that touches the rim.
    if len(rims):
        nodes, layout = with_rims(network.nodes, network.layout, TURN, size)
        is_round = np.zeros(layout.curve_count, bool)
        is_round[-len(rims) :] = ~network.layout.domain.walls.rims.is_polygon[rims]
        nodes = cleared(nodes, layout, is_round)
    if len(crossed := crossings(nodes, layout)):
        raise InputError(f"curves cross near {place(crossed[0])}, so their grains have no mesh")
    return nodes, layout


def _corners(nodes: Points, layout: Layout) -> Indices:
    """The curves' ends, and the nodes at which they turn by more than round-off."""
    chords, is_kept = nodes[2:] - nodes[:-2], np.ones(len(nodes), bool)
    round_off = 4 * np.spacing(np.abs(nodes).max(initial=0))
    is_kept[1:-1] = np.abs(cross(chords, nodes[1:-1] - nodes[:-2])) > round_off * np.abs(chords)
    is_kept[layout.end_nodes] = True
    return np.flatnonzero(is_kept)


def divided(segments: Segments, size: float) -> Segments:
    return _in_pieces(segments, np.ceil(np.abs(np.diff(segments.ends)[:, 0]) / size))


def graded(segments: Segments, sizing: Sizing) -> Segments:
    """Those near far shorter ones are halved, or the triangles between them would be needles."""
    done = segments.chosen(np.zeros(0, np.int64))
    while len(segments.tags):
        is_long = sizing.is_too_long(segments.ends)
        done = done.extended(segments.chosen(~is_long))
        segments = _in_pieces(segments.chosen(is_long), np.full(is_long.sum(), 2))
    return done


def _in_pieces(segments: Segments, counts: np.ndarray) -> Segments:
    counts = counts.astype(np.int64)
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


def frame_of_cell(inside: Points, lattice: Lattice, size: float, sizing: Sizing) -> Points:
    """Its edge, anticlockwise, through the points that lie on it, and alike on opposite sides."""
    xy, marks = as_xy(_snapped(lattice.to_lattice(inside))), []
    for axis, period in enumerate(lattice.periods):
        met = np.sort(np.append(xy[xy[:, 1 - axis] % 1 == 0, axis], [0, 1]))
        met = met[np.diff(met, prepend=-1) > ON_EDGE / 100]
        ends = period * np.column_stack([met[:-1], met[1:]])
        gaps = Segments(ends, np.full(ends.shape, OUTSIDE), np.full(len(ends), EDGE))
        gaps = graded(divided(gaps, 1.01 * size), sizing)
        marks.append(np.append(np.sort((gaps.ends[:, 0] / period).real), 1))
    u, v = marks
    sides = u[:-1], 1 + 1j * v[:-1], u[:0:-1] + 1j, 1j * v[:0:-1]
    return lattice.from_lattice(np.concatenate(sides))
