"""What a run solves, and the forms that follow from that."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from ..geometry.constraints import Unknown
from ..material.terms import Terms

if TYPE_CHECKING:
    from .curve import Curve
    from .user_flow import UserFlow


class Problem(NamedTuple):
    system: str  # a key of `systems.SYSTEMS`
    terms: Terms
    epsilon: float
    walls_act: bool = False  # the layout of each solve then has the column "at_walls"
    degree: int = 1
    unknowns: tuple[Unknown, ...] = ()
    flow: UserFlow | None = None  # which takes the place of the system


class Equations(NamedTuple):
    curve: Curve  # the symbols
    by_curve: list[tuple[Any, Any, Any]]  # the forms of the matrix, the vector and the unit force
    constants: dict[Any, Any]  # the user's own, by the symbols that stand for them


def equations_of(problem: Problem, count: int) -> Equations:
    """Return the forms for so many curves. Only a user's flow has others for each."""
    from . import systems
    from .curve import Curve

    if flow := problem.flow:
        curve, distinct = (
            flow.curve,
            [systems.correction(flow.curve, each) for each in flow.residuals],
        )
    else:
        curve = Curve(problem.terms, problem.degree, [each.name for each in problem.unknowns])
        distinct = [systems.SYSTEMS[problem.system](curve)]
    if problem.walls_act:
        distinct = [systems.with_walls(curve, each) for each in distinct]
    unit_force = systems.unit_force(curve)
    forms = [(*each, unit_force) for each in distinct]
    return Equations(curve, forms if flow else forms * count, flow.constants if flow else {})
