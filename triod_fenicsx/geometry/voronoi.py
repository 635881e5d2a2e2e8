"""Random grains on the unit torus."""

import numpy as np

from .. import limits
from ..arrays import Reals
from ..errors import InputError


def voronoi_edges(count: int, seed: int) -> Reals:
    """The (3·count, 2, 2) straight edges of the Voronoi cells of uniformly random points."""
    from scipy.spatial import Voronoi

    if count < 3 or seed < 0:
        raise InputError("a Voronoi network needs a count of at least 3, and a seed of at least 0")
    limits.require_at_most(count, limits.GRAINS, "grains")
    seeds = np.random.default_rng(seed).random((count, 2))
    shifts = np.array([(x, y) for x in (0, 1, 2, -1, -2) for y in (0, 1, 2, -1, -2)])
    images = (shifts[:, None] + seeds).reshape(-1, 2)
    # No empty circle is anywhere near this wide, so farther images shape no cell.
    margin = 8 / np.sqrt(count)
    kept = np.flatnonzero((np.abs(images - 0.5) < 0.5 + margin).all(axis=1))
    diagram = Voronoi(images[kept])
    inner, outer = np.sort(kept[diagram.ridge_points], axis=1).T
    # An edge across the seam shows twice, once beside each of its two cells.
    shift, neighbour = np.divmod(outer, count)
    forward = shifts[shift] @ (5, 1) > 0
    chosen = (inner < count) & ((inner < neighbour) | ((inner == neighbour) & forward))
    order = np.lexsort((outer[chosen], inner[chosen]))
    return diagram.vertices[np.array(diagram.ridge_vertices)[chosen][order]]
