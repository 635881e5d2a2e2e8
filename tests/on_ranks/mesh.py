"""Run under mpirun: the ranks' triangles and tags together are those of the network."""

import numpy as np
from mpi4py import MPI

from triod_fenicsx import load

network = load("particles", {"count": 30}).network
mesh, grains, boundaries = network.mesh()


def total(dimension, tags, count):
    """The measure of each tag, over the entities that the ranks own."""
    from dolfinx.mesh import entities_to_geometry

    owned = tags.indices < mesh.topology.index_map(dimension).size_local
    corners = mesh.geometry.x[entities_to_geometry(mesh, dimension, tags.indices[owned])]
    sides = (corners[:, 1:] - corners[:, :1]) @ [1, 1j, 0]
    sizes = sides[:, 0] if dimension == 1 else (sides[:, 0].conj() * sides[:, 1]).imag / 2
    assert len(sizes) > 0
    return MPI.COMM_WORLD.allreduce(np.bincount(tags.values[owned], np.abs(sizes), count))


ids, lengths = network.grains["grain"], network.boundaries["length"]
assert np.allclose(total(2, grains, ids.max() + 1)[ids], network.grains["area"], 1e-9, 0)
assert np.allclose(total(1, boundaries, len(lengths) + 3)[3:], lengths, 1e-9, 0)
print("meshed")
