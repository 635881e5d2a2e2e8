"""Polylines whose connections are known, and the layout that they give."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted
from ..support import limits
from ..support.arrays import Indices, Points, offsets_of
from . import regions, sampling
from .domain import Domain
from .joining import COINCIDENT, Vertices, attach_to_walls, extent, join
from .layout import OUTSIDE, Hold, Layout
from .proximity import crossing_cells
from .sampling import Shape, checked_points
from .walls import NO_WALL

UNKNOWN = -2  # a side whose region has to be found from the geometry


@dataclass(frozen=True)
class Wiring:
    """The arrays mean what they do in a `Layout`, but the points are not yet the nodes."""

    points: Points
    offsets: Indices
    ends: Indices
    sides: Indices
    hold: Indices
    wall: Indices
    domain: Domain
    names: tuple[str, ...] = ()
    sides_hold: bool = False  # each label is one whole region; otherwise labels are only wishes
    functions: dict[int, Shape] = field(default_factory=dict)  # of the curves that were given so

    @classmethod
    def of(
        cls,
        points: Points,
        offsets: Indices,
        ends: Indices,
        sides: Indices,
        domain: Domain,
        *,
        pinned: Collection[int] | Indices = (),
        on_walls: Collection[int] | Indices = (),
        names: tuple[str, ...] = (),
        precision: float = 0.0,
        sides_hold: bool = False,
    ) -> Wiring:
        """From a source's own vertex numbers. Ends are put exactly on their vertices and walls.

        `precision` is the error of the source's coordinates: an end so near a corner is in it.
        """
        numbers, first_end, vertex_of_end = np.unique(ends, return_index=True, return_inverse=True)
        order = np.argsort(first_end)
        numbers, of_end = numbers[order], np.argsort(order)[vertex_of_end.ravel()]
        end_points = np.column_stack([offsets[:-1], offsets[1:] - 1]).ravel()
        free, nowhere = np.full(len(order), Hold.FREE.value), np.full(len(order), NO_WALL)
        vertices = Vertices(of_end, points[end_points[first_end[order]]], free, nowhere)
        if len(on_walls):
            tolerance = max(precision, COINCIDENT * extent(domain.outline))
            attach_to_walls(vertices, domain, tolerance, np.isin(numbers, list(on_walls)))
        vertices.hold[np.isin(numbers, list(pinned))] = Hold.PINNED
        points, targets = points.copy(), vertices.position[of_end]
        points[end_points] = targets + domain.whole_periods(points[end_points] - targets)
        ends = of_end.reshape(-1, 2)
        return cls(
            points, offsets, ends, sides, vertices.hold, vertices.wall, domain, names, sides_hold
        )

    def name(self, curve: int) -> str:
        return self.names[curve] if self.names else str(curve + 1)

    def shapes(self, cells: Indices) -> dict[int, Shape]:
        """For each curve that is more than the polygon of its nodes: how to sample it anew."""
        spaced = np.flatnonzero(
            (cells > 0) & (cells != np.diff(self.offsets) - 1) & (np.diff(self.offsets) > 2)
        )
        points = {k: self.points[self.offsets[k] : self.offsets[k + 1]] for k in spaced.tolist()}
        return {k: partial(sampling.resampled, each) for k, each in points.items()} | self.functions

    def layout(self, offsets: Indices, columns: dict[str, np.ndarray]) -> Layout:
        return Layout(
            offsets=offsets,
            ends=self.ends,
            sides=self.sides,
            columns=columns,
            ids=np.arange(len(self.ends)),
            names=self.names,
            hold=self.hold,
            wall=self.wall,
            regions=np.setdiff1d(self.sides, [OUTSIDE]),
            domain=self.domain,
        )

    def laid_out(self, cells: Indices, columns: dict[str, np.ndarray]) -> tuple[Points, Layout]:
        """The nodes and their layout. A curve with 0 `cells` keeps its points, if it can bend."""
        nodes, counts = sampling.sampled(self.points, self.offsets, cells)
        layout = self.layout(offsets_of(counts + 1), columns)
        limits.require_at_most(int(counts.sum()), limits.CELLS, "cells")
        empty = (nodes[1:] == nodes[:-1]) & layout.starts_cell[:-1]
        if empty.any():
            name = quoted(layout.name(layout.curve_of_node[empty.argmax()]))
            raise InputError(f"curve {name} gets a cell of no length; use more elements")
        if not self.sides_hold:
            if self.domain.periodic:  # a slip of units is refused here, with the file's name
                crossing_cells(nodes, layout)
            given = np.flatnonzero(self.sides != UNKNOWN)
            numbers = dict(zip(given.tolist(), self.sides.flat[given].tolist()))
            layout = regions.renumbered(regions.with_regions(nodes, layout), numbers)
        return nodes, layout


def wired(
    curves: Sequence[sampling.Curve],
    elements: int | Sequence[int | None] | None,
    names: Sequence[str] | None,
    domain: Domain,
    pins: ArrayLike = (),
    snap: float | None = None,
) -> tuple[Wiring, Indices]:
    """Join a user's curves by the distances of their ends. Also returns the cells of each.

    `Network.from_curves` documents the arguments.
    """
    if isinstance(curves, Mapping) or callable(curves) or getattr(curves, "ndim", 3) == 2:
        raise InputError("curves must be a list, even of one curve")
    count = len(curves)
    if count == 0:
        raise InputError("there are no curves")
    names = tuple(map(str, range(1, count + 1) if names is None else names))
    if len(names) != count:
        raise InputError(f"there are {count} curves but {len(names)} names")
    cells = _cell_counts(elements, count)
    points = [
        sampling.evaluated(curve, cell_count, f"curve {quoted(name)}")
        for curve, cell_count, name in zip(curves, cells, names)
    ]
    vertices = join(points, names, domain, checked_points(pins, "pins"), snap)
    for k, curve in enumerate(curves):
        if callable(curve) and cells[k]:  # its values are its nodes
            cells[k] = len(points[k]) - 1
    wiring = Wiring(
        np.concatenate(points),
        offsets_of([len(curve) for curve in points]),
        vertices.of_end.reshape(-1, 2),
        np.full((count, 2), UNKNOWN),
        vertices.hold,
        vertices.wall,
        domain,
        names,
        functions={
            k: partial(sampling.evaluated, curve, what=f"curve {quoted(names[k])}")
            for k, curve in enumerate(curves)
            if callable(curve)
        },
    )
    return wiring, np.array([cell or 0 for cell in cells], np.int64)


def _cell_counts(elements: int | Sequence[int | None] | None, count: int) -> list[int | None]:
    cells = list(elements) if isinstance(elements, Iterable) else [elements] * count
    given = [cell for cell in cells if cell is not None]
    if len(cells) != count or not all(
        isinstance(cell, int | np.integer) and cell > 0 for cell in given
    ):
        raise InputError("elements must be a positive whole number, or one for each curve")
    limits.require_at_most(sum(map(int, given)), limits.CELLS, "cells")
    return cells
