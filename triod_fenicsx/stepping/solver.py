"""One linear solve of a step: what the forms are told, besides each curve's coefficients."""

import numpy as np

from ..engines import Engine, Held
from ..geometry.layout import Layout
from ..material.coefficients import UNIFORMS
from ..options.defaults import most_contrast
from ..support.arrays import Points, Reals
from ..support.parallel import Ranks


class Solver:
    """All methods are collective."""

    def __init__(self, engine: Engine, ranks: Ranks, size: float, epsilon: float) -> None:
        self._engine, self._ranks, self._size = engine, ranks, size
        self._values = np.zeros(len(UNIFORMS))
        self._most_contrast = most_contrast(epsilon, size)

    def __call__(
        self, layout: Layout, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Each node's displacement."""
        return self._engine.solve(layout, nodes, past, self._uniforms(layout, nodes, dt))

    def held(
        self, layout: Layout, nodes: Points, past: Points, dt: float, held: Held
    ) -> tuple[Points, Reals]:
        """Likewise, and the pressures that act besides the layout's forces."""
        return self._engine.solve_held(layout, nodes, past, self._uniforms(layout, nodes, dt), held)

    def _uniforms(self, layout: Layout, nodes: Points, dt: float) -> Reals:
        """The round-off of a vast drag across a curve would swamp all that acts along it.

        So the drag has a bound, at which a curve still stands as good as still: beside the quickest
        curve, and beside one that crosses a cell in this step.
        """
        mobility, tension, count = self._ranks.largest(*layout.extremes, len(nodes))
        least_drag = 1 / mobility
        crossing_drag = tension * dt * count / self._size**2
        values = self._values
        values[0], values[1] = 1 / dt, least_drag
        values[2] = (least_drag + crossing_drag) * self._most_contrast
        return values
