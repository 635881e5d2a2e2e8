"""The paper's step: one linear solve on the old geometry. It never raises the energy."""

from dataclasses import dataclass

from ..engines import Breakdown
from ..errors import ComputationError
from ..state.network import NetworkState
from .lookahead import Lookahead
from .step import Solve, Step, next_on_grid


def paper_step(
    solve: Solve, network: NetworkState, like: NetworkState, time: float, dt: float
) -> Step:
    """Collective: the step of dt that ends at `time`, with the coefficients of a `like` network."""
    try:
        displacement = solve(like, network.nodes, network.nodes, dt, time)
    except Breakdown as cause:
        raise ComputationError(f"the linear solve for t = {time:g} failed: {cause}") from None
    return Step(network, displacement, time, dt)


@dataclass
class Memory:
    """This scheme needs no history."""


class Imex:
    def __init__(self, solve: Solve, dt: float, lookahead: Lookahead) -> None:
        self.solve, self.dt, self.lookahead = solve, dt, lookahead
        self.memory = Memory()

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Collective."""
        end = self.lookahead.end_of_step(network, time, self.dt, end)
        time, dt = next_on_grid(time, self.dt, end)
        midway = self.lookahead.dated(network, time - dt / 2)
        return paper_step(self.solve, network, midway, time, dt)

    def restart(self) -> None:
        """There is no history to forget."""

    start_afresh = restart
