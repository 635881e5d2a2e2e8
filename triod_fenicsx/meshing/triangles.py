"""A tagged mesh of the grains, as plain arrays."""

import numbers
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import ConvexHull, KDTree

from ..errors import ComputationError, InputError, quoted
from ..geometry.layout import OUTSIDE
from ..state.network import NetworkState
from ..support import limits
from ..support.arrays import Indices, Points, as_xy, cross, polygon_area
from .gmsh_model import filled
from .segments import EDGE, cut_to_cell, frame_of_cell, graded, segments_of
from .sizing import Sizing

SAME = 1e-12  # of the mesh's extent: points that are closer are one


class Triangles(NamedTuple):
    points: Points
    corners: Indices  # (n, 3), anticlockwise
    grains: Indices
    edges: Indices  # (m, 2): those on a curve, a rim or the cell's edge
    tags: Indices


def triangles_of(network: NetworkState, size: float | None = None) -> Triangles:
    """Gmsh fills one frame around all segments. Triangles outside the grains are then dropped."""
    domain, size = network.layout.domain, _checked_size(network, size)
    segments = segments_of(network, size)
    if domain.periodic:
        segments = cut_to_cell(segments, domain)
    sizing = Sizing(segments.ends, domain.periods)
    segments = graded(segments, sizing)
    if domain.periodic:
        frame = frame_of_cell(segments.ends.ravel(), domain, size, sizing)
    else:
        frame = _frame_around(segments.ends.ravel())
    _require_few(polygon_area(frame), size)
    points, numbers = _merged(np.append(frame, segments.ends))
    around = np.column_stack([numbers[: len(frame)], np.roll(numbers[: len(frame)], -1)])
    edges = numbers[len(frame) :].reshape(-1, 2)
    is_long = edges[:, 0] != edges[:, 1]
    edges, segments = edges[is_long], segments.chosen(is_long)
    is_inner = ~np.isin(_keys(np.sort(edges)), _keys(np.sort(around)))
    points, corners = filled(points, around, edges[is_inner], size)
    a, b, c = points[corners].T
    corners = np.where((cross(b - a, c - a) < 0)[:, None], corners[:, ::-1], corners)

    unbounded = network.layout.regions[0] if len(edges) == 0 else OUTSIDE
    grains = _grains(corners, edges, segments.sides, unbounded)
    corners, grains = corners[grains != OUTSIDE], grains[grains != OUTSIDE]
    edges, tags = np.vstack([edges, around]), np.append(segments.tags, np.full(len(around), EDGE))
    keys, first = np.unique(_keys(np.sort(edges)), return_index=True)
    first = first[np.isin(keys, _keys(np.sort(_edges_of(corners))))]
    used, corners = np.unique(corners, return_inverse=True)
    edges = used.searchsorted(edges[first])
    mesh = Triangles(points[used], corners.reshape(-1, 3), grains, edges, tags[first])
    _require_areas(mesh, network)
    return mesh


def _checked_size(network: NetworkState, size: float | None) -> float:
    if len(network.layout.regions) == 0:
        raise InputError("these curves enclose no grains to mesh; give them walls")
    area = float(network.areas.sum())
    if size is None:
        return float(np.sqrt(area / max(25 * len(network.areas), 400)))
    if isinstance(size, bool) or not (isinstance(size, numbers.Real) and 0 < float(size) < np.inf):
        raise InputError(f"size must be a positive length, not {quoted(size)}")
    _require_few(area, size)
    return float(size)


def _require_few(area: float, size: float) -> None:
    count = min(area / size / size / (np.sqrt(3) / 4), 1e30)
    limits.require_at_most(count, limits.TRIANGLES, f"triangles of size {size:g}")


def _frame_around(points: Points) -> Points:
    middle = points.mean()
    hull = points[ConvexHull(as_xy(points - middle)).vertices]
    return middle + 1.05 * (hull - middle)


def _merged(points: Points) -> tuple[Points, Indices]:
    """The distinct points, and which of those each one is."""
    xy = as_xy(points)
    reach = SAME * np.ptp(xy, axis=0).max() + 8 * np.spacing(np.abs(xy).max())
    groups = _connected(KDTree(xy).query_pairs(reach, output_type="ndarray"), len(points))
    return points[np.unique(groups, return_index=True)[1]], groups


def _connected(pairs: Indices, count: int) -> Indices:
    links = coo_array((np.ones(len(pairs)), pairs.T), (count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _keys(edges: Indices) -> Indices:
    return edges[:, 0] << 32 | edges[:, 1]


def _edges_of(corners: Indices) -> Indices:
    """Three for each triangle, which lies on their left."""
    return np.column_stack([corners.ravel(), np.roll(corners, -1, axis=1).ravel()])


def _grains(corners: Indices, edges: Indices, sides: Indices, unbounded: int) -> Indices:
    """Triangles that no segment parts are in one region, which any segment beside them names."""
    own = _edges_of(corners)
    keys = _keys(np.sort(own))
    order = np.argsort(keys, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(keys[order]) == 0]
    pairs = pairs[~np.isin(keys[pairs[:, 0]], _keys(np.sort(edges)))]
    patch = _connected(pairs // 3, len(corners))
    regions = np.full(patch.max() + 1, unbounded)
    for side, directed in enumerate((edges, edges[:, ::-1])):
        _, beside, segment = np.intersect1d(_keys(own), _keys(directed), return_indices=True)
        regions[patch[beside // 3]] = sides[segment, side]
    return regions[patch]


def _require_areas(mesh: Triangles, network: NetworkState) -> None:
    """Gmsh may lose an edge without a word, and two grains would then run together."""
    a, b, c = mesh.points[mesh.corners].T
    areas = network.layout.sum_in_regions(mesh.grains, cross(b - a, c - a) / 2)
    is_wrong = np.abs(areas - network.areas) > 1e-6 * network.areas + 1e-9 * network.areas.mean()
    if is_wrong.any():
        grain = network.layout.regions[is_wrong.argmax()]
        raise ComputationError(f"Gmsh's triangles do not fill grain {grain}; try another size")
