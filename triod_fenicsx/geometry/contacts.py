"""The vertices on the walls, and the stretches into which they divide each rim."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Indices, Points, Reals, cross, dot, offsets_of, ranges
from .domain import Domain
from .layout import Hold, Layout
from .walls import NO_WALL, Feet, Walls

BEYOND = -3  # the label on the far side of a wall
TURN = 2 * np.pi / 64  # at most, at a point of a polygon that stands for a curved wall


class Stretches(NamedTuple):
    """Parts of rims, each with one region on its left."""

    rims: Indices
    starts: Reals  # the distances along their rims
    lengths: Reals
    areas: Reals  # between each and its chord
    points: Points  # (n, 2): their ends
    ends: Indices  # (n, 2): the vertices there; -1 for a whole rim that has none
    regions: Indices

    @classmethod
    def of_whole_rims(cls, walls: Walls, rims: Indices, regions: Indices) -> Stretches:
        points = np.repeat(walls.origins[rims, None], 2, axis=1)
        sizes = walls.perimeters[rims], walls.areas[rims]
        return cls(rims, np.zeros(len(rims)), *sizes, points, np.full(points.shape, -1), regions)

    def extended(self, other: Stretches) -> Stretches:
        return Stretches._make(map(np.concatenate, zip(self, other)))


class Contacts:
    """The vertices on the walls, rim by rim and in order along each."""

    def __init__(self, nodes: Points, layout: Layout) -> None:
        self.nodes, self.layout, self.walls = nodes, layout, layout.domain.walls
        vertices = layout.on_walls
        feet = self.walls.feet(layout.wall[vertices], nodes[layout.anchors[vertices]])
        rims = self.walls.rim[feet.walls]
        order = np.argsort(4 * rims + feet.distances / self.walls.perimeters[rims], kind="stable")
        self.vertices, self.feet = vertices[order], Feet._make(each[order] for each in feet)
        self.rims = rims[order]
        self._firsts = np.flatnonzero(np.diff(self.rims, prepend=-1))
        self._lasts = np.flatnonzero(np.diff(self.rims, append=-1))
        self.following = np.arange(len(order)) + 1
        self.following[self._lasts] = self._firsts
        self.gaps = self._onward(self.feet.distances, self.walls.perimeters)

    def _onward(self, values: Reals, around: Reals) -> Reals:
        """How much a quantity grows to the next vertex; it grows by `around` along a whole rim."""
        growth = values[self.following] - values
        growth[self._lasts] += around[self.rims[self._lasts]]
        return growth

    @property
    def touched_rims(self) -> Indices:
        return self.rims[self._firsts]

    @property
    def first_on_rim(self) -> Indices:
        """For each vertex, the first one on its rim."""
        return np.repeat(self.vertices[self._firsts], self._lasts + 1 - self._firsts)

    @cached_property
    def free_rims(self) -> Indices:
        """Those that no curve touches."""
        return np.flatnonzero(np.bincount(self.rims, minlength=self.walls.rims.size) == 0)

    def moves_to(self, nodes: Points, layout: Layout) -> Reals:
        """How far along its rim each vertex has gone, in a later state with the same vertices."""
        feet = self.walls.feet(self.feet.walls, nodes[layout.anchors[self.vertices]])
        moves, laps = feet.distances - self.feet.distances, self.walls.perimeters[self.rims]
        return moves - np.rint(moves / laps) * laps

    def regions_ahead(self, places: Indices) -> Indices:
        """Those on the stretches that start at the vertices in these places."""
        layout, vertices = self.layout, self.vertices[places]
        starts, ends = layout.ends_by_vertex
        regions = layout.sides.ravel()[ends[starts[vertices]] ^ 1]
        if (is_junction := layout.degree[vertices] > 1).any():
            regions[is_junction] = self._ahead_of_junctions(places[is_junction])
        return regions

    def _ahead_of_junctions(self, places: Indices) -> Indices:
        """The first of its curves has a region on its right that none has on its left."""
        layout, vertices = self.layout, self.vertices[places]
        degrees = layout.degree[vertices]
        ends, sides = layout.ends_at(vertices), layout.sides.ravel()
        owner = np.repeat(np.arange(len(vertices)), degrees)
        is_inner = np.isin(owner + 1j * sides[ends ^ 1], owner + 1j * sides[ends])
        at = layout.end_nodes.ravel()[ends]
        cells = self.nodes[at + 1 - 2 * (ends % 2)] - self.nodes[at]
        bearings = np.angle(-cells / self.feet.tangents[places][owner] * np.exp(0.3j))
        return sides[ends[np.lexsort((bearings, is_inner, owner))[offsets_of(degrees)[:-1]]] ^ 1]

    def covered(self, values: Reals, around: Reals) -> Reals:
        """For each region, how much a quantity grows along the stretches that it covers.

        Each curve adds the `values` at its own ends, and only the region on a rim's longest stretch
        is looked up. So two ends that have just passed each other leave a small negative stretch.
        """
        layout, counts = self.layout, self._lasts + 1 - self._firsts
        is_longest = self.gaps == np.repeat(np.maximum.reduceat(self.gaps, self._firsts), counts)
        longest = np.maximum.reduceat(is_longest * np.arange(len(values)), self._firsts)
        is_before = np.arange(len(values)) <= np.repeat(longest, counts)
        at_vertices = np.zeros(len(layout.hold))
        at_vertices[self.vertices] = values + is_before * around[self.rims]
        start, finish = at_vertices[layout.ends].T
        whole = layout.sum_in_regions(self.regions_ahead(longest), around[self.rims[longest]])
        return layout.left_minus_right(start - finish) + whole

    def stretches(self) -> Stretches:
        feet, following = self.feet, self.following
        chords = feet.spokes[following] - feet.spokes
        points = self.nodes[self.layout.anchors[self.vertices]]
        points = np.column_stack([points, points[following]])
        points[:, 1] -= self.layout.domain.whole_periods(points[:, 1] - points[:, 0] - chords)
        areas = self._onward(feet.fans, self.walls.areas) - cross(feet.spokes, chords) / 2
        ends = np.column_stack([self.vertices, self.vertices[following]])
        regions = self.regions_ahead(np.arange(len(following)))
        return Stretches(self.rims, feet.distances, self.gaps, areas, points, ends, regions)


def with_stretches(
    nodes: Points,
    layout: Layout,
    stretches: Stretches,
    beyond: int,
    turn: float = TURN,
    longest: float = np.inf,
    behind: bool = False,
) -> tuple[Points, Layout]:
    """A bare network in a domain without walls, with these stretches as its last curves."""
    points, offsets = polylines(layout.domain, stretches, turn, longest, behind)
    is_loop, ends = stretches.ends[:, 0] < 0, stretches.ends.copy()
    ends[is_loop] = len(layout.hold) + np.arange(is_loop.sum())[:, None]
    vertex_count = len(layout.hold) + int(is_loop.sum())
    sides = np.column_stack([stretches.regions, np.full(len(ends), beyond)])
    return np.append(nodes, points), replace(
        layout,
        offsets=np.append(layout.offsets, len(nodes) + offsets[1:]),
        ends=np.vstack([layout.ends, ends]),
        sides=np.vstack([layout.sides, sides]),
        columns={},
        ids=np.arange(layout.curve_count + len(ends)),
        hold=np.full(vertex_count, Hold.FREE.value),
        wall=np.full(vertex_count, NO_WALL),
        domain=layout.domain.without_walls,
    )


def polylines(
    domain: Domain,
    stretches: Stretches,
    turn: float = TURN,
    longest: float = np.inf,
    behind: bool = False,
) -> tuple[Points, Indices]:
    """Through a polygon's corners; along a smooth rim, in steps within both bounds.

    A line has its stretch's area, and so weaves about it; or else it stays `behind` the wall.
    """
    walls, rims = domain.walls, stretches.rims
    arcs = walls.arcs
    steps, marks, reached = _division(walls, turn, longest)
    first_arcs = walls.arc_offsets[rims]
    lap = marks[walls.arc_offsets[rims + 1]] - marks[first_arcs]

    def marks_at(distances: Reals) -> Reals:
        laps, rest = np.divmod(distances, walls.perimeters[rims])
        return (
            np.interp(reached[first_arcs] + rest, reached, marks) - marks[first_arcs] + laps * lap
        )

    start, stop = marks_at(stretches.starts), marks_at(stretches.starts + stretches.lengths)
    is_polygon = walls.rims.is_polygon[rims]
    start = np.where(is_polygon, np.floor(start + 1e-9), start)
    cells = np.maximum(np.ceil(stop - start - 1e-9), 2 - is_polygon).astype(np.int64)
    strides = np.where(is_polygon, 1, (stop - start) / cells)
    owner, offsets = np.repeat(np.arange(len(rims)), cells + 1), offsets_of(cells + 1)
    mark = (start[owner] + strides[owner] * ranges(0 * cells, cells + 1)) % lap[owner]
    mark += marks[first_arcs][owner]
    arc = np.minimum(marks.searchsorted(mark, "right"), walls.arc_offsets[rims + 1][owner]) - 1
    step = arcs.lengths[arc] / steps[arc]
    distances = (mark - marks[arc]) * step
    points = arcs.points_at(arc, distances)
    if behind:
        depths = _depths(arcs.curvatures[arc], strides[owner] * step)
        points -= 1j * depths * arcs.tangents_at(arc, distances)
    points += domain.whole_periods(stretches.points[:, 0] - walls.middles[rims])[owner]
    points[offsets[:-1]], points[offsets[1:] - 1] = stretches.points.T
    if not (behind or is_polygon.all()):
        _restore_areas(points, offsets, np.where(is_polygon, np.nan, stretches.areas))
    return points, offsets


@lru_cache(maxsize=1)  # each collision asks for a few stretches, among all of the holes
def _division(walls: Walls, turn: float, longest: float) -> tuple[Reals, Reals, Reals]:
    """The steps of each arc; and the steps and the length of all arcs before it."""
    curvatures, lengths = walls.arcs.curvatures, walls.arcs.lengths
    density = np.maximum(np.abs(curvatures) / turn, (curvatures != 0) / longest)
    steps = np.maximum(np.ceil(density * lengths - 1e-9), 1)
    return steps, np.append(0, np.cumsum(steps)), np.append(0, np.cumsum(lengths))


def _depths(curvatures: Reals, steps: Reals) -> Reals:
    """Where chords would cut through the domain, corners move out to their neighbours' tangents."""
    turns = np.maximum(curvatures * steps, 0)
    return steps * np.tan(turns) * np.tan(turns / 2) / np.where(turns > 0, turns, 1)


def _restore_areas(points: Points, offsets: Indices, areas: Reals) -> None:
    """Move inner points along their normals, until each line has this area over its chord."""
    firsts, counts = offsets[:-1], np.diff(offsets)
    spokes = points - np.repeat(points[firsts], counts)
    normals = -0.5j * (np.roll(points, -1) - np.roll(points, 1))
    normals[firsts] = normals[offsets[1:] - 1] = 0
    lacking = areas - np.add.reduceat(cross(spokes, np.roll(spokes, -1)), firsts) / 2
    slope = np.add.reduceat(dot(normals, normals), firsts)
    bend = np.add.reduceat(cross(normals, np.roll(normals, -1)), firsts) / 2
    with np.errstate(all="ignore"):
        multiples = 2 * lacking / (slope + np.sqrt(slope**2 + 4 * bend * lacking))
    # More than a fraction of a cell is the round-off of a stretch with next to no length.
    points += np.repeat(np.where(np.abs(multiples) < 0.5, multiples, 0), counts) * normals
