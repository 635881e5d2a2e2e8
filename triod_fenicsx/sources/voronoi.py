"""Random grains that fill a periodic cell, or the inside of walls."""

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.packing import random_points
from ..geometry.wiring import Wiring
from ..support import limits
from ..support.arrays import Indices, Points, as_points, as_xy, cross
from ..topology.holes import clipped


def voronoi_wiring(count: int, seed: int, domain: Domain) -> Wiring:
    """The Voronoi cells of uniformly random points. A periodic cell must be a rectangle."""
    if count < 3 or seed < 0:
        raise InputError("a Voronoi network needs a count of at least 3, and a seed of at least 0")
    limits.require_at_most(count, limits.GRAINS, "grains")
    rng = np.random.default_rng(seed)
    wiring = _periodic(count, rng, domain) if domain.periodic else _in_plane(count, rng, domain)
    if domain.has_walls:
        wiring, _, _ = clipped(wiring, np.zeros(len(wiring.ends), np.int64))
    return wiring


def _seeds(count: int, rng: np.random.Generator, domain: Domain) -> Points:
    seeds = np.zeros(0, complex)
    for _ in range(1000):
        points = random_points(domain, count, rng)
        seeds = np.append(seeds, points[~domain.outside(points, 0)])
        if len(seeds) >= count:
            return seeds[:count]
    raise InputError("the domain is too thin to be filled with random grains")


def _in_plane(count: int, rng: np.random.Generator, domain: Domain) -> Wiring:
    """Far guards close the outer cells, well beyond the walls."""
    from scipy.spatial import Voronoi

    centre, unit = domain.walls.middles[0], domain.width
    seeds = (_seeds(count, rng, domain) - centre) / unit
    diagram = Voronoi(as_xy(np.append(seeds, 5 * 1j ** np.arange(4))))
    inner = (diagram.ridge_points < count).all(axis=1)
    cells, ends = diagram.ridge_points[inner], np.array(diagram.ridge_vertices)[inner]
    points = as_points(diagram.vertices)[ends]
    is_left = cross(points[:, 1] - points[:, 0], seeds[cells[:, 0]] - seeds[cells[:, 1]]) > 0
    sides = np.where(is_left[:, None], cells, cells[:, ::-1]).astype(np.int64) + 1
    offsets = 2 * np.arange(len(ends) + 1)
    return Wiring.of(centre + unit * points.ravel(), offsets, ends, sides, domain)


def _periodic(count: int, rng: np.random.Generator, domain: Domain) -> Wiring:
    """The cells are numbered as their edges first meet them."""
    from scipy.spatial import Voronoi

    width, height = np.abs(domain.periods)
    # In units of the cell's mean side, so that a square cell of any size has the same grains.
    unit = np.sqrt(width * height) if width != height else width
    sides = np.array([width, height]) / unit
    # No empty circle is anywhere near this wide, so farther images shape no cell.
    margin = 8 / np.sqrt(count) / sides
    if domain.holes.size:
        seeds = as_xy(domain.to_lattice(_seeds(count, rng, domain)))
        margin += domain.walls.perimeters.max() / unit / sides
    else:
        seeds = rng.random((count, 2))
    copies = np.ceil(np.minimum(margin, 2 * sides.max() / sides))
    if copies.max() > 100:
        raise InputError(f"the cell is too narrow for {count} grains; give it more of them")
    reach = [range(-most, most + 1) for most in copies.astype(int)]
    shifts = np.array(
        [
            (x, y)
            for x in sorted(reach[0], key=_near_first)
            for y in sorted(reach[1], key=_near_first)
        ]
    )
    originals = [
        np.flatnonzero((np.abs(seeds + shift - 0.5) < 0.5 + margin).all(axis=1)) for shift in shifts
    ]
    cell = np.concatenate(originals)
    shift = np.repeat(shifts, list(map(len, originals)), axis=0)
    images = (seeds[cell] + shift) * sides
    diagram = Voronoi(images)

    # An edge across the seam shows twice, once beside each of its two cells.
    inner, outer = np.sort(diagram.ridge_points, axis=1).T
    forward = shift[outer] @ (len(reach[1]), 1) > 0
    chosen = (inner < count) & ((inner < cell[outer]) | ((inner == cell[outer]) & forward))
    edges = np.flatnonzero(chosen)[np.lexsort((outer[chosen], inner[chosen]))]
    corners = np.array(diagram.ridge_vertices)
    points = as_points(diagram.vertices)[corners[edges]]
    inner, outer = inner[edges], outer[edges]
    is_left = cross(points[:, 1] - points[:, 0], as_points(images[inner] - images[outer])) > 0
    cells = np.where(is_left, [inner, cell[outer]], [cell[outer], inner]).T
    first_met = np.unique(cells, return_index=True)[1]
    return Wiring.of(
        unit * points.ravel(),
        2 * np.arange(len(edges) + 1),
        _vertex_numbers(corners, diagram.ridge_points, cell, shift)[corners[edges]],
        np.argsort(np.argsort(first_met))[cells] + 1,
        domain,
        sides_hold=True,
    )


def _near_first(shift: int) -> tuple[bool, int]:
    return shift < 0, abs(shift)


def _vertex_numbers(corners: Indices, beside: Indices, cell: Indices, shift: Indices) -> Indices:
    """One number for all periodic copies of a vertex.

    A vertex is known by the three cells around it, and their shifts against each other. That is
    exact, where a comparison of positions would merge the ends of a tiny edge.
    """
    finite = corners.ravel() >= 0
    vertex, pair = corners.ravel()[finite], np.repeat(beside, 2, axis=0)[finite]
    # Cells sort first by their original and then by their shift, whichever copy they are in.
    rank = np.argsort(np.lexsort((shift[:, 1], shift[:, 0], cell)))
    by_rank = np.argsort(rank)
    low, high = np.full(vertex.max() + 1, len(cell) - 1), np.zeros(vertex.max() + 1, np.int64)
    np.minimum.at(low, vertex, rank[pair].min(axis=1))
    np.maximum.at(high, vertex, rank[pair].max(axis=1))
    middle = np.bincount(vertex, rank[pair].sum(axis=1)).astype(np.int64) // 2 - low - high
    first, *others = (by_rank[np.clip(part, 0, len(cell) - 1)] for part in (low, middle, high))
    span = 2 * np.ptp(shift) + 1
    keys = [cell[first]]
    keys += [
        cell[k] * span**2 + (shift[k] - shift[first] + span // 2) @ np.array([span, 1])
        for k in others
    ]
    order = np.lexsort(keys)
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(np.diff(np.array(keys)[:, order], prepend=-1).any(axis=0))
    return numbers
