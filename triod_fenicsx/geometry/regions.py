"""The regions that the curves enclose: finding them, their outlines and their areas."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Indices, Points, Reals, cross, dot, offsets_of
from ..support.compiling import pointer
from . import elements
from .contacts import Contacts, Stretches, with_stretches
from .domain import Domain
from .layout import OUTSIDE, Layout
from .locating import hosts_of
from .measure import end_directions
from .native import native
from .walls import NO_WALL


@dataclass(frozen=True)
class Outline:
    """One closed walk along curves and walls, with a region on its left."""

    points: Points
    departures: list[int]  # the ends by which it leaves each vertex; walls are left out
    wrap: complex  # the whole periods between its start and its finish
    area: float  # negative around an island

    @property
    def encloses(self) -> bool:
        return self.wrap == 0 and self.area > 0


def areas(nodes: Points, layout: Layout) -> Reals:
    contacts = Contacts(nodes, layout) if layout.domain.has_walls else None
    gross = gross_areas(nodes, layout, contacts)
    if contacts is None or layout.domain.holes.size == 0:
        return gross
    return gross - areas_of_free_holes(contacts, hosts_of(contacts))


def areas_of_free_holes(contacts: Contacts, hosts: Indices) -> Reals:
    """By the region around them."""
    walls, rims = contacts.walls, contacts.free_rims
    return contacts.layout.sum_in_regions(hosts, -walls.areas[rims] * walls.is_hole[rims])


def gross_areas(nodes: Points, layout: Layout, contacts: Contacts | None) -> Reals:
    """The area of each region with the free holes in it, by Green's theorem, without any walk.

    Each curve adds a term to the region on its left, and takes it from that on its right. Inside
    walls or a periodic cell, that settles an area up to a multiple of the domain's. That of an
    open region is unknown, and stands as infinite.
    """
    whole = filled = layout.domain.gross_area
    if layout.curve_count == 0:
        return np.full(len(layout.regions), whole)
    if contacts and len(contacts.vertices):
        walls = contacts.walls
        sums = layout.left_minus_right(_terms_by_origins(contacts) + _bulges(nodes, layout))
        sums += contacts.covered(contacts.feet.fans, walls.areas)
        filled += (walls.areas * walls.is_hole)[contacts.touched_rims].sum()
    else:
        terms = _chord_terms(nodes, layout.offsets, layout.ends, layout.anchors, layout.domain)
        sums = layout.left_minus_right(terms + _bulges(nodes, layout))
    if len(layout.open_regions):  # no region of a shared network nearly fills the domain
        if np.isfinite(whole):
            sums -= np.rint(sums / whole - 0.25) * whole
        sums[layout.is_open[:-1]] = np.inf
    elif np.isfinite(whole):
        sums -= np.rint(sums / whole) * whole
        for _ in range(round((filled - sums.sum()) / whole)):
            sums[sums.argmin()] += whole
    return sums


def _bulges(nodes: Points, layout: Layout) -> Reals:
    """The area between each curve and its chord."""
    if layout.element_degree > 1:
        return elements.bulges(nodes, layout)
    bulges = np.empty(layout.curve_count)
    native().bulges(len(bulges), pointer(layout.offsets), pointer(nodes), pointer(bulges))
    return bulges


def _chord_terms(
    nodes: Points, offsets: Indices, ends: Indices, anchors: Indices, domain: Domain
) -> Reals:
    """½∫ u × du on each curve's chord, or what stands for that on a torus."""
    if not domain.periodic:
        return cross(nodes[offsets[:-1]] - nodes[0], nodes[offsets[1:] - 1] - nodes[0]) / 2
    terms = np.empty(len(ends))
    arrays = (offsets, ends, anchors, nodes, domain.periods, terms)
    native().chord_terms(len(terms), *map(pointer, arrays))
    return terms


def _terms_by_origins(contacts: Contacts) -> Reals:
    """Those of the chords, each led on from a wall to its rim's origin, as if all met there."""
    layout, vertices = contacts.layout, np.arange(len(contacts.layout.hold))
    spokes = np.zeros(len(vertices), complex)
    spokes[contacts.vertices] = contacts.feet.spokes
    vertices[contacts.vertices] = contacts.first_on_rim
    points, led = contacts.nodes[layout.end_nodes], layout.meeting(layout.wall != NO_WALL)
    first, last = spokes[layout.ends[led]].T
    chords = points[led, 1] - points[led, 0]
    points[led, 0] -= first
    points[led, 1] -= last
    starts, ends = layout.ends_by_vertex
    offsets, anchors = np.arange(0, points.size + 1, 2), ends[starts[:-1]]
    terms = _chord_terms(points.ravel(), offsets, vertices[layout.ends], anchors, layout.domain)
    terms[led] += (cross(first, chords) + cross(last, first + chords)) / 2
    return terms


