"""Decide from the geometry which ends meet, which are pinned, and which slide on a wall."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, quoted, warn
from ..support.arrays import Indices, Mask, Points, Reals, dot, place
from .domain import Domain
from .layout import Hold
from .proximity import overlapping
from .walls import NO_RIM, NO_WALL

COINCIDENT = 1e-9  # of the network's size
NEARLY = 0.03  # of the shorter curve's length
SHARP_TURN = np.radians(75)


@dataclass
class Vertices:
    of_end: Indices
    position: Points
    hold: Indices
    wall: Indices


def extent(points: Points) -> float:
    """The diameter of the circle around the points' mean. It depends on no choice of axes."""
    return 2 * float(np.abs(points - points.mean()).max()) if len(points) else 0.0


def join(
    curves: list[Points], names: Sequence[str], domain: Domain, pins: Points, snap: float | None
) -> Vertices:
    """Find the vertices, and move the curves' ends exactly onto them."""
    everything = np.concatenate(curves)
    size = extent(everything)
    round_off = COINCIDENT * size + 8 * float(np.spacing(np.abs(everything).max()))
    tolerance = max(round_off, snap or 0.0)
    ends = np.array([(curve[0], curve[-1]) for curve in curves]).ravel()

    vertices = _clusters(ends, domain, tolerance)
    if domain.has_walls:
        attach_to_walls(vertices, domain, tolerance)
    for pin in pins:
        gaps = domain.shortest(pin - vertices.position)
        nearest = np.abs(gaps).argmin()
        if abs(gaps[nearest]) > tolerance:
            raise InputError(
                f"the pin at {place(pin)} is at no curve's end; "
                f"the nearest end is at {place(vertices.position[nearest])}"
            )
        vertices.hold[nearest] = Hold.PINNED
    loose = ((np.bincount(vertices.of_end) == 1) & (vertices.hold == Hold.FREE))[vertices.of_end]
    vertices.hold[vertices.of_end[loose]] = Hold.PINNED
    loose &= ~_in_holes(ends, domain)  # where they will be cut off
    if snap != 0 and loose.any():
        lengths = np.array([np.abs(np.diff(curve)).sum() for curve in curves])
        nearby = NEARLY * np.minimum(np.repeat(lengths, 2), size)
        onward = np.array([_next_step(c) for curve in curves for c in (curve[::-1], curve)])
        _report_near_misses(ends, loose, nearby, onward * loose, names, domain, refuse=snap is None)
        _warn_of_tees(ends, loose, nearby, curves, names)

    targets = vertices.position[vertices.of_end]
    targets = targets + domain.whole_periods(ends - targets)
    for k, (start, finish) in enumerate(targets.reshape(-1, 2)):
        curves[k] = _with_ends(curves[k], start, finish, names[k], snap)
    outside = Domain(outer=domain.outer).outside(np.concatenate(curves), tolerance)
    if outside.any():
        node = int(outside.argmax())
        curve = int(np.searchsorted(np.cumsum([len(c) for c in curves]), node, side="right"))
        point = place(np.concatenate(curves)[node])
        raise InputError(f"curve {quoted(names[curve])} lies outside the walls at {point}")
    return vertices


def _in_holes(points: Points, domain: Domain) -> Mask:
    if domain.holes.size == 0:
        return np.zeros(len(points), bool)
    return domain.walls.rims_beyond(points) >= domain.walls.first_hole


def _clusters(ends: Points, domain: Domain, tolerance: float) -> Vertices:
    first, second = overlapping(ends, np.full(len(ends), tolerance * (0.5 + 0.5j)), domain)
    close = np.abs(domain.shortest(ends[first] - ends[second])) <= tolerance
    first, second = first[close], second[close]
    leader = np.arange(len(ends))
    while (leader[first] != leader[second]).any():
        lowest = np.minimum(leader[first], leader[second])
        np.minimum.at(leader, first, lowest)
        np.minimum.at(leader, second, lowest)
        leader = leader[leader]
    leaders, of_end = np.unique(leader, return_inverse=True)
    spread = np.zeros(len(leaders), complex)
    np.add.at(spread, of_end, domain.shortest(ends - ends[leader]))
    position = ends[leaders] + spread / np.bincount(of_end)
    return Vertices(
        of_end, position, np.full(len(leaders), Hold.FREE), np.full(len(leaders), NO_WALL)
    )


