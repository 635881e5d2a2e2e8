"""The condensed engine's system: two unknowns for each vertex that can move."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import ComputationError
from ..geometry.constraints import Constraints
from ..support.arrays import Indices, Points, Reals, Stored
from ..support.compiling import pointer
from . import Breakdown
from .backend import MPI, PETSc, petsc_indices
from .ghosts import Ghosts
from .krylov import LinearSolver, steering

# Beyond this many vertices, iterating beats factorising and its cost stays linear.
DIRECT_UP_TO = 300
ROUGH = 1e-4  # the tolerance for a step of free topology, whose own error is a hundred times that
ADD = PETSc.InsertMode.ADD_VALUES


def project_ends(kernels: Any, chains: Reals, constraints: Constraints, nodes: Points) -> None:
    """Keep the sliding ends on their walls, by changing their curves' chains in place."""
    ends, sliders = constraints.sliding_ends
    arrays = ends, constraints.wall_projections(nodes)[sliders], chains
    kernels.project_ends(len(ends), *map(pointer, arrays), chains.ndim == 3)


class DenseSystem:
    """Serves a few vertices, where no option asks for PETSc."""

    def __init__(self, chains: Reals, rows: Indices, solution: Points, kernels: Any) -> None:
        self.description: Stored = {"ksp_type": "preonly", "pc_type": "dense lu", "options": []}
        arrays = map(pointer, (chains, rows, solution))
        self.solve = partial(kernels.solve_dense, len(chains), len(solution), *arrays)

    def destroy(self) -> None:
        """Do nothing, since this system holds no PETSc object."""


class SparseSystem:
    """Solves for the vertices by PETSc. With `ghosts`, each rank has the rows of its own."""

    def __init__(
        self,
        chains: Reals,
        rows: Indices,
        solution: Points,
        kernels: Any,
        system: str,
        options: Sequence[str],
        ghosts: Ghosts | None = None,
    ) -> None:
        count = len(solution)
        self._blocks, rhs = np.empty((len(chains), 16)), np.empty(2 * count)
        arrays = map(pointer, (chains, rows, self._blocks, rhs))
        self._separate = partial(kernels.separate, len(chains), count, *arrays)
        room = np.bincount(rows.ravel() + 1, minlength=count + 1)[1:] + 1  # blocks in each row
        self._ghosts, comm = ghosts, ghosts.comm if ghosts else MPI.COMM_SELF
        if ghosts:
            self._rows = petsc_indices(np.append(ghosts.rows, -1)[rows])
            self._matrix = ghosts.matrix(room)
            self._vectors = ghosts.vectors(rhs, solution.view(float))
        else:
            self._rows, room = petsc_indices(rows), petsc_indices(np.minimum(room, count))
            self._matrix = PETSc.Mat().createBAIJ(2 * count, 2, nnz=room, comm=comm)
            self._vectors = [
                PETSc.Vec().createWithArray(array, comm=comm)
                for array in (rhs, solution.view(float))
            ]
        self._solver_with = partial(LinearSolver, self._matrix, system != "newton", options, comm)
        self._iterating = bool(ghosts or count > DIRECT_UP_TO) and not steering(options)
        if self._iterating:
            method = ("bcgs" if system == "newton" else "cg", "bjacobi" if ghosts else "ilu")
            self._solver = self._solver_with(method)
            self._solver.ksp.setTolerances(
                rtol=ROUGH if system == "linearised" else None, max_it=200
            )
        else:
            self._solver = self._solver_with()

    @property
    def description(self) -> Stored:
        return self._solver.description

    def solve(self) -> int:
        """Solve for the present chains, and return the number of iterations."""
        rhs, solution = self._vectors
        self._separate()
        if self._matrix.assembled:
            self._matrix.zeroEntries()
        self._matrix.setValuesBlockedRCV(self._rows, self._rows, self._blocks, ADD)
        if self._ghosts:
            rhs.ghostUpdate(ADD, PETSc.ScatterMode.REVERSE)
        self._matrix.assemble()
        rhs.stateIncrease()  # PETSc caches norms, and has not seen the new values
        try:
            iterations = self._solver.solve(rhs, solution)
        except (Breakdown, ComputationError):
            if not self._iterating:
                raise
            # Iterating was our own shortcut, so its failure only means that we factorise.
            self._iterating = False
            self._solver.destroy()
            self._solver = self._solver_with()
            iterations = self._solver.solve(rhs, solution)
        if self._ghosts:
            solution.ghostUpdate()
        return iterations

    def destroy(self) -> None:
        for petsc_object in (self._solver, *self._vectors, self._matrix):
            petsc_object.destroy()
