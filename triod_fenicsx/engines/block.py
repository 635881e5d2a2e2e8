"""The reference engine: a DOLFINx mesh for each curve, and one distributed PETSc block matrix.

The ends at a junction share one pair of rows, which couples the curves' blocks. That is the
paper's P·diag(A₁, A₂, A₃)·P without its null space. Pinned nodes have no rows.
"""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..geometry.layout import Layout
from ..material.coefficients import form_parameters
from ..support import limits
from ..support.arrays import Indices, Points, Reals, Stored, as_xy, dot, offsets_of
from . import Breakdown, Held, Problem
from .backend import MPI, PETSc, petsc_indices
from .curve_mesh import CurveMesh, compiled_forms
from .krylov import LinearSolver, steering

REDUNDANT_UP_TO = 50_000  # nodes
ADD = PETSc.InsertMode.ADD_VALUES


def curve_meshes(layout: Layout, problem: Problem, comm: MPI.Intracomm) -> list[CurveMesh]:
    """Collective."""
    if layout.curve_count > limits.BLOCK_CURVES:
        raise InputError(
            f"the block engine takes up to {limits.BLOCK_CURVES} curves, and there are "
            f"{layout.curve_count}; use the condensed engine"
        )
    compiled = compiled_forms(problem, comm)
    return [
        CurveMesh(layout, k, compiled, row, comm)
        for k, row in enumerate(_parameters(layout, problem))
    ]


def _parameters(layout: Layout, problem: Problem) -> Reals:
    return form_parameters(layout.columns, problem.epsilon, problem.terms.end_drags(layout))


class BlockEngine:
    """Serves the one layout that it first sees."""

    def __init__(self, problem: Problem, petsc_options: Sequence[str], comm: MPI.Intracomm) -> None:
        self.problem, self.options, self.comm = problem, petsc_options, comm
        self.solves, self.steered = 0, bool(steering(petsc_options))
        self.solver: Stored | None = None
        self._meshes: list[CurveMesh] = []
        self._owned: list[PETSc.Object | LinearSolver] = []

    def prepare(self, layout: Layout) -> None:
        comm = self.comm
        self._meshes = curve_meshes(layout, self.problem, comm)
        self._columns = layout.columns
        self._number_rows(layout)
        self._mesh_rows = [petsc_indices(self._rows[mesh.nodes]) for mesh in self._meshes]
        self._numberings = [PETSc.LGMap().create(rows, 2, comm) for rows in self._mesh_rows]
        first = offsets_of(self._counts)[comm.rank]
        count = int(self._counts[comm.rank])
        self._matrix = self._empty_matrix(layout, first, count)
        self._solution, self._rhs = self._matrix.createVecs()
        self._rhs.setOption(PETSc.Vec.Option.IGNORE_NEGATIVE_INDICES, True)
        self._owned = [*self._numberings, self._matrix, self._solution, self._rhs]
        self._walls = None
        if len(layout.sliders):
            rows = self._rows[layout.anchors[layout.sliders]]
            self._walls = WallConstraint(rows, self._rhs)
            self._owned.append(self._walls)
        operator = self._walls.operator if self._walls else self._matrix
        # Each rank factorises a small matrix sooner than all of them could agree on how to.
        shared = comm.size == 1 or self._counts.sum() > REDUNDANT_UP_TO
        method = ("preonly", "lu" if shared else "redundant")
        self._solver = LinearSolver(
            operator,
            self.problem.system == "imex",
            self.options,
            comm,
            method,
            "natural" if comm.size == 1 else None,
        )
        self._owned.append(self._solver)

    def solve(self, layout: Layout, nodes: Points, past: Points, uniforms: Reals) -> Points:
        if not self._meshes:
            self.prepare(layout)
        if layout.columns is not self._columns:
            self._columns = layout.columns
            for mesh, row in zip(self._meshes, _parameters(layout, self.problem)):
                mesh.set_parameters(row)
        self.solves += 1
        if self._unknowns == 0:
            return np.zeros_like(nodes)
        self._matrix.zeroEntries()
        self._rhs.zeroEntries()
        for mesh, rows, numbering in zip(self._meshes, self._mesh_rows, self._numberings):
            mesh.update(nodes, past, uniforms)
            self._matrix.setLGMap(numbering, numbering)
            mesh.add_block(self._matrix)
            self._rhs.setValuesBlocked(rows, mesh.load(), ADD)
        self._matrix.assemble()
        if self._walls:
            self._walls.constrain(self._matrix, layout.slide_directions(nodes))
        return self._response()

    def _response(self) -> Points:
        """To the right-hand side whose values have been set."""
        self._rhs.assemble()
        if self._walls:
            self._walls.project(self._rhs)
        self._solver.solve(self._rhs, self._solution)
        self.solver = self.solver or self._solver.description
        # The last entry stays zero, for the nodes whose row is -1.
        solution = np.zeros(self._unknowns + 1, complex)
        self.comm.Allgatherv(self._solution.array_r.view(complex), [solution[:-1], self._counts])
        return solution[self._rows]

    def solve_held(
        self, layout: Layout, nodes: Points, past: Points, uniforms: Reals, held: Held
    ) -> tuple[Points, Reals]:
        """One more solve with the same matrix gives the response to each pressure."""
        free = self.solve(layout, nodes, past, uniforms)
        units = [mesh.load(of_unit_force=True) for mesh in self._meshes]
        # How much each constraint's region gains by the area that each curve sweeps.
        signs = (held.rows[..., None] == np.arange(len(held.excess))).transpose(2, 0, 1) @ [-1, 1]
        responses = []
        for of_curves in signs:
            self._rhs.zeroEntries()
            for curve in np.flatnonzero(of_curves):
                self._rhs.setValuesBlocked(
                    self._mesh_rows[curve], of_curves[curve] * units[curve], ADD
                )
            responses.append(self._response())
        motions = np.array([free, *responses])
        swept = [
            dot(motions[:, mesh.nodes], unit.view(complex)).sum(axis=1)
            for mesh, unit in zip(self._meshes, units)
        ]
        gains = signs @ self.comm.allreduce(np.array(swept))
        try:
            pressures = np.linalg.solve(gains[:, 1:], -held.excess - gains[:, 0])
        except np.linalg.LinAlgError:
            raise Breakdown("the pressures are not determined") from None
        return free + (pressures[:, None] * motions[1:]).sum(axis=0), pressures

    def _number_rows(self, layout: Layout) -> None:
        """Give each node that can move a block row, on the rank whose mesh owns the node."""
        owner = np.zeros(layout.offsets[-1], np.int64)
        for mesh in self._meshes:
            owner[mesh.owned] = self.comm.rank
        self.comm.Allreduce(MPI.IN_PLACE, owner, MPI.MAX)
        unknown = layout.shared_nodes == np.arange(len(owner))
        unknown[layout.anchors[~layout.movable]] = False
        nodes = np.flatnonzero(unknown)
        rows = np.full(len(owner), -1)
        # With the vertices last, LU in the rows' own order fills in next to nothing.
        rows[nodes[np.lexsort((np.isin(nodes, layout.anchors), owner[nodes]))]] = np.arange(
            len(nodes)
        )
        self._rows = rows[layout.shared_nodes]
        self._counts, self._unknowns = (
            np.bincount(owner[nodes], minlength=self.comm.size),
            len(nodes),
        )

    def _empty_matrix(self, layout: Layout, first: int, count: int) -> PETSc.Mat:
        cells = np.flatnonzero(layout.starts_cell)
        touching = np.concatenate([self._rows[cells], self._rows[cells + 1]])
        total = int(self._counts.sum())
        neighbours = np.bincount(touching + 1, minlength=total + 1)[1 + first : 1 + first + count]
        room = (np.minimum(neighbours + 1, count), np.minimum(neighbours, total - count))
        size = (2 * count, 2 * total)
        nonzeros = tuple(petsc_indices(part) for part in room) if count else (0, 0)
        return PETSc.Mat().createBAIJ((size, size), 2, nnz=nonzeros, comm=self.comm)

    def close(self) -> None:
        for petsc_object in reversed(self._owned):
            petsc_object.destroy()
        self._owned, self._meshes = [], []


