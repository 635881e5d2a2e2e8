"""All about a network that stays the same while its nodes move."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Indices, Mask, Points, Reals, dot, offsets_of, ranges
from ..support.compiling import pointer
from . import indexing
from .domain import Domain
from .walls import NO_WALL, Feet

OUTSIDE = -1  # the label of the unbounded region
# The cached properties of a layout that depend on more than its connections.
FROM_COLUMNS = (
    "pointers",
    "diffusivity",
    "driven",
    "diffuses",
    "any_diffuses",
    "extremes",
    "slowest",
)
FROM_OFFSETS = (
    "pointers",
    "cells",
    "elements",
    "end_nodes",
    "curve_of_node",
    "starts_cell",
    "anchors",
    "shared_nodes",
)


class Hold(IntEnum):
    """What holds a vertex. The values are stored in checkpoints."""

    FREE = 0
    SLIDING = 1  # moves along its wall
    CORNER = 2  # rests in the corner where its wall starts
    PINNED = 3


@dataclass(frozen=True, eq=False)
class Layout:
    """Curves as runs of nodes in one flat array, and the vertices at which their ends meet.

    Every curve has its own two end nodes. In a periodic cell each curve is unbroken, so the ends
    at a vertex may differ by whole periods. End 2c is the start of curve c; end 2c + 1 its finish.
    """

    offsets: Indices  # curve c has the nodes from offsets[c] up to offsets[c + 1]
    ends: Indices  # (curves, 2): the vertex at each end
    sides: Indices  # (curves, 2): the region to the left and to the right
    columns: dict[
        str, np.ndarray
    ]  # values by curve: the coefficients, and whatever else it carries
    ids: Indices  # a curve keeps its number through topology changes
    names: tuple[str, ...]  # by id; a curve beyond these goes by its id + 1
    hold: Indices  # for each vertex
    wall: Indices  # for each vertex: the wall that it lies on, or NO_WALL
    regions: Indices  # the labels of the bounded regions, sorted
    domain: Domain
    element_degree: int = 1  # an element spans so many cells
    # Only for a part of a network that is shared among ranks: the regions that have curves outside
    # the part; and for each vertex, a name that is the same in all parts, or -1 if it needs none.
    open_regions: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    keys: Indices = field(default_factory=lambda: np.zeros(0, np.int64))

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def with_columns(self, **columns: np.ndarray) -> Layout:
        """It keeps all that is known about the connections."""
        return self._changed({"columns": self.columns | columns}, FROM_COLUMNS)

    def with_offsets(self, offsets: Indices) -> Layout:
        return self._changed({"offsets": offsets}, FROM_OFFSETS)

    def with_keys(self, keys: Indices) -> Layout:
        return self._changed({"keys": keys}, ())

    def with_open_regions(self, regions: Indices) -> Layout:
        return self._changed({"open_regions": regions}, ("is_open", "locked"))

    def _changed(self, new: dict[str, Any], outdated: tuple[str, ...]) -> Layout:
        changed = object.__new__(Layout)
        vars(changed).update(vars(self), **new)
        for name in outdated:
            vars(changed).pop(name, None)
        return changed

    @cached_property
    def curve_count(self) -> int:
        return len(self.ids)

    @cached_property
    def pointers(self) -> tuple[Any, Any]:
        """To the offsets and the tensions, for loops that are so short that this would show."""
        return pointer(self.offsets), pointer(self.tension)

    @property
    def tension(self) -> Reals:
        return self.columns["tension"]

    @property
    def mobility(self) -> Reals:
        return self.columns["mobility"]

    @property
    def force(self) -> Reals:
        return self.columns["force"]

    def name(self, curve: int | np.integer) -> str:
        return self.name_of_id(int(self.ids[curve]))

    def name_of_id(self, number: int) -> str:
        return self.names[number] if number < len(self.names) else str(number + 1)

    @cached_property
    def cells(self) -> Indices:
        """The number of cells on each curve; a cell is the stretch between two nodes."""
        return np.diff(self.offsets) - 1

    @cached_property
    def elements(self) -> Indices:
        """The number of finite elements on each curve."""
        return self.cells // self.element_degree

    @cached_property
    def end_nodes(self) -> Indices:
        return np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])

    @cached_property
    def curve_of_node(self) -> Indices:
        return np.repeat(np.arange(self.curve_count), self.cells + 1)

    @cached_property
    def starts_cell(self) -> Mask:
        """True for every node but the last of each curve."""
        starts = np.ones(self.offsets[-1], bool)
        starts[self.end_nodes[:, 1]] = False
        return starts

    @cached_property
    def anchors(self) -> Indices:
        """For each vertex, the end node that stands for it."""
        starts, ends = self.ends_by_vertex
        return self.end_nodes.ravel()[ends[starts[:-1]]]

    @cached_property
    def shared_nodes(self) -> Indices:
        """For each node, itself or the anchor of its vertex."""
        shared = np.arange(self.offsets[-1])
        shared[self.end_nodes] = self.anchors[self.ends]
        return shared

    @cached_property
    def degree(self) -> Indices:
        return np.bincount(self.ends.ravel(), minlength=len(self.hold))

    @cached_property
    def ends_by_vertex(self) -> tuple[Indices, Indices]:
        """Where each vertex's ends start in a list of all ends, and that list."""
        starts = offsets_of(self.degree)
        return starts, indexing.grouped_ends(self.ends, starts)

    def ends_at(self, vertices: Indices) -> Indices:
        """The ends at each of these vertices in turn."""
        starts, ends = self.ends_by_vertex
        return ends[ranges(starts[vertices], self.degree[vertices])]

    @cached_property
    def diffusivity(self) -> Reals:
        """Mσ: each curve's speed for a unit of curvature."""
        return self.mobility * self.tension

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The largest mobility, and the largest tension."""
        return float(self.mobility.max(initial=0)), float(self.tension.max(initial=0))

    @cached_property
    def slowest(self) -> tuple[float, float]:
        """The least diffusivity, and the least tension."""
        return float(self.diffusivity.min(initial=np.inf)), float(self.tension.min(initial=np.inf))

    @cached_property
    def driven(self) -> bool:
        return bool(self.force.any())

    @cached_property
    def diffuses(self) -> Mask:
        """This mask marks the curves that move by surface diffusion, and not by mobility."""
        return self.columns["surface_diffusivity"] > 0

    @cached_property
    def any_diffuses(self) -> bool:
        return bool(self.diffuses.any())

    @cached_property
    def movable(self) -> Mask:
        return self.hold <= Hold.SLIDING

    @cached_property
    def closed(self) -> Mask:
        """Which curves return to their start, and meet nothing there."""
        start, finish = self.ends.T
        return (start == finish) & (self.degree[start] == 2) & (self.hold[start] == Hold.FREE)

    @cached_property
    def junctions(self) -> Indices:
        """The vertices at which curves meet and can move."""
        meeting = (self.degree > 1) & self.movable
        meeting[self.ends[self.closed, 0]] = False
        return np.flatnonzero(meeting)

    @cached_property
    def sliders(self) -> Indices:
        return np.flatnonzero(self.hold == Hold.SLIDING)

    @cached_property
    def on_walls(self) -> Indices:
        """The vertices on a wall, whether they slide or not."""
        return np.flatnonzero(self.wall != NO_WALL)

    @cached_property
    def slides_straight(self) -> bool:
        """Whether no vertex slides on a curved wall."""
        walls = self.wall[self.sliders]
        return len(walls) == 0 or bool(self.domain.walls.is_straight[walls].all())

    def feet_of_sliders(self, nodes: Points) -> Feet:
        return self.domain.walls.feet(self.wall[self.sliders], nodes[self.anchors[self.sliders]])

    def slide_directions(self, nodes: Points) -> Points:
        if len(self.sliders) == 0:
            return nodes[:0]
        if self.slides_straight:
            return self.domain.walls.directions[self.wall[self.sliders]]
        return self.feet_of_sliders(nodes).tangents

    @cached_property
    def side_rows(self) -> Indices:
        """For each side, its region's place in `regions`. The outside comes after the last."""
        return indexing.rows_in(self.regions, self.sides)

    @cached_property
    def side_counts(self) -> Indices:
        """For each region, how many sides of curves face it."""
        return np.bincount(self.side_rows.ravel(), minlength=len(self.regions) + 1)[:-1]

    def sum_around_regions(self, values: np.ndarray) -> Reals:
        """For each region, add up a value of each curve over the sides that face it."""
        return self.sum_by_region(np.repeat(values, 2))

    def left_minus_right(self, values: Reals) -> Reals:
        """Likewise, but a curve's value counts against the region on its right."""
        return self.sum_by_region(np.column_stack([values, -values]))

    def sum_by_region(self, values: np.ndarray) -> Reals:
        """Add up values that are given for the left and the right side of each curve."""
        sums = np.bincount(self.side_rows.ravel(), values.ravel(), len(self.regions) + 1)
        return sums[:-1].astype(float, copy=False)

    def sum_in_regions(self, regions: Indices, values: Reals) -> Reals:
        """Add up values that each belong to one of these regions, or to the outside."""
        rows = indexing.rows_in(self.regions, regions)
        return np.bincount(rows, values, len(self.regions) + 1)[:-1].astype(float, copy=False)

    def marked(self, regions: Indices | list[int]) -> Mask:
        """Which of `regions`, and then the outside, are among these."""
        wanted, marks = np.asarray(regions, np.int64), np.zeros(len(self.regions) + 1, bool)
        rows = self.regions.searchsorted(wanted)
        marks[rows[np.append(self.regions, OUTSIDE)[rows] == wanted]] = True
        marks[-1] = OUTSIDE in wanted
        return marks

    def beside(self, marks: Mask) -> Indices:
        """The curves with a marked region on either side."""
        return indexing.marked_pairs(self.side_rows, marks)

    def meeting(self, marks: Mask) -> Indices:
        """The curves with a marked vertex at either end."""
        return indexing.marked_pairs(self.ends, marks)

    def facing(self, regions: Indices | list[int]) -> Indices:
        return self.beside(self.marked(regions))

    @cached_property
    def is_open(self) -> Mask:
        return self.marked(self.open_regions)

    @cached_property
    def locked(self) -> Mask:
        """The vertices at an open region, whose surroundings this part does not know."""
        locked = np.zeros(len(self.hold), bool)
        if len(self.open_regions):
            locked[self.ends[self.beside(self.is_open)]] = True
        return locked

    def subset(self, curves: Indices) -> tuple[Indices, Layout]:
        """The nodes of these curves, and a layout of them alone, in this order."""
        ends, counts = self.ends[curves], self.cells[curves] + 1
        vertices = indexing.renumbered_as_met(ends, len(self.hold))
        return ranges(self.offsets[curves], counts), replace(
            self,
            offsets=offsets_of(counts),
            ends=ends,
            sides=self.sides[curves],
            columns={key: column[curves] for key, column in self.columns.items()},
            ids=self.ids[curves],
            hold=self.hold[vertices],
            wall=self.wall[vertices],
            regions=np.setdiff1d(self.sides[curves], [OUTSIDE]),
        )

    def admissible(self, nodes: Points, displacement: Points, pins_move: bool = False) -> Points:
        """Make a displacement keep ends joined, pinned and on their walls exactly, in place."""
        at_vertices = displacement[self.anchors] * (self.movable | pins_move)
        if len(sliders := self.sliders):
            walls, wall, moves = self.domain.walls, self.wall[sliders], at_vertices[sliders]
            at_vertices[sliders] = dot(moves, walls.directions[wall]) * walls.directions[wall]
            if not self.slides_straight:
                curved = ~walls.is_straight[wall]
                starts = nodes[self.anchors[sliders[curved]]]
                feet = walls.feet(wall[curved], starts + moves[curved])
                at_vertices[sliders[curved]] = feet.points - starts
        displacement[self.end_nodes] = at_vertices[self.ends]
        return displacement
