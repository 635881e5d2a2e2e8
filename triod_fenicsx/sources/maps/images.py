"""The pixels of a PNG, a TIFF or a NumPy file, as one whole number each."""

import io
import math
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from ...errors import InputError, quoted
from ...support import limits
from .measured import BLANK

NEED = (
    "we need a label image, with one value or colour for each grain, or a black-and-white tracing "
    "of the boundaries"
)
ARRAY_NAMES = ("labels", "grains")
WHITE = 2**24 - 1


@dataclass(frozen=True)
class Pixels:
    values: np.ndarray  # 2D integers; BLANK where transparent or NaN
    are_ids: bool  # and not colours
    inks: tuple[int, ...] = ()  # values besides 0 in which lines may be drawn
    is_picture: bool = False  # and not an array


def decoded(data: bytes) -> Pixels:
    if data.startswith((b"\x93NUMPY", b"PK")):
        try:
            return pixels_of(_from_npz(data) if data[:2] == b"PK" else _from_npy(io.BytesIO(data)))
        except InputError:
            raise
        except (ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"this is no usable NumPy file: {error}") from None
    return _from_picture(data)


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


def _from_npy(file: IO[bytes]) -> np.ndarray:
    """The header is checked first, since it alone says how much memory to take."""
    formats = np.lib.format
    is_first_version = formats.read_magic(file) == (1, 0)
    read = formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
    shape, _, dtype = read(file)
    limits.require_at_most(math.prod(shape) * dtype.itemsize, limits.MAP_BYTES, "unpacked bytes")
    limits.require_at_most(math.prod(sorted(shape)[-2:]), limits.PIXELS, "pixels")
    file.seek(0)
    return formats.read_array(file, allow_pickle=False)


def _from_npz(data: bytes) -> np.ndarray:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        chosen = names if len(names) == 1 else [name for name in ARRAY_NAMES if name in names]
        if not chosen:
            raise InputError(
                f"it holds the arrays {quoted(names)}; save just one, or name it 'labels'"
            )
        with archive.open(f"{chosen[0]}.npy") as file:
            return _from_npy(file)


def _from_picture(data: bytes) -> Pixels:
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sizes below our own limit, and of odd tags
            with Image.open(
                io.BytesIO(data), formats=("PNG", "TIFF", "BMP", "GIF", "JPEG")
            ) as image:
                return _from_image(image, data)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"too many pixels: the limit is {limits.PIXELS:,}") from None
    except Image.UnidentifiedImageError:
        raise InputError(
            "this is no PNG, TIFF or NumPy file that we can read; a TIFF may have up to 32 bits a "
            "pixel, and .npy any width"
        ) from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        raise InputError(f"the image is damaged or cut short: {error}") from None


def _from_image(image: Any, data: bytes) -> Pixels:
    if image.format in ("JPEG", "MPO") or "jpeg" in str(image.info.get("compression")):
        raise InputError(f"JPEG blurs the values at every boundary; {NEED}, saved as PNG or TIFF")
    if (frames := getattr(image, "n_frames", 1)) > 1:
        raise InputError(f"this is a 3D stack, of {frames} images; we need one 2D slice of it")
    limits.require_at_most(image.width * image.height, limits.PIXELS, "pixels")
    if image.mode == "P":
        return _from_palette(image)
    if image.mode in ("1", "L", "F") or image.mode.startswith("I"):
        return pixels_of(np.asarray(image), is_picture=True)
    bits = [data[24]] if image.format == "PNG" else getattr(image, "tag_v2", {}).get(258, [8])
    if max(bits) > 8:  # Pillow would drop the low bits, and so merge grains
        raise InputError("colours of 16 bits cannot be read; save the labels as one grey channel")
    return _from_colours(np.asarray(image.convert("RGBA")), is_picture=True)


def _from_palette(image: Any) -> Pixels:
    """The places in the palette are the ids."""
    values = np.asarray(image).astype(np.int16)
    colours = np.reshape(image.getpalette() or [], (-1, 3))
    inks = np.flatnonzero((colours == 0).all(axis=1) | (colours == 255).all(axis=1))
    if "transparency" in image.info:
        values[np.asarray(image.convert("RGBA"))[..., 3] == 0] = BLANK
    return Pixels(values, True, tuple(inks[np.isin(inks, values)].tolist()), is_picture=True)
