"""The one map from a network's unknowns to its curves' own: for junctions, pins and walls.

Each curve has its own values at its two ends, and the map ties them down in two ways.

1. Ends that must agree share their rows of the system, and an end that is held has none. That is
   the paper's P·diag(A₁, A₂, A₃)·P without its null space.
2. Where only some combinations of rows are free, Q projects onto those, and the system A becomes
   Qᵀ·A·Q + c·N. The matrix N acts on what Q takes away, and c is of the size of A. For an end that
   slides along a wall, Q is orthogonal and N is I − Q. Of balanced values, the last follows from
   the others.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import Indices, Points, Reals, as_xy
from .layout import Layout

RULES = ("continuous", "balanced", "free")
NO_ROW = -1


class Unknown(NamedTuple):
    """A scalar unknown on the curves, besides their position."""

    name: str
    rule: str = "continuous"  # where curves meet; one of `RULES`
    curves: tuple[bool, ...] | None = None  # those that have it; by default all


class Tie(NamedTuple):
    """Some rows of which only certain combinations are free."""

    nodes: Indices
    components: Indices
    kept: Reals  # Q
    lost: Reals  # N


class Constraints:
    """A node's components are its x, its y, and then the further unknowns."""

    def __init__(self, layout: Layout, unknowns: Sequence[Unknown] = ()) -> None:
        self.layout = layout
        self.unknowns = unknowns

    def rows_of_vertices(self) -> Indices:
        """Number the vertices that can move, for a system that has no other unknowns."""
        movable = self.layout.movable
        return np.where(movable, np.cumsum(movable) - 1, NO_ROW)

    def leaders(self) -> Indices:
        """Return the node whose row each node takes, or NO_ROW, in a column per component."""
        layout = self.layout
        position = layout.shared_nodes.copy()
        position[layout.end_nodes[~layout.movable[layout.ends]]] = NO_ROW
        return np.column_stack([position, position, *map(self._leaders_of, self.unknowns)])

    def _leaders_of(self, unknown: Unknown) -> Indices:
        layout = self.layout
        leaders = np.arange(layout.offsets[-1])
        if unknown.rule == "continuous":
            leaders = layout.shared_nodes.copy()
        first, last = layout.end_nodes[layout.closed].T
        leaders[last] = first
        if unknown.curves is not None:
            leaders[~np.array(unknown.curves)[layout.curve_of_node]] = NO_ROW
        return leaders

    @cached_property
    def sliding_ends(self) -> tuple[Indices, Indices]:
        """The ends that slide on a wall, and the place of each among the `sliders`."""
        layout = self.layout
        counts = layout.degree[layout.sliders]
        return layout.ends_at(layout.sliders), np.repeat(np.arange(len(counts)), counts)

    def wall_projections(self, nodes: Points) -> Reals:
        """Return Q, which is 2 by 2, for each of the layout's `sliders` at these nodes."""
        along = as_xy(self.layout.slide_directions(nodes))
        return along[:, :, None] * along[:, None]

    def ties(self, nodes: Points) -> Iterator[Tie]:
        """Yield the ties of all walls at these nodes, and of all balanced unknowns."""
        layout = self.layout
        for node, along in zip(layout.anchors[layout.sliders], self.wall_projections(nodes)):
            yield Tie(np.full(2, node), np.arange(2), along, np.eye(2) - along)
        for component, ends, away in self._balances:
            kept, lost = np.eye(len(ends)), np.zeros((len(ends), len(ends)))
            kept[-1] -= away[-1] * away
            lost[-1, -1] = 1
            yield Tie(ends, np.full(len(ends), component), kept, lost)

    @cached_property
    def _balances(self) -> list[tuple[int, Indices, Reals]]:
        """The component, the end nodes and the signs of each sum that has to be zero."""
        layout, balances = self.layout, []
        for component, unknown in enumerate(self.unknowns, 2):
            has_it = ~layout.closed & np.array(unknown.curves or True)
            for vertex in np.flatnonzero(layout.degree > 1) if unknown.rule == "balanced" else ():
                ends = layout.ends_at(np.array([vertex]))
                if len(ends := ends[has_it[ends // 2]]) > 1:
                    away = 1.0 - 2 * (ends % 2)  # −1 where the curve runs towards the vertex
                    balances.append((component, layout.end_nodes.ravel()[ends], away))
        return balances

    def obeyed(self, values: Reals) -> Reals:
        """Return the nearest values that obey the rules, given a row for each further unknown."""
        obeyed = np.empty_like(values)
        for row, given, unknown in zip(obeyed, values, self.unknowns):
            leaders = self._leaders_of(unknown) + 1
            sums, counts = np.bincount(leaders, given), np.bincount(leaders)
            row[:] = np.where(leaders > 0, sums[leaders] / counts[leaders], 0.0)
        return obeyed - self.imbalance(obeyed)

    def imbalance(self, values: Reals) -> Reals:
        """Return what has to be taken from such values to make the balanced ones sum to zero."""
        excess = np.zeros_like(values)
        for component, ends, away in self._balances:
            excess[component - 2, ends] = away * (away @ values[component - 2, ends]) / len(ends)
        return excess