def attach_to_walls(
    vertices: Vertices, domain: Domain, tolerance: float, touching: Mask | None = None
) -> None:
    """Put vertices on their walls: these, or by default all that are within the tolerance."""
    walls = domain.walls
    reach = tolerance if touching is None else np.where(touching, np.inf, 0)
    rims = walls.nearest_rims(vertices.position, reach)
    chosen = np.flatnonzero(rims != NO_RIM if touching is None else touching)
    wall, feet, *_ = walls.feet_on_rims(rims[chosen], vertices.position[chosen])
    corner = np.where(walls.along(wall, feet) > 0.5, walls.following[wall], wall)
    to_corner = walls.to_corner(corner, feet)
    cornered = walls.is_straight[wall] & (np.abs(to_corner) <= tolerance)
    corners = walls.corners[corner] + domain.whole_periods(feet - walls.corners[corner])
    vertices.position[chosen] = np.where(cornered, corners, feet)
    vertices.wall[chosen] = np.where(cornered, corner, wall)
    vertices.hold[chosen] = np.where(cornered, Hold.CORNER, Hold.SLIDING)


def _with_ends(
    curve: Points, start: complex, finish: complex, name: str, snap: float | None
) -> Points:
    if start == curve[0] and finish == curve[-1]:
        return curve
    # Points that a moved end has overtaken would fold the curve back on itself.
    first, last = 1, len(curve) - 1
    while first < last and abs(curve[first] - curve[0]) <= 1.5 * abs(start - curve[0]):
        first += 1
    while first < last and abs(curve[last - 1] - curve[-1]) <= 1.5 * abs(finish - curve[-1]):
        last -= 1
    moved = np.concatenate([[start], curve[first:last], [finish]])
    if start == finish and np.abs(moved - start).max() <= (snap or 0.0):
        raise InputError(
            f"curve {quoted(name)} is so short that joining ends shrinks it to a point; "
            "remove it, or use a smaller --snap"
        )
    return moved


def _next_step(curve: Points) -> complex:
    """The cell that would follow the last, turning as that did; 0 if there is no pattern."""
    if len(curve) < 5:
        return 0j
    before, last = np.diff(curve[-3:])
    turn = np.exp(1j * (np.angle(last) - np.angle(before)))
    return complex(last * turn) if turn.real > np.cos(SHARP_TURN) else 0j


def _report_near_misses(
    ends: Points,
    loose: Mask,
    nearby: Reals,
    onward: Points,
    names: Sequence[str],
    domain: Domain,
    refuse: bool,
) -> None:
    reach = np.maximum(nearby / 2, 1.5 * np.abs(onward))
    pairs = np.array(overlapping(ends, reach * (1 + 1j), domain))
    first, second = np.hstack([pairs, pairs[::-1]])
    between = domain.shortest(ends[second] - ends[first])
    gaps, step = np.abs(between), onward[first]
    # `linspace(…, endpoint=False)` leaves a curve one point short of an end, or of a junction.
    one_short = (np.abs(between - step) < np.abs(step) / 2) | (
        np.abs(between + onward[second] - step) < np.abs(step) / 10
    )
    missed = loose[first] & (one_short | (gaps < np.minimum(nearby[first], nearby[second])))
    misses = [
        (gap, end, f"an end of curve {quoted(names[other // 2])}")
        for gap, end, other in zip(gaps[missed], first[missed], second[missed])
    ]
    if domain.has_walls:
        rims = domain.walls.nearest_rims(ends, nearby * loose)
        near = np.flatnonzero(loose & (rims != NO_RIM))
        gaps = np.abs(domain.walls.feet_on_rims(rims[near], ends[near]).points - ends[near])
        misses += [
            (gap, end, "a wall or a hole" if domain.holes.size else "a wall")
            for gap, end in zip(gaps, near)
        ]
    if not misses:
        return
    gap, end, other = max(misses)
    message = (
        f"the end of curve {quoted(names[end // 2])} at {place(ends[end])} misses {other} by "
        f"{gap:.3g}; use --snap {1.1 * gap:.2g} to join them, or --snap 0 to pin loose ends as "
        "they are"
    )
    if refuse:
        raise InputError(message)
    warn(message)


def _warn_of_tees(
    ends: Points, loose: Mask, nearby: Reals, curves: list[Points], names: Sequence[str]
) -> None:
    starts = np.concatenate([curve[:-1] for curve in curves])
    steps = np.concatenate([np.diff(curve) for curve in curves])
    owner = np.repeat(np.arange(len(curves)), [len(curve) - 1 for curve in curves])
    affordable = max(10, 20_000_000 // len(starts))
    for end in np.flatnonzero(loose)[:affordable]:
        along = np.clip(dot(ends[end] - starts, steps) / dot(steps, steps), 0, 1)
        gaps = np.where(owner == end // 2, np.inf, np.abs(starts + along * steps - ends[end]))
        if gaps.min() < nearby[end] / 3:
            warn(
                f"the end of curve {quoted(names[end // 2])} at {place(ends[end])} touches curve "
                f"{quoted(names[owner[gaps.argmin()]])}, but only ends form junctions, so it is "
                "pinned; cut the other curve there to join them"
            )
            return
