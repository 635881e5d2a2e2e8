"""Engines assemble one linear system of the forms, and solve it.

A rank gets the solution at all the nodes that it holds: those of the whole network, or of its part.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..equations.problem import Problem
from ..geometry.layout import Layout
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals, Stored

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Breakdown(ArithmeticError):
    """The system is singular or not finite. A smaller step may cure that."""


class Held(NamedTuple):
    """Areas that a solve has to meet, by means of the regions' pressures."""

    rows: Indices  # (curves, 2): the constraint of the region to the left and to the right, or -1
    excess: Reals  # for each constraint, by how much its region is too large


class Engine(Protocol):
    """Assembles and solves the linear system of one `Problem`, again and again."""

    problem: Problem
    solves: int
    iterations: int  # of the Krylov method, in all solves
    steered: bool  # by PETSc options

    def prepare(self, layout: Layout) -> None:
        """Collective: compile and allocate now what the first solve would."""

    def solve(self, layout: Layout, nodes: Points, past: Points, uniforms: Reals) -> Points:
        """Collective: return each node's displacement, which at a wall is along its tangent.

        With further unknowns, `nodes`, `past` and the result are whole state vectors. `uniforms`
        has the values of `UNIFORMS`.
        """

    def solve_held(
        self, layout: Layout, nodes: Points, past: Points, uniforms: Reals, held: Held
    ) -> tuple[Points, Reals]:
        """Collective: return the displacement, and the pressures with which the areas are met."""

    @property
    def solver(self) -> Stored | None:
        """The method, the preconditioner and the options of the last solve."""

    def close(self) -> None:
        """Collective: free the PETSc objects."""


def create_engine(
    name: str,
    problem: Problem,
    network: NetworkState,
    petsc_options: Sequence[str],
    comm: Intracomm,
    in_parts: bool = False,
) -> Engine:
    """Collective: return the engine of this name. With `in_parts`, each rank has other curves."""
    if name == "block":
        from .block import BlockEngine

        return BlockEngine(problem, network, petsc_options, comm)
    from .condensed import CondensedEngine

    return CondensedEngine(problem, petsc_options, comm, in_parts)
