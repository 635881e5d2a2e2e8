"""The coefficients of boundaries that are born in a run, and the rule for wetting."""

from collections.abc import Iterable, Sequence
from math import fsum
from typing import Any

import numpy as np

from ..geometry.layout import Hold
from ..material.coefficients import COEFFICIENTS
from .editor import Editor

# A tension that no angles can balance falls to the next largest plus this share of the others.
WETTED = 0.9


class Laws:
    """The laws' values for pairs of regions. They are vectorised, so it pays to `expect` many."""

    def __init__(self, editor: Editor) -> None:
        self._editor, self._material = editor, editor.network.material
        self.governed = self._material.governed
        self._known: dict[tuple[int, int], dict[str, float]] = {}

    def expect(self, pairs: Iterable[tuple[int, int]]) -> None:
        if not self.governed or not (new := list(set(pairs) - self._known.keys())):
            return
        regions = [[*map(self._editor.listed, pair)] for pair in new]
        columns = self._material.between(*np.array(regions).T)
        for pair, row in zip(new, zip(*(column.tolist() for column in columns.values()))):
            self._known[pair] = dict(zip(columns, row))

    def between(self, left: int, right: int) -> dict[str, float]:
        if not self.governed:
            return {}
        if (left, right) not in self._known:
            self.expect([(left, right)])
        for key, value in self._known[left, right].items():
            if not COEFFICIENTS[key].usable(value):
                raise self._material.unusable(key, value, left, right)
        return self._known[left, right]

    def newborn(
        self, sides: Sequence[int], forebears: list[dict[str, Any]], odd: dict[str, float]
    ) -> dict[str, Any]:
        """A new curve's row: the laws' values, and where there is no law, its forebears' means.

        `odd` has the coefficients with a direction, for which a mean makes no sense.
        """
        row: dict[str, Any] = dict.fromkeys(forebears[0], 0)
        row |= {
            key: fsum([each[key] for each in forebears]) / len(forebears) for key in COEFFICIENTS
        }
        row |= {"spacing": min(each["spacing"] for each in forebears), "peak": np.inf}
        return row | odd | self.between(*sides)


def tension_along(editor: Editor, values: dict[str, Any], cell: complex) -> float:
    """Of a curve with these values, if it ran in this direction."""
    if anisotropy := editor.network.material.terms.anisotropy:
        return values["tension"] * float(anisotropy.along(cell, values["anisotropy_angle"]))
    return values["tension"]


def wet(editor: Editor, curve: int, rivals: list[dict[str, Any]], cell: complex) -> bool:
    """Cap the curve's tension, if it costs as much as these would in the direction of its cell.

    Returns whether it did.

    A thin layer of the third grain would be cheaper than the boundary. We do not resolve that
    layer, and give the boundary a little less than its cost, so that angles balance again. The cap
    stays while the curve lives, or else the energy could rise.
    """
    wetted = editor.curve(curve)
    own, *others = (tension_along(editor, each, cell) for each in (wetted.values, *rivals))
    if own < sum(others):
        return False
    cap = max(others) + WETTED * (sum(others) - max(others))
    wetted.values["tension"] = cap * (wetted.values["tension"] / own)
    editor.touched.update(wetted.ends)
    if not wetted.values["wetted"]:
        editor.log("wetting", wetted.points[len(wetted.points) // 2], curve)
    wetted.values["wetted"] = 1
    return True


def balance(editor: Editor, vertices: Iterable[int]) -> None:
    """Apply the rule for wetting at these junctions, and at those that it unbalances in turn."""
    pending = sorted(vertices)
    while pending:
        ends = editor.ends_at(vertex := pending.pop())
        if len(ends) > 2 and editor.hold[vertex] == Hold.FREE and not editor.is_locked(vertex):
            end = max(ends, key=lambda end: (editor.curve(end // 2).values["tension"], end))
            rivals = [editor.curve(other // 2).values for other in ends if other != end]
            if wet(editor, end // 2, rivals, editor.first_cell(end)):
                pending += set(editor.curve(end // 2).ends) - {vertex}
