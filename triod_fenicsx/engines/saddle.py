"""The condensed engine's solve with held areas: one sparse system of vertices and pressures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..geometry.layout import Hold, Layout
from ..support.arrays import Indices, Points, Reals, Stored, as_xy
from ..support.compiling import pointer
from . import Breakdown, Held
from .backend import MPI, PETSc, petsc_indices
from .krylov import LinearSolver

DENSE_UP_TO = 100  # unknowns
OF_CHAIN = [0, 1, 2, 3, 4, 4]  # a chain's force is the pressure on its right, less that on its left


def solved_with_pressures(
    kernels: Any,
    layout: Layout,
    parameters: Reals,
    state: tuple[Points, Points, Reals],
    held: Held,
    options: Sequence[str],
) -> tuple[Points, Reals, Stored]:
    """The displacement, the pressures, and the solver. `state` is (nodes, past, uniforms)."""
    nodes, count = state[0], layout.curve_count
    chains, rules = np.empty((count, 5, 6)), np.empty((len(nodes), 2, 6))
    arrays = map(pointer, (layout.offsets, parameters, *state, chains, rules))
    kernels.condense_held(count, *arrays)

    unknowns, weights, first_pressure = _unknowns(layout, nodes, held.rows)
    size = first_pressure + len(held.excess)
    rhs = np.bincount(unknowns.ravel(), (weights * chains[:, OF_CHAIN, 5]).ravel(), size)
    rhs[first_pressure:] += held.excess
    entries = weights[:, :, None] * weights[:, None] * chains[:, OF_CHAIN][:, :, OF_CHAIN]
    rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
    used = (weights != 0)[:, :, None] & (weights != 0)[:, None]
    matrix = csr_array((entries[used], (rows[used], columns[used])), shape=(size, size))
    scales = _make_unitless(matrix, first_pressure)
    solution, solver = _solution(matrix, scales * rhs, options)
    solution *= scales

    solved = weights * solution[unknowns]
    solved = np.column_stack([solved[:, :4], solved[:, 4] + solved[:, 5]])
    displacement = np.empty_like(nodes)
    kernels.expand_held(count, *map(pointer, (layout.offsets, rules, solved, displacement)))
    if not np.isfinite(displacement).all():
        raise Breakdown("the solution is not finite")
    return displacement, solution[first_pressure:], solver


def _unknowns(layout: Layout, nodes: Points, pressures: Indices) -> tuple[Indices, Reals, int]:
    """For each curve's four coordinates and two pressures: its unknown, and a factor on that.

    A free vertex has two unknowns, and a sliding one has one. What is held has the factor 0.
    """
    counts = np.select([layout.hold == Hold.FREE, layout.hold == Hold.SLIDING], [2, 1])
    of_vertex = (np.cumsum(counts) - counts)[:, None] + np.outer(counts == 2, [0, 1])
    factors = np.outer(counts == 2, [1.0, 1.0])
    factors[layout.sliders] = as_xy(layout.slide_directions(nodes))
    first_pressure = int(counts.sum())
    unknowns = np.column_stack([of_vertex[layout.ends].reshape(-1, 4), first_pressure + pressures])
    weights = np.column_stack([factors[layout.ends].reshape(-1, 4), (pressures >= 0) * [-1, 1]])
    return unknowns * (weights != 0), weights, first_pressure


def _make_unitless(matrix: csr_array, first_pressure: int) -> Reals:
    """Scale its rows and columns alike, to pivots near 1, and return the factors.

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


def _solution(matrix: csr_array, rhs: Reals, options: Sequence[str]) -> tuple[Reals, Stored]:
    solution = np.zeros_like(rhs)
    csr = (petsc_indices(matrix.indptr), petsc_indices(matrix.indices), matrix.data)
    operator = PETSc.Mat().createAIJWithArrays(matrix.shape, csr, comm=MPI.COMM_SELF)
    vectors = [PETSc.Vec().createWithArray(each, comm=MPI.COMM_SELF) for each in (rhs, solution)]
    # With the pressures last, their pivots are never zero; but only a small system can afford that.
    ordering = "natural" if len(rhs) <= DENSE_UP_TO else "qmd"
    solver = LinearSolver(operator, False, options, MPI.COMM_SELF, ordering=ordering)
    try:
        solver.solve(*vectors)
        return solution, solver.description
    finally:
        for petsc_object in (solver, *vectors, operator):
            petsc_object.destroy()
