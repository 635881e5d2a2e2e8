"""The stepper of a run: a scheme, its step control, and the engine that solves for both."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..engines import Engine, Problem, create_engine
from ..flow import Flow
from ..geometry.constraints import Unknown
from ..material.coefficients import POTENTIAL
from ..material.held_areas import holds_areas
from ..options.defaults import Scales
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.unknowns import with_unknowns
from ..state.wall_forces import walls_act
from ..support.arrays import Points
from ..support.parallel import Ranks
from . import probing
from .bdf import ORDERS, Bdf, History
from .control import FixedSteps, StepControl
from .error_control import ErrorControl, ErrorState
from .held_areas import Approach, HeldAreas
from .imex import Imex
from .linearised import Linearised
from .lookahead import Lookahead
from .moving_pins import MovingPins
from .solver import Solver
from .step import Scheme, Step
from .travel_control import TravelControl, TravelState

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from ..equations.user_flow import UserFlow


class StepperMemory(NamedTuple):
    """All that a stepper needs to go on after a checkpoint."""

    history: History | None
    control: ErrorState | TravelState | None
    approach: Approach | None


class Stepper:
    """Takes a run's steps, collectively. The settings must be complete, and the caller closes it.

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
        time: float,
        flow: Flow | None,
        comm: Intracomm,
        ranks: Ranks,
    ) -> None:
        self.scales = scales
        self._own_time = scales.fast_time  # of the network's coefficients
        self._settings = settings
        self._comm = comm
        self._ranks = ranks
        self._pins = MovingPins(network, time)
        self._flow = _user_flow(flow, network)
        self._unknowns = unknowns_of(flow, network)
        self.evolving = self._flow.evolving if self._flow else (False,) * len(self._unknowns)
        self._constants = self._flow and self._flow.values_of_constants
        self.lookahead = Lookahead(settings, scales.size, ranks)
        self._solver = Solver(ranks, scales.size, settings.epsilon or 0.0)
        self._choose_scheme_and_control()
        self._solver.engine = self._engine_for(network)
        self._holds_areas = False
        self._material = network.material  # that the engine has last been fitted to

    def _choose_scheme_and_control(self) -> None:
        settings, scales, lookahead = self._settings, self.scales, self.lookahead
        if settings.scheme in ORDERS:
            is_blind = bool(self._pins or (self._flow and self._flow.uses_time))
            self.scheme = Bdf(
                self.solve, lookahead, self._pins, settings, scales.size, self.evolving
            )
            self.control = ErrorControl(lookahead, settings, scales, is_blind)
        elif settings.dt:
            self.scheme = Imex(self.solve, lookahead, self._pins)
            self.control = FixedSteps(lookahead, settings.dt)
        else:
            self.scheme = Linearised(self.solve, lookahead)
            self.control = TravelControl(lookahead, settings, self._ranks)
        self._held_areas = HeldAreas(self._solver, scales)

    def started(self, network: NetworkState, time: float) -> NetworkState:
        """Find the pace of a user's flow, and the values of unknowns that follow from the shape."""
        if not all(self.evolving):
            self._fit_to_flow(network, time)  # roughly, since it depends on those values
            follows = np.repeat([False, *np.logical_not(self.evolving)], len(network.nodes))
            network = probing.with_following_unknowns(
                self._solver, network, time, self.scales.fast_time, follows
            )
        self._fit_to_flow(network, time)
        return network

    def _fit_to_flow(self, network: NetworkState, time: float) -> None:
        if self._flow and network.layout.curve_count:
            fast_time = probing.fitted_to_flow(self._solver, network, time, self._own_time)
            self.scales = replace(self.scales, fast_time=fast_time)
            self._choose_scheme_and_control()

    def advance(self, network: NetworkState, time: float, end: float) -> Step:
        """Return one accepted step that leaves at `time`, and does not pass `end`."""
        if network.material is not self._material:
            self._follow(network)
        if self._flow and self._constants != self._flow.values_of_constants:
            self._constants = self._flow.values_of_constants
            self.start_afresh()
        self._holds_areas = holds_areas(network.material.grains)
        if self._holds_areas:
            self._held_areas.begin_step(network, time)
        step = self.control.accepted_step(self.scheme, network, time, end)
        self.scheme.remember(step)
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

    def restart(self, last_dt: float) -> None:
        """Go on after a step of this length, after which the mesh or the topology has changed."""
        self.scheme.forget()
        self.control.restart(last_dt)
        if self._settings.tol:  # an event may have changed the areas
            self._held_areas.approach = None

    def start_afresh(self) -> None:
        """Go on with no history, as when a step has stalled and the mesh has been mended."""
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
        if self._problem_of(network) != self.engine.problem:
            engine = self._engine_for(network)
            engine.solves, engine.iterations = self.engine.solves, self.engine.iterations
            self.engine.close()
            self._solver.engine = engine

    def _problem_of(self, network: NetworkState) -> Problem:
        return Problem(
            self.scheme.system,
            network.material.terms,
            self._settings.epsilon or 0.0,
            walls_act(network),
            network.layout.element_degree,
            self._unknowns,
            self._flow,
        )

    def _engine_for(self, network: NetworkState) -> Engine:
        name, options = self._settings.engine or "", self._settings.petsc_options
        problem, in_parts = self._problem_of(network), bool(self._ranks.comm)
        return create_engine(name, problem, network, options, self._comm, in_parts)


def unknowns_of(flow: Flow | None, network: NetworkState) -> tuple[Unknown, ...]:
    """Return what a run solves for besides the positions."""
    if network.diffuses:
        return (Unknown(POTENTIAL, "balanced", tuple(network.layout.diffuses.tolist())),)
    return flow._unknowns if flow else ()


def with_unknowns_of(flow: Flow | None, network: NetworkState) -> NetworkState:
    """Return the network with values for just the unknowns of its run."""
    starts = flow._starts if flow else {POTENTIAL: 0.0}
    return with_unknowns(network, unknowns_of(flow, network), starts)


def _user_flow(flow: Flow | None, network: NetworkState) -> UserFlow | None:
    if flow is None:
        return None
    from ..equations.user_flow import UserFlow

    return UserFlow(flow, network)
