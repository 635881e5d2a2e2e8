"""From a map's labels to a description: whole regions, their ids and their properties."""

import numpy as np

from ...errors import InputError
from ...material import crystal
from ...material.grains import Grains
from ...support import limits
from ...support.arrays import Indices, Mask
from ..description import Description
from .boundaries import boundaries
from .measured import BLANK, Map, counted
from .orientations import mean_orientations
from .pieces import by_piece, filled, pieces_of

SPECK = 4  # points; where most regions are smaller, the map is probably noisy


def described(measured: Map, min_pixels: int | None) -> Description:
    grid, notes = measured.grid, list(measured.notes)
    labels, pieces = measured.labels, pieces_of(measured.labels, grid)
    kept = _large_enough(measured, pieces, min_pixels or measured.min_pixels, notes)
    if not kept.all():
        labels = filled(labels, kept, grid)
        pieces = pieces_of(labels, grid)
    sizes, label_of_piece = _sizes(pieces, measured), by_piece(labels, pieces).astype(np.int64)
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
    if min_pixels is None and np.median(sizes) < SPECK:
        notes.append(f"most regions have under {SPECK} points; --min-pixels N merges such specks")
    return Description(
        boundaries(pieces, ids, grid),
        options={"topology": "free"},
        grains=grains,
        notes=notes,
        laws={"tension": 1},  # under a law, a grain that meets itself leaves no boundary
        map=measured,
    )


def _sizes(pieces: np.ndarray, measured: Map) -> Indices:
    return np.bincount(pieces[measured.grid.present])


def _large_enough(measured: Map, pieces: np.ndarray, least: int, notes: list[str]) -> Mask:
    """The points that keep their labels."""
    sizes, is_grain = _sizes(pieces, measured), by_piece(measured.labels, pieces) != BLANK
    if not is_grain.any():
        raise InputError("no point of the map belongs to a grain")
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
    return (is_grain & ~is_small)[pieces]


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