def outlines(nodes: Points, layout: Layout, behind: bool = False) -> list[Outline]:
    """Walk along both sides of every curve, turning as far left as possible at each vertex.

    Walks follow the walls too, but not around free holes. Along a smooth wall they keep its area,
    or else stay `behind` it.
    """
    curve_count, directions = layout.curve_count, end_directions(nodes, layout)
    if layout.domain.walled or len(layout.on_walls):
        nodes, layout, directions = _with_walls(nodes, layout, behind)
    paths = np.split(nodes, layout.offsets[1:-1]) if layout.curve_count else []
    vertices = layout.ends.ravel()
    order = np.lexsort((np.angle(directions), vertices))
    starts = offsets_of(np.bincount(vertices))
    clockwise = np.roll(order, 1)
    clockwise[starts[:-1]] = order[starts[1:] - 1]
    following = np.empty_like(order)
    following[order ^ 1] = clockwise

    unwalked = dict(enumerate(following.tolist()))
    walks = []
    for end in range(len(vertices)):
        walk = []
        while end in unwalked:
            walk.append(end)
            end = unwalked.pop(end)
        is_beyond_walls = all(end % 2 and end >= 2 * curve_count for end in walk)
        if not is_beyond_walls:
            walks.append(walk)
    return _traced(walks, paths, layout.domain, curve_count)


def _with_walls(nodes: Points, layout: Layout, behind: bool) -> tuple[Points, Layout, Points]:
    """With the stretches as curves; and all ends' directions, which are exact on a smooth wall."""
    contacts, first_end = Contacts(nodes, layout), 2 * layout.curve_count
    walls, stretches = contacts.walls, contacts.stretches()
    outer = contacts.free_rims[contacts.free_rims < walls.first_hole]
    stretches = stretches.extended(Stretches.of_whole_rims(walls, outer, OUTSIDE + 0 * outer))
    nodes, layout = with_stretches(nodes, layout, stretches, OUTSIDE, behind=behind)
    directions, tangents = end_directions(nodes, layout), contacts.feet.tangents
    smooth = np.flatnonzero(~walls.is_straight[contacts.feet.walls])
    directions[first_end + 2 * smooth] = tangents[smooth]
    directions[first_end + 2 * smooth + 1] = -tangents[contacts.following[smooth]]
    return nodes, layout, directions


