"""The paper's step: one linear solve on the old geometry. It never raises the energy."""

from collections.abc import Callable
from dataclasses import dataclass

from ..engines import Breakdown, Engine
from ..errors import ComputationError
from ..geometry.network import Network
from .step import Step

# From the present time and the end: the next time, and the step to it.
Clock = Callable[[float, float], tuple[float, float]]


@dataclass
class Memory:
    """This scheme needs no history."""


class Imex:
    Memory = Memory

    def __init__(self, engine: Engine, clock: Clock) -> None:
        self.engine, self.clock = engine, clock
        self.memory = Memory()

    def advance(self, network: Network, time: float, end: float) -> Step:
        """Collective."""
        target, dt = self.clock(time, end)
        try:
            displacement = self.engine.solve(network.layout, network.nodes, network.nodes, dt)
        except Breakdown as cause:
            raise ComputationError(f"the linear solve at t = {time:g} failed: {cause}") from None
        return Step(network, network.moved(displacement), displacement, target, dt)

    def restart(self) -> None:
        """There is no history to forget."""
