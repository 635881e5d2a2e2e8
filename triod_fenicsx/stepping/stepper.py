"""The stepper of a run: a scheme, its step control, and the engine that solves for both."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..engines import Engine, Problem, create_engine
from ..material.held_areas import holds_areas
from ..options.defaults import Scales
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.wall_forces import walls_act
from ..support.arrays import Points
from ..support.parallel import Ranks
from .bdf2 import Bdf2, History
from .control import FixedSteps, StepControl
from .error_control import ErrorControl, ErrorState
from .held_areas import Approach, HeldAreas
from .imex import Imex
from .linearised import Linearised
from .lookahead import Lookahead
from .solver import Solver
from .step import Scheme, Step
from .travel_control import TravelControl, TravelState

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class StepperMemory(NamedTuple):
    """All that a stepper needs to go on after a checkpoint."""

    history: History | None
    control: ErrorState | TravelState | None
    approach: Approach | None


class Stepper:
    """All methods are collective. The settings must be complete, and the caller closes it.

    The network of each step decides which terms are compiled and whether areas are held, so that
    whatever first appears during a run takes effect at once.
    """

    scheme: Scheme
    control: StepControl

    def __init__(
        self,
        settings: Settings,
        scales: Scales,
        network: NetworkState,
        comm: Intracomm,
        ranks: Ranks,
    ) -> None:
        self._settings = settings
        self._comm = comm
        self._ranks = ranks
        self.lookahead = lookahead = Lookahead(settings, scales.size, ranks)
        if settings.scheme == "bdf2":
            self.scheme = Bdf2(self.solve, lookahead, settings, scales.size)
            self.control = ErrorControl(lookahead, settings, scales)
        elif settings.dt:
            self.scheme = Imex(self.solve, lookahead)
            self.control = FixedSteps(lookahead, settings.dt)
        else:
            self.scheme = Linearised(self.solve, lookahead)
            self.control = TravelControl(lookahead, settings, ranks)
        self._solver = Solver(ranks, scales.size, settings.epsilon or 0.0)
        self._solver.engine = self._engine_for(self._problem_of(network))
        self._held_areas = HeldAreas(self._solver, scales)
        self._holds_areas = False
        self._material = network.material  # that the engine has last been fitted to
        self._last_dt = 0.0

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Return one accepted step that leaves at `time`, and does not pass `end`."""
        if network.material is not self._material:
            self._follow(network)
        self._holds_areas = holds_areas(network.material.grains)
        if self._holds_areas:
            self._held_areas.begin_step(network, time)
        step = self.control.accepted_step(self.scheme, network, time, end)
        self.scheme.remember(step)
        self._last_dt = step.dt
        if self._holds_areas:
            step.after = self._held_areas.with_pressures(step.after)
        return step

    def solve(
        self, network: NetworkState, nodes: Points, past: Points, dt: float, time: float
    ) -> Points:
        """Solve the scheme's linear system once, and return each node's displacement."""
        if self._holds_areas:
            return self._held_areas.solve(network, nodes, past, dt, time)
        return self._solver(network, nodes, past, dt, time)

    def restart(self) -> None:
        """Go on after the mesh or the topology has changed."""
        self.scheme.forget()
        self.control.restart(self._last_dt)
        if self._settings.tol:  # an event may have changed the areas
            self._held_areas.approach = None

    def start_afresh(self) -> None:
        """Go on after a step has stalled, and the mesh has been mended."""
        self.scheme.forget()
        self.control.restart(0.0)

    @property
    def engine(self) -> Engine:
        return self._solver.engine

    @property
    def memory(self) -> StepperMemory:
        return StepperMemory(self.scheme.history, self.control.state, self._held_areas.approach)

    @memory.setter
    def memory(self, memory: StepperMemory) -> None:
        self.scheme.history, self.control.state, self._held_areas.approach = memory

    def close(self) -> None:
        self.engine.close()

    def _follow(self, network: NetworkState) -> None:
        """Change the engine if this network needs other forms than the last one did."""
        self._material = network.material
        if (problem := self._problem_of(network)) != self.engine.problem:
            engine = self._engine_for(problem)
            engine.solves = self.engine.solves
            self.engine.close()
            self._solver.engine = engine

    def _problem_of(self, network: NetworkState) -> Problem:
        epsilon = self._settings.epsilon or 0.0
        return Problem(self.scheme.system, network.material.terms, epsilon, walls_act(network))

    def _engine_for(self, problem: Problem) -> Engine:
        settings, in_parts = self._settings, bool(self._ranks.comm)
        assert settings.engine
        return create_engine(settings.engine, problem, settings.petsc_options, self._comm, in_parts)
