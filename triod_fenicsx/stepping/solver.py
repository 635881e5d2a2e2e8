"""One linear solve of a step: what the forms are told, besides each curve's coefficients."""

import numpy as np

from ..engines import Engine, Held
from ..geometry.layout import Layout
from ..material.coefficients import FINE_SCALE, UNIFORMS
from ..options.defaults import most_contrast
from ..state.local import factor_uniforms
from ..state.network import NetworkState
from ..state.wall_forces import SlidingEnds
from ..support.arrays import Points, Reals
from ..support.parallel import Ranks

RATE, LEAST_DRAG, MOST_DRAG, TIME = map(UNIFORMS.index, ("rate", "least_drag", "most_drag", "t"))
OF_FACTORS = slice(TIME, None)


class Solver:
    """Solves a scheme's system, collectively. The network gives only the coefficients."""

    engine: Engine

    def __init__(self, ranks: Ranks, size: float, epsilon: float) -> None:
        self._ranks = ranks
        self._size = size
        self._values = np.zeros(len(UNIFORMS))
        self._values[UNIFORMS.index("size")] = size
        self.weigh_epsilon_terms(1, 1)
        self._most_contrast = most_contrast(epsilon, size)
        self._known: tuple[Layout | None, float] = None, 0.0  # that the values were last set for

    def __call__(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Solve once, and return the change of the state vector."""
        layout, uniforms = self._layout(network, nodes), self._uniforms(network, dt, time)
        displacement = self.engine.solve(layout, nodes, past, uniforms)
        return layout.admissible(nodes, displacement) if len(layout.sliders) else displacement

    def held(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float, held: Held
    ) -> tuple[Points, Reals]:
        """Solve once, and also return the pressures with which the areas are met."""
        layout, uniforms = self._layout(network, nodes), self._uniforms(network, dt, time)
        displacement, pressures = self.engine.solve_held(layout, nodes, past, uniforms, held)
        return layout.admissible(nodes, displacement), pressures

    def weigh_epsilon_terms(self, spreading: float, sliding: float) -> None:
        """Set the factors on the stiffness and on the drag that a run adds to a user's flow."""
        self._values[UNIFORMS.index("spreading_weight")] = spreading
        self._values[UNIFORMS.index("sliding_weight")] = sliding

    def _layout(self, network: NetworkState, nodes: Points) -> Layout:
        problem = self.engine.problem
        if not problem.walls_act:
            return network.layout
        column = SlidingEnds(network, nodes).column(exact=problem.system == "newton")
        return network.layout.with_columns(at_walls=column)

    def _uniforms(self, network: NetworkState, dt: float, time: float) -> Reals:
        """Return the values of `UNIFORMS`."""
        values = self._values
        if network.material.terms.factors:
            values[OF_FACTORS] = factor_uniforms(network)
            self._bound_the_drag(network.effective, network, dt)
        elif self._ranks.comm or network.layout is not self._known[0] or dt != self._known[1]:
            self._known = network.layout, dt
            self._bound_the_drag(network.layout, network, dt)
        if self.engine.problem.flow:
            values[TIME] = time
        return values

    def _bound_the_drag(self, layout: Layout, network: NetworkState, dt: float) -> None:
        """Set δ and the drag's bounds, lest round-off of a vast drag swamp all along the curve.

        At the upper bound a curve still stands as good as still: beside the quickest curve, and
        beside one that crosses a cell in this step.
        """
        mobility, tension, count = self._ranks.largest(*layout.extremes, len(network.nodes))
        if layout.any_diffuses:
            of_diffusion = layout.columns["surface_diffusivity"] / (FINE_SCALE * self._size) ** 2
            mobility = np.where(layout.diffuses, of_diffusion, layout.mobility).max()
        crossing_drag = tension * dt * count / self._size**2
        self._values[RATE] = 1 / dt
        self._values[LEAST_DRAG] = 1 / mobility
        self._values[MOST_DRAG] = (1 / mobility + crossing_drag) * self._most_contrast
