"""How a crowded vertex comes apart: the neighbours that release most energy leave together."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ..geometry.layout import OUTSIDE, Hold
from ..geometry.walls import NO_WALL, Feet, Walls
from ..material.coefficients import COEFFICIENTS
from ..support.arrays import dot
from .editor import Curve, Editor, End
from .new_boundaries import BoundaryLaws
from .pulls import Directional, anisotropy_at, pull, pulls_of_wall

SHORT = 0.2  # of the spacing: no new curve starts longer, and a region with such sides goes
LEAST_GAIN = 1e-3  # of the tension: a junction in balance stays, whatever round-off says
LEAST_GAIN_AT_PIN = 0.1  # there it can stay in balance for long, and the mesh's error would tip it
SHORT_TURN = 0.1  # radians: a stretch of wall that turns by more is not short
NEW_CELLS = 3


class Split(NamedTuple):
    gain: float  # energy released for each unit of length between the two vertices
    direction: complex
    group: list[End]  # the ends that leave, anticlockwise
    wall: int = NO_WALL  # along which the vertices part, with no curve between them
    opens: bool = False  # the two regions that meet are one crystal, so no curve parts them


def short_on_walls(walls: Walls, feet: Feet, spacing: Any) -> Any:
    """The length below which a stretch of wall counts as short there."""
    return np.minimum(SHORT * spacing, SHORT_TURN / np.maximum(walls.sharpness(feet), 1e-300))


def pairs_that_may_meet(editor: Editor, vertex: int) -> Iterator[tuple[int, int]]:
    ends = editor.ends_at(vertex)
    return permutations({region for end in ends for region in editor.curve(end // 2).sides}, 2)


def best_split(
    editor: Editor, laws: BoundaryLaws, vertex: int, just_merged: Sequence[set[End]] = ()
) -> Split | None:
    """None where no group of ends gains by leaving."""
    forward = editor.wall_direction(vertex)
    ring = _ring(editor, vertex, forward)
    rows = [editor.curve(end // 2).values for end in ring]
    means = {
        key: sum([row[key] for row in rows]) / len(rows) for key in ("tension", "anisotropy_angle")
    }
    tension = means["tension"]
    splits = (
        s
        for s in _splits(editor, laws, vertex, ring, means, forward)
        if set(s.group) not in just_merged
    )
    best = max(splits, key=lambda split: round(split.gain / tension, 9), default=None)
    least = LEAST_GAIN_AT_PIN if editor.hold[vertex] == Hold.PINNED else LEAST_GAIN
    return best if best and best.gain > least * tension else None


def split(editor: Editor, laws: BoundaryLaws, vertex: int, how: Split) -> int:
    """Let the group leave for a new vertex, which is returned."""
    ends = list(editor.ends_at(vertex))
    rest = [end for end in ends if end not in how.group]
    along_wall = how.wall != NO_WALL
    both_move = editor.hold[vertex] == (Hold.SLIDING if along_wall else Hold.FREE)
    span = how.direction * _first_length(editor, ends, how.gain * (4 if both_move else 1))
    recoil = -span / 2 if both_move else 0j
    if along_wall:
        recoil, span = _kept_on_wall(editor, vertex, how.wall, recoil, span)
    start = editor.position(vertex) + recoil
    new = editor.add_vertex(Hold.SLIDING if along_wall else Hold.FREE, how.wall)
    editor.move_ends(how.group, new, span + recoil)
    editor.move_ends(rest, vertex, recoil)
    sides = [editor.left(how.group[-1]), editor.right(how.group[0])]
    if how.opens:
        editor.merge_regions(*sides)
    elif not along_wall:
        # Where forces are differences of the grains' energies, this is the right difference.
        odd = {}
        for key in (key for key, coefficient in COEFFICIENTS.items() if coefficient.odd):
            ahead, behind = (sum(editor.value(e, key) for e in part) for part in (how.group, rest))
            odd[key] = (ahead - behind) / 2 if both_move else ahead
        row = laws.newborn(sides, [editor.curve(end // 2).values for end in ends], odd)
        points = [start + span * k / NEW_CELLS for k in range(NEW_CELLS + 1)]
        editor.add_curve(
            Curve(points, [vertex, new], sides, editor.new_id(), row | {"peak": abs(span)})
        )
    return new


def _kept_on_wall(
    editor: Editor, vertex: int, wall: int, recoil: complex, span: complex
) -> tuple[complex, complex]:
    """Both vertices follow the wall, and neither passes a corner."""
    walls, position = editor.domain.walls, editor.position(vertex)
    share = min(short_on_walls(walls, walls.feet(wall, position), np.inf).item() / abs(span), 1)
    targets = position + share * np.array([recoil, recoil + span])
    if walls.is_straight[wall]:
        along = np.clip(walls.along(wall, targets), 0, 1) - walls.along(wall, position)
        behind, ahead = (along * walls.lengths[wall] * walls.directions[wall]).tolist()
    else:
        behind, ahead = (walls.feet([wall, wall], targets).points - position).tolist()
    return behind, ahead - behind


def _first_length(editor: Editor, ends: list[End], gain: float) -> float:
    """Short enough that the curves, which bend as they are dragged, leave some of the gain."""
    curves = [editor.curve(end // 2) for end in ends]
    reaches = [min(curve.length, curve.values["spacing"]) for curve in curves]
    stiffness = sum(curve.values["tension"] / reach for curve, reach in zip(curves, reaches))
    spacing = min(curve.values["spacing"] for curve in curves)
    return editor.fineness * min(SHORT * spacing, 0.4 * min(reaches), gain / stiffness)


def _splits(
    editor: Editor,
    laws: BoundaryLaws,
    vertex: int,
    ring: list[End],
    means: dict[str, float],
    forward: complex | None,
) -> Iterator[Split]:
    """`forward` is the direction of the vertex's wall."""
    pulls = [pull(editor, end) for end in ring]
    count, total, hold = len(ring), sum(pulls), editor.hold[vertex]
    on_wall, free = editor.wall[vertex] != NO_WALL, hold == Hold.FREE
    if forward and hold != Hold.PINNED:
        yield from _splits_along_walls(editor, vertex, ring, pulls, forward)
    inward = 1j * forward if forward and hold == Hold.SLIDING else None
    anisotropy = anisotropy_at(editor, editor.position(vertex))
    for first in range(count):
        # At a free vertex a group leaves just as the rest does, so the last end can always stay.
        if free:
            largest = min(count - 2, count - 1 - first)
        else:
            largest = count - first if on_wall else count
        for size in range(2, largest + 1):
            if size == count and not on_wall and _widest_gap(pulls) != first:
                continue  # all leave a pin, and the new curve lies in the gap that they leave open
            group = (ring + ring)[first : first + size]
            drive = sum((pulls + pulls)[first : first + size]) - (total / 2 if free else 0)
            sides = editor.left(group[-1]), editor.right(group[0])
            opens = bool(laws.governed) and _is_one_crystal(editor, sides, ring)
            if size == 2 and sides[0] == sides[1] and editor.is_on_hole(vertex):
                opens = True  # they leave it as one curve
            new = means | {"tension": 0.0} if opens else means | laws.between(*sides)
            gain, direction = _best_way(anisotropy, drive, new, inward)
            if hold != Hold.CORNER or _leads_inside(editor, vertex, direction):
                yield Split(gain, direction, group, opens=opens)


