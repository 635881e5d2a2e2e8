"""Inverse pole figure colours, which tell the crystal direction along z, and their key."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ..material import crystal
from ..support.arrays import Reals, as_xy

CORNERS = {  # of each standard triangle: the directions that are red, green and blue
    "none": {"001": (0, 0, 1), "100": (1, 0, 0), "010": (0, 1, 0)},
    "cubic": {"001": (0, 0, 1), "101": (1, 0, 1), "111": (1, 1, 1)},
    "hexagonal": {
        "0001": (0, 0, 1),
        r"$2\bar{1}\bar{1}0$": (1, 0, 0),
        r"$10\bar{1}0$": (np.sqrt(3), 1, 0),
    },
}


def pole_colours(orientations: Reals, symmetry: np.ndarray) -> Reals:
    w, x, y, z = np.moveaxis(orientations, -1, 0)
    along_z = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    return _direction_colours(np.array(along_z), symmetry)


def _direction_colours(directions: Reals, symmetry: np.ndarray | int) -> Reals:
    """Pale, so that the curves stand out."""
    a, b, c = np.abs(directions)
    low, middle, high = np.sort([a, b, c], axis=0)
    turn = np.abs((np.arctan2(b, a) / (np.pi / 6) + 1) % 2 - 1)
    by_symmetry = {
        "none": [c, a, b],
        "cubic": [high - middle, np.sqrt(2) * (middle - low), np.sqrt(3) * low],
        "hexagonal": [c, np.hypot(a, b) * (1 - turn), np.hypot(a, b) * turn],
    }
    weights = np.choose(symmetry, [by_symmetry[name] for name in crystal.SYMMETRIES])
    return 0.25 + 0.7 * np.moveaxis(np.sqrt(weights / weights.max(axis=0)), 0, -1)


def draw_pole_key(axes: Axes, symmetry: int) -> None:
    """The standard triangle, in stereographic projection."""
    named = CORNERS[crystal.SYMMETRIES[symmetry]]
    corners = np.array(list(named.values()), float)
    sides = np.linspace(corners, np.roll(corners, -1, axis=0), 30, axis=1)
    rim = sides / np.linalg.norm(sides, axis=-1, keepdims=True)
    projected = (rim[..., 0] + 1j * rim[..., 1]) / (1 + rim[..., 2])
    right, top = projected.real.max(), projected.imag.max()
    x, y = np.meshgrid(np.linspace(0, right, 128), np.linspace(0, top, 128))
    colours = _direction_colours(np.array([2 * x, 2 * y, 1 - x * x - y * y]), symmetry)
    triangle = Polygon(as_xy(projected.ravel()), fill=False, linewidth=0.6, clip_on=False)
    image = axes.imshow(colours, origin="lower", extent=(0, right, 0, top))
    image.set_clip_path(axes.add_patch(triangle))
    for name, corner, rise in zip(named, projected[:, 0], (-7, -7, 6)):
        place = corner.real, corner.imag
        label = axes.annotate(name, place, (0, rise), textcoords="offset points")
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
