"""The paper's step: one linear solve on the old geometry. It never raises the energy."""

from ..state.network import NetworkState
from .lookahead import Lookahead
from .step import Scheme, Solve, Step


class Imex(Scheme):
    """Solves  m(uⁿ; Δ, φ)/δ + s(uⁿ; Δ, φ) = −s(uⁿ; uⁿ, φ)  for Δ, and sets uⁿ⁺¹ = uⁿ + Δ."""

    system = "imex"

    def __init__(self, solve: Solve, lookahead: Lookahead) -> None:
        self.solve = solve
        self.lookahead = lookahead

    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        midway = self.lookahead.dated(network, time - dt / 2)
        displacement = self.solve(midway, network.nodes, network.nodes, dt, time)
        return Step(network, displacement, time, dt)