def _leads_inside(editor: Editor, vertex: int, direction: complex) -> bool:
    """Tell whether `direction` points into the domain from the corner at `vertex`."""
    walls, wall = editor.domain.walls, editor.wall[vertex]
    ahead, back = walls.directions[wall], -walls.directions[walls.preceding[wall]]
    return cmath.phase(direction / ahead) % math.tau < cmath.phase(back / ahead) % math.tau


def _splits_along_walls(
    editor: Editor, vertex: int, ring: list[End], pulls: list[complex], forward: complex
) -> Iterator[Split]:
    """On a wall, the rest recoils. In a corner it stays, and a group may take either wall.

    They have to gain with the wall tensions in full, or a grain that shuns the wall would return to
    it; and also as a step cuts them, or they would only meet again.
    """
    walls, ahead = editor.domain.walls, editor.wall[vertex]
    behind = walls.preceding.item(ahead)
    backward = -walls.directions.item(behind)
    for size in range(1, len(ring)):
        front, back = ring[:size], ring[size:]
        on_front, on_back = (
            pulls_of_wall(editor, front, forward),
            pulls_of_wall(editor, back, forward),
        )
        leading, trailing = dot(sum(pulls[:size]), forward), sum(pulls[size:])
        if editor.hold[vertex] == Hold.CORNER:
            yield Split(leading + min(on_front), forward, front, ahead)
            yield Split(dot(trailing, backward) - max(on_back), backward, back, behind)
        else:
            of_wall = min(one - other for one, other in zip(on_front, on_back))
            yield Split((leading - dot(trailing, forward) + of_wall) / 2, forward, front, ahead)


def _best_way(
    anisotropy: Directional | None, drive: complex, new: dict[str, float], inward: complex | None
) -> tuple[float, complex]:
    """The gain and the direction of a new boundary with these values; from a wall, `inward`."""
    tension = new["tension"]
    if inward:
        factor = anisotropy.along(inward, new["anisotropy_angle"]) if anisotropy else 1
        return dot(drive, inward) - tension * factor, inward
    if anisotropy:
        return anisotropy.best_way(drive, tension, new["anisotropy_angle"])
    return abs(drive) - tension, drive / (abs(drive) or 1)


def _is_one_crystal(editor: Editor, sides: tuple[int, int], ring: list[End]) -> bool:
    """Open curves have the outside on both sides, and it is no crystal to them."""
    one, other = map(editor.founder, sides)
    return one == other and (one != OUTSIDE or all(editor.left(e) != editor.right(e) for e in ring))


def _widest_gap(pulls: list[complex]) -> int:
    """The end that follows the widest angle."""
    return max(range(len(pulls)), key=lambda k: cmath.phase(pulls[k] / pulls[k - 1]) % math.tau)


def _ring(editor: Editor, vertex: int, forward: complex | None) -> list[End]:
    """The ends at a vertex, anticlockwise; on a wall, starting from the wall's own direction.

    Around a fresh collapse, directions can mislead. The regions between the ends cannot, so they
    decide wherever they tell ends apart.
    """
    on_wall, zero = bool(forward), forward * cmath.exp(-0.3j) if forward else 1
    waiting = sorted(
        editor.ends_at(vertex), key=lambda e: cmath.phase(-editor.first_cell(e) / zero)
    )
    left, right = ({end: editor.left(end ^ side) for end in waiting} for side in (0, 1))
    first = next((e for e in waiting if on_wall and right[e] not in left.values()), waiting[0])
    ring = [first]
    waiting.remove(first)
    while waiting:
        ring.append(next((end for end in waiting if right[end] == left[ring[-1]]), waiting[0]))
        waiting.remove(ring[-1])
    return ring
