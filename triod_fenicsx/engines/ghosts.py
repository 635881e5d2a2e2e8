"""The vertices of a shared network as rows of one parallel system."""

import numpy as np

from ..geometry.layout import Layout
from ..support.arrays import Indices, Reals
from ..support.parallel import extremes
from .backend import MPI, PETSc, petsc_indices

FOREIGN_NEIGHBOURS = 4  # room in a shared vertex's row; PETSc makes more where that is too little


class Ghosts:
    """A vertex belongs to the lowest rank that has a curve at it, and is a ghost on the others."""

    def __init__(self, layout: Layout, comm: MPI.Intracomm) -> None:
        """Collective: find which rank owns each of the layout's vertices."""
        self.comm = comm
        keyed = np.flatnonzero((layout.keys >= 0) & layout.movable)
        keys = layout.keys[keyed]
        owner, last = extremes(comm, keys, np.full(len(keys), comm.rank))
        is_shared = owner < last
        keyed, keys, is_ghost = keyed[is_shared], keys[is_shared], owner[is_shared] < comm.rank
        owned = layout.movable.copy()
        owned[keyed[is_ghost]] = False
        self.count = int(owned.sum())
        self.junctions = np.zeros_like(owned)  # those that this rank owns
        self.junctions[layout.junctions] = self.junctions[keyed] = True
        self.junctions &= owned
        # Each vertex's place among this rank's, ghosts last; and each place's row in the system.
        self.places = np.where(owned, np.cumsum(owned) - 1, -1)
        self.places[keyed[is_ghost]] = self.count + np.arange(is_ghost.sum())
        first = comm.exscan(self.count) or 0
        owners_rows = extremes(comm, keys, np.where(is_ghost, -1, first + self.places[keyed]))[1]
        self.rows = petsc_indices(np.append(first + np.arange(self.count), owners_rows[is_ghost]))
        self._shared = self.places[keyed[~is_ghost]]
        places = self.places[layout.ends].ravel()
        beside_ghosts = places[np.flatnonzero(places >= self.count) ^ 1]
        self._ghost_neighbours = np.bincount(beside_ghosts + 1, minlength=self.count + 1)[
            1 : self.count + 1
        ]

    def matrix(self, row_lengths: Indices) -> PETSc.Mat:
        """Collective: return an empty matrix with room for rows of these lengths."""
        foreign = np.zeros(self.count, np.int64)
        foreign[self._shared] = FOREIGN_NEIGHBOURS
        own = np.minimum(row_lengths[: self.count] + foreign, self.count)
        foreign = np.minimum(
            foreign + self._ghost_neighbours, self.comm.allreduce(self.count) - self.count
        )
        room = (petsc_indices(own), petsc_indices(foreign)) if self.count else (0, 0)
        size = (2 * self.count, None)
        matrix = PETSc.Mat().createBAIJ((size, size), 2, nnz=room, comm=self.comm)
        matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
        return matrix

    def vectors(self, *arrays: Reals) -> list[PETSc.Vec]:
        """Collective: on these arrays, which have two entries for each place."""
        size, ghosts = (2 * self.count, None), self.rows[self.count :]
        return [
            PETSc.Vec().createGhostWithArray(ghosts, each, size, 2, self.comm) for each in arrays
        ]
