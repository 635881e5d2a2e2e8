"""The paper's step: one linear solve on the old geometry. It never raises the energy."""

from dataclasses import dataclass

from ..engines import Breakdown
from ..errors import ComputationError
from ..geometry.layout import Layout
from ..state.network import NetworkState
from .step import Solve, Step, next_on_grid


def paper_step(solve: Solve, network: NetworkState, layout: Layout, time: float, dt: float) -> Step:
    """Collective: the step of dt that ends at `time`, with the coefficients of this layout."""
    try:
        displacement = solve(layout, network.nodes, network.nodes, dt, time)
    except Breakdown as cause:
        raise ComputationError(f"the linear solve for t = {time:g} failed: {cause}") from None
    return Step(network, displacement, time, dt)


@dataclass
class Memory:
    """This scheme needs no history."""


class Imex:
    def __init__(self, solve: Solve, dt: float) -> None:
        self.solve, self.dt = solve, dt
        self.memory = Memory()

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Collective."""
        return paper_step(self.solve, network, network.layout, *next_on_grid(time, self.dt, end))

    def restart(self) -> None:
        """There is no history to forget."""

    start_afresh = restart
