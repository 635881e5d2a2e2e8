"""The two moves from which flips, splits and the vanishing of regions are made.

`collapse` shrinks some curves to one vertex. `split_until_stable` then takes that vertex apart
again, in the way that lowers the energy fastest. A flip (T1) collapses one curve; a vanishing
region (T2) all of its own.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ..geometry.layout import Hold
from ..material.coefficients import COEFFICIENTS
from ..state.network import NetworkState
from ..support.arrays import cross, dot
from .editor import Curve, Editor, End, NextIds
from .new_boundaries import BoundaryLaws
from .pulls import pull, pulls_of_wall
from .splits import LEAST_GAIN, best_split, split


def collapse(editor: Editor, curves: list[int], vertices: list[int]) -> int:
    """Remove the curves and merge the vertices into the most firmly held one, which is returned."""
    keeper = max(vertices, key=lambda vertex: editor.hold[vertex])
    origin = editor.position(keeper)
    offsets = {v: editor.domain.shortest_one(editor.position(v) - origin) for v in vertices}
    for curve in curves:
        editor.remove_curve(curve)
    centre = 0j
    if editor.hold[keeper] <= Hold.SLIDING:
        # The curves that stay are dragged to the centre, so the slowest should have least to go.
        # On a hole, which may be far smaller than the curves, only the vertices on it count.
        counted = list(filter(editor.is_on_hole, vertices)) or vertices
        drags = [(1 / editor.value(e, "mobility"), v) for v in counted for e in editor.ends_at(v)]
        centre = sum(drag * offsets[v] for drag, v in drags) / (sum(d for d, _ in drags) or 1)
    if editor.hold[keeper] == Hold.SLIDING:
        walls, feet, *_ = editor.domain.walls.feet_on_rims(editor.rim(keeper), origin + centre)
        editor.wall[keeper], centre = int(walls[0]), complex(feet[0]) - origin
    for vertex, ends in [(vertex, list(editor.ends_at(vertex))) for vertex in vertices]:
        editor.move_ends(ends, keeper, centre - offsets[vertex])
    return keeper


def catch_in_corner(editor: Editor, vertex: int, corner: int) -> None:
    displacement = complex(editor.domain.walls.to_corner(corner, editor.position(vertex)))
    editor.move_ends(editor.ends_at(vertex), vertex, displacement)
    editor.hold[vertex], editor.wall[vertex] = Hold.CORNER, corner


def split_until_stable(
    editor: Editor, laws: BoundaryLaws, vertex: int, just_merged: Sequence[set[End]] = ()
) -> int:
    """Resolve the vertex into stable ones. Returns the number of splits.

    The `just_merged` groups of ends have just come together, and may not part again as they were.
    """
    splits = 0
    pending = [vertex]
    while pending:
        vertex = pending.pop()
        if is_crowded(editor, vertex) and (best := best_split(editor, laws, vertex, just_merged)):
            pending += [vertex, split(editor, laws, vertex, best)]
            splits += 1
        elif editor.hold[vertex] == Hold.CORNER and editor.ends_at(vertex):
            _leave_corner(editor, vertex)
        else:
            join_or_retract(editor, [vertex])
    return splits


def is_crowded(editor: Editor, vertex: int) -> bool:
    return len(editor.ends_at(vertex)) > (3 if editor.hold[vertex] == Hold.FREE else 1)


def crowded_vertices(network: NetworkState) -> np.ndarray:
    layout = network.layout
    return np.flatnonzero(layout.degree > np.where(layout.hold == Hold.FREE, 3, 1))


def unstable_vertex(network: NetworkState) -> int | None:
    """The first vertex that would split, if any."""
    editor = Editor(network, NextIds(0, 0), 0.0)
    laws = BoundaryLaws(editor)
    return next(
        (v for v in crowded_vertices(network).tolist() if best_split(editor, laws, v)), None
    )


def join_or_retract(editor: Editor, vertices: Iterable[int]) -> None:
    """Where two curves are left at a free vertex, make them one. Where one is, it retracts."""
    pending = sorted(vertices)
    while pending:
        ends = editor.ends_at(vertex := pending.pop())
        if len(ends) > 2 or editor.hold[vertex] != Hold.FREE or editor.is_locked(vertex):
            continue
        if len(ends) == 1:
            pending.append(editor.curve(ends[0] // 2).ends[1 - ends[0] % 2])
            editor.remove_curve(ends[0] // 2)
        elif len(ends) == 2 and ends[0] // 2 != ends[1] // 2:
            _join(editor, *ends)


def _leave_corner(editor: Editor, vertex: int) -> None:
    """Go on along whichever wall the curves pull the vertex; at a reflex corner, maybe neither."""
    pulls = [pull(editor, end) for end in editor.ends_at(vertex)]
    corner, walls = editor.wall[vertex], editor.domain.walls
    forward = walls.directions.item(corner)
    _, onward = pulls_of_wall(editor, editor.ends_at(vertex), forward)
    ways = ((1, corner), (-1, walls.preceding.item(corner)))
    cells = [editor.first_cell(end) for end in editor.ends_at(vertex)]
    gains = [
        (sign * (dot(sum(pulls), walls.directions[wall]) + onward), wall)
        for sign, wall in ways
        # Wall tensions may pull it round a reflex corner, where its curve cannot follow.
        if not (onward and any(cross(walls.directions[wall], cell) < 0 for cell in cells))
    ]
    gain, wall = max(gains, default=(0, corner))
    if gain > LEAST_GAIN * abs(pulls[0]):
        editor.hold[vertex], editor.wall[vertex] = Hold.SLIDING, wall
        editor.touched.add(vertex)


def _join(editor: Editor, one: End, other: End) -> None:
    """Make one curve of two: the longer one continued, with coefficients averaged by length."""
    lengths = {end: editor.curve(end // 2).length for end in (one, other)}
    kept, added = sorted(lengths, key=lambda end: -lengths[end])
    first, second = editor.curve(kept // 2), editor.curve(added // 2)
    share = lengths[added] / (lengths[kept] + lengths[added])
    inward, onward = editor.outward(kept ^ 1), editor.outward(added)
    points = inward + [point + (inward[-1] - onward[0]) for point in onward[1:]]
    ends = [first.ends[1 - kept % 2], second.ends[1 - added % 2]]
    direction = 1 if kept % 2 else -1
    values = first.values | {"wetted": first.values["wetted"] or second.values["wetted"]}
    for key, coefficient in COEFFICIENTS.items():
        continued = editor.value(added, key) * (direction if coefficient.odd else 1)
        values[key] += share * (continued - values[key])
    editor.remove_curve(kept // 2)
    editor.remove_curve(added // 2)
    editor.add_curve(Curve(points[::direction], ends[::direction], first.sides, first.id, values))
