"""Local surgery on a network. Only the curves that it touches leave their flat arrays."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ..geometry.indexing import copy_runs, renumbered_as_met, rows_in
from ..geometry.layout import Hold, Layout
from ..geometry.walls import NO_RIM, NO_WALL
from ..material.coefficients import COEFFICIENTS
from ..state.events import Event, event_at
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, offsets_of, ranges
from .catching import caught

End = int  # 2·curve at its start, 2·curve + 1 at its finish
MANY_CURVES = 50  # beside the regions of a change, from which it pays to leave some unread


@dataclass(slots=True)
class Curve:
    points: list[complex]
    ends: list[int]
    sides: list[int]
    id: int
    values: dict[str, Any]  # its row of the layout's columns

    @property
    def length(self) -> float:
        return sum(map(abs, map(operator.sub, self.points[1:], self.points)))


@dataclass
class NextIds:
    """The next ids that nothing has had yet."""

    curve: int
    region: int
    stride: int = 1  # ranks that share a network take turns


class _Overlay(dict[int, int]):
    """An array with some entries changed or added."""

    def __init__(self, base: np.ndarray) -> None:
        self.base = base

    def __missing__(self, index: int) -> int:
        return self.base.item(index)

    def as_array(self, count: int) -> np.ndarray:
        values = np.empty(count, np.int64)
        values[: len(self.base)] = self.base
        values[list(self)] = list(self.values())
        return values


class Editor:
    def __init__(
        self, network: NetworkState, numbers: NextIds, time: float, fineness: float = 1.0
    ) -> None:
        """`fineness` scales the sizes at which curves and regions go, and new curves start."""
        self.fineness = fineness
        self.network, self.layout, self.numbers, self.time = network, network.layout, numbers, time
        self.domain = self.layout.domain
        self.hold, self.wall = _Overlay(self.layout.hold), _Overlay(self.layout.wall)
        self.touched: set[int] = set()  # vertices
        self.vanishing: set[int] = set()  # regions that are known to vanish
        self.events: list[Event] = []
        self._curves: dict[int, Curve] = {}
        self._removed: set[int] = set()
        self._curve_count, self._vertex_count = self.layout.curve_count, len(self.layout.hold)
        self._ends_at: dict[int, list[End]] = {}
        self._last_seen: dict[int, complex] = {}  # of the regions that have lost a side
        self._parents: dict[int, int] = {}  # of the new regions

    # Looking

    def curve(self, index: int) -> Curve:
        try:
            return self._curves[index]
        except KeyError:
            self.load(np.array([index]))
            return self._curves[index]

    def load(self, curves: Indices) -> None:
        """Many at once cost a fraction of what they do one by one."""
        layout = self.layout
        curves = np.array([k for k in set(curves.tolist()) if k not in self._curves], np.int64)
        spans = zip(layout.offsets[curves].tolist(), layout.offsets[curves + 1].tolist())
        rows = zip(*(column[curves].tolist() for column in layout.columns.values()))
        ends, sides, ids = (
            each[curves].tolist() for each in (layout.ends, layout.sides, layout.ids)
        )
        nodes, keys = self.network.nodes, list(layout.columns)
        for index, (start, stop), row, pair, regions, number in zip(
            curves.tolist(), spans, rows, ends, sides, ids
        ):
            self._curves[index] = Curve(
                nodes[start:stop].tolist(), pair, regions, number, dict(zip(keys, row))
            )

    def load_around(self, curves: Indices) -> None:
        """These curves, and those that they meet."""
        vertices = self.layout.ends[curves].ravel()
        self.load(self.layout.ends_at(vertices) // 2)

    def is_locked(self, vertex: int) -> bool:
        return vertex < len(self.layout.hold) and self.layout.locked.item(vertex)

    def is_alive(self, index: int) -> bool:
        return index not in self._removed

    def ends_at(self, vertex: int) -> list[End]:
        if vertex not in self._ends_at:
            starts, ends = self.layout.ends_by_vertex
            self._ends_at[vertex] = ends[starts.item(vertex) : starts.item(vertex + 1)].tolist()
        return self._ends_at[vertex]

    def outward(self, end: End) -> list[complex]:
        """The curve's points, starting from this end."""
        return self.curve(end // 2).points[:: -1 if end % 2 else 1]

    def position(self, vertex: int) -> complex:
        end = self.ends_at(vertex)[0]
        points = self.curve(end // 2).points
        return points[-1] if end % 2 else points[0]

    def left(self, end: End) -> int:
        """The region on the left, looking outward from this end."""
        return self.curve(end // 2).sides[end % 2]

    def right(self, end: End) -> int:
        return self.left(end ^ 1)

    def value(self, end: End, key: str) -> float:
        """A coefficient, as seen looking outward from this end."""
        value = self.curve(end // 2).values[key]
        return -value if end % 2 and COEFFICIENTS[key].odd else value

    def first_cell(self, end: End) -> complex:
        points = self.curve(end // 2).points
        return points[-2] - points[-1] if end % 2 else points[1] - points[0]

    def rim(self, vertex: int) -> int:
        wall = self.wall[vertex]
        return NO_RIM if wall == NO_WALL else self.domain.walls.rim.item(wall)

    def is_on_hole(self, vertex: int) -> bool:
        return self.wall[vertex] != NO_WALL and self.rim(vertex) >= self.domain.walls.first_hole

    def wall_direction(self, vertex: int) -> complex | None:
        if (wall := self.wall[vertex]) == NO_WALL:
            return None
        return self.domain.walls.feet(wall, self.position(vertex)).tangents.item()

    def afar(self, regions: set[int]) -> Indices:
        """The curves beside these regions that hang on no wall, nor on one that has been read."""
        layout, curves = self.layout, self.layout.facing(list(regions))
        if len(curves) < MANY_CURVES * max(len(regions) // 4, 1) or layout.locked.any():
            return curves[:0]
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(layout.curve_count), layout.ends.T), (len(layout.hold),) * 2)
        cluster = csgraph.connected_components(links, directed=False)[1]
        read = [k for k in self._curves if k < layout.curve_count]
        near = np.append(layout.ends[read, 0], layout.on_walls)
        return curves[~np.isin(cluster[layout.ends[curves, 0]], cluster[near])]

    @property
    def regions_edited(self) -> set[int]:
        """Those beside the curves that have been read, and so may have changed."""
        return {region for curve in self._curves.values() for region in curve.sides}

    def facing(self, regions: Iterable[int], without: Iterable[int] = ()) -> list[int]:
        """The curves that now have one of these regions beside them."""
        wanted = set(regions)
        stored = set(self.layout.facing(list(wanted)).tolist()) - self._curves.keys() - {*without}
        self.load(np.array(list(stored), np.int64))
        loaded = {k for k, curve in self._curves.items() if not wanted.isdisjoint(curve.sides)}
        return sorted(loaded - self._removed)

    def listed(self, region: int) -> int:
        """The region; or if it is too new for the table of grains, the one that it came from."""
        while region in self._parents:
            region = self._parents[region]
        return region

    def founder(self, region: int) -> int:
        grains = self.network.material.grains
        return grains.founder.item(grains.ids.searchsorted(self.listed(region)))

    def extract(self, indices: list[int]) -> tuple[Points, Layout]:
        """These curves as they are now, with a bare layout of their own."""
        curves = [self.curve(index) for index in indices]
        vertices, ends = np.unique([curve.ends for curve in curves], return_inverse=True)
        layout = replace(
            self.layout,
            offsets=offsets_of([len(curve.points) for curve in curves]),
            ends=ends.reshape(-1, 2),
            sides=np.array([curve.sides for curve in curves]),
            columns={},
            ids=np.array(indices),
            hold=np.array([self.hold[vertex] for vertex in vertices.tolist()]),
            wall=np.array([self.wall[vertex] for vertex in vertices.tolist()]),
        )
        return np.array([point for curve in curves for point in curve.points]), layout

    # Changing

    def log(self, kind: str, point: complex, curve: int | None = None) -> None:
        name = None if curve is None else self.layout.name_of_id(self.curve(curve).id)
        self.events.append(event_at(kind, self.time, point, name))

    def add_vertex(self, hold: int = Hold.FREE, wall: int = NO_WALL) -> int:
        vertex = self._vertex_count
        self._vertex_count += 1
        self.hold[vertex], self.wall[vertex], self._ends_at[vertex] = hold, wall, []
        return vertex

    def add_curve(self, curve: Curve) -> int:
        index = self._curve_count
        self._curve_count += 1
        self._curves[index] = curve
        for side, vertex in enumerate(curve.ends):
            self.ends_at(vertex).append(2 * index + side)
        self.touched.update(curve.ends)
        return index

    def new_id(self) -> int:
        number = self.numbers.curve
        self.numbers.curve += self.numbers.stride
        return number

    def add_region(self, parent: int) -> int:
        number = self.numbers.region
        self._parents[number] = parent
        self.numbers.region += self.numbers.stride
        return number

    def remove_curve(self, index: int) -> None:
        curve = self.curve(index)
        points = curve.points
        centre = (sum(points) - (points[0] + points[-1]) / 2) / (len(points) - 1)
        for side, vertex in enumerate(curve.ends):
            self.ends_at(vertex).remove(2 * index + side)
            self._last_seen[curve.sides[side]] = centre
        self.touched.update(curve.ends)
        self._removed.add(index)

    def set_left(self, end: End, region: int) -> None:
        curve = self.curve(end // 2)
        self._last_seen[curve.sides[end % 2]] = curve.points[0]
        curve.sides[end % 2] = region
        self.touched.update(curve.ends)

    def merge_regions(self, one: int, other: int) -> None:
        """The older id stays."""
        kept, merged = sorted((one, other))
        self.vanishing |= {merged} - {kept}
        for index in self.facing([merged]) if kept != merged else ():
            for end in (2 * index, 2 * index + 1):
                if self.left(end) == merged:
                    self.set_left(end, kept)

    def move_ends(self, ends: list[End], vertex: int, displacement: complex) -> None:
        """Attach the ends to the vertex, and drag their curves along without a kink."""
        self.touched.add(vertex)
        for end in list(ends):
            curve, side = self.curve(end // 2), end % 2
            if (old := curve.ends[side]) != vertex:
                self.touched.add(old)
                self.ends_at(old).remove(end)
                self.ends_at(vertex).append(end)
                curve.ends[side] = vertex
            if displacement:
                _drag(curve.points, side, displacement)

    def finish(self) -> NetworkState:
        """Back to flat arrays. Curves keep their order, and new ones follow.

        A region that is left without a side is logged as vanished.
        """
        if not self.touched:
            return self.network
        old = self.layout
        edited = np.array(sorted(self._curves.keys() - self._removed), np.int64)
        curves = [self._curves[index] for index in edited.tolist()]
        alive = np.ones(self._curve_count, bool)
        alive[list(self._removed)] = False
        source = np.flatnonzero(alive)
        places = source.searchsorted(edited)

        def patched(column: np.ndarray, new: list | np.ndarray) -> np.ndarray:
            values = column.take(source, axis=0, mode="clip")
            values[places] = np.array(new, column.dtype).reshape(-1, *column.shape[1:])
            return values

        counts = [len(curve.points) for curve in curves]
        offsets = offsets_of(patched(np.diff(old.offsets), counts))
        nodes = np.empty(offsets[-1], complex)
        copy_runs(self.network.nodes, patched(old.offsets, [-1] * len(curves)), nodes, offsets)
        points = np.fromiter(chain.from_iterable(curve.points for curve in curves), complex)
        nodes[ranges(offsets[places], np.array(counts, np.int64))] = points
        ends = patched(old.ends, [curve.ends for curve in curves])
        vertices = renumbered_as_met(ends, self._vertex_count)
        row_of = operator.itemgetter(*old.columns)
        rows = np.fromiter(chain.from_iterable(row_of(curve.values) for curve in curves), float)
        layout = replace(
            old,
            offsets=offsets,
            ends=ends,
            sides=(sides := patched(old.sides, [curve.sides for curve in curves])),
            columns={
                key: patched(column, new)
                for (key, column), new in zip(
                    old.columns.items(), rows.reshape(-1, len(old.columns)).T
                )
            },
            ids=patched(old.ids, [curve.id for curve in curves]),
            hold=self.hold.as_array(self._vertex_count)[vertices],
            wall=self.wall.as_array(self._vertex_count)[vertices],
            regions=self._regions_with(sides),
            keys=np.append(old.keys, np.full(self._vertex_count - len(old.keys), -1))[vertices]
            if len(old.keys)
            else old.keys,
        )
        weld(nodes, layout, places)
        material = self.network.material
        if self._parents:
            grains = material.grains.with_pieces(list(self._parents), list(self._parents.values()))
            material = replace(material, grains=grains)
        is_old = edited < old.curve_count
        network = NetworkState(nodes, layout, material)
        return caught(self.network, network, edited[is_old], places[is_old])

    def _regions_with(self, sides: Indices) -> Indices:
        regions = self.layout.regions
        if self._parents:
            regions = np.union1d(regions, list(self._parents))
        alive = np.zeros(len(regions) + 1, bool)
        alive[rows_in(regions, sides)] = True
        is_filled = np.isfinite(self.domain.area) and len(regions)
        if len(sides) == 0 and is_filled:  # by one region
            stays = ~self.layout.marked(list(self.vanishing))[:-1]
            heir = np.argmax(np.where(stays, self.network.gross_areas, -np.inf))
            alive[regions.searchsorted(self.layout.regions[heir])] = True
        for region in regions[~alive[:-1]].tolist():
            where = self._last_seen[region]
            self.events.append(event_at("region-vanished", self.time, where, region=region))
        return regions[alive[:-1]]


def _drag(points: list[complex], side: int, displacement: complex) -> None:
    """Move the first or the last point, and those within four times that distance in part."""
    order = range(-1, -1 - len(points), -1) if side else range(len(points))
    reach, distances = 4 * abs(displacement), [0.0]
    for k, following in pairwise(order):
        distances.append(distances[-1] + abs(points[following] - points[k]))
        if distances[-1] >= reach:
            break
    reach = min(reach, distances[-1])
    for k, distance in zip(order, distances[:-1]):
        points[k] += displacement * (1 - distance / reach)


def weld(nodes: Points, layout: Layout, curves: Indices) -> None:
    """Round-off in separate moves must not part the ends at these curves' vertices."""
    vertices = layout.ends[curves].ravel()
    at_ends = layout.end_nodes.ravel()[layout.ends_at(vertices)]
    anchors = nodes[np.repeat(layout.anchors[vertices], layout.degree[vertices])]
    nodes[at_ends] = anchors + layout.domain.whole_periods(nodes[at_ends] - anchors)
