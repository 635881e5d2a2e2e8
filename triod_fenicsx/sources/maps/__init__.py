"""Measured maps: label images, tracings, EBSD scans and text grids.

A reader gives a `measured.Map`. `regions` cleans it, and `boundaries` traces and smooths it. They
need SciPy, which is slow to import, and so are imported once there is a map to read.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from .headings import headings_of
from .matrix import matrix_in
from .measured import Map, Reading

if TYPE_CHECKING:
    from ..description import Description

IMAGES = (".png", ".tif", ".tiff", ".bmp", ".gif", ".jpg", ".jpeg", ".npy", ".npz", ".mat")
SCANS = {  # and how they start, whatever their names
    ".ang": re.compile(r"# *(HEADER: *Start|TEM_PIXperUM|x-star)"),
    ".ctf": re.compile("Channel Text File"),
}
BINARY_SCANS = (".osc", ".crc", ".cpr", ".h5", ".h5oina", ".oh5", ".h5ebsd", ".dream3d")


def read_image(image: bytes | np.ndarray, flags: Mapping[str, Any]) -> Description:
    from .images import decoded
    from .label_image import map_of_image
    from .pixels import pixels_of

    if (reading := _reading(flags)).threshold is not None:
        raise InputError("threshold has no use here, since an image has no orientations")
    pixels = decoded(image) if isinstance(image, bytes) else pixels_of(image)
    return _described(map_of_image(pixels, reading), reading)


def read_points(text: str, suffix: str, flags: Mapping[str, Any]) -> Description | None:
    """An EBSD scan, a text grid or a matrix of labels; None if the text is none of these."""
    reading, measured = _reading(flags), None
    suffix = next((name for name, mark in SCANS.items() if mark.match(text)), suffix)
    if suffix in SCANS:
        from .ang import read_ang
        from .ctf import read_ctf

        scan = read_ang(text, reading.symmetry) if suffix == ".ang" else read_ctf(text)
        measured = scan.as_read(reading).segmented(reading.threshold)
    elif headings := headings_of(text):
        from .text_grid import read_text_grid

        measured = read_text_grid(text, headings, reading)
    if measured is None:
        return None if (labels := matrix_in(text)) is None else read_image(labels, flags)
    if reading.pixel_size:
        raise InputError(
            "pixel_size is for images; this map has coordinates of its own, so give the "
            "coefficients in their unit"
        )
    return _described(measured, reading)


def _reading(flags: Mapping[str, Any]) -> Reading:
    return Reading(**{name: flags[name] for name in Reading._fields if name in flags})


def _described(measured: Map, reading: Reading) -> Description:
    from .regions import described

    return described(measured, reading)
