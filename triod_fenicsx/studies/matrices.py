"""The paper's matrices, handed out for study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..engines import Problem
from ..network import Network, state_of
from ..state.local import factor_uniforms
from ..support.arrays import Indices
from ..support.parallel import world

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm
    from petsc4py import PETSc


@dataclass(frozen=True)
class BlockSystem:
    """The matrices of the paper's step, whose system is P·(mass/δ + stiffness)·P.

    Every node has two rows, x then y. No boundary condition is applied.
    """

    mass: PETSc.Mat
    """A MatNest with one diagonal block for each curve."""
    stiffness: PETSc.Mat
    """Likewise."""
    projection: PETSc.Mat
    """P, which averages the ends at each junction."""
    pinned_rows: Indices

    def destroy(self) -> None:
        """Collective."""
        for matrix in (self.mass, self.stiffness, self.projection):
            matrix.destroy()


def block_system(network: Network, epsilon: float, comm: Intracomm | None = None) -> BlockSystem:
    """Collective: assemble the blocks with DOLFINx."""
    from ..engines.backend import MPI, PETSc, petsc_indices
    from ..engines.block import curve_meshes
    from ..engines.curve_mesh import CurveMesh, dolfinx

    comm = comm or world()
    state = state_of(network)
    layout, terms = state.layout, state.material.terms

    def nest(meshes: list[CurveMesh], rate: float) -> PETSc.Mat:
        least_drag = 1 / state.effective.mobility.max()
        uniforms = np.append([rate, least_drag, np.inf], factor_uniforms(state))
        blocks: list[list[PETSc.Mat]] = [[None] * len(meshes) for _ in meshes]
        for k, mesh in enumerate(meshes):
            mesh.update(state.nodes, state.nodes, uniforms)
            block = blocks[k][k] = dolfinx.fem.petsc.assemble_matrix(mesh.bilinear)
            block.assemble()
        return PETSc.Mat().createNest(blocks, comm=comm)

    mass = nest(curve_meshes(layout, Problem("mass", terms, epsilon), comm), rate=1.0)
    meshes = curve_meshes(layout, Problem("imex", terms, epsilon), comm)
    stiffness = nest(meshes, rate=0.0)
    owned = np.concatenate([mesh.owned for mesh in meshes])
    row = np.zeros(len(state.nodes), np.int64)
    row[owned] = mass.getOwnershipRange()[0] // 2 + np.arange(len(owned))
    comm.Allreduce(MPI.IN_PLACE, row, MPI.MAX)

    widest = int(layout.degree.max())
    projection = PETSc.Mat().createAIJ(mass.getSizes(), nnz=(widest, widest), comm=comm)
    joined = layout.movable[layout.ends]
    for node in owned:
        group = [node]
        if node in layout.end_nodes[joined]:
            group = np.flatnonzero(layout.shared_nodes == layout.shared_nodes[node]).tolist()
        for axis in (0, 1):
            columns = petsc_indices(2 * row[group] + axis)
            projection.setValues(
                [2 * row[node] + axis], columns, np.full(len(group), 1 / len(group))
            )
    projection.assemble()
    pinned = 2 * row[layout.end_nodes[~joined]]
    return BlockSystem(mass, stiffness, projection, np.sort(np.concatenate([pinned, pinned + 1])))
