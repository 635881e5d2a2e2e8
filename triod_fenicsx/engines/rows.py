"""A network's `Constraints` as the rows of a distributed PETSc matrix."""

import numpy as np

from ..geometry.constraints import NO_ROW, Constraints
from ..support.arrays import Indices, Points, offsets_of
from .backend import MPI, PETSc, petsc_indices
from .curve_mesh import rank_of_elements


class Rows:
    """Numbers the rows. Each lies on the rank that has its element."""

    def __init__(self, constraints: Constraints, comm: MPI.Intracomm) -> None:
        self.comm = comm
        self.layout = layout = constraints.layout
        self.block_size = 1 if constraints.unknowns else 2
        leaders = constraints.leaders()
        nodes, components = np.nonzero(leaders == np.arange(len(leaders))[:, None])
        owners = self._owners()[nodes]
        # With the vertices last, LU in the rows' own order fills in next to nothing.
        order = np.lexsort((np.isin(nodes, layout.end_nodes), owners))
        numbers = np.full((len(leaders) + 1, leaders.shape[1]), NO_ROW)  # the last is NO_ROW's
        numbers[nodes[order], components[order]] = np.arange(len(order))
        self.of_nodes: Indices = np.take_along_axis(numbers, leaders, axis=0)  # by component
        self.counts = np.bincount(owners, minlength=comm.size)
        self.total = len(order)
        self.first, self.stop = offsets_of(self.counts)[comm.rank : comm.rank + 2].tolist()
        self._own_nodes = nodes[order][self.first : self.stop]

    def _owners(self) -> Indices:
        layout, owners = self.layout, [np.zeros(0, np.int64)]
        for count in layout.elements.tolist():
            of_cells = np.repeat(rank_of_elements(count, self.comm.size), layout.element_degree)
            owners.append(np.append(of_cells, of_cells[-1]))
        return np.concatenate(owners)[layout.shared_nodes]

    def by_curves_and_junctions(self) -> dict[str, Indices]:
        """Return this rank's rows for "curve0", "curve1" and so on, and for "junctions"."""
        layout, rows = self.layout, np.arange(self.first, self.stop)
        is_shared = (layout.degree[layout.ends] > 1) & ~layout.closed[:, None]
        at_junction = np.isin(self._own_nodes, layout.end_nodes[is_shared])
        curves = np.where(at_junction, -1, layout.curve_of_node[self._own_nodes])
        groups = {f"curve{k}": rows[curves == k] for k in range(layout.curve_count)}
        return groups | {"junctions": rows[at_junction]}

    def matrix(self, kind: str) -> PETSc.Mat:
        """Collective: return an empty matrix of this PETSc type, with room for all elements."""
        layout, size = self.layout, self.block_size
        meeting = np.full(layout.offsets[-1], 2)  # elements, at most
        meeting[layout.end_nodes] = layout.degree[layout.ends]
        room = (meeting * layout.element_degree + 1) * self.of_nodes.shape[1]
        own, others = self.stop - self.first, self.total - (self.stop - self.first)
        step = size if kind == "baij" else 1
        needed = room[self._own_nodes[::step]]
        matrix = PETSc.Mat().create(self.comm)
        matrix.setSizes(((own, self.total), (own, self.total)), size)
        matrix.setType(kind)
        nonzeros = tuple(petsc_indices(np.minimum(needed, most) // step) for most in (own, others))
        matrix.setPreallocationNNZ(nonzeros if own else (0, 0))
        matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)  # for a projection
        return matrix

    def vector(self) -> PETSc.Vec:
        """Collective: return a vector of zeros, which ignores entries for NO_ROW."""
        sizes = self.stop - self.first, self.total
        vector = PETSc.Vec().create(self.comm)
        vector.setSizes(sizes, self.block_size)
        vector.setType(PETSc.Vec.Type.STANDARD)
        vector.setOption(PETSc.Vec.Option.IGNORE_NEGATIVE_INDICES, True)
        return vector


class Projection:
    """Turns A into Qᵀ·A·Q + c·N, and b into Qᵀ·b, as `Constraints` says. All are collective."""

    def __init__(self, constraints: Constraints, rows: Rows, nodes: Points) -> None:
        self._constraints = constraints
        self._rows = rows
        sizes = (rows.stop - rows.first, rows.total)
        widest = max(int(constraints.layout.degree.max()), 2)
        self._kept, self._lost, self._mean = (
            PETSc.Mat().createAIJ((sizes, sizes), rows.block_size, (widest, 0), comm=rows.comm)
            for _ in range(3)
        )
        for row in range(rows.first, rows.stop):
            self._kept.setValue(row, row, 1.0)
        self._scratch, self._weights = rows.vector(), rows.vector()
        self.turn_to(nodes)

    def turn_to(self, nodes: Points) -> None:
        """Follow the walls' directions at these nodes."""
        for tie in self._constraints.ties(nodes):
            rows = petsc_indices(self._rows.of_nodes[tie.nodes, tie.components])
            if self._rows.first <= rows[0] < self._rows.stop:
                self._kept.setValues(rows, rows, tie.kept)
                self._lost.setValues(rows, rows, tie.lost)
                self._mean.setValues(rows, rows, np.full_like(tie.kept, 1 / len(rows)))
        for matrix in (self._kept, self._lost, self._mean):
            matrix.assemble()

    def project_matrix(self, matrix: PETSc.Mat) -> None:
        """Work in place. The factor c is the mean size of the diagonal in each Q's rows."""
        matrix.getDiagonal(self._scratch)
        self._scratch.abs()
        self._mean.mult(self._scratch, self._weights)
        self._weights.array[self._weights.array == 0] = 1
        filler = self._lost.copy()
        filler.diagonalScale(self._weights)
        projected = matrix.ptap(self._kept)
        matrix.zeroEntries()
        for part in (projected, filler):
            matrix.axpy(1, part)
            part.destroy()

    def project_vector(self, vector: PETSc.Vec) -> None:
        self._kept.multTranspose(vector, self._scratch)
        self._scratch.copy(vector)

    def expanded(self, solution: PETSc.Vec) -> PETSc.Vec:
        """Return Q times a solution, in a vector that the next call overwrites."""
        self._kept.mult(solution, self._scratch)
        return self._scratch

    def destroy(self) -> None:
        for each in (self._kept, self._lost, self._mean, self._scratch, self._weights):
            each.destroy()
