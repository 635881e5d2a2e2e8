"""Inverse pole figure colours, which tell the crystal direction along z, and their key."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ..material.symmetry import SYMMETRIES
from ..support.arrays import Reals, as_xy


class Sector(NamedTuple):
    """The directions that stand for all others, between two azimuths about the crystal's z."""

    start: float  # in degrees; green there, and blue at the other end
    span: float
    is_mirrored: bool  # at its ends; otherwise the two are the same directions
    labels: tuple[str, ...]  # of the pole and the two ends


A, M = r"$2\bar{1}\bar{1}0$", r"$10\bar{1}0$"
SECTORS = {
    "none": Sector(0, 360, False, ("001", "100")),
    "2/m": Sector(0, 180, True, ("001", "100", r"$\bar{1}00$")),
    "112/m": Sector(0, 180, False, ("001", "100", r"$\bar{1}00$")),
    "2/m11": Sector(-90, 180, True, ("001", r"$0\bar{1}0$", "010")),
    "mmm": Sector(0, 90, True, ("001", "100", "010")),
    "4/m": Sector(0, 90, False, ("001", "100", "010")),
    "4/mmm": Sector(0, 45, True, ("001", "100", "110")),
    "-3": Sector(0, 120, False, ("0001", A, r"$\bar{1}2\bar{1}0$")),
    "-3m": Sector(30, 60, True, ("0001", M, r"$01\bar{1}0$")),
    "-31m": Sector(0, 60, True, ("0001", A, r"$11\bar{2}0$")),
    "6/m": Sector(0, 60, False, ("0001", A, r"$11\bar{2}0$")),
    "hexagonal": Sector(0, 30, True, ("0001", A, M)),
}
CUBIC_CORNERS = {"cubic": ("001", "101", "111"), "m-3": ("001", "101", "111", "011")}


def pole_colours(orientations: Reals, symmetry: np.ndarray) -> Reals:
    w, x, y, z = np.moveaxis(orientations, -1, 0)
    along_z = np.array([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
    colours = np.empty((*symmetry.shape, 3))
    for code in np.unique(symmetry):
        chosen = symmetry == code
        colours[chosen] = _direction_colours(along_z[:, chosen], SYMMETRIES[code])
    return colours


def _direction_colours(directions: Reals, symmetry: str) -> Reals:
    """Pale, so that the curves stand out."""
    if symmetry in SECTORS:
        start, span, is_mirrored, _ = SECTORS[symmetry]
        x, y, z = np.where(directions[2] < 0, -directions, directions)
        turn = (np.degrees(np.arctan2(y, x)) - start) / span
        turn = np.abs((turn + 1) % 2 - 1) if is_mirrored else (turn + 1e-9) % 1
        weights = np.array([z, np.hypot(x, y) * (1 - turn), np.hypot(x, y) * turn])
    elif symmetry == "cubic":
        low, middle, high = np.sort(np.abs(directions), axis=0)
        weights = np.array([high - middle, np.sqrt(2) * (middle - low), np.sqrt(3) * low])
    else:  # the axes may change places only in turn
        order = np.add.outer(np.arange(3), np.abs(directions).argmax(axis=0)) % 3
        z, x, y = np.take_along_axis(np.abs(directions), order, axis=0)
        weights = np.array([z - np.maximum(x, y), x, y])
    return 0.25 + 0.7 * np.moveaxis(np.sqrt(weights / weights.max(axis=0)), 0, -1)


def _key_outline(symmetry: str) -> tuple[np.ndarray, dict[str, complex]]:
    """In stereographic projection; and the places of its named corners."""
    if symmetry in SECTORS:
        start, span, _, labels = SECTORS[symmetry]
        equator = np.exp(1j * np.radians(start + span * np.linspace(0, 1, 90)))
        return np.append(0, equator), dict(zip(labels, (0j, equator[0], equator[-1])))
    labels = CUBIC_CORNERS[symmetry]
    corners = np.array([list(label) for label in labels], float)
    sides = np.linspace(corners, np.roll(corners, -1, axis=0), 30, axis=1)
    rim = sides / np.linalg.norm(sides, axis=-1, keepdims=True)
    projected = (rim[..., 0] + 1j * rim[..., 1]) / (1 + rim[..., 2])
    return projected.ravel(), dict(zip(labels, projected[:, 0]))


def draw_pole_key(axes: Axes, symmetry: int) -> None:
    outline, corners = _key_outline(SYMMETRIES[symmetry])
    (left, low), (right, top) = as_xy(outline).min(axis=0), as_xy(outline).max(axis=0)
    x, y = np.meshgrid(np.linspace(left, right, 128), np.linspace(low, top, 128))
    directions = np.array([2 * x, 2 * y, np.maximum(1 - x * x - y * y, 0)])
    colours = _direction_colours(directions, SYMMETRIES[symmetry])
    sector = Polygon(as_xy(outline), fill=False, linewidth=0.6, clip_on=False)
    image = axes.imshow(colours, origin="lower", extent=(left, right, low, top))
    image.set_clip_path(axes.add_patch(sector))
    for name, corner in corners.items():
        rise = 6 if corner.imag > (low + top) / 2 else -7
        label = axes.annotate(
            name, (corner.real, corner.imag), (0, rise), textcoords="offset points"
        )
        label.set(ha="center", va="center", fontsize="small", annotation_clip=False)
    axes.annotate(
        "crystal direction\nalong z",
        (0.5, 0),
        (0, -15),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize="small",
    )
    axes.set_axis_off()
