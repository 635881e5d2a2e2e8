"""The pixels of a picture, or of an array from NumPy or MATLAB."""

import io
import math
import zipfile
import zlib
from typing import IO

import numpy as np

from ...errors import InputError, quoted
from ...support import limits
from .pictures import from_picture, from_tiff
from .pixels import Pixels, pixels_of

ARRAY_NAMES = ("labels", "grains")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def decoded(data: bytes) -> Pixels:
    if data.startswith((b"\x93NUMPY", b"PK")):
        try:
            return pixels_of(_from_npz(data) if data[:2] == b"PK" else _from_npy(io.BytesIO(data)))
        except InputError:
            raise
        except (ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"this is no usable NumPy file: {error}") from None
    if data.startswith(b"MATLAB"):
        return pixels_of(_from_mat(data))
    return from_tiff(data) if data.startswith(TIFF_MARKS) else from_picture(data)


def _chosen(names: list[str]) -> str:
    chosen = names if len(names) == 1 else [name for name in ARRAY_NAMES if name in names]
    if not chosen:
        raise InputError(f"it holds the arrays {quoted(names)}; save just one, or name it 'labels'")
    return chosen[0]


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
        with archive.open(f"{_chosen(names)}.npy") as file:
            return _from_npy(file)


def _from_mat(data: bytes) -> np.ndarray:
    from scipy.io import loadmat, matlab, whosmat

    try:
        shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data))}
        name = _chosen([name for name, shape in shapes.items() if min(shape[:2]) > 1] or [*shapes])
        limits.require_at_most(math.prod(shapes[name]), limits.PIXELS, "pixels")
        labels = loadmat(io.BytesIO(data), variable_names=[name])[name]
    except InputError:
        raise
    except NotImplementedError:
        raise InputError("this .mat file is of version 7.3; save it with -v7") from None
    except (ValueError, TypeError, OSError, IndexError, zlib.error, matlab.MatReadError) as error:
        raise InputError(f"this is no usable MATLAB file: {error}") from None
    return labels.toarray() if hasattr(labels, "toarray") else labels
