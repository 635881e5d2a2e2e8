"""Cut curves where they cross, so that they meet only at vertices and stay inside the walls."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..geometry.layout import Hold
from ..geometry.proximity import Crossings
from ..geometry.walls import NO_RIM
from ..state.network import NetworkState
from ..support.arrays import Indices, cross
from ..support.randomness import stream
from .editor import Curve, Editor

RESOLVED = 1e-11  # of the coordinates: a shorter cell has no direction to speak of
CROWDED = 1e-3  # of a cell


class _Cut(NamedTuple):
    cell: int  # counted along its curve
    share: float
    vertex: int
    point: complex
    crowded: float = 0.0  # the share of the cell within which a node gives way to it


def in_general_position(network: NetworkState, found: Crossings) -> bool:
    """Whether no two curves cross at a node, at another crossing, or in parallel cells."""
    nodes, inner = network.nodes, found.cells[~found.on_walls]
    steps = nodes[inner + 1] - nodes[inner]
    if (np.abs(cross(*steps.T)) < 1e-7 * np.abs(steps).prod(axis=1)).any():
        return False
    cells, shares = inner.ravel(), found.shares[~found.on_walls].ravel()
    order = np.lexsort((shares, cells))
    cells, shares = cells[order], shares[order]
    gaps = np.minimum(shares, 1 - shares)
    gaps[1:] = np.where(cells[1:] == cells[:-1], np.minimum(gaps[1:], np.diff(shares)), gaps[1:])
    least = RESOLVED * np.abs(nodes[cells]).max(initial=0)
    return bool((gaps * np.abs(nodes[cells + 1] - nodes[cells]) > least).all())


def perturbed(network: NetworkState, curves: np.ndarray, share: float) -> NetworkState:
    """With these curves' nodes moved at random, by about this share of their cells.

    An end on a straight wall moves towards its middle, since two may have run into one corner.
    """
    layout, nodes, walls = network.layout, network.nodes.copy(), network.layout.domain.walls
    rng = stream("trial")
    for curve in np.unique(curves):
        inner = slice(layout.offsets[curve] + 1, layout.offsets[curve + 1] - 1)
        size = share * network.curve_lengths[curve] / layout.cells[curve]
        nodes[inner] += size * np.exp(2j * np.pi * rng.random(layout.cells[curve] - 1))
        for vertex in layout.ends[curve][layout.hold[layout.ends[curve]] == Hold.SLIDING]:
            wall, ends = layout.wall[vertex], layout.end_nodes[layout.ends == vertex]
            if walls.is_straight[wall]:
                way = min(size, share * walls.lengths[wall]) * rng.random()
                way *= np.sign(0.5 - walls.along(wall, nodes[ends[0]]))
                nodes[ends] += way * walls.directions[wall]
    return network.rebuilt(nodes, layout)


def cut(editor: Editor, found: Crossings, curves: Indices, crowded: float = CROWDED) -> list[int]:
    """Returns the pieces. `curves` has the curve of each crossing cell, and -1 for a wall.

    What lies beyond the walls goes, and so do nodes within `crowded` cells of a new end there.
    """
    nodes, inner = editor.network.nodes, ~found.on_walls
    editor.load(curves[curves >= 0])
    cuts: dict[int, list[_Cut]] = defaultdict(list)
    cells = found.cells - editor.layout.offsets[curves]
    starts = nodes[found.cells[inner]]
    points = starts + found.shares[inner] * (nodes[found.cells[inner] + 1] - starts)
    rows = (each.tolist() for each in (curves[inner], cells[inner], found.shares[inner], points))
    for crossing in zip(*rows):
        vertex = editor.add_vertex()
        for curve, cell, share, point in zip(*crossing):
            cuts[curve].append(_Cut(cell, share, vertex, point))
    leaves: dict[int, bool] = {}  # by the new vertex on a wall: whether the curve goes out there
    if not inner.all():
        walls, outer = editor.domain.walls, found.on_walls
        feet = walls.feet_on_rims(walls.rim[-1 - found.cells[outer, 1]], found.points(nodes)[outer])
        columns = (curves[outer, 0], cells[outer, 0], found.shares[outer], feet.walls, feet.points)
        for curve, cell, (share, way), wall, point in zip(*(each.tolist() for each in columns)):
            vertex = editor.add_vertex(Hold.SLIDING, wall)
            cuts[curve].append(_Cut(cell, share, vertex, point, crowded))
            leaves[vertex] = way > 0
    pieces = [piece for curve in sorted(cuts) for piece in _pieces(editor, curve, cuts[curve])]
    if leaves:
        _remove_beyond_walls(editor, [k for k in pieces if _is_beyond(editor, k, leaves)])
    return pieces


def _pieces(editor: Editor, index: int, cuts: list[_Cut]) -> list[int]:
    """Replace a curve by its pieces. The one with most nodes goes on under its id."""
    curve, pieces = editor.curve(index), []
    points = curve.points
    first = _Cut(0, 0.0, curve.ends[0], points[0])
    last = _Cut(len(points) - 2, 1.0, curve.ends[1], points[-1])
    for a, b in pairwise([first, *sorted(cuts, key=lambda cut: cut[:3]), last]):
        start = a.cell + 1 + (a.share > 1 - a.crowded)
        stop = b.cell + 1 - (b.share < b.crowded)
        line, ends = [a.point, *points[start:stop], b.point], [a.vertex, b.vertex]
        pieces.append(Curve(line, ends, list(curve.sides), curve.id, dict(curve.values)))
    for piece in sorted(pieces, key=lambda piece: len(piece.points))[:-1]:
        piece.id = editor.new_id()
    editor.remove_curve(index)
    return [editor.add_curve(piece) for piece in pieces]


def _remove_beyond_walls(editor: Editor, curves: list[int]) -> None:
    """These curves, and all that hang on them out there."""
    pending = list(curves)
    while pending:
        if editor.is_alive(index := pending.pop()):
            editor.remove_curve(index)
            for vertex in editor.curve(index).ends:
                if editor.rim(vertex) == NO_RIM:
                    pending += [end // 2 for end in editor.ends_at(vertex)]


def _is_beyond(editor: Editor, index: int, leaves: dict[int, bool]) -> bool:
    start, finish = editor.curve(index).ends
    return leaves.get(start, False) or not leaves.get(finish, True) or _hugs_wall(editor, index)


def _hugs_wall(editor: Editor, index: int) -> bool:
    """As the stub does from an end on a wall to where its first cell leaves the domain."""
    curve = editor.curve(index)
    rim, other = map(editor.rim, curve.ends)
    if len(curve.points) > 2 or rim != other or rim == NO_RIM:
        return False
    walls, middle = editor.domain.walls, sum(curve.points) / 2
    return bool(abs(walls.feet_on_rims(rim, middle).points[0] - middle) < 4 * walls.slack[rim])