def _traced(
    walks: list[list[int]], paths: list[Points], domain: Domain, curve_count: int
) -> list[Outline]:
    """All at once, since one region may have thousands of islands."""
    if not walks:
        return []
    pieces = [paths[end // 2][:: -1 if end % 2 else 1] for walk in walks for end in walk]
    points, counts = np.concatenate(pieces), np.array([len(piece) for piece in pieces])
    joints, firsts = offsets_of(counts), offsets_of([len(walk) for walk in walks])
    starts, stops = joints[firsts[:-1]], joints[firsts[1:]]
    if domain.periodic:
        gaps = domain.to_lattice(points[joints[:-1] - 1] - points[joints[:-1]])
        periods = np.cumsum(np.rint(gaps))
        periods -= np.repeat(periods[firsts[:-1]], np.diff(firsts))
        points += np.repeat(domain.from_lattice(periods), counts)
    spokes = points - np.repeat(points[starts], stops - starts)
    areas = np.add.reduceat(cross(spokes, np.roll(spokes, -1)), starts) / 2
    areas[np.abs(areas) < 1e-13 * np.maximum.reduceat(np.abs(spokes), starts) ** 2] = 0
    wraps, found = domain.whole_periods(spokes[stops - 1]).tolist(), []
    for walk, start, stop, wrap, area in zip(walks, starts, stops, wraps, areas.tolist()):
        # Around a tree the area is zero but for round-off, which must not make it a region.
        is_tree = not domain.periodic and {end ^ 1 for end in walk} == set(walk)
        departures = [end for end in walk if end < 2 * curve_count]
        found.append(Outline(points[start:stop], departures, wrap, 0.0 if is_tree else area))
    return found


def holds_any(rim: Outline, points: Points, domain: Domain) -> bool:
    """Whether it may surround one of these points, or an image of one."""
    centre = rim.points.mean()
    reach = np.abs(rim.points - centre).max()
    if domain.periodic and reach > 0.25 * domain.width:
        return len(points) > 0
    spokes = domain.shortest(points - centre)
    rays = rim.points - centre - spokes[np.abs(spokes) < reach, None]
    return bool((np.angle(rays[:, 1:] * rays[:, :-1].conj()).sum(axis=1) > 0.5).any())


def with_regions(nodes: Points, layout: Layout) -> Layout:
    """The layout with its regions found and numbered from 1."""
    # An island that grazes a smooth wall must not reach beyond the wall's polygon.
    found = outlines(nodes, layout, behind=True)
    owners = owners_of(found, layout.domain)
    labels: dict[int, int] = {} if layout.domain.periodic else {OUTSIDE: OUTSIDE}
    unbounded = len(labels)
    sides = np.full(2 * layout.curve_count, OUTSIDE)
    for outline, owner in zip(found, owners):
        sides[outline.departures] = labels.setdefault(owner, len(labels) - unbounded + 1)
    regions = np.arange(1, len(labels) - unbounded + 1)
    return replace(layout, sides=sides.reshape(-1, 2), regions=regions)


def renumbered(layout: Layout, numbers: dict[int, int], unused: int = 1) -> Layout:
    """Give regions the numbers that a file has for them. Keys are 2·curve + (0 left, 1 right).

    Any other region gets a number above these, and at least `unused`.
    """
    labels = {OUTSIDE: OUTSIDE}
    taken = set()
    for side, number in numbers.items():
        found = int(layout.sides.flat[side])
        if found not in labels and number not in taken and 0 <= number < 10_000_000:
            labels[found] = number
            taken.add(number)
    unnumbered = [found for found in layout.regions.tolist() if found not in labels]
    labels |= {
        found: k for k, found in enumerate(unnumbered, max(max(taken, default=0) + 1, unused))
    }
    relabel = np.vectorize(labels.__getitem__, otypes=[np.int64])
    return replace(layout, sides=relabel(layout.sides), regions=np.sort(relabel(layout.regions)))


def owners_of(found: list[Outline], domain: Domain) -> list[int]:
    """For each outline, the one that stands for its region, or OUTSIDE.

    An island's shore, or one edge of a band around the torus, casts a ray from its foremost point
    to see what it faces. All rays run the same way, so a chain of them ends at the region's rim.
    """
    rays = _Rays(found, domain)
    faces = {
        k: rays.first_hit(outline)
        for k, outline in enumerate(found)
        if not outline.encloses and not rays.is_rim(outline)
    }
    owners = []
    for owner in range(len(found)):
        seen = set()
        while owner in faces and owner not in seen:
            seen.add(owner)
            owner = faces[owner]
        # Islands that only see each other, around the torus, lie in the background.
        owners.append(OUTSIDE if owner in seen else owner)
    return owners


class _Rays:
    """Rays along the real axis of a frame: the plane itself, or the lattice of a periodic cell."""

    def __init__(self, found: list[Outline], domain: Domain) -> None:
        self.domain = domain
        self.turn = 1 + 0j
        self.ahead = 1 + 0j
        wraps = [outline.wrap for outline in found if outline.wrap != 0]
        if wraps:
            self.turn = 1 if abs(self.frame(wraps[0]).imag) > 0.5 else 1j
            across = 1j * self.frame(wraps[0])
            self.ahead = across * np.sign(across.real)
        self.starts = self.frame(np.concatenate([outline.points[:-1] for outline in found]))
        self.stops = self.frame(np.concatenate([outline.points[1:] for outline in found]))
        self.outline = np.repeat(np.arange(len(found)), [len(o.points) - 1 for o in found])
        self.heights = self.starts.imag % 1 if domain.periodic else self.starts.imag
        self.by_height = np.argsort(self.heights)
        self.heights = self.heights[self.by_height]
        self.reach = 1.01 * (self.stops - self.starts).imag.max() + 1e-12 * abs(self.heights).max()

    def near(self, height: float) -> Indices:
        """The cells that a ray at this height may meet."""
        levels = height % 1 + np.arange(-1, 2) if self.domain.periodic else np.array([height])
        spans = self.heights.searchsorted(levels[:, None] + [-self.reach, self.reach])
        return np.unique(np.concatenate([self.by_height[low:high] for low, high in spans]))

    def frame(self, points: Any) -> Any:
        return self.turn * (self.domain.to_lattice(points) if self.domain.periodic else points)

    def is_rim(self, outline: Outline) -> bool:
        return bool(outline.wrap != 0 and self.frame(outline.wrap).imag > 0)

    def first_hit(self, outline: Outline) -> int:
        points = self.frame(outline.points)
        # The nudge keeps the ray clear of its own outline, and of nodes at the same height.
        nudge = np.abs(points - points[0]).max() * (1e-8 + 1e-10j)
        origin = points[dot(points, self.ahead).argmax()] + nudge
        cells = self.near(origin.imag)
        start, step = self.starts[cells] - origin, self.stops[cells] - self.starts[cells]
        if self.domain.periodic:
            start -= 1j * np.ceil(start.imag)
        facing = np.flatnonzero((start.imag <= 0) & (start.imag + step.imag > 0))
        distance = cross(start[facing], step[facing]) / step[facing].imag
        if self.domain.periodic:
            distance %= 1
        distance[distance < 0] = np.inf
        if not (distance < np.inf).any():
            return OUTSIDE
        return int(self.outline[cells[facing[distance.argmin()]]])
