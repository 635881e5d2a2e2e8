"""What has shrunk too far in a step: which regions vanish, and which curves flip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.layout import Hold
from ..geometry.walls import NO_RIM, NO_WALL
from ..material.held_areas import holds_areas
from ..state.network import NetworkState
from ..support.arrays import Indices, Mask
from . import vertex_moves
from .collisions import absorb_regions
from .editor import Editor, End
from .new_boundaries import BoundaryLaws
from .singularities import past_corners
from .splits import SHORT, pairs_that_may_meet, short_on_walls
from .wetting import wet_junctions

# Of the spacing. Curves that flip sooner include some that would have grown again, which widens the
# spread of the grains' sides. Below this a curve lingers, since a step shrinks it only by a factor.
FLIP = 0.1
IMMINENT = 20  # steps: a short curve flips only if it is on course to vanish within these
TINY = 1e-3  # of SHORT: this goes in any case
AS_ONE = 0.1  # of a short stretch of wall: ends so close meet, however slowly they close in
COMPACT = 50  # a region's rim squared, over its area; an equilateral triangle has 21


class _Unsettled(NamedTuple):
    """A vertex that may have to split, and the kind of event if it does, and if it stays whole."""

    vertex: int
    if_split: str | None = None
    if_whole: str | None = None
    curve: int | None = None
    just_merged: Sequence[set[End]] = ()


def reconnect(editor: Editor, dt: float, before: NetworkState | None = None) -> None:
    """The changes after a step of dt. Where two want one vertex, the second waits for the next.

    The curves' columns tell what the step has done to them. `before` is the same network as it was.
    """
    changes = _Changes(editor)
    changes.turn_corners()
    if dt:
        changes.remove_small_regions(before)
        changes.flip_short_curves(dt)
    if before:
        changes.merge_wall_ends(before)
    changes.settle()


class _Changes:
    def __init__(self, editor: Editor) -> None:
        self.editor, self.network, self.layout = editor, editor.network, editor.layout
        self.spacing = self.layout.columns["spacing"]
        self.unsettled: list[_Unsettled] = []
        self.flat: list[int] = []  # regions

    def _may_merge(self, vertices: list[int]) -> bool:
        pins = sum(self.editor.hold[vertex] == Hold.PINNED for vertex in vertices)
        is_free = self.editor.touched.isdisjoint(vertices)
        rims = {*map(self.editor.rim, vertices)} - {NO_RIM}
        is_locked = any(map(self.layout.locked.item, vertices))
        return pins < 2 and len(rims) < 2 and is_free and not is_locked

    def turn_corners(self) -> None:
        layout = self.layout
        if len(layout.sliders) == 0:
            return
        resting = np.flatnonzero(layout.hold == Hold.CORNER)
        occupants = dict(zip(layout.wall[resting].tolist(), resting.tolist()))
        for vertex, along in zip(*(part.tolist() for part in past_corners(self.network))):
            if layout.locked[vertex]:
                continue
            wall = layout.wall.item(vertex)
            corner = layout.domain.walls.following.item(wall) if along > 1 else wall
            vertex_moves.catch_in_corner(self.editor, vertex, corner)
            if (occupant := occupants.setdefault(corner, vertex)) != vertex:
                self._meet_in_corner(occupant, vertex)
                continue
            curve = self.editor.ends_at(vertex)[0] // 2
            self.unsettled.append(_Unsettled(vertex, "corner", "corner", curve))

    def _meet_in_corner(self, occupant: int, arrival: int) -> None:
        """A corner holds one vertex. A curve between the two goes, if it has been swept out."""
        editor = self.editor
        here, there = ({end // 2 for end in editor.ends_at(v)} for v in (occupant, arrival))
        swept = []
        for index in sorted(here & there):
            curve = editor.curve(index)
            is_outside = editor.domain.outside(np.array(curve.points[1:-1]), 0).all()
            if is_outside or curve.length < curve.values["spacing"]:
                swept.append(index)
        vertex_moves.collapse(editor, swept, [occupant, arrival])
        self.unsettled.append(_Unsettled(occupant, "flip"))

    def remove_small_regions(self, before: NetworkState | None) -> None:
        """A compact region goes when it has less than a step to live. A thin one zips shut.

        One that has been pressed flat goes to a neighbour.
        """
        layout, whole = self.layout, self.layout.domain.gross_area
        loss = layout.left_minus_right(layout.columns["swept"])
        # Those from before the step are known, which saves a pass.
        areas = before.gross_areas - loss if before else self.network.gross_areas
        if holds_areas(self.network.material.grains):
            loss[self.network.property_of_regions("held_area") > 0] = 0
        if np.isfinite(whole) and not len(layout.open_regions):
            # Of two regions, the areas alone cannot tell one inside out from one that fills all.
            areas = np.where(areas + loss > whole, areas - whole, areas)
        small = np.flatnonzero(
            (loss > 0) & (areas < np.maximum(loss, SHORT**2 * self.spacing.max() ** 2))
        )
        if len(small) == 0:
            return
        rims: dict[int, list[int]] = {region: [] for region in layout.regions[small].tolist()}
        facing = layout.facing(list(rims))
        self.editor.load_around(facing)
        for curve, sides in zip(facing.tolist(), layout.sides[facing].tolist()):
            for region in rims.keys() & sides:
                rims[region].append(curve)
        lengths, vanishing = self.network.curve_lengths, []
        for (region, curves), area, lost in zip(
            rims.items(), areas[small].tolist(), loss[small].tolist()
        ):
            rim, h = sum(map(lengths.item, curves)), min(map(self.spacing.item, curves))
            is_tiny = rim < 3 * SHORT * h * self.editor.fineness
            is_compact = rim < 10 * h and rim**2 < max(COMPACT * area, 4 * h * h)
            if is_tiny or (is_compact and area < lost):
                vanishing.append((rim, curves))
            elif area <= 0 and not layout.locked[layout.ends[curves]].any():
                self.flat.append(region)
        # The shortest rim goes first, so an island goes before the ring around it.
        for _, curves in sorted(vanishing):
            vertices = sorted(set(layout.ends[curves].ravel().tolist()))
            if self._may_merge(vertices):
                self.unsettled.append(
                    _Unsettled(vertex_moves.collapse(self.editor, curves, vertices))
                )

    def flip_short_curves(self, dt: float) -> None:
        """A curve has to lose half of its greatest length first, so no flip is simply undone."""
        layout, lengths = self.layout, self.network.curve_lengths
        limit = np.minimum(FLIP * self.editor.fineness * self.spacing, layout.columns["peak"] / 2)
        short = np.flatnonzero(lengths < limit)
        if len(short) == 0:
            return
        lengths, limit = lengths[short], limit[short]
        before = lengths * np.exp(-dt * layout.columns["growth"][short])
        due = (before - lengths) * IMMINENT > lengths
        # A region of two or three sides shrinks as a whole, and should vanish whole.
        due &= ~self._borders_few_sides(short) | (lengths < limit / 4)
        due |= (lengths < TINY * SHORT * self.spacing[short]) & (lengths < before)
        self.editor.load_around(short[due])
        for curve in short[due][np.argsort(lengths[due], kind="stable")].tolist():
            vertices = layout.ends[curve].tolist()
            left, right = layout.sides[curve].tolist()
            # Such a curve has a region to one side that goes as a whole, if it has any.
            encloses = vertices[0] == vertices[1] or NO_WALL not in layout.wall[vertices]
            if not (encloses and left != right) and self._may_merge(vertices):
                self._merge([curve], sorted(set(vertices)), ("flip", "curve-vanished"))

    def _merge(self, curves: list[int], vertices: list[int], kinds: tuple[str, str]) -> None:
        groups = [{e for e in self.editor.ends_at(v) if e // 2 not in curves} for v in vertices]
        point = self.editor.position(vertices[0])
        vertex = vertex_moves.collapse(self.editor, curves, vertices)
        if self.editor.ends_at(vertex):
            self.unsettled.append(_Unsettled(vertex, *kinds, next(iter(curves), None), groups))
        else:
            self.editor.log(kinds[1], point, curves[0])

    def _borders_few_sides(self, curves: Indices) -> Mask:
        layout = self.layout
        return np.append(layout.side_counts <= 3, False)[layout.side_rows[curves]].any(axis=1)

    def merge_wall_ends(self, earlier: NetworkState) -> None:
        """Two ends that meet on a wall flip like a curve: the stretch of wall between them goes."""
        layout = self.layout
        if len(layout.sliders) == 0:
            return
        contacts = earlier.contacts
        vertices, following = contacts.vertices, contacts.vertices[contacts.following]
        moves = contacts.moves_to(self.network.nodes, layout)
        closing = moves - moves[contacts.following]
        gaps = contacts.gaps - closing
        spacing = self.spacing[layout.offsets.searchsorted(layout.anchors[vertices], "right") - 1]
        short = short_on_walls(contacts.walls, contacts.feet, spacing)
        # Two curves between the same two holes near each other for ever, and never touch.
        is_due = (closing * IMMINENT > gaps) | ((gaps < AS_ONE * short) & (closing > 0))
        meeting = (gaps < short) & is_due & (vertices != following)
        meeting &= contacts.gaps < 10 * spacing
        for pair in np.column_stack([vertices, following])[meeting].tolist():
            if self._may_merge(pair) and not self._is_closing(pair):
                self._merge([], pair, ("flip", "flip"))

    def _is_closing(self, pair: list[int]) -> bool:
        """Whether a short curve joins these vertices. Its region then goes as a whole."""
        one, other = ({end // 2 for end in self.editor.ends_at(vertex)} for vertex in pair)
        curves = map(self.editor.curve, one & other)
        return any(curve.length < 2 * curve.values["spacing"] for curve in curves)

    def settle(self) -> None:
        editor, laws = self.editor, BoundaryLaws(self.editor)
        cornered = np.flatnonzero(self.layout.hold == Hold.CORNER)
        waiting = {*vertex_moves.crowded_vertices(self.network).tolist(), *cornered.tolist()}
        ready = (v for v in sorted(waiting - editor.touched) if not self.layout.locked[v])
        self.unsettled += [_Unsettled(vertex, "split") for vertex in ready]
        if laws.governed:
            crowded = (
                each.vertex
                for each in self.unsettled
                if vertex_moves.is_crowded(editor, each.vertex)
            )
            laws.expect(pair for vertex in crowded for pair in pairs_that_may_meet(editor, vertex))
        for vertex, if_split, if_whole, curve, just_merged in self.unsettled:
            if editor.ends_at(vertex):
                point = editor.position(vertex)
                splits = vertex_moves.split_until_stable(editor, laws, vertex, just_merged)
                if editor.is_on_hole(vertex) and not editor.ends_at(vertex):
                    editor.log("detached", point)
                elif kind := if_split if splits else if_whole:
                    editor.log(kind, point, curve)
        if self.flat:
            absorb_regions(editor, self.flat)
        wet_junctions(editor, editor.touched)
