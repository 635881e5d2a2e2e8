"""Regions as closed polygons: their loops and their centres."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..support.arrays import Indices, Points, as_xy, cross, polygon_area
from .domain import Domain
from .layout import Layout
from .locating import with_rims
from .regions import Outline, outlines


def loops_of(nodes: Points, layout: Layout, regions: Indices) -> dict[int, list[Points]]:
    """For each of these regions its rim, anticlockwise, and then its holes, clockwise.

    In a periodic cell each loop is unbroken. A band around the torus is cut once, and the cell
    itself is the rim of a region that no curve encloses.
    """
    nodes, layout = with_rims(nodes, layout)
    chosen, part = layout.subset(layout.facing(regions))
    found: dict[int, list[Outline]] = defaultdict(list)
    for outline in outlines(nodes[chosen], part) if part.curve_count else []:
        if outline.departures:
            found[int(part.sides.flat[outline.departures[0]])].append(outline)
    return {region: _loops(found[region], layout.domain) for region in regions.tolist()}


def _loops(found: list[Outline], domain: Domain) -> list[Points]:
    rims = [outline.points for outline in found if outline.encloses]
    edges = [outline.points for outline in found if outline.wrap != 0]
    holes = [outline.points for outline in found if outline.wrap == 0 and outline.area < 0]
    if len(edges) == 2:
        rims.append(_band(edges[0], edges[1], domain))
    rims = rims or [domain.outline]
    if domain.periodic:
        holes = [_image_in(hole, rims[0], domain) for hole in holes]
    return rims + holes


def _band(one: Points, other: Points, domain: Domain) -> Points:
    """One period of a region that runs around the torus between these two edges."""
    other = other + domain.whole_periods(one[-1] - other[0])
    shifts = (domain.from_lattice(complex(a, b)) for a, b in product((0, 1, -1, 2, -2), repeat=2))
    loops = (np.append(one, other + shift) for shift in shifts)
    # A shift across the band adds the cell's area.
    return min(loops, key=lambda loop: np.ceil(polygon_area(loop) / domain.area - 1e-12) != 1)


def _image_in(hole: Points, rim: Points, domain: Domain) -> Points:
    for shift in periodic_shifts(rim - hole[0], domain):
        if winding(rim, hole[0] + shift):
            return hole + shift
    return hole


def periodic_shifts(points: Points, domain: Domain) -> Iterator[complex]:
    """The periods by which the cell must be shifted to meet the box around the points."""
    if not domain.periodic:
        yield 0j
        return
    lattice = as_xy(domain.to_lattice(points))
    low, high = np.floor([lattice.min(axis=0), lattice.max(axis=0)]).astype(int)
    for a, b in product(*map(range, low, high + 1)):
        yield domain.from_lattice(complex(a, b))


def winding(loop: Points, point: complex) -> int:
    spokes = np.append(loop, loop[0]) - point
    return round(np.angle(spokes[1:] * spokes[:-1].conj()).sum() / (2 * np.pi))


def centres(nodes: Points, layout: Layout) -> Points:
    """Each region's centroid; in a periodic cell, its image in that cell.

    Green's theorem gives those of most regions from their curves alone. Only those as wide as half
    the cell have to be walked around.
    """
    nodes, layout = with_rims(nodes, layout)
    domain, regions = layout.domain, layout.regions
    origins = np.zeros(len(regions) + 1, complex)  # the last is that of the outside
    rows = layout.side_rows
    starts = nodes[layout.offsets[:-1]]
    origins[rows] = starts[:, None]
    # Each curve's fan of triangles about its own start, and then the triangle over its chord.
    local = nodes - np.repeat(starts, layout.cells + 1)
    fans = np.append(cross(local[:-1], local[1:]), 0)
    fan_area = np.add.reduceat(fans, layout.offsets[:-1])[:, None]
    fan_moment = np.add.reduceat(fans * (local + np.roll(local, -1)), layout.offsets[:-1])[:, None]
    first = domain.shortest(starts[:, None] - origins[rows])
    last = first + local[layout.end_nodes[:, 1:]]
    sign = np.array([1, -1])
    areas = layout.sum_by_region(sign * (fan_area + cross(first, last)))
    moments = sign * (fan_moment + 3 * first * fan_area + cross(first, last) * (first + last))
    moment = layout.sum_by_region(moments.real) + 1j * layout.sum_by_region(moments.imag)

    walked = areas <= 0
    if domain.periodic:
        spans = np.abs(as_xy(domain.to_lattice(np.stack([first, last])))).max(axis=(0, -1))
        walked |= layout.sum_by_region(spans > 0.25) > 0
    found = origins[:-1] + moment / np.where(walked, 1, 3 * areas)
    found[walked] = [_centre(loops) for loops in loops_of(nodes, layout, regions[walked]).values()]
    return domain.wrapped(found)


def _centre(loops: list[Points]) -> complex:
    if not len(loops[0]):  # a region that is inside out, as where curves cross
        return complex(np.nan, np.nan)
    origin = loops[0][0]
    a = np.concatenate(loops) - origin
    b = np.concatenate([np.roll(loop, -1) for loop in loops]) - origin
    return complex(origin + (cross(a, b) * (a + b)).sum() / (3 * cross(a, b).sum() or np.nan))
