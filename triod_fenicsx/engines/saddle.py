"""The condensed engine's solve with held areas: one sparse system of vertices and pressures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..geometry.constraints import NO_ROW, Constraints
from ..geometry.layout import Layout
from ..support.arrays import Indices, Points, Reals, Stored
from ..support.compiling import pointer
from . import Breakdown, Held
from .backend import MPI, PETSc, petsc_indices
from .krylov import LinearSolver
from .vertices import project_ends

DENSE_UP_TO = 100  # unknowns
OF_CHAIN = [0, 1, 2, 3, 4, 4]  # a chain's force is the pressure on its right, less that on its left


def solved_with_pressures(
    kernels: Any,
    layout: Layout,
    parameters: Reals,
    state: tuple[Points, Points, Reals],
    held: Held,
    options: Sequence[str],
) -> tuple[Points, Reals, Stored, int]:
    """Return the displacement, the pressures, the solver, and its iterations.

    `state` has the nodes, the past and the uniforms.
    """
    nodes, count = state[0], layout.curve_count
    chains, rules = np.empty((count, 5, 6)), np.empty((len(nodes), 2, 6))
    arrays = map(pointer, (layout.offsets, parameters, *state, chains, rules))
    kernels.condense_held(count, *arrays)

    constraints = Constraints(layout)
    if len(layout.sliders):
        project_ends(kernels, chains, constraints, nodes)

    unknowns, weights, first_pressure = _unknowns(constraints, held.rows)
    size = first_pressure + len(held.excess)
    rhs = np.bincount(unknowns.ravel(), (weights * chains[:, OF_CHAIN, 5]).ravel(), size)
    rhs[first_pressure:] += held.excess
    entries = weights[:, :, None] * weights[:, None] * chains[:, OF_CHAIN][:, :, OF_CHAIN]
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
    used = (weights != 0)[:, :, None] & (weights != 0)[:, None]
    matrix = csr_array((entries[used], (rows[used], columns[used])), shape=(size, size))
    scales = _make_unitless(matrix, first_pressure)
    solution, solver, iterations = _solution(matrix, scales * rhs, options)
    solution *= scales

    solved = weights * solution[unknowns]
    solved = np.column_stack([solved[:, :4], solved[:, 4] + solved[:, 5]])
    displacement = np.empty_like(nodes)
    kernels.expand_held(count, *map(pointer, (layout.offsets, rules, solved, displacement)))
    if not np.isfinite(displacement).all():
        raise Breakdown("the solution is not finite")
    return displacement, solution[first_pressure:], solver, iterations


def _unknowns(constraints: Constraints, pressures: Indices) -> tuple[Indices, Reals, int]:
    """Return the unknown of each curve's four coordinates and two pressures, and a factor on it.

    What has no unknown has the factor 0. The third result is the first pressure's unknown.
    """
    of_vertices = constraints.rows_of_vertices()
    first_pressure = 2 * int(of_vertices.max(initial=NO_ROW) + 1)
    rows = np.repeat(of_vertices[constraints.layout.ends], 2, axis=1)
    unknowns = np.column_stack([2 * rows + [0, 1, 0, 1], first_pressure + pressures])
    weights = np.column_stack([rows != NO_ROW, (pressures >= 0) * [-1.0, 1.0]])
    return unknowns * (weights != 0), weights, first_pressure


def _make_unitless(matrix: csr_array, first_pressure: int) -> Reals:
    """Scale the matrix's rows and columns alike, to pivots near 1, and return the factors.

    Some rows are forces and some are areas. In the user's units, either kind could be lost in the
    norm of a residual, and a solver would then stop without having met them.
    """
    pivots = np.abs(matrix.diagonal())
    rows = np.repeat(np.arange(len(pivots)), np.diff(matrix.indptr))
    couples = (rows >= first_pressure) & (matrix.indices < first_pressure)
    gains = matrix.data[couples] ** 2 / pivots[matrix.indices[couples]]
    scales = (pivots + np.bincount(rows[couples], gains, len(pivots))) ** -0.5
    matrix.data *= scales[rows] * scales[matrix.indices]
    return scales


def _solution(matrix: csr_array, rhs: Reals, options: Sequence[str]) -> tuple[Reals, Stored, int]:
    solution = np.zeros_like(rhs)
    csr = (petsc_indices(matrix.indptr), petsc_indices(matrix.indices), matrix.data)
    operator = PETSc.Mat().createAIJWithArrays(matrix.shape, csr, comm=MPI.COMM_SELF)
    vectors = [PETSc.Vec().createWithArray(each, comm=MPI.COMM_SELF) for each in (rhs, solution)]
    # With the pressures last, their pivots are never zero; but only a small system can afford that.
    ordering = "natural" if len(rhs) <= DENSE_UP_TO else "qmd"
    solver = LinearSolver(operator, False, options, MPI.COMM_SELF, ordering=ordering)
    try:
        iterations = solver.solve(*vectors)
        return solution, solver.description, iterations
    finally:
        for petsc_object in (solver, *vectors, operator):
            petsc_object.destroy()
