"""A network of curves at one instant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..arrays import Points, Reals, as_xy, cross, offsets_of
from ..errors import InputError, quoted
from . import measure, regions, sampling
from .domain import Domain, checked_points
from .joining import extent, join
from .layout import OUTSIDE, Hold, Layout


class Region(NamedTuple):
    """A bounded region, or grain. `sides` counts the curves around it, and no walls."""

    id: int
    area: float
    sides: int


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Planar curves and the way their ends are held. Build one with `from_curves`."""

    nodes: Points
    layout: Layout

    @classmethod
    def from_curves(
        cls,
        curves: Sequence[sampling.Curve],
        elements: int | Sequence[int | None] | None = None,
        *,
        tension: ArrayLike = 1.0,
        mobility: ArrayLike = 1.0,
        force: ArrayLike = 0.0,
        names: Sequence[str] | None = None,
        pins: ArrayLike = (),
        walls: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        snap: float | None = None,
    ) -> Network:
        """Join curves into a network.

        Ends that coincide form a junction, a loose end is pinned or slides on the wall that it
        touches, and a curve that alone returns to its start is closed.

        Args:
            curves: each an (n, 2) array of points, or a function from s in [0, 1] to (x, y).
            elements: cells a curve, for all or for each. By default, points are the nodes.
            tension, mobility, force: for all curves or for each. A force pushes to the left.
            names: what messages and files call the curves.
            pins: ends that are held although several meet there, or they lie on a wall.
            walls: the corners of a polygon around the network.
            periods: the two vectors of a periodic cell.
            snap: ends this close are joined. Without it a near miss is an error; 0 allows one.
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
        domain = Domain.checked(walls, periods)
        points = [
            sampling.evaluated(curve, cell_count, f"curve {quoted(name)}")
            for curve, cell_count, name in zip(curves, cells, names)
        ]
        vertices = join(points, names, domain, checked_points(pins, "pins"), snap)
        # Many straight curves, as in a tessellation, each get fewer cells.
        filling = int(np.clip(3000 // count, 8, sampling.DEFAULT_ELEMENTS))
        for k, (curve, cell_count) in enumerate(zip(curves, cells)):
            if cell_count is None:
                points[k] = sampling.bendable(points[k], filling)
            elif not callable(curve):
                points[k] = sampling.resampled(points[k], cell_count)
        layout = Layout(
            offsets=offsets_of([len(curve) for curve in points]),
            ends=vertices.of_end.reshape(-1, 2),
            sides=np.full((count, 2), OUTSIDE),
            tension=_per_curve(tension, "tension", names),
            mobility=_per_curve(mobility, "mobility", names),
            force=_per_curve(force, "force", names),
            ids=np.arange(count),
            names=names,
            hold=vertices.hold,
            wall=vertices.wall,
            regions=np.zeros(0, np.int64),
            domain=domain,
        )
        limits.require_at_most(int(layout.cells.sum()), limits.CELLS, "cells")
        nodes = np.concatenate(points)
        empty = (np.diff(nodes) == 0) & layout.starts_cell[:-1]
        if empty.any():
            name = quoted(names[layout.curve_of_node[empty.argmax()]])
            raise InputError(f"curve {name} gets a cell of no length; use more elements")
        return cls(nodes, regions.with_regions(nodes, layout))

    @property
    def curves(self) -> list[Reals]:
        """Each curve's nodes as an (n, 2) array, in the order and direction of the input."""
        points, offsets = as_xy(self.nodes.copy()), self.layout.offsets
        return [points[start:stop] for start, stop in pairwise(offsets)]

    @property
    def names(self) -> list[str]:
        return [self.layout.name(curve) for curve in range(self.layout.curve_count)]

    @property
    def junctions(self) -> Reals:
        """The junctions' positions, as an (n, 2) array."""
        return as_xy(self.vertices[self.layout.junctions])

    @property
    def angles(self) -> list[Reals]:
        """For each junction, the angles between its curves in degrees, anticlockwise."""
        return measure.junction_angles(self.nodes, self.layout)

    @property
    def regions(self) -> list[Region]:
        columns = (self.layout.regions, self.areas, self.layout.side_counts)
        return [Region(*row) for row in zip(*(column.tolist() for column in columns))]

    @property
    def length(self) -> float:
        return float(self.curve_lengths.sum())

    def energy(self, epsilon: float = 0.0) -> float:
        """Σ σ ∫ q + (ε/2) q² dx. It never rises where no force drives the curves."""
        return float((self.layout.tension * (self.curve_lengths + epsilon * self._stretch)).sum())

    def __repr__(self) -> str:
        return f"<Network of {self.description}>"

    # What follows serves the rest of the package, and is not part of the public API.

    @cached_property
    def cell_lengths(self) -> Reals:
        """For each node, the length of the cell that starts there; 0 at a curve's last node."""
        lengths = np.zeros(len(self.nodes))
        np.abs(self.nodes[1:] - self.nodes[:-1], out=lengths[:-1])
        lengths[self.layout.end_nodes[:, 1]] = 0
        return lengths

    @cached_property
    def curve_lengths(self) -> Reals:
        return np.add.reduceat(self.cell_lengths, self.layout.offsets[:-1])

    @cached_property
    def _stretch(self) -> Reals:
        """½ ∫ q² dx on each curve."""
        return (
            self.layout.cells / 2 * np.add.reduceat(self.cell_lengths**2, self.layout.offsets[:-1])
        )

    @cached_property
    def shortest_cell(self) -> float:
        lengths = self.cell_lengths[self.layout.starts_cell]
        return float(lengths.min()) if len(lengths) else 0.0

    @cached_property
    def areas(self) -> Reals:
        return regions.areas(self.nodes, self.layout)

    @cached_property
    def size(self) -> float:
        return extent(self.nodes)

    @cached_property
    def vertices(self) -> Points:
        return self.nodes[self.layout.anchors]

    @property
    def description(self) -> str:
        layout = self.layout
        counts = {
            "curve": layout.curve_count,
            "junction": len(layout.junctions),
            "pin": int((layout.hold == Hold.PINNED).sum()),
            "wall contact": int(np.isin(layout.hold, (Hold.SLIDING, Hold.CORNER)).sum()),
            "closed curve": int(layout.closed.sum()),
            "region": len(layout.regions),
            "cell": int(layout.cells.sum()),
        }
        return ", ".join(
            f"{count} {noun}{'s' * (count != 1)}"
            for position, (noun, count) in enumerate(counts.items())
            if count or position < 3
        )

    def change_of_shape(self, displacement: Points) -> float:
        """The farthest that a displacement moves a vertex, or a node across its curve."""
        is_cell = self.layout.starts_cell[:-1]
        across = cross(self.nodes[1:] - self.nodes[:-1], displacement[:-1])[is_cell]
        at_vertices = np.abs(displacement[self.layout.anchors]).max()
        return float(max(at_vertices, np.abs(across / self.cell_lengths[:-1][is_cell]).max()))

    def moved(self, displacement: Points) -> Network:
        return Network(self.nodes + displacement, self.layout)

    def shifted(self, offset: complex) -> Network:
        if offset == 0:
            return self
        domain = self.layout.domain.shifted(offset)
        return Network(self.nodes + offset, replace(self.layout, domain=domain))


def _cell_counts(elements: int | Sequence[int | None] | None, count: int) -> list[int | None]:
    cells = list(elements) if isinstance(elements, Iterable) else [elements] * count
    given = [cell for cell in cells if cell is not None]
    if len(cells) != count or not all(
        isinstance(cell, int | np.integer) and cell > 0 for cell in given
    ):
        raise InputError("elements must be a positive whole number, or one for each curve")
    limits.require_at_most(sum(map(int, given)), limits.CELLS, "cells")
    return cells


def _per_curve(values: ArrayLike, what: str, names: Sequence[str]) -> Reals:
    try:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), len(names)).copy()
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number, or one for each curve") from None
    signed = what == "force"
    valid = (np.abs(numbers) < 1e50) & (signed | (numbers > 1e-50))
    if not valid.all():
        curve = int(valid.argmin())
        need = "finite" if signed else "positive and finite"
        raise InputError(
            f"curve {quoted(names[curve])}: {what} must be {need}, not {numbers[curve]}"
        )
    return numbers
