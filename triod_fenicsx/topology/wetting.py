"""The rule for a boundary whose tension no angles can balance."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..geometry.layout import Hold
from ..geometry.measure import unbalanced_ends
from ..state.wall_forces import WETTED
from .editor import Editor, End
from .pulls import anisotropy_at, tension_along


def wet(editor: Editor, end: End, rivals: list[dict[str, Any]]) -> bool:
    """Cap the curve's tension, if at this end it costs as much as these would in its place.

    Returns whether it did.

    A thin layer of the third grain would be cheaper than the boundary. We do not resolve that
    layer, and give the boundary a little less than its cost, so that angles balance again. The cap
    stays while the curve lives, or else the energy could rise.
    """
    wetted = editor.curve(curve := end // 2)
    anisotropy = anisotropy_at(editor, editor.outward(end)[0])
    cell = editor.first_cell(end)
    own, *others = (tension_along(anisotropy, each, cell) for each in (wetted.values, *rivals))
    if own < sum(others):
        return False
    cap = max(others) + WETTED * (sum(others) - max(others))
    wetted.values["tension"] = cap * (wetted.values["tension"] / own)
    editor.touched.update(wetted.ends)
    if not wetted.values["wetted"]:
        editor.log("wetting", wetted.points[len(wetted.points) // 2], curve)
    wetted.values["wetted"] = 1
    return True


def wet_junctions(editor: Editor, vertices: Iterable[int]) -> None:
    """Apply the rule for wetting at these junctions, and at those that it unbalances in turn."""
    pending = sorted(vertices)
    editor.load(np.array([end // 2 for v in pending for end in editor.ends_at(v)], np.int64))
    while pending:
        ends = editor.ends_at(vertex := pending.pop())
        if len(ends) > 2 and editor.hold[vertex] == Hold.FREE and not editor.is_locked(vertex):
            end = max(ends, key=lambda end: (editor.curve(end // 2).values["tension"], end))
            rivals = [editor.curve(other // 2).values for other in ends if other != end]
            if wet(editor, end, rivals):
                pending += set(editor.curve(end // 2).ends) - {vertex}


def wet_where_unbalanced(editor: Editor) -> None:
    layout = editor.layout
    wet_junctions(editor, layout.ends.ravel()[unbalanced_ends(layout)[0]].tolist())
