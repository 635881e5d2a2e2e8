"""Cut curves where they cross, so that they meet only at vertices and stay inside the walls."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..geometry.domain import Domain
from ..geometry.layout import NO_WALL, Hold
from ..geometry.proximity import Crossings
from ..state.network import NetworkState
from ..support.arrays import cross
from .editor import Curve, Editor

RESOLVED = 1e-11  # of the coordinates: a shorter cell has no direction to speak of


class _Cut(NamedTuple):
    cell: int  # counted along its curve
    share: float
    vertex: int


def in_general_position(network: NetworkState, found: Crossings) -> bool:
    """Whether no crossing is at a node, at another crossing, or between parallel cells."""
    nodes, inner = network.nodes, found.cells[~found.on_walls]
    steps = nodes[inner + 1] - nodes[inner]
    if (np.abs(cross(*steps.T)) < 1e-7 * np.abs(steps).prod(axis=1)).any():
        return False
    cells, shares = found.cells[found.cells >= 0], found.shares[found.cells >= 0]
    order = np.lexsort((shares, cells))
    cells, shares = cells[order], shares[order]
    gaps = np.minimum(shares, 1 - shares)
    gaps[1:] = np.where(cells[1:] == cells[:-1], np.minimum(gaps[1:], np.diff(shares)), gaps[1:])
    least = RESOLVED * np.abs(nodes[cells]).max()
    return bool((gaps * np.abs(nodes[cells + 1] - nodes[cells]) > least).all())


def perturbed(network: NetworkState, curves: np.ndarray, share: float) -> NetworkState:
    """With these curves' nodes moved at random, by about this share of their cells.

    An end on a wall moves towards the wall's middle, since two may have run into one corner.
    """
    layout, nodes, domain = network.layout, network.nodes.copy(), network.layout.domain
    rng = np.random.default_rng(0)
    for curve in np.unique(curves):
        inner = slice(layout.offsets[curve] + 1, layout.offsets[curve + 1] - 1)
        size = share * network.curve_lengths[curve] / layout.cells[curve]
        nodes[inner] += size * np.exp(2j * np.pi * rng.random(layout.cells[curve] - 1))
        for vertex in layout.ends[curve][layout.hold[layout.ends[curve]] == Hold.SLIDING]:
            wall, ends = layout.wall[vertex], layout.end_nodes[layout.ends == vertex]
            inward = domain.walls[wall] * np.sign(0.5 - domain.along(wall, nodes[ends[0]]))
            nodes[ends] += size * rng.random() * inward / abs(domain.walls[wall])
    return network.rebuilt(nodes, layout)


def cut(editor: Editor, found: Crossings, curves: np.ndarray) -> list[int]:
    """Returns the pieces. `curves` has the curve of each crossing cell, and -1 for a wall."""
    cuts: dict[int, list[_Cut]] = defaultdict(list)
    for pair, cells, shares in zip(curves.tolist(), found.cells.tolist(), found.shares.tolist()):
        on_wall = cells[1] < 0
        vertex = editor.add_vertex(Hold.SLIDING, -1 - cells[1]) if on_wall else editor.add_vertex()
        for curve, cell, share in zip(pair, cells[:1] if on_wall else cells, shares):
            cuts[curve].append(_Cut(cell - editor.layout.offsets.item(curve), share, vertex))
    pieces = [piece for curve in sorted(cuts) for piece in _pieces(editor, curve, cuts[curve])]
    if found.on_walls.any():
        _clip(editor, pieces)
    return pieces


def _pieces(editor: Editor, index: int, cuts: list[_Cut]) -> list[int]:
    """Replace a curve by its pieces. The one with most nodes goes on under its id."""
    curve = editor.curve(index)
    points = curve.points
    stops = [(0, points[0], curve.ends[0])]
    for cell, share, vertex in sorted(cuts):
        stops.append((cell, points[cell] + share * (points[cell + 1] - points[cell]), vertex))
    stops.append((len(points) - 2, points[-1], curve.ends[1]))
    pieces = [
        Curve(
            [a, *points[i + 1 : j + 1], b], [v, w], list(curve.sides), curve.id, dict(curve.values)
        )
        for (i, a, v), (j, b, w) in pairwise(stops)
    ]
    for piece in sorted(pieces, key=lambda piece: len(piece.points))[:-1]:
        piece.id = editor.new_id()
    editor.remove_curve(index)
    return [editor.add_curve(piece) for piece in pieces]


def _clip(editor: Editor, pieces: list[int]) -> None:
    """Remove all that lies beyond the walls, and put the new ends on them."""
    domain = editor.domain
    samples = np.array([sum(editor.curve(piece).points[:2]) / 2 for piece in pieces])
    beyond = Domain(domain.beyond_walls[:-1]).outside(samples, 0).tolist()
    pending = [piece for piece, out in zip(pieces, beyond) if out or _hugs_wall(editor, piece)]
    while pending:
        if editor.is_alive(index := pending.pop()):
            editor.remove_curve(index)
            for vertex in editor.curve(index).ends:
                if editor.wall[vertex] == NO_WALL:
                    pending += [end // 2 for end in editor.ends_at(vertex)]
    for curve in (editor.curve(piece) for piece in pieces if editor.is_alive(piece)):
        for place, vertex in zip((0, -1), curve.ends):
            if editor.hold[vertex] == Hold.SLIDING:
                wall = editor.wall[vertex]
                along = min(max(domain.along(wall, curve.points[place]), 0), 1)
                curve.points[place] = complex(domain.corners[wall] + along * domain.walls[wall])


def _hugs_wall(editor: Editor, index: int) -> bool:
    """As the stub does from an end on a wall to where its first cell leaves the domain."""
    curve = editor.curve(index)
    one, other = (editor.wall[vertex] for vertex in curve.ends)
    is_stub = one == other or curve.length < 1e-3 * curve.values["spacing"]
    return len(curve.points) == 2 and NO_WALL not in (one, other) and is_stub
