"""Which region holds each of many points, and which one lies around each hole."""

import numpy as np

from ..support.arrays import Indices, Points
from ..support.compiling import pointer
from .contacts import BEYOND, TURN, Contacts, Stretches, with_stretches
from .layout import OUTSIDE, Layout
from .native import native

NO_HIT = -2
COARSE = np.pi / 3  # the turn of a polygon that only has to stand in the way of rays
DEPTH = 1e-4  # behind a wall, as a share of half the length of its arc
SLANT = np.exp(0.123456j)  # so that no ray runs along a row of nodes


def regions_at(nodes: Points, layout: Layout, points: Points) -> Indices:
    found, inside = np.full(len(points), OUTSIDE), ~layout.domain.outside(points, 0)
    found[inside] = _regions_around(nodes, layout, points[inside], None)
    return found


def hosts_of(contacts: Contacts) -> Indices:
    """The region along each of the free rims."""
    walls, rims = contacts.walls, contacts.free_rims
    arcs = walls.arc_offsets[rims]
    halves = walls.arcs.lengths[arcs] / 2
    # A point on the rim itself could also lie on a curve that grazes it.
    behind = -1j * DEPTH * halves * walls.arcs.tangents_at(arcs, halves)
    points = walls.arcs.points_at(arcs, halves) + behind
    return _regions_around(contacts.nodes, contacts.layout, points, contacts)


def with_rims(
    nodes: Points, layout: Layout, turn: float = TURN, longest: float = np.inf
) -> tuple[Points, Layout]:
    """The same regions in a domain without walls, with each stretch of a rim as one more curve."""
    if not layout.domain.has_walls:
        return nodes, layout
    contacts = Contacts(nodes, layout)
    whole = Stretches.of_whole_rims(contacts.walls, contacts.free_rims, hosts_of(contacts))
    stretches = contacts.stretches().extended(whole)
    return with_stretches(nodes, layout, stretches, OUTSIDE, turn, longest)


def _regions_around(
    nodes: Points, layout: Layout, points: Points, contacts: Contacts | None
) -> Indices:
    """Rays pass through the free rims, which part no regions."""
    if layout.curve_count == 0 or len(points) == 0:
        return np.full(len(points), layout.regions[0] if len(layout.regions) else OUTSIDE)
    if len(layout.on_walls) == 0:
        return _by_rays(nodes, layout, points)
    contacts = contacts or Contacts(nodes, layout)
    stretches, walls = contacts.stretches(), contacts.walls
    # Behind the walls, no polygon can hide a curve from a ray.
    fenced = with_stretches(nodes, layout, stretches, BEYOND, COARSE, behind=True)
    found = _by_rays(*fenced, points)
    # A point between a curved wall and its polygon belongs to the nearest stretch.
    for k in np.flatnonzero(found == BEYOND):
        feet = walls.feet_on_rims(stretches.rims, np.full(len(stretches.rims), points[k]))
        ahead = (feet.distances - stretches.starts) % walls.perimeters[stretches.rims]
        gaps = np.where(ahead <= stretches.lengths, np.abs(feet.points - points[k]), np.inf)
        found[k] = stretches.regions[gaps.argmin()]
    return found


def _by_rays(nodes: Points, layout: Layout, points: Points) -> Indices:
    domain = layout.domain
    if domain.periodic:
        nodes, points = domain.to_lattice(nodes), domain.to_lattice(domain.wrapped(points))
    else:
        nodes, points = SLANT * (nodes - nodes[0]), SLANT * (points - nodes[0])
    found = _first_seen(nodes, layout, points)
    if (found != NO_HIT).all():
        return found
    # All that a ray has passed is one region, so another may start from there and aim at a cell.
    steps = np.where(layout.starts_cell[:-1], np.diff(nodes), 0)
    if domain.periodic:
        widest = np.abs(steps.real).argmax()
        starts = (nodes[widest] + 0.437 * steps[widest]).real + 1j * points[found == NO_HIT].imag
        found[found == NO_HIT] = _first_seen(1j * nodes, layout, 1j * starts)
    else:
        tallest = np.abs(steps.imag).argmax()
        start = nodes[tallest] + 0.437 * steps[tallest] - 3 * np.abs(nodes).max()
        found[found == NO_HIT] = _first_seen(nodes, layout, np.array([start]))
    return np.where(found == NO_HIT, layout.sides[0, 0], found)


def _first_seen(nodes: Points, layout: Layout, points: Points) -> Indices:
    """The region on the near side of the first cell that a ray along x meets."""
    cells, hits = np.flatnonzero(layout.starts_cell), np.empty(len(points), np.int64)
    tails, heads = nodes[cells], nodes[cells + 1]
    given = len(cells), pointer(tails), pointer(heads), layout.domain.periodic
    if not native().first_hits(*given, len(points), pointer(points), pointer(hits)):
        raise MemoryError("no memory to find the regions of points")
    is_right = heads[hits].imag < tails[hits].imag
    curves = layout.offsets.searchsorted(cells[hits], "right") - 1
    return np.where(hits < 0, NO_HIT, layout.sides[curves, is_right.astype(int)])
