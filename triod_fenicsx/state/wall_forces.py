"""What the walls do to the ends that slide on them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry.layout import Hold
from ..geometry.walls import Feet
from ..material.energy import density_of
from ..material.grains import WALL_TENSION
from ..support.arrays import Mask, Points, Reals, dot
from .local import names_at

if TYPE_CHECKING:
    from .network import NetworkState

# A pull that no angle can balance, at a junction or on a wall, is cut to this share of the limit.
WETTED = 0.9


def walls_act(network: NetworkState) -> bool:
    """Whether they do more to an end than to keep it on a line."""
    domain = network.layout.domain
    if domain.holes.size or not domain.outer.is_polygon.all():
        return True
    return domain.walled and WALL_TENSION in network.material.grains.properties


class SlidingEnds:
    """Those of a network, if it had these nodes."""

    def __init__(self, network: NetworkState, nodes: Points) -> None:
        self._network, self._nodes, layout = network, nodes, network.layout
        self.ends = np.flatnonzero(layout.hold[layout.ends.ravel()] == Hold.SLIDING)
        self.vertices = layout.ends.ravel()[self.ends]
        self._at = layout.end_nodes.ravel()[self.ends]

    @cached_property
    def feet(self) -> Feet:
        layout = self._network.layout
        return layout.domain.walls.feet(layout.wall[self.vertices], self._nodes[self._at])

    @cached_property
    def _pulls(self) -> tuple[Reals, Mask]:
        network, ends, vertices = self._network, self.ends, self.vertices
        if WALL_TENSION not in network.material.grains.properties or len(ends) == 0:
            return np.zeros(len(ends)), np.zeros(len(ends), bool)
        tensions = np.append(network.property_of_regions(WALL_TENSION), 0)
        rows = network.layout.side_rows.ravel()
        pulls = tensions[rows[ends ^ 1]] - tensions[rows[ends]]
        total = np.abs(np.bincount(vertices, pulls))[vertices]
        limit = np.bincount(vertices, self._tensions(self.feet.tangents))[vertices]
        is_wetted = total >= limit
        return pulls * np.where(is_wetted, WETTED * limit / np.maximum(total, limit), 1), is_wetted

    @property
    def pulls(self) -> Reals:
        """Along the wall: the wall tension of the grain ahead, less that of the one behind."""
        return self._pulls[0]

    @property
    def is_wetted(self) -> Mask:
        """Where Young's law has no solution."""
        return self._pulls[1]

    def springs(self, exact: bool) -> Reals:
        """The curve's pull away from the wall, times the wall's curvature.

        Unless they are `exact`, they are bounds on that and never negative: the matrix then stays
        positive, and putting an end back on its wall costs no more than the step has gained.
        """
        cells = self._nodes[self._at + 1 - 2 * (self.ends % 2)] - self._nodes[self._at]
        tensions, feet = self._tensions(cells), self.feet
        if exact:
            return -feet.curvatures * tensions * dot(cells / np.abs(cells), 1j * feet.tangents)
        anisotropy = self._network.material.terms.anisotropy
        sharpness = self._network.layout.domain.walls.sharpness(feet)
        return sharpness * tensions * (max(anisotropy.stabiliser, 1) if anisotropy else 1)

    def column(self, exact: bool) -> Reals:
        """`AT_WALLS`, for all curves."""
        values = np.zeros((2 * self._network.layout.curve_count, 3))
        pulls = self.pulls * self.feet.tangents
        values[self.ends] = np.column_stack([pulls.real, pulls.imag, self.springs(exact)])
        return values.reshape(-1, 6)

    def _tensions(self, directions: Points) -> Reals:
        """If the curves left their ends in these directions."""
        layout, curves = self._network.layout, self.ends // 2
        values = {key: layout.columns[key][curves] for key in ("tension", "anisotropy_angle")}
        return tensions_at(self._network, values, self._nodes[self._at], directions)


def tensions_at(network: NetworkState, values: Mapping[str, Any], points: Any, ways: Any) -> Any:
    """Return the tensions that curves with these values would have there, in these directions."""
    terms = network.material.terms
    if not (terms.anisotropy or terms.tension_factor):
        return values["tension"]
    return density_of(terms)({**values, **names_at(network, points)}, ways / np.abs(ways))


def work_along_walls(before: NetworkState, nodes: Points) -> float:
    """That of the wall tensions, as a network moves to these nodes."""
    if WALL_TENSION not in before.material.grains.properties or not len(before.layout.sliders):
        return 0.0
    ends, moves = SlidingEnds(before, before.nodes), np.zeros(len(before.layout.hold))
    moves[before.contacts.vertices] = before.contacts.moves_to(nodes, before.layout)
    return float((ends.pulls * moves[ends.vertices]).sum())
