"""Telling lines and gaps from grains, by how wide they are beside the grains."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...support.arrays import Mask
from . import doubts
from .measured import BLANK, counted

THIN = 1 / 3  # of a typical chord through a grain
LONG = 5  # widths: a line is at least so long
EVERYWHERE = 0.8  # the share of all boundaries along which lines of another value than 0 run
CORNERS_TOO = np.ones((3, 3), bool)


def without_background(
    labels: np.ndarray, inks: Sequence[int], has_holes: bool
) -> tuple[np.ndarray, Mask | None, list[str]]:
    """The labels with BLANK for lines and gaps; the lines; and notes on what was taken for those.

    Unless the map `has_holes`, a wide patch of background stays as a grain.
    """
    blank, notes = labels == BLANK, []
    spare_id = labels.max() + 1
    if not blank.any() and (zero := labels == 0).any() and not zero.all():
        if not has_holes and _is_grain(zero, labels):
            notes.append("the label 0 is taken as a grain, since it forms no lines or gaps")
        else:
            blank, spare_id = zero, 0
            notes.append(
                "the label 0 is taken as background; if it is a grain, add 1 to all labels"
            )
    for ink in inks:
        lines = labels == ink
        if ink and _share_of_boundaries(lines, labels) > EVERYWHERE and are_lines(lines, labels):
            blank = blank | lines
    if blank.all() or not blank.any():
        return labels, None, notes
    doubts.of_background(blank, "if this is a tracing, draw its lines in one colour")
    roomy = _roomy(blank, labels)
    lines = blank & ~roomy if _share_of_boundaries(blank, labels) > EVERYWHERE else None
    if not has_holes and (wide := _larger_than_a_grain(roomy, ~blank, labels)).any():
        labels, blank = np.where(wide, spare_id, labels), blank & ~wide
        notes.append(
            f"background that is larger than a grain stays, as grain {spare_id}; with "
            "--hole-pixels N it is left empty"
        )
    if gaps := np.count_nonzero(blank):
        notes.append(f"{counted(gaps, 'point')} of background")
    return np.where(blank, BLANK, labels), lines, notes


def chords(chosen: Mask, labels: np.ndarray) -> tuple[float, float]:
    """The median length of the runs along rows and columns: of the chosen pixels, and of others."""
    lengths, kinds = [], []
    marked = np.where(chosen, BLANK - 1, labels)
    for lines in (marked, marked.T):
        is_start = np.ones(lines.shape, bool)
        is_start[:, 1:] = lines[:, 1:] != lines[:, :-1]
        lengths.append(np.diff(np.flatnonzero(is_start), append=lines.size))
        kinds.append(lines[is_start] == BLANK - 1)
    length, is_chosen = np.concatenate(lengths), np.concatenate(kinds)
    return float(np.median(length[is_chosen])), float(np.median(length[~is_chosen]))


def _piece_sizes(chosen: Mask) -> np.ndarray:
    return np.bincount(ndimage.label(chosen, CORNERS_TOO)[0][chosen])[1:]


def _typical_area(others: Mask, labels: np.ndarray) -> float:
    areas = np.bincount(labels[others])
    return float(np.median(areas[areas > 0]))


def are_lines(chosen: Mask, labels: np.ndarray) -> bool:
    width, chord = chords(chosen, labels)
    return width <= THIN * chord and bool(_piece_sizes(chosen).max() >= LONG * width**2)


def _is_grain(chosen: Mask, labels: np.ndarray) -> bool:
    (width, chord), sizes = chords(chosen, labels), _piece_sizes(chosen)
    if width <= THIN * chord:
        return len(sizes) == 1 and bool(sizes[0] < LONG * width**2)
    return len(sizes) == 1 or bool(sizes.max() >= _typical_area(~chosen, labels) / 2)


def _share_of_boundaries(chosen: Mask, labels: np.ndarray) -> float:
    def edges(values: np.ndarray) -> int:
        along, across = values[:, 1:] != values[:, :-1], values[1:] != values[:-1]
        return int(np.count_nonzero(along) + np.count_nonzero(across))

    return edges(chosen) / max(edges(labels), 1)


def _roomy(blank: Mask, labels: np.ndarray) -> Mask:
    """Background that is no line."""
    width, chord = chords(blank, labels)
    side = 2 * int(min(1.5 * width + 1, max(chord / 4, 1))) + 1
    return ndimage.maximum_filter(ndimage.minimum_filter(blank, side), side)


def _larger_than_a_grain(chosen: Mask, others: Mask, labels: np.ndarray) -> Mask:
    parts = ndimage.label(chosen)[0]
    return (np.bincount(parts[chosen], minlength=1) > _typical_area(others, labels))[parts]
