"""An image as one whole number for each pixel."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support import limits
from .measured import BLANK

NEED = (
    "we need a label image, with one value or colour for each grain, or a tracing of the boundaries"
)
WHITE = 2**24 - 1


@dataclass(frozen=True)
class Pixels:
    values: np.ndarray  # 2D integers; BLANK where transparent or NaN
    are_ids: bool  # and not colours
    inks: tuple[int, ...] = ()  # values besides 0 in which lines may be drawn
    is_picture: bool = False  # and not an array
    palette: np.ndarray | None = None  # the colour of each value
    calibration: str = ""  # the size of a pixel, where the file states it


def pixels_of(array: np.ndarray, is_picture: bool = False) -> Pixels:
    """From labels, or from RGB or RGBA colours of 8 bits."""
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, and not whole numbers")
    if np.ma.isMaskedArray(array):
        array = np.ma.filled(array.astype(float), np.nan)
    if array.ndim > 2:
        array = array.squeeze()
    limits.require_at_most(math.prod(array.shape[:2]), limits.PIXELS, "pixels")
    if array.ndim == 3 and array.shape[2] in (3, 4) and array.dtype == np.uint8:
        return _from_colours(array, is_picture)
    if array.ndim > 2:
        raise InputError(f"this is a 3D stack, of shape {array.shape}; we need one 2D slice of it")
    if array.ndim < 2 or array.size == 0:
        raise InputError(f"a map needs rows and columns, and this has the shape {array.shape}")
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), BLANK, array)
        if not (whole := (array == np.rint(array)) & (np.abs(array) < 2.0**63)).all():
            row, column = np.argwhere(~whole)[0]
            raise InputError(
                f"row {row + 1}, column {column + 1}: {array[row, column]:g} is no label; {NEED}"
            )
        array = array.astype(np.int64)
    inks = (np.iinfo(array.dtype).max,) if array.dtype.kind == "u" else ()
    return Pixels(array.astype(np.uint8) if array.dtype == bool else array, True, inks, is_picture)


def _from_colours(array: np.ndarray, is_picture: bool) -> Pixels:
    red, green, blue = (array[..., k].astype(np.int32) for k in range(3))
    is_grey = bool((red == green).all() and (red == blue).all())
    values = red if is_grey else red << 16 | green << 8 | blue
    if array.shape[2] == 4:
        values[array[..., 3] == 0] = BLANK
    return Pixels(values, is_grey, (255 if is_grey else WHITE,), is_picture)


def of_palette(places: np.ndarray, palette: np.ndarray) -> Pixels:
    """The places in the palette are the ids."""
    inks = np.flatnonzero((palette == 0).all(axis=1) | (palette == 255).all(axis=1))
    return Pixels(places, True, tuple(inks[np.isin(inks, places)].tolist()), True, palette)
