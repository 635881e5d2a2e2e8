"""One curve as DOLFINx sees it: a distributed mesh of [0, 1], and a function space on that."""

from typing import Any

import numpy as np

from ..geometry.layout import Layout
from ..support.arrays import Indices
from .backend import MPI

# isort: split
import dolfinx
from dolfinx import fem

from ..equations.curve import element_of


def rank_of_elements(count: int, size: int) -> Indices:
    """Give each of so many ranks a run of a curve's elements."""
    return np.arange(count) * size // count


def interval_mesh(count: int, comm: MPI.Intracomm) -> Any:
    """Collective: return a mesh of [0, 1] with so many cells.

    A chain needs no graph partitioner, and ParMETIS fails on one that is shorter than the ranks.
    """

    def partitioner(*_: Any) -> Any:
        ranks = rank_of_elements(count, comm.size)[: 0 if comm.rank else None]  # rank 0 has all
        graph = dolfinx.graph.adjacencylist(ranks.astype(np.int32).reshape(-1, 1))
        return getattr(graph, "_cpp_object", graph)

    mesh = dolfinx.mesh.create_interval(
        comm,
        count,
        [0.0, 1.0],
        ghost_mode=dolfinx.mesh.GhostMode.none,
        partitioner=partitioner if comm.size > 1 else None,
    )
    mesh.topology.create_connectivity(0, 1)  # for the terms at the ends
    return mesh


class CurveMesh:
    """Knows the network's node and the component of each entry of a function's local array."""

    def __init__(self, layout: Layout, curve: int, unknowns: int, comm: MPI.Intracomm) -> None:
        """Collective. The space has the position, and so many further unknowns."""
        degree, count = layout.element_degree, int(layout.elements[curve])
        self.mesh = interval_mesh(count, comm)
        self.space = fem.functionspace(self.mesh, element_of(degree, unknowns))
        dofmap = self.space.dofmap
        cells = np.arange(len(dofmap.list), dtype=np.int32)
        middles = dolfinx.mesh.compute_midpoints(self.mesh, 1, cells)[:, 0]
        first_nodes = layout.offsets[curve] + degree * (middles * count).astype(np.int64)

        # Basix lists an element's ends first. Its x and y alternate, and the unknowns follow them.
        within = np.array([0, degree, *range(1, degree)])
        nodes = np.append(np.repeat(within, 2), np.tile(within, unknowns))
        components = np.append(
            np.tile([0, 1], degree + 1), np.repeat(2 + np.arange(unknowns), degree + 1)
        )
        entries = dofmap.bs * dofmap.list[:, :, None] + np.arange(dofmap.bs)
        entries = entries.reshape(len(cells), len(nodes))
        size = dofmap.bs * (dofmap.index_map.size_local + dofmap.index_map.num_ghosts)
        self.nodes: Indices = np.zeros(size, np.int64)
        self.components: Indices = np.zeros(size, np.int64)
        self.nodes[entries] = first_nodes[:, None] + nodes
        self.components[entries] = components
        self.owned = slice(dofmap.bs * dofmap.index_map.size_local)  # the ghosts come last
        # Each entry's place in a `NetworkState.state_vector`, seen as real numbers.
        further = np.maximum(self.components - 1, 0) * layout.offsets[-1]
        self.places: Indices = 2 * (further + self.nodes) + (self.components == 1)
