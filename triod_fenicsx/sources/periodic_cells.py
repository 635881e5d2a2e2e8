"""The edges of Voronoi cells on a torus. Each rank gets those of a patch, under common numbers."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..sharing.patches import by_owner, median_cuts
from ..support.arrays import Indices, Mask, Points, Reals, as_points, cross, offsets_of
from ..support.parallel import ALONE, Ranks

# Up to this count, an edge's direction and so the cells' ids follow the order in which Qhull lists
# the triangles of all seeds. Users' ids rest on that, so rank 0 triangulates them at once.
AT_ONCE = 1_000_000


class Edges(NamedTuple):
    ids: Indices
    points: Points  # (edges, 2)
    ends: Indices  # (edges, 2): the vertices
    sides: Indices  # (edges, 2): the cells to the left and the right


class _Images(NamedTuple):
    """The seeds in and around a patch."""

    cell: Indices
    shift: Indices  # (images, 2), in periods
    is_own: Mask


def periodic_edges(seeds: Reals, sides: Reals, margin: Reals, ranks: Ranks) -> Edges:
    """Collective. The seeds, and the margin around a patch, are in shares of the cell's sides."""
    shifts = _shifts(np.ceil(np.minimum(margin, 2 * sides.max() / sides)), len(seeds))
    if not ranks.comm:
        return _of_patch(seeds, np.ones(len(seeds), bool), sides, margin, shifts, ALONE)
    places = as_points(seeds * sides)
    cuts = median_cuts(places[ranks.rank :: ranks.size], ranks.comm)
    if len(seeds) > AT_ONCE:
        is_own = np.zeros(len(seeds), bool)
        is_own[by_owner(cuts, places)[ranks.rank]] = True
        return _of_patch(seeds, is_own, sides, margin, shifts, ranks)
    parcels = None
    if ranks.rank == 0:
        edges = periodic_edges(seeds, sides, margin, ALONE)
        groups = by_owner(cuts, edges.points[:, 0])
        parcels = [Edges._make(column[rows] for column in edges) for rows in groups]
        del edges
    return ranks.comm.scatter(parcels)


def _shifts(copies: Reals, count: int) -> Indices:
    """The nearest first."""
    if copies.max() > 100:
        raise InputError(f"the cell is too narrow for {count} grains; give it more of them")
    along = [[*range(most + 1), *range(-1, -most - 1, -1)] for most in copies.astype(int)]
    return np.array([(x, y) for x in along[0] for y in along[1]])


def _of_patch(
    seeds: Reals, is_own: Mask, sides: Reals, margin: Reals, shifts: Indices, ranks: Ranks
) -> Edges:
    """An edge belongs to the patch of its lower cell, and edges are numbered cell by cell."""
    from scipy.spatial import Delaunay

    images = _images(seeds, is_own, margin, shifts, ranks)
    cell, shift, _ = images
    points = as_points((seeds[cell] + shift) * sides)
    mesh = Delaunay(points.view(float).reshape(-1, 2), qhull_options="Qbb Qc Qz")
    triangles, neighbours = mesh.simplices, mesh.neighbors
    del mesh
    one, corner = np.nonzero(neighbours > np.arange(len(triangles))[:, None])
    ends = np.column_stack([one, neighbours[one, corner]])
    a, b = triangles[one, (corner + 1) % 3], triangles[one, (corner + 2) % 3]

    # An edge across the seam shows twice, once beside each of its two cells.
    order_of_copy = shift[:, 0] * (np.ptp(shifts[:, 1]) + 1) + shift[:, 1]
    is_lower = (cell[a] < cell[b]) | ((cell[a] == cell[b]) & (order_of_copy[a] < order_of_copy[b]))
    inner, outer = np.where(is_lower, a, b), np.where(is_lower, b, a)
    chosen = np.flatnonzero(images.is_own[inner])
    chosen = chosen[np.argsort(cell[inner[chosen]] * len(cell) + outer[chosen])]
    inner, outer, ends = inner[chosen], outer[chosen], ends[chosen]

    centres = _circumcentres(points[triangles])[ends]
    is_left = cross(centres[:, 1] - centres[:, 0], points[inner] - points[outer]) > 0
    if len(seeds) > AT_ONCE:
        centres[~is_left], ends[~is_left] = centres[~is_left, ::-1], ends[~is_left, ::-1]
        is_left[:] = True
    cells = np.where(is_left, [cell[inner], cell[outer]], [cell[outer], cell[inner]]).T
    ids = _edge_ids(cell[inner], len(seeds), ranks)
    vertices = _vertex_numbers(triangles, images, ranks)[ends]
    return Edges(ids, centres, vertices, _cell_ids(cells, ids, len(seeds), ranks))


def _images(seeds: Reals, is_own: Mask, margin: Reals, shifts: Indices, ranks: Ranks) -> _Images:
    low, high = (seeds[is_own].min(axis=0), seeds[is_own].max(axis=0)) if ranks.comm else (0, 1)
    middle, reach = (low + high) / 2, (high - low) / 2 + margin
    near = [np.flatnonzero((np.abs(seeds + each - middle) < reach).all(axis=1)) for each in shifts]
    cell, shift = np.concatenate(near), np.repeat(shifts, list(map(len, near)), axis=0)
    return _Images(cell, shift, is_own[cell] & ~shift.any(axis=1))


def _circumcentres(corners: Points) -> Points:
    """A flat triangle on the hull has none, and no edge that is wanted."""
    first = corners[:, 0]
    a, b = corners[:, 1] - first, corners[:, 2] - first
    with np.errstate(divide="ignore", invalid="ignore"):
        return first + 0.5j * (a * np.abs(b) ** 2 - b * np.abs(a) ** 2) / cross(a, b)


def _edge_ids(lower: Indices, count: int, ranks: Ranks) -> Indices:
    own = np.bincount(lower, minlength=count)
    of_all = ranks.comm.allreduce(own) if ranks.comm else own
    return np.arange(len(lower)) + (offsets_of(of_all) - offsets_of(own))[lower]


def _cell_ids(cells: Indices, edge_ids: Indices, count: int, ranks: Ranks) -> Indices:
    """From 1, as their edges first meet them."""
    first_met = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(first_met, cells.ravel(), (2 * edge_ids[:, None] + (0, 1)).ravel())
    if ranks.comm:
        first_met = ranks.comm.allreduce(first_met, np.minimum)
    ids = np.empty(count, np.int64)
    ids[np.argsort(first_met)] = np.arange(1, count + 1)
    return ids[cells]


def _vertex_numbers(triangles: Indices, images: _Images, ranks: Ranks) -> Indices:
    """One number for all copies of a triangle, in any patch.

    A triangle on a seam is known by its three cells, and their shifts against each other. That is
    exact, where a comparison of positions would merge the ends of a tiny edge.
    """
    cell, shift, is_own = images
    on_seam = np.flatnonzero(np.isin(is_own[triangles].sum(axis=1), (1, 2)))
    corners = triangles[on_seam]
    order = np.lexsort((shift[corners, 1], shift[corners, 0], cell[corners]))
    corners = np.take_along_axis(corners, order, axis=1)
    steps = (shift[corners] - shift[corners[:, :1]]).reshape(-1, 6)
    of_ranks = ranks.of_all(np.column_stack([cell[corners], steps]))
    known, numbers = np.unique(np.concatenate(of_ranks), axis=0, return_inverse=True)
    vertices = len(known) + ranks.rank + ranks.size * np.arange(len(triangles))
    first = sum(map(len, of_ranks[: ranks.rank]))
    vertices[on_seam] = numbers.ravel()[first : first + len(on_seam)]
    return vertices
