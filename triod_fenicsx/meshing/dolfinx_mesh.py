"""The mesh of the grains as DOLFINx has it, spread over the ranks."""

from typing import Any

import numpy as np

from ..engines.backend import MPI
from ..support.arrays import Indices, as_xy
from .triangles import Triangles

# isort: split
import basix.ufl
import dolfinx
import ufl


def tagged_mesh(triangles: Triangles, comm: MPI.Intracomm) -> tuple[Any, Any, Any]:
    """Collective: the mesh, its cell tags and its facet tags. Every rank has the triangles."""
    given = slice(0 if comm.rank else None)
    element = ufl.Mesh(basix.ufl.element("Lagrange", "triangle", 1, shape=(2,)))
    cells, points = triangles.corners[given], as_xy(triangles.points[given])
    ghosts = dolfinx.mesh.GhostMode.shared_facet  # for integrals over the boundaries
    partitioner = _partitioner(ghosts) if comm.size > 1 else None
    mesh = dolfinx.mesh.create_mesh(comm, cells, x=points, e=element, partitioner=partitioner)
    mesh.name = "mesh"
    mesh.topology.create_connectivity(1, 2)
    values = triangles.grains[mesh.topology.original_cell_index]
    grains = _tags(mesh, "grains", 2, np.arange(len(values)), values)

    facet_map = mesh.topology.index_map(1)
    facets = np.arange(facet_map.size_local + facet_map.num_ghosts, dtype=np.int32)
    ends = mesh.geometry.input_global_indices[dolfinx.mesh.entities_to_geometry(mesh, 1, facets)]
    here, tagged = (np.sort(each) @ [len(triangles.points), 1] for each in (ends, triangles.edges))
    _, found, rows = np.intersect1d(here, tagged, return_indices=True)
    order = np.argsort(found)
    return mesh, grains, _tags(mesh, "boundaries", 1, found[order], triangles.tags[rows[order]])


def _partitioner(ghosts: Any) -> Any:
    try:
        return dolfinx.mesh.create_cell_partitioner(ghosts, 2)  # cells at a facet
    except TypeError:  # DOLFINx 0.9
        return dolfinx.mesh.create_cell_partitioner(ghosts)


def _tags(mesh: Any, name: str, dimension: int, entities: Indices, values: Indices) -> Any:
    tags = dolfinx.mesh.meshtags(
        mesh, dimension, entities.astype(np.int32), values.astype(np.int32)
    )
    tags.name = name
    return tags


def write_xdmf(path: Any, triangles: Triangles) -> None:
    """With its .h5 file beside it."""
    mesh, *tags = tagged_mesh(triangles, MPI.COMM_SELF)
    with dolfinx.io.XDMFFile(mesh.comm, path, "w") as file:
        file.write_mesh(mesh)
        for each in tags:
            file.write_meshtags(each, mesh.geometry)
