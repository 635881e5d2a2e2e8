"""One linear solve of a step: what the forms are told, besides each curve's coefficients."""

import numpy as np

from ..engines import Engine, Held
from ..geometry.layout import Layout
from ..material.coefficients import UNIFORMS
from ..options.defaults import most_contrast
from ..state.local import factor_uniforms
from ..state.network import NetworkState
from ..state.wall_forces import SlidingEnds
from ..support.arrays import Points, Reals
from ..support.parallel import Ranks


class Solver:
    """All methods are collective. The network gives the coefficients, and not the geometry."""

    engine: Engine

    def __init__(self, ranks: Ranks, size: float, epsilon: float) -> None:
        self._ranks = ranks
        self._size = size
        self._values = np.zeros(len(UNIFORMS))
        self._most_contrast = most_contrast(epsilon, size)

    def __call__(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Each node's displacement."""
        layout, uniforms = self._layout(network, nodes), self._uniforms(network, dt)
        displacement = self.engine.solve(layout, nodes, past, uniforms)
        return layout.admissible(nodes, displacement) if len(layout.sliders) else displacement

    def held(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, held: Held
    ) -> tuple[Points, Reals]:
        """Likewise, and the pressures that act besides the layout's."""
        layout, uniforms = self._layout(network, nodes), self._uniforms(network, dt)
        displacement, pressures = self.engine.solve_held(layout, nodes, past, uniforms, held)
        return layout.admissible(nodes, displacement), pressures

    def _layout(self, network: NetworkState, nodes: Points) -> Layout:
        problem = self.engine.problem
        if not problem.walls_act:
            return network.layout
        column = SlidingEnds(network, nodes).column(exact=problem.system == "newton")
        return network.layout.with_columns(at_walls=column)

    def _uniforms(self, network: NetworkState, dt: float) -> Reals:
        """The round-off of a vast drag across a curve would swamp all that acts along it.

        So the drag has a bound, at which a curve still stands as good as still: beside the quickest
        curve, and beside one that crosses a cell in this step.
        """
        values, layout = self._values, network.layout
        if network.material.terms.factors:
            layout, values[3:] = network.effective, factor_uniforms(network)
        mobility, tension, count = self._ranks.largest(*layout.extremes, len(network.nodes))
        least_drag = 1 / mobility
        crossing_drag = tension * dt * count / self._size**2
        values[0], values[1] = 1 / dt, least_drag
        values[2] = (least_drag + crossing_drag) * self._most_contrast
        return values
