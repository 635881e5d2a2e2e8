"""Reconnect curves that have run into each other, or into a wall.

A step is taken as if nothing were in the way. The curves are then cut at their crossings, each face
between them is given to one region, and curves with one crystal on both sides are removed. That one
procedure makes new boundaries, merges, pinches and zips, and also mends whatever a flip or a
remeshing has pushed across.
"""

from collections import defaultdict

import numpy as np

from ..geometry.layout import OUTSIDE
from ..geometry.polygons import winding
from ..geometry.proximity import Crossings
from ..geometry.regions import Outline, holds_any, owners_of
from ..material.coefficients import COEFFICIENTS
from ..state.network import NetworkState
from ..support.arrays import Indices, Mask, polygon_area
from . import vertex_moves
from .cutting import CROWDED, cut
from .editor import Editor, End
from .faces import faces_of, new_sides
from .new_boundaries import BoundaryLaws
from .wetting import wet, wet_junctions

SLIVER = 0.1  # of the spacing: a piece that is pinched off thinner than this goes to a neighbour


def curves_of(network: NetworkState, found: Crossings) -> Indices:
    """The two curves of each crossing, with -1 for a wall."""
    return network.layout.offsets.searchsorted(found.cells, "right") - 1


def absorb_regions(editor: Editor, regions: list[int]) -> None:
    """Give each of these, which has been pressed flat or inside out, to a neighbour."""
    laws = BoundaryLaws(editor)
    editor.vanishing.update(regions)
    for region in regions:
        ends = [end for k in editor.facing([region]) for end in (2 * k, 2 * k + 1)]
        _absorb(editor, laws, [end for end in ends if editor.left(end) == region])
    _conclude(editor)


def rehouse(editor: Editor, islands: dict[End, int]) -> None:
    """Give these ends of closed curves the regions that have come to surround them."""
    _change_sides(editor, BoundaryLaws(editor), islands)
    _conclude(editor)


def resolve_crossings(editor: Editor, found: Crossings, crowded: float = CROWDED) -> None:
    laws, curves = BoundaryLaws(editor), curves_of(editor.network, found)
    met = curves.copy()  # with -1 - k for rim k
    met[found.on_walls, 1] = -1 - editor.domain.walls.rim[-1 - found.cells[found.on_walls, 1]]
    pairs = zip(np.sort(met).tolist(), found.points(editor.network.nodes).tolist())
    is_harmless = _are_first_touches(editor.network, found, curves)
    editor.load(curves[curves >= 0])
    for (other, curve), point in {tuple(pair): point for pair, point in pairs}.items():
        is_hole = other < 0 and editor.domain.walls.is_hole[-1 - other]
        editor.log("attached" if is_hole else "collision", point, curve)
    examined = curves[~is_harmless]
    regions = set(editor.layout.sides[examined[examined >= 0]].ravel().tolist())
    cut(editor, found, curves, crowded)
    faces = faces_of(editor, regions, without=editor.afar(regions).tolist())
    changes = new_sides(editor, faces)
    regions.update(changes.values())
    _change_sides(editor, laws, changes)
    part_and_conclude(editor, laws, regions, None if changes else faces)


def _are_first_touches(network: NetworkState, found: Crossings, curves: Indices) -> Mask:
    """Where one curve runs in and out of a hole that no other touches, no region changes."""
    layout, outer = network.layout, found.on_walls
    is_first = np.zeros(len(outer), bool)
    if layout.domain.holes.size and outer.any():
        walls = layout.domain.walls
        rims, own = walls.rim[-1 - found.cells[outer, 1]], curves[outer, 0]
        is_alone = (np.bincount(rims)[rims] == 2) & (np.bincount(rims, own)[rims] == 2 * own)
        is_taken = np.isin(rims, walls.rim[layout.wall[layout.on_walls]])
        is_first[outer] = is_alone & walls.is_hole[rims] & ~is_taken
    return is_first


