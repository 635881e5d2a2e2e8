"""The paper's step as a careful user would script it: the yardstick for the engines.

Three meshes are assembled into one BAIJ matrix through local submatrices. The junction's nodes
share a global index, pinned nodes have none, and the solver is LU. It runs on one rank.
"""

from collections.abc import Callable

import numpy as np
from mpi4py import MPI

# isort: split
import dolfinx.fem.petsc
import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc


def plain_stepper(curves: list[np.ndarray], epsilon: float, dt: float) -> Callable[[], np.ndarray]:
    """Each call of the result takes one step, and returns the junction."""
    cells, comm = len(curves[0]) - 1, MPI.COMM_SELF
    parts = []
    for k, points in enumerate(curves):
        interval = mesh.create_interval(comm, cells, [0.0, 1.0])
        space = fem.functionspace(interval, ("Lagrange", 1, (2,)))
        node = np.rint(space.tabulate_dof_coordinates()[:, 0] * cells).astype(np.int32)
        u, w, phi = fem.Function(space), ufl.TrialFunction(space), ufl.TestFunction(space)
        u.x.array[:] = points[node].ravel()
        q = ufl.sqrt(ufl.dot(u.dx(0), u.dx(0)))
        tau, dx = u.dx(0) / q, ufl.dx(degree=2)
        nu = ufl.perp(tau)
        mass = (
            ufl.dot(w, nu) * ufl.dot(phi, nu) * q
            + epsilon * ufl.dot(w, tau) * ufl.dot(phi, tau) * q**2
        )
        stiffness = (epsilon + 1 / q) * ufl.dot(w.dx(0), phi.dx(0)) * dx
        rows = np.select([node == 0, node == cells], [0, -1], k * (cells - 1) + node).astype(
            PETSc.IntType
        )
        local = PETSc.IS().createBlock(
            2, k * (cells + 1) + np.arange(cells + 1, dtype=PETSc.IntType), comm
        )
        parts.append(
            (
                u,
                fem.form(mass / dt * dx + stiffness),
                fem.form(-ufl.action(stiffness, u)),
                rows,
                local,
            )
        )
    size = 3 * (cells - 1) + 1
    matrix = PETSc.Mat().createBAIJ(2 * size, 2, nnz=min(4, size), comm=comm)
    numbering = PETSc.LGMap().create(np.concatenate([part[3] for part in parts]), 2, comm)
    matrix.setLGMap(numbering, numbering)
    increment, rhs = matrix.createVecs()
    ksp = PETSc.KSP().create(comm)
    ksp.setOperators(matrix)
    ksp.setType("preonly")
    ksp.getPC().setType("lu")
    ksp.getPC().setFactorSolverType("petsc")
    junction = np.flatnonzero(parts[0][3] == 0)[0]

    def step() -> np.ndarray:
        matrix.zeroEntries()
        load = np.zeros((size + 1, 2))  # the last row takes the pins
        for _, bilinear, linear, rows, local in parts:
            block = matrix.getLocalSubMatrix(local, local)
            dolfinx.fem.petsc.assemble_matrix(block, bilinear)
            matrix.restoreLocalSubMatrix(local, local, block)
            load[rows] += fem.assemble_vector(linear).array.reshape(-1, 2)
        matrix.assemble()
        rhs.array[:] = load[:-1].ravel()
        ksp.solve(rhs, increment)
        moves = np.append(increment.array_r, [0, 0]).reshape(-1, 2)
        for u, _, _, rows, _ in parts:
            u.x.array[:] += moves[rows].ravel()
        return parts[0][0].x.array.reshape(-1, 2)[junction]

    return step
