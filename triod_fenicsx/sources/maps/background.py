"""Telling lines and gaps from grains, by how wide they are beside the grains."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...support.arrays import Mask
from .measured import BLANK, counted

THIN = 1 / 3  # of a typical chord through a grain
LONG = 5  # widths: a line is at least so long
EVERYWHERE = 0.8  # the share of all boundaries along which lines of another value than 0 run
CORNERS_TOO = np.ones((3, 3), bool)


def traced_cells(labels: np.ndarray) -> np.ndarray | None:
    """If one of the two values draws lines that part cells: the cells from 1, and BLANK lines."""
    for value in (labels.min(), labels.max()):
        lines = labels == value
        if _are_lines(lines, labels):
            cells, count = ndimage.label(~lines)
            if count > 1:
                return np.where(lines, BLANK, cells)
    return None


def without_background(labels: np.ndarray, inks: Sequence[int]) -> tuple[np.ndarray, list[str]]:
    """The labels with BLANK for lines and gaps, and notes on what was taken for those."""
    blank, notes = labels == BLANK, []
    spare_id = labels.max() + 1
    if not blank.any() and (zero := labels == 0).any() and not zero.all():
        if _is_grain(zero, labels):
            notes.append("the label 0 is taken as a grain, since it forms no lines or gaps")
        else:
            blank, spare_id = zero, 0
            notes.append(
                "the label 0 is taken as background; if it is a grain, add 1 to all labels"
            )
    for ink in inks:
        lines = labels == ink
        if ink and _share_of_boundaries(lines, labels) > EVERYWHERE and _are_lines(lines, labels):
            blank = blank | lines
    if blank.all() or not blank.any():
        return labels, notes
    wide = _wide_parts(blank, labels)
    if gaps := np.count_nonzero(blank & ~wide):
        notes.append(f"{counted(gaps, 'point')} of background went to the nearest grains")
    if wide.any():
        notes.append(f"background that is larger than a grain stays, as grain {spare_id}")
    return np.where(wide, spare_id, np.where(blank, BLANK, labels)), notes


def _chords(chosen: Mask, labels: np.ndarray) -> tuple[float, float]:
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


def _are_lines(chosen: Mask, labels: np.ndarray) -> bool:
    width, chord = _chords(chosen, labels)
    return width <= THIN * chord and bool(_piece_sizes(chosen).max() >= LONG * width**2)


def _is_grain(chosen: Mask, labels: np.ndarray) -> bool:
    (width, chord), sizes = _chords(chosen, labels), _piece_sizes(chosen)
    if width <= THIN * chord:
        return len(sizes) == 1 and bool(sizes[0] < LONG * width**2)
    return len(sizes) == 1 or bool(sizes.max() >= _typical_area(~chosen, labels) / 2)


def _share_of_boundaries(chosen: Mask, labels: np.ndarray) -> float:
    def edges(values: np.ndarray) -> int:
        along, across = values[:, 1:] != values[:, :-1], values[1:] != values[:-1]
        return int(np.count_nonzero(along) + np.count_nonzero(across))

    return edges(chosen) / max(edges(labels), 1)


def _wide_parts(blank: Mask, labels: np.ndarray) -> Mask:
    """Background that is no line, and larger than a grain: such as that around a tissue."""
    width, chord = _chords(blank, labels)
    side = 2 * int(min(1.5 * width + 1, max(chord / 4, 1))) + 1
    roomy = ndimage.maximum_filter(ndimage.minimum_filter(blank, side), side)
    parts = ndimage.label(roomy)[0]
    is_large = np.bincount(parts[roomy], minlength=1) > _typical_area(~blank, labels)
    return is_large[parts]
