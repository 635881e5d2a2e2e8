"""A run's errors against an exact solution, in L² and H¹."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry import elements
from ..geometry.sampling import checked_points, values_at
from ..state.network import NetworkState
from ..support.arrays import Points, Reals, dot, place

Solution = Callable[[Any, float], Any]  # from s and t to (x, y)
FINER = 4  # degrees above the run's, of the polynomials that stand for the exact solution


class ExactSolution:
    """Samples a function for each curve. Their derivatives come from interpolating them."""

    def __init__(self, solutions: Sequence[Solution], network: NetworkState) -> None:
        count = network.layout.curve_count
        if (
            not isinstance(solutions, list | tuple)
            or len(solutions) != count
            or not all(map(callable, solutions))
        ):
            raise InputError(
                f"exact must list a function of s and t for each of the {count} curves"
            )
        self._solutions = solutions
        for k, ends in enumerate(network.nodes[network.layout.end_nodes]):
            given = self.points(k, np.array([0.0, 0.5, 1.0]), 0.0)[::2]
            if np.abs(given - ends).max() > 1e-6 * network.size:
                raise InputError(
                    f"exact solution {k + 1} runs from {place(given[0])} to {place(given[1])} at "
                    f"t = 0, but its curve from {place(ends[0])} to {place(ends[1])}"
                )

    def points(self, curve: int, s: Reals, time: float) -> Points:
        what = f"exact solution {curve + 1}"
        return checked_points(values_at(lambda s: self._solutions[curve](s, time), s, what), what)

    def at_start(self, curve: int) -> Callable[[int], Points]:
        """Return the shape of a curve at t = 0, as a function of the number of its cells."""
        return lambda cells: self.points(curve, np.linspace(0, 1, cells + 1), 0.0)

    def errors(self, network: NetworkState, time: float) -> tuple[float, float]:
        """Return the norms of the error in L² and in H¹, over the parameters of all curves."""
        layout, degree = network.layout, network.layout.element_degree + FINER
        shares, weights = elements.gauss_rule(degree + 1)
        squares = np.zeros(2)
        for k, curve in enumerate(np.split(network.nodes, layout.offsets[1:-1])):
            count = int(layout.elements[k])
            exact = self.points(k, np.linspace(0, 1, count * degree + 1), time)
            s = ((np.arange(count)[:, None] + shares) / count).ravel()
            for order in (0, 1):
                error = elements.evaluated(curve, layout.element_degree, s, order)
                error -= elements.evaluated(exact, degree, s, order)
                squares[order] += dot(error, error) @ np.tile(weights, count) / count
        return float(np.sqrt(squares[0])), float(np.sqrt(squares.sum()))
