"""The values that a TIFF, a PNG or another picture stores, and not those that it would show."""

import io
import logging
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, warn
from ...support import limits
from .lossless import is_lossless
from .measured import BLANK
from .pixels import NEED, Pixels, of_palette, pixels_of

ORIENTATION = 274  # the tag, in TIFF and EXIF alike
OPACITIES = {1, 2}  # the kinds of extra sample that TIFF has for it
JPEG = f"JPEG blurs the values at every boundary; {NEED}, saved as PNG or TIFF"
DEEP_COLOURS = "colours of 16 bits cannot be read; save the labels as one grey channel"


def from_tiff(data: bytes) -> Pixels:
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # of odd tags, which do no harm
    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            return _from_tiff(file)
    except InputError:
        raise
    except Exception as error:  # its decoders each have errors of their own
        raise InputError(f"the image is damaged or cut short: {error}") from None


def _from_tiff(file: Any) -> Pixels:
    pages = [page for page in file.pages if not (page.is_reduced or page.is_mask)] or file.pages[:1]
    page, about = pages[0], file.imagej_metadata or {}
    _require_one_slice(max(len(pages), about.get("images", 1), page.imagedepth, _slices(file)))
    compression = page.compression.name
    if "JPEG" in compression and compression != "JPEG2000":
        file.filehandle.seek(page.dataoffsets[0])
        if not is_lossless(file.filehandle.read(min(page.databytecounts[0], 2**16))):
            raise InputError(JPEG)
    limits.require_at_most(page.imagewidth * page.imagelength, limits.PIXELS, "pixels")
    limits.require_at_most(page.nbytes, limits.MAP_BYTES, "unpacked bytes")
    array, kind = page.asarray(), page.photometric.name
    if "S" in page.axes:
        array = np.moveaxis(array, page.axes.index("S"), -1)
    if array.ndim == 3 and kind in ("MINISBLACK", "MINISWHITE", "PALETTE"):
        array = _of_grey_samples(array, page)
    if kind == "PALETTE" and array.ndim == 2:
        palette = page.colormap.T
        pixels = of_palette(array.astype(np.int32), palette >> 8 * (palette.max() > 255))
    elif array.ndim == 3 and array.shape[2] == 2:  # grey, and its opacity
        pixels = pixels_of(np.ma.masked_where(array[..., 1] == 0, array[..., 0]), is_picture=True)
    elif array.ndim == 3 and array.dtype != np.uint8:
        raise InputError(DEEP_COLOURS)
    elif kind == "SEPARATED":  # CMYK, whose fourth channel is no opacity
        shades = (255 - array[..., :3].astype(int)) * (255 - array[..., 3:4]) // 255
        pixels = pixels_of(shades.astype(np.uint8), is_picture=True)
    else:
        pixels = pixels_of(array, is_picture=True)
    if about.get("unit", "pixel") not in ("pixel", "pixels"):
        width, height = (1 / each for each in page.resolution)
        unit = about["unit"].replace("\\u00B5", "µ")
        pixels = replace(pixels, calibration=f"{width:g} by {height:g} {unit}")
    return _upright(pixels, page.tags.valueof(ORIENTATION, 1))


def _slices(file: Any) -> int:
    """Count the slices of a stack that has a page only for its first."""
    with suppress(Exception):  # a faulty description does no harm to the pixels
        series = file.series[0]
        if series.is_truncated:
            return int(series.size // series.keyframe.size)
    return 1


def _of_grey_samples(array: np.ndarray, page: Any) -> np.ndarray:
    """Make sure that a grey picture's further samples are its opacity, or its colours."""
    count, last = array.shape[2], array[..., -1]
    if count == 2 and OPACITIES.intersection(page.extrasamples):
        return array
    if (array == array[..., :1]).all() and array.any():
        return array[..., 0]
    if count == 2:
        is_mask = array.dtype.kind == "u" and np.isin(last, [0, np.iinfo(array.dtype).max]).all()
        if not (last.any() and (is_mask or last.min() == last.max())):
            raise InputError(
                "each pixel has two grey samples, and the file does not mark the second as "
                "opacity; save the one with the labels alone"
            )
        warn("the file does not say what its second grey sample is; it is taken as opacity")
    elif page.axes[0] == "S" or count > 4 or array.dtype != np.uint8:
        _require_one_slice(count)
    else:
        warn(f"the file has {count} grey samples for each pixel; they are taken as its colours")
    return array


def from_picture(data: bytes) -> Pixels:
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sizes below our own limit, and of odd tags
            with Image.open(io.BytesIO(data), formats=("PNG", "BMP", "GIF", "JPEG")) as image:
                return _upright(_from_image(image, data), image.getexif().get(ORIENTATION, 1))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"too many pixels: the limit is {limits.PIXELS:,}") from None
    except Image.UnidentifiedImageError:
        raise InputError("this is no PNG, TIFF or NumPy file that we can read") from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        raise InputError(f"the image is damaged or cut short: {error}") from None


def _from_image(image: Any, data: bytes) -> Pixels:
    if image.format in ("JPEG", "MPO"):
        raise InputError(JPEG)
    _require_one_slice(getattr(image, "n_frames", 1))
    limits.require_at_most(image.width * image.height, limits.PIXELS, "pixels")
    bits = data[24] if image.format == "PNG" else 8
    if image.mode == "P":
        places = np.asarray(image).astype(np.int16)
        if "transparency" in image.info:
            places[np.asarray(image.convert("RGBA"))[..., 3] == 0] = BLANK
        return of_palette(places, np.reshape(image.getpalette() or [], (-1, 3)))
    if image.mode in ("1", "L") or image.mode.startswith("I"):
        values = np.asarray(image)
        if bits in (2, 4):  # Pillow spreads these over 0 to 255
            values = values // (255 // (2**bits - 1))
        pixels = pixels_of(values, is_picture=True)
        if (clear := image.info.get("transparency")) is None:
            return pixels
        is_clear = values == (bool(clear) if bits == 1 else clear)
        return replace(pixels, values=np.where(is_clear, BLANK, pixels.values.astype(np.int32)))
    if bits > 8:  # Pillow would drop the low bits, and so merge grains
        raise InputError(DEEP_COLOURS)
    return pixels_of(np.asarray(image.convert("RGBA")), is_picture=True)


def _require_one_slice(count: int) -> None:
    if count > 1:
        raise InputError(f"this is a 3D stack, of {count} images; we need one 2D slice of it")


def _upright(pixels: Pixels, orientation: int) -> Pixels:
    values = pixels.values.T if orientation in (5, 6, 7, 8) else pixels.values
    values = values[:, ::-1] if orientation in (2, 3, 6, 7) else values
    return replace(pixels, values=values[::-1] if orientation in (3, 4, 7, 8) else values)
