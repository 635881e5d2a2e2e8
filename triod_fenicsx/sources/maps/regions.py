"""From a map's labels to a description: whole regions, their ids and their properties."""

import numpy as np

from ...errors import InputError
from ...material import crystal
from ...material.grains import Grains
from ...support import limits
from ...support.arrays import Indices, Mask
from ..description import Description
from . import doubts
from .boundaries import boundaries
from .drawings import loose_ends
from .gaps import gap_sizes, left_empty
from .measured import BLANK, EMPTY, Map, Reading, counted
from .orientations import mean_orientations
from .pieces import by_piece, filled


def described(measured: Map, reading: Reading) -> Description:
    grid, notes = measured.grid, list(measured.notes)
    gaps = gap_sizes(measured)
    empty = left_empty(gaps, reading.hole_pixels or gaps.size + 1, measured, notes)
    kept = (measured.labels != BLANK) & ~empty
    if not kept.any():
        raise InputError("no point of the map belongs to a grain")
    labels, pieces = filled(measured.labels, kept, empty, grid)
    is_large = _large_enough(
        pieces[kept & grid.present], reading.min_pixels or measured.min_pixels, notes
    )
    if not is_large[pieces[kept]].all():
        kept &= is_large.take(pieces, mode="clip")
        labels, pieces = filled(measured.labels, kept, empty, grid)
    label_of_piece = by_piece(labels, pieces).astype(np.int64)
    is_grain = label_of_piece != EMPTY
    sizes, label_of_piece = np.bincount(pieces[grid.present])[is_grain], label_of_piece[is_grain]
    if len(sizes) < 2:
        raise InputError("; ".join(["the map has only one grain, and so no boundaries", *notes]))
    if len(sizes) > limits.GRAINS:
        raise InputError(
            f"too many grains: {len(sizes):,}, where the limit is {limits.GRAINS:,}; "
            "--min-pixels N merges the smaller ones"
        )
    used, grain_of_piece = np.unique(label_of_piece, return_inverse=True)
    grain_ids = used if measured.has_own_ids else np.arange(1, len(used) + 1)
    grains = _grains(measured, kept, used, grain_ids)

    ids = grain_ids[grain_of_piece]
    by_size = np.lexsort((-sizes, ids))
    further = np.sort(by_size[1:][np.diff(ids[by_size]) == 0])
    if len(further):
        parents = ids[further]
        ids[further] = ids.max() + 1 + np.arange(len(further))
        grains = grains.with_pieces(ids[further].tolist(), parents.tolist())
        notes.append(
            f"{counted(len(set(parents.tolist())), 'label')} in several pieces: the largest keeps "
            f"the id, and the others are numbered from {ids[further[0]]}"
        )
    if measured.ink is not None:
        notes += loose_ends(measured.ink, pieces, grid)
    if not reading.hole_pixels:
        doubts.of_filled_gap(int(gaps.max()), sizes)
    doubts.of_shapes(grid.tiled(pieces), is_grain, sizes, may_merge=reading.min_pixels is None)
    id_of_piece = np.full(len(is_grain), EMPTY)
    id_of_piece[is_grain] = ids
    wiring = boundaries(pieces, id_of_piece, grid)
    if grains.oriented:
        doubts.of_angles(grains, wiring.sides, reading.threshold)
    return Description(
        wiring,
        options={"topology": "free"},
        grains=grains,
        notes=notes,
        laws={"tension": 1},  # under a law, a grain that meets itself leaves no boundary
        map=measured,
    )


def _large_enough(pieces: np.ndarray, least: int, notes: list[str]) -> Mask:
    """Which pieces keep their labels, given that of each measured point."""
    sizes = np.bincount(pieces)
    is_grain = sizes > 0
    is_small = is_grain & (sizes < least)
    if (is_small == is_grain).all():
        raise InputError(
            f"no grain has {least:,} points, since the largest has {sizes[is_grain].max():,}; "
            "use a smaller --min-pixels"
        )
    if is_small.any():
        notes.append(
            f"{counted(is_small.sum(), 'grain')} of under {least:,} points went to the neighbours, "
            f"with {counted(sizes[is_small].sum(), 'point')} in all"
        )
    return is_grain & ~is_small


def _grains(measured: Map, kept: Mask, labels: Indices, ids: Indices) -> Grains:
    """Properties come from a grain's own points, and not from those that it has been given."""
    crystals = measured.crystals
    if crystals is None:
        return Grains.of(ids)
    own = kept & measured.grid.present
    grain = labels.searchsorted(measured.labels[own])
    phase, symmetry = (by_piece(of[own], grain) for of in (crystals.phase, crystals.symmetry))
    properties = {}
    if crystals.orientations is not None:
        means = mean_orientations(crystals.orientations[own], grain, symmetry)
        properties = dict(zip(crystal.BUNGE, crystal.to_bunge(means).T))
    return Grains.of(ids, properties | {"phase": phase.astype(float)}, symmetry.astype(np.int64))
