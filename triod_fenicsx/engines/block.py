"""The reference engine: the curves' blocks in one PETSc matrix, which a KSP solves.

`NetworkSpace` has a DOLFINx mesh for each curve, and couples the blocks at the junctions.
"""

from collections.abc import Sequence

import numpy as np

from ..geometry.layout import Layout
from ..state.network import NetworkState
from ..support.arrays import Points, Reals, Stored
from . import Breakdown, Held, Problem
from .backend import MPI
from .curve_forms import CurveForms
from .krylov import LinearSolver, steering
from .space import NetworkSpace

REDUNDANT_UP_TO = 100_000  # rows


class BlockEngine:
    """Serves the curves and the connections of the network that it is made for."""

    def __init__(
        self,
        problem: Problem,
        network: NetworkState,
        petsc_options: Sequence[str],
        comm: MPI.Intracomm,
    ) -> None:
        self.problem = problem
        self.solves = 0
        self.iterations = 0
        self.steered = bool(steering(petsc_options))
        self.solver: Stored | None = None
        self._comm = comm
        self._space = space = NetworkSpace._of_state(network, problem.unknowns, comm)
        self._forms = CurveForms(problem, space, comm)
        is_blocked = not (problem.unknowns or space._projection)
        self._matrix = space._rows.matrix("baij" if is_blocked else "aij")
        self._rhs = space._rows.vector()
        self._solution = space._rows.vector()
        # Each rank factorises a small matrix sooner than all of them could agree on how to.
        is_redundant = comm.size > 1 and space._rows.total <= REDUNDANT_UP_TO
        self._solver = LinearSolver(
            self._matrix,
            problem.system.startswith("imex"),
            petsc_options,
            comm,
            method=("preonly", "redundant" if is_redundant else "lu"),
            ordering="natural",
            splits=space.index_sets if self.steered else {},
        )

    def prepare(self, layout: Layout) -> None:
        """Do nothing, since this engine is ready once it has been made."""

    def solve(self, layout: Layout, nodes: Points, past: Points, uniforms: Reals) -> Points:
        self.solves += 1
        if self._space._rows.total == 0:
            return np.zeros_like(nodes)
        self._forms.update(layout, nodes, past, uniforms)
        self._space._follow_walls(nodes)
        self._space._assemble_matrix(self._forms.matrices, self._matrix)
        self._space._assemble_vector(self._forms.vectors, self._rhs)
        change = self._response()
        if self.problem.unknowns:  # or a predictor would build up the round-off of their balance
            values, changes = (
                each.real.reshape(-1, layout.offsets[-1])[1:] for each in (nodes, change)
            )
            changes -= self._space._constraints.imbalance(values + changes)
        return change

    def _response(self) -> Points:
        """Solve for the present right-hand side, and return each node's displacement."""
        self.iterations += self._solver.solve(self._rhs, self._solution)
        self.solver = self.solver or self._solver.description
        return self._space._change(self._solution)

    def solve_held(
        self, layout: Layout, nodes: Points, past: Points, uniforms: Reals, held: Held
    ) -> tuple[Points, Reals]:
        """Solve with pressures, whose responses each take one more solve with the same matrix."""
        space = self._space
        motions = [self.solve(layout, nodes, past, uniforms)]
        units = space._loads(self._forms.unit_forces)
        # How much each constraint's region gains by the area that each curve sweeps.
        signs = (held.rows[..., None] == np.arange(len(held.excess))).transpose(2, 0, 1) @ [-1, 1]
        for of_curves in signs:
            space._sum_into(self._rhs, [sign * unit for sign, unit in zip(of_curves, units)])
            motions.append(self._response())
        reals = np.array(motions).view(float)
        swept = [reals[:, mesh.places] @ unit for mesh, unit in zip(space._meshes, units)]
        gains = signs @ self._comm.allreduce(np.array(swept))
        try:
            pressures = np.linalg.solve(gains[:, 1:], -held.excess - gains[:, 0])
        except np.linalg.LinAlgError:
            raise Breakdown("the pressures are not determined") from None
        return motions[0] + (pressures[:, None] * np.array(motions[1:])).sum(axis=0), pressures

    def close(self) -> None:
        for petsc_object in (self._solver, self._solution, self._rhs, self._matrix):
            petsc_object.destroy()
        if hasattr(self, "_space"):
            self._space._destroy()
            del self._space, self._forms  # each mesh holds communicators, of which there are few