class WallConstraint:
    """Turns A into Q·A·Q + c(I − Q), where Q projects each sliding end onto its wall."""

    def __init__(self, rows: Indices, like: PETSc.Vec) -> None:
        sizes, comm = (like.getSizes(), like.getSizes()), like.getComm()
        self._across, self._along = (
            PETSc.Mat().createAIJ(sizes, 2, nnz=2, comm=comm) for _ in range(2)
        )
        first, stop = like.getOwnershipRange()
        self._mine = np.flatnonzero((first <= 2 * rows) & (2 * rows < stop))
        self._rows, self._directions = rows, np.zeros(0, complex)
        for row in range(first // 2, stop // 2):
            self._along.setValuesBlocked([row], [row], np.eye(2))
        self._scratch = like.duplicate()
        self.operator = PETSc.Mat().createAIJ(sizes, 2, nnz=1, comm=comm)
        self.operator.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
        self.operator.assemble()

    def _turn_to(self, directions: Points) -> None:
        self._directions = directions
        for row, tangent in zip(self._rows[self._mine], as_xy(directions[self._mine])):
            along = np.outer(tangent, tangent)
            self._along.setValuesBlocked([row], [row], along)
            self._across.setValuesBlocked([row], [row], np.eye(2) - along)
        self._along.assemble()
        self._across.assemble()

    def constrain(self, matrix: PETSc.Mat, directions: Points) -> None:
        if not np.array_equal(directions, self._directions):
            self._turn_to(directions)
        pointwise = matrix.convert("aij", PETSc.Mat())
        projected = pointwise.ptap(self._along)
        projected.axpy(pointwise.norm(PETSc.NormType.INFINITY), self._across)
        self.operator.zeroEntries()
        self.operator.axpy(1, projected)
        pointwise.destroy()
        projected.destroy()

    def project(self, rhs: PETSc.Vec) -> None:
        self._along.mult(rhs, self._scratch)
        self._scratch.copy(rhs)

    def destroy(self) -> None:
        for petsc_object in (self.operator, self._scratch, self._along, self._across):
            petsc_object.destroy()
