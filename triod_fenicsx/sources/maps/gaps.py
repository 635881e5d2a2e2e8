"""The gaps of a map that stay empty, and the rims that they give the domain."""

from dataclasses import replace

import numpy as np

from ...errors import InputError, warn
from ...geometry.domain import Domain
from ...geometry.polygons import loops_of
from ...geometry.rims import Rims
from ...geometry.wiring import Wiring
from ...support.arrays import Indices, Mask, Points, cross, polygon_area
from ..grid import Grid
from .measured import BLANK, Map, counted
from .pieces import by_piece, pieces_of

SAMPLE, GAP = 1, 2  # the two regions, while the rims are traced


def gap_sizes(measured: Map) -> np.ndarray:
    """For each point, the size of the gap that it lies in; or 0."""
    gaps = measured.labels == BLANK
    if measured.lines is not None:
        gaps &= ~measured.lines
    if measured.beyond is not None:
        gaps &= ~measured.beyond
    if not gaps.any():
        return np.zeros(gaps.shape, np.int8)
    pieces = pieces_of(gaps, measured.grid)
    return (np.bincount(pieces[measured.grid.present]) * by_piece(gaps, pieces))[pieces]


def left_empty(sizes: np.ndarray, least: int, measured: Map, notes: list[str]) -> Mask:
    """The large gaps, and whatever they cut off from the largest part of the sample."""
    grid, empty = measured.grid, sizes >= least
    has_gaps = empty.any()
    if measured.beyond is not None:
        empty |= measured.beyond
    if not empty.any():
        return empty
    empty = _without_pinches(empty, grid)
    pieces = pieces_of(empty, grid)
    is_gap, counts = by_piece(empty, pieces), np.bincount(pieces[grid.present])
    main = np.argmax(counts * ~is_gap)
    if has_gaps:
        points = counted(counts[is_gap].sum(), "point")
        notes.append(f"left empty: {counted(is_gap.sum(), 'gap')} of {points}")
    if lost := counts[~is_gap].sum() - counts[main]:
        message = f"the gaps cut {counted(lost, 'point')} off from the sample, which are left out"
        if lost > 0.01 * counts[main]:
            warn(f"{message}; a larger --hole-pixels fills the narrow gaps")
        notes.append(message)
    return pieces != main


def _without_pinches(empty: Mask, grid: Grid) -> Mask:
    """Two gaps that shared just a corner would give rims that touch."""
    while not grid.hexagonal:
        east, north = np.roll(empty, -1, axis=1), np.roll(empty, -1, axis=0)
        is_pinched = (empty == np.roll(east, -1, axis=0)) & (east == north) & (empty != east)
        if not grid.periodic:
            is_pinched[-1] = is_pinched[:, -1] = False
        if not is_pinched.any():
            break
        empty = empty & ~is_pinched & ~np.roll(is_pinched, 1, axis=1)
    return empty


def domain_without(shores: Wiring, is_gap: Mask) -> Domain:
    """`shores` has the curves beside the gaps, and `is_gap` tells on which sides those lie."""
    shores = replace(shores, sides=np.where(is_gap, GAP, SAMPLE))
    layout, domain = shores.layout(shores.offsets, {}), shores.domain
    rim, *holes = loops_of(shores.points, layout, np.array([SAMPLE]))[SAMPLE]
    if domain.periodic and not np.array_equal(rim, domain.outline):
        raise InputError("a gap runs right around the periodic cell, and so is no hole")
    if domain.walled:
        domain = Domain(outer=_polygon(rim))
    return domain.with_holes(Rims.joined([_polygon(hole) for hole in holes]))


def _polygon(walk: Points) -> Rims:
    """Anticlockwise, without the points at which it does not turn."""
    walk = walk if polygon_area(walk) > 0 else walk[::-1]
    steps = np.roll(walk, -1) - walk
    kept: Indices = np.flatnonzero(np.abs(steps) > 1e-6 * np.median(np.abs(steps)))
    walk, ahead = walk[kept], steps[kept] / np.abs(steps[kept])
    return Rims.through(walk[np.abs(cross(np.roll(ahead, 1), ahead)) > 1e-12])
