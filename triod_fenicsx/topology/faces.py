"""The faces of a network whose curves have been cut at their crossings, and whose they are.

Each region has a winding number at every point, which goes up by one across a curve that has the
region on its far side. In a sound face one region has 1 and all others 0. Where A and B have both
advanced over G, they have 1 and G has −1, and the face goes to one of the two.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ..geometry.regions import Outline, outlines
from . import Tangled
from .editor import Editor, End

Winding = dict[int, int]  # by region, without the zeros


class BeyondPart(Exception):
    """These regions reach to where this part of a shared network ends."""

    def __init__(self, regions: set[int]) -> None:
        self.regions = regions


def faces_of(editor: Editor, regions: set[int], without: Iterable[int] = ()) -> list[Outline]:
    """Every closed walk along a side of these regions, with the editor's ends as its departures.

    Where such a walk also follows a side of another region, that is added to `regions`.
    Curves that are `afar` may be left out.
    """
    while curves := editor.facing(regions, without):
        found, count = [], len(regions)
        for outline in outlines(*editor.extract(curves)):
            departures = [2 * curves[end // 2] + end % 2 for end in outline.departures]
            found.append((replace(outline, departures=departures), {*map(editor.left, departures)}))
        found = [(outline, labels) for outline, labels in found if not labels.isdisjoint(regions)]
        regions.update(*(labels for _, labels in found))
        if editor.layout.locked.any() and any(
            editor.is_locked(v) for k in curves for v in editor.curve(k).ends
        ):
            raise BeyondPart(regions)
        if len(regions) == count:
            return [outline for outline, _ in found]
    return []


def new_sides(editor: Editor, faces: list[Outline]) -> dict[End, int]:
    """The ends whose left region is not that of their face, and the right one."""
    face_of = {end: k for k, face in enumerate(faces) for end in face.departures}
    labels = [sorted({*map(editor.left, face.departures)}) for face in faces]
    sizes = [math.inf if face.wrap else abs(face.area) for face in faces]
    changes: dict[End, int] = {}
    done: set[int] = set()
    # The largest face of a tangle is sound, and belongs to whichever region leaves least unsound.
    for first in sorted(range(len(faces)), key=lambda k: -sizes[k]):
        if first in done:
            continue
        windings = min(
            (_windings(editor, faces, face_of, first, region) for region in labels[first]),
            key=lambda windings: sum(sizes[k] for k, w in windings.items() if len(w) > 1),
        )
        done.update(windings)
        for k, winding in windings.items():
            ends = faces[k].departures
            owner = _owner(editor, ends, winding)
            changes |= {end: owner for end in ends if editor.left(end) != owner}
    return changes


def _windings(
    editor: Editor, faces: list[Outline], face_of: dict[End, int], first: int, region: int
) -> dict[int, Winding]:
    """Of all faces that hang together with the first, if that belongs to this region."""
    windings, pending = {first: {region: 1}}, [first]
    while pending:
        for end in faces[face := pending.pop()].departures:
            if (beyond := face_of.get(end ^ 1)) is not None and beyond not in windings:
                winding = defaultdict(int, windings[face])
                winding[editor.left(end)] -= 1
                winding[editor.right(end)] += 1
                windings[beyond] = {region: count for region, count in winding.items() if count}
                pending.append(beyond)
    return windings


def _owner(editor: Editor, ends: list[End], winding: Winding) -> int:
    """Of several claimants the one with the shortest front, since that front is what stays."""
    claimants = sorted(region for region, count in winding.items() if count > 0)
    if len(claimants) == 1:
        return claimants[0]
    if not claimants:
        point = editor.outward(ends[0])[0]
        raise Tangled(editor.domain.wrapped(point), sorted({*map(editor.left, ends), *winding}))
    fronts: dict[int, float] = defaultdict(float)
    for end in ends:
        fronts[editor.left(end)] += editor.curve(end // 2).length
    return min(claimants, key=lambda region: fronts.get(region, math.inf))
