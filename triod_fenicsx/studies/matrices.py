"""The paper's matrices, handed out for study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..engines import Problem
from ..material.coefficients import FOR_FACTORS, UNIFORMS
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
    """Collective: assemble the paper's matrices with DOLFINx, to look at or to study.

    Example:
        ```python
        system = block_system(load("spiral").network, epsilon=1e-3)
        first_curve = system.mass.getNestSubMatrix(0, 0)
        ```
    """
    from ..engines.backend import MPI, PETSc, petsc_indices
    from ..engines.curve_forms import CurveForms
    from ..engines.space import NetworkSpace, dolfinx

    comm = comm or world()
    space, state = NetworkSpace(network, comm=comm), state_of(network)
    layout, terms = state.layout, state.material.terms

    def nest(system: str, rate: float) -> PETSc.Mat:
        given = dict(zip(FOR_FACTORS, factor_uniforms(state)), rate=rate, most_drag=np.inf)
        given["least_drag"] = 1 / state.effective.mobility.max()
        uniforms = np.array([given.get(name, 1.0) for name in UNIFORMS])
        problem = Problem(system, terms, epsilon, degree=layout.element_degree)
        forms = CurveForms(problem, space, comm)
        forms.update(layout, state.nodes, state.nodes, uniforms)
        blocks: list[list[PETSc.Mat]] = [[None] * layout.curve_count for _ in space.spaces]
        for k, form in enumerate(forms.matrices):
            block = dolfinx.fem.petsc.assemble_matrix(form)
            block.assemble()
            # A copy on `comm` outlives the mesh, which takes its own communicator along.
            blocks[k][k] = PETSc.Mat().createAIJ(
                block.getSizes(), block.getBlockSize(), csr=block.getValuesCSR(), comm=comm
            )
            block.destroy()
        return PETSc.Mat().createNest(blocks, comm=comm)

    mass, stiffness = nest("mass_alone", rate=1.0), nest("imex", rate=0.0)
    owned = np.concatenate([mesh.nodes[mesh.owned][::2] for mesh in space._meshes])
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