def remove_lost_loops(editor: Editor, curves: Indices) -> None:
    """These closed curves have left the domain, and so has the region on one side of each."""
    walls = editor.domain.walls
    for index in curves.tolist():
        curve = editor.curve(index)
        points = np.array(curve.points)
        inner, outer = curve.sides[:: 1 if polygon_area(points) > 0 else -1]
        is_around_all = walls.first_hole and winding(points, walls.origins[0])
        editor.vanishing.add(outer if is_around_all else inner)
        editor.remove_curve(index)


def part_and_conclude(
    editor: Editor, laws: BoundaryLaws, regions: set[int], faces: list[Outline] | None = None
) -> None:
    """These regions have been cut into, and may have come apart. Their faces may be known."""
    while _part_pieces(editor, laws, regions, faces):
        faces = None
    _conclude(editor)


def remove_inner_boundaries(editor: Editor) -> None:
    """Those with one crystal on both sides."""
    layout, grains = editor.layout, editor.network.material.grains
    left, right = grains.founder[grains.rows(layout.sides)].T
    for curve in np.flatnonzero((left == right) & (left != OUTSIDE)).tolist():
        editor.merge_regions(*editor.curve(curve).sides)
        editor.remove_curve(curve)
    vertex_moves.join_or_retract(editor, editor.touched)


def _conclude(editor: Editor) -> None:
    vertex_moves.join_or_retract(editor, editor.touched)
    wet_junctions(editor, editor.touched)


