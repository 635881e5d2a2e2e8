"""What an image's values mean: grains, background, or the lines of a tracing."""

import numpy as np

from ...errors import InputError
from ..grid import Grid
from . import doubts
from .background import without_background
from .drawings import map_of_tracing
from .measured import BLANK, Map, Reading
from .pixels import NEED, Pixels

LARGEST_ID = 9_999_999  # arrays by id take memory in proportion
MARKS_OF_NONE = 2  # so many negative values may mean "no grain"; more of them are labels
SHADES = 32  # a photograph has more values than this
RESTLESS = 0.4  # and more than this share of its pixels differ from the next


def map_of_image(pixels: Pixels, reading: Reading) -> Map:
    (rows, columns), size = pixels.values.shape, reading.pixel_size or 1.0
    grid = Grid(1j * rows * size, complex(size, -size), rows, columns, periodic=reading.periodic)
    measured = map_of_tracing(pixels, grid) or map_of_labels(pixels, grid, reading)
    if pixels.calibration and not reading.pixel_size:
        measured.notes.append(
            f"the file's pixels are {pixels.calibration}, but count as 1 by 1 without --pixel-size"
        )
    return measured


def map_of_labels(pixels: Pixels, grid: Grid, reading: Reading) -> Map:
    # Sorting runs of equal values is far quicker than sorting pixels.
    flat = pixels.values.ravel()
    starts = np.flatnonzero(np.append(True, flat[1:] != flat[:-1]))
    values, of_run = np.unique(flat[starts], return_inverse=True)
    if len(values) > SHADES and len(starts) > RESTLESS * len(flat):
        _refuse_photograph(pixels, of_run, len(values))
    ids, notes = _ids(values, pixels.are_ids)
    labels = np.repeat(ids[of_run], np.diff(starts, append=len(flat))).reshape(grid.shape)
    lines = None
    if len(values) > 2:  # of two phases, neither is background
        inks = ids[np.isin(values, pixels.inks)].tolist()
        labels, lines, remarks = without_background(labels, inks, bool(reading.hole_pixels))
        notes += remarks
    elif len(values) == 2:
        doubts.of_two_values(labels == ids[0])
    least = 2 if reading.periodic else 1  # the states of Potts models have lone points
    return Map(grid, labels, pixels.are_ids, notes=notes, min_pixels=least, lines=lines)


def _ids(values: np.ndarray, are_ids: bool) -> tuple[np.ndarray, list[str]]:
    """For each of the sorted values: itself, BLANK, or a new number. Zero stays zero."""
    is_blank = (values < 0) & (np.count_nonzero(values < 0) <= MARKS_OF_NONE) & (len(values) > 2)
    stays = (values >= 0) & (values <= (LARGEST_ID if are_ids else 0))
    is_new = ~stays & ~is_blank
    ids = np.full(len(values), BLANK, np.int32)
    ids[stays] = values[stays]
    first = ids.max(initial=0) + 1
    ids[is_new] = first + np.arange(is_new.sum())
    note = f"labels outside 0 to {LARGEST_ID:,} are numbered anew, from {first}"
    return ids, [note] * bool(are_ids and is_new.any())


def _refuse_photograph(pixels: Pixels, ranks: np.ndarray, count: int) -> None:
    """An array of noise may be meant, as a start for coarsening. Shades change little by little."""
    recur = len(ranks) > 4 * count
    shaded = recur and np.median(np.abs(np.diff(ranks))) < count / 8
    if shaded or not pixels.are_ids or (pixels.is_picture and recur):
        raise InputError(
            f"this looks like a photograph, with {count:,} values that change from pixel to "
            f"pixel; segment it first: {NEED}"
        )
