"""The paper's step: one linear solve on the old geometry. It never raises the energy."""

import numpy as np

from ..state.network import NetworkState
from .lookahead import Lookahead
from .moving_pins import MovingPins
from .step import Scheme, Solve, Step


class Imex(Scheme):
    """Solves  m(uⁿ; Δ, φ)/δ + s(uⁿ; Δ, φ) = −s(uⁿ; uⁿ, φ)  for Δ, and sets uⁿ⁺¹ = uⁿ + Δ."""

    def __init__(self, solve: Solve, lookahead: Lookahead, pins: MovingPins) -> None:
        self.solve = solve
        self.lookahead = lookahead
        self.pins = pins or None
        self.system = "imex_with_pins" if pins else "imex"

    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        midway, nodes = self.lookahead.dated(network, time - dt / 2), network.nodes
        if self.pins is None:
            return Step(network, self.solve(midway, nodes, nodes, dt, time), time, dt)
        shift = self.pins.lead(network, np.zeros_like(nodes), time)
        return Step(network, shift + self.solve(midway, nodes, nodes + shift, dt, time), time, dt)