def _change_sides(editor: Editor, laws: BoundaryLaws, changes: dict[End, int]) -> None:
    """Give these ends new regions to their left. Each curve then disappears, or is born anew."""
    curves = sorted({end // 2 for end in changes})
    old = {curve: list(editor.curve(curve).sides) for curve in curves}
    for end, region in changes.items():
        editor.set_left(end, region)
    gone = [k for k in curves if len({*map(editor.founder, editor.curve(k).sides)}) == 1]
    for curve in gone:
        editor.merge_regions(*editor.curve(curve).sides)
        editor.remove_curve(curve)
    born = [curve for curve in curves if editor.is_alive(curve)]
    laws.expect((left, right) for left, right in (editor.curve(curve).sides for curve in born))
    for curve in born:
        _replace_boundary(editor, laws, curve, old, gone)


def _replace_boundary(
    editor: Editor, laws: BoundaryLaws, index: int, old: dict[int, list[int]], gone: list[int]
) -> None:
    """A boundary A|G that has become A|B takes the place of itself and a boundary G|B."""
    curve = editor.curve(index)
    odd = {key: curve.values[key] for key, each in COEFFICIENTS.items() if each.odd}
    predecessors = [curve.values]
    for side, sign in ((0, 1), (1, -1)):
        lost = [curve.sides[side], old[index][side]]
        partners = [k for k in gone if sorted(old[k]) == sorted(lost)]
        if partners and (lost[0] != lost[1] or len(predecessors) == 1):
            partner = min(partners, key=lambda k: _gap(editor, k, index))
            predecessors.append(values := editor.curve(partner).values)
            for key in odd if lost[0] != lost[1] else ():
                odd[key] += values[key] * (sign if old[partner] == lost else -sign)
    curve.values, curve.id = laws.newborn(curve.sides, predecessors, odd), editor.new_id()
    if len(predecessors) > 1:
        wet(editor, 2 * index, predecessors)


def _gap(editor: Editor, one: int, other: int) -> float:
    a, b = editor.curve(one).points, editor.curve(other).points
    return abs(editor.domain.shortest_one(a[len(a) // 2] - b[len(b) // 2]))


def _absorb(editor: Editor, laws: BoundaryLaws, ends: list[End]) -> None:
    """Give the face to the left of these ends to the neighbour across its costliest side."""
    if not (outer := [end for end in ends if end ^ 1 not in ends]):
        return
    costliest = max(outer, key=lambda e: editor.curve(e // 2).length * editor.value(e, "tension"))
    if editor.left(costliest) != editor.right(costliest):
        _change_sides(editor, laws, dict.fromkeys(ends, editor.right(costliest)))
        return
    # Open curves, which have one region on both sides, stick together.
    editor.remove_curve(costliest // 2)
    old = {end // 2: editor.curve(end // 2).sides for end in outer}
    for curve in sorted(old.keys() - {costliest // 2}):
        _replace_boundary(editor, laws, curve, old, [costliest // 2])


def _part_pieces(
    editor: Editor, laws: BoundaryLaws, regions: set[int], known: list[Outline] | None
) -> bool:
    """Make a region of each piece that has been pinched off.

    Slivers go to their neighbours first. Returns whether there were any, and the rest is still due.
    """
    by_region: dict[int, list[Outline]] = defaultdict(list)
    layout, afar = editor.layout, editor.afar(regions)
    for face in known or faces_of(editor, regions, without=afar.tolist()):
        by_region[editor.left(face.departures[0])].append(face)
    pieces, partly_seen = [], set(layout.sides[afar].ravel().tolist())
    for region, faces in by_region.items():
        if region not in partly_seen:
            pieces += _lesser_pieces(editor, faces)
        elif _has_only_pockets(editor, region, faces, afar):
            pieces += [[face] for face in faces if face.encloses]
        else:
            faces = faces_of(editor, {region})
            own = [face for face in faces if editor.left(face.departures[0]) == region]
            pieces += _lesser_pieces(editor, own)
    changed: set[int] = set()
    for face, *holes in pieces:
        curves = {end // 2 for end in face.departures}
        if not holes and _is_sliver(editor, face) and changed.isdisjoint(curves):
            _absorb(editor, laws, face.departures)
            changed |= curves
    if changed:
        return True
    for piece in pieces:
        region = editor.add_region(editor.left(piece[0].departures[0]))
        for end in (end for face in piece for end in face.departures):
            editor.set_left(end, region)
    return False


def _has_only_pockets(editor: Editor, region: int, faces: list[Outline], afar: Indices) -> bool:
    """Whether these of its walks enclose nothing but small pieces without islands."""
    network, rims = editor.network, [face for face in faces if face.encloses]
    area = np.append(network.gross_areas, np.inf)[network.layout.marked([region])][0]
    if any(face.wrap for face in faces) or not sum(rim.area for rim in rims) < area / 2:
        return False
    shores = [face.points[0] for face in faces if not face.encloses]
    points = np.append(network.nodes[network.layout.offsets[afar]], shores)
    return not any(holds_any(rim, points, editor.domain) for rim in rims)


def _lesser_pieces(editor: Editor, faces: list[Outline]) -> list[list[Outline]]:
    """A region's walks by the piece that they bound, without the largest piece."""
    band_edges = sum(face.wrap != 0 for face in faces)  # a band around the torus has two
    rims = sum(face.encloses for face in faces)
    is_unbounded = not band_edges and sum(face.area for face in faces) <= 0
    if rims + band_edges // 2 + is_unbounded < 2:
        return []
    by_area = sorted((face for face in faces if face.encloses), key=lambda face: face.area)
    lesser = by_area if band_edges or is_unbounded else by_area[:-1]
    shores = np.array([face.points[0] for face in faces if not face.encloses], complex)
    if band_edges <= 2 and not any(holds_any(rim, shores, editor.domain) for rim in lesser):
        return [[rim] for rim in lesser]  # and no island has to find its owner
    owners = owners_of(faces, editor.domain)
    pieces: dict[int, list[Outline]] = defaultdict(list)
    for face, owner in zip(faces, owners):
        pieces[owner].append(face)

    def size(piece: list[Outline]) -> float:
        return sum(face.area for face in piece) if any(f.encloses for f in piece) else np.inf

    return sorted(pieces.values(), key=size)[:-1]


def _is_sliver(editor: Editor, face: Outline) -> bool:
    spacing = editor.fineness * min(
        editor.curve(end // 2).values["spacing"] for end in face.departures
    )
    return face.encloses and 2 * face.area < SLIVER * spacing * np.abs(np.diff(face.points)).sum()
