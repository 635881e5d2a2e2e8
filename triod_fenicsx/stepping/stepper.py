"""Which stepper and which system of the forms a run takes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engines import Engine, Problem, create_engine
from ..material.held_areas import holds_areas
from ..options.defaults import Scales
from ..options.settings import Settings
from ..state.network import NetworkState
from ..state.wall_forces import walls_act
from ..support.parallel import Ranks
from . import bdf2, held_areas, imex, linearised
from .bdf2 import Bdf2
from .held_areas import HeldAreaStepper
from .imex import Imex
from .linearised import LinearisedStepper
from .lookahead import Lookahead
from .solver import Solver
from .step import Solve, Stepper

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


StepperMemory = bdf2.Memory | imex.Memory | linearised.Memory | held_areas.Memory


def create_stepper(
    settings: Settings, scales: Scales, network: NetworkState, comm: Intracomm, ranks: Ranks
) -> tuple[Stepper, Engine]:
    """Collective. The settings must be complete, and the caller closes the engine."""
    assert settings.engine and settings.epsilon
    system = "newton" if settings.scheme == "bdf2" else "imex" if settings.dt else "linearised"
    terms, holds = network.material.terms, holds_areas(network.material.grains)
    problem = Problem(system, terms, settings.epsilon, walls_act(network))
    engine = create_engine(settings.engine, problem, settings.petsc_options, comm, bool(ranks.comm))

    lookahead = Lookahead(settings, scales.size, ranks)

    def create(solve: Solve) -> Stepper:
        if settings.scheme == "bdf2":
            return Bdf2(solve, scales, settings, lookahead)
        if settings.dt:
            return Imex(solve, settings.dt, lookahead)
        # Pressures do work, and so do factors in ways that a curve's one force cannot tell.
        guards_energy = not (holds or terms.tension_factor or terms.force_factor)
        return LinearisedStepper(solve, settings, ranks, lookahead, guards_energy)

    solver = Solver(engine, ranks, scales.size, settings.epsilon)
    if holds:
        return HeldAreaStepper(solver, scales, create, is_adaptive=bool(settings.tol)), engine
    return create(solver), engine
