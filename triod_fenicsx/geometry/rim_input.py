"""From a closed shape as the user gives it to a rim."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..support import limits
from ..support.arrays import Points, as_xy, place, polygon_area
from .arcs import Arcs
from .lattice import Lattice
from .rims import Rims
from .sampling import checked_points, values_at
from .walls import Walls

FIRST_POINTS, MOST_POINTS = 64, 4000
FIT = 1e-7  # of its size: how far a smooth rim may stray from its formula
FINEST = 2.0**-17  # step in s
PROBES = np.array([0.27, 0.5, 0.73])  # of each step
SHARPEST = 0.2  # radians between two points of a smooth rim


def rim_of(shape: Any, what: str) -> Rims:
    """From corners, a function of s in [0, 1], or a dictionary with the keys of a [[hole]]."""
    if callable(shape):
        return _smooth(shape, what)
    if not isinstance(shape, Mapping):
        return _through(checked_points(shape, what), None, what)
    shape = {"centre" if key == "center" else key: value for key, value in shape.items()}
    if shape.keys() == {"centre", "radius"}:
        return _circle(shape["centre"], shape["radius"], what)
    if not {"points"} <= shape.keys() <= {"points", "tangents"}:
        raise InputError(f"{what}: give a centre and a radius, or points, or formulas for x and y")
    points = checked_points(shape["points"], what)
    if "tangents" not in shape:
        return _through(points, None, what)
    tangents = checked_points(shape["tangents"], f"{what}: tangents")
    if len(tangents) != len(points) or not tangents.all():
        raise InputError(f"{what}: each point needs a tangent that is not zero")
    return _through(points, tangents / np.abs(tangents), what)


def _circle(centre: Any, radius: Any, what: str) -> Rims:
    try:
        centres = checked_points([centre], what).reshape(1)
    except (InputError, ValueError):
        raise InputError(f"{what}: the centre must be [x, y], not {quoted(centre)}") from None
    if isinstance(radius, bool) or not isinstance(radius, Real) or not 1e-30 < float(radius) < 1e30:
        raise InputError(f"{what}: the radius must be a positive number, not {quoted(radius)}")
    return Rims.circles(centres, np.array([float(radius)]))


def _through(points: Points, tangents: Points | None, what: str) -> Rims:
    limits.require_at_most(len(points), limits.WALL_CORNERS, f"corners in {what}")
    size = np.abs(points - points[:1]).max(initial=0)
    distinct = np.abs(points - np.roll(points, -1)) > 1e-13 * size
    rim = Rims.through(points[distinct], None if tangents is None else tangents[distinct])
    corners, following = rim.points, np.roll(rim.points, -1)
    if len(corners) < 3:
        raise InputError(f"{what} must be a polygon with at least three corners")
    sides = Walls(Rims.through(corners), True, Lattice())
    crossed = sides.crossings(np.append(corners, corners[0]), np.array([0, len(corners) + 1]))[0]
    if len(crossed):
        advice = "list the corners in order around the polygon"
        advice = advice if tangents is None else "it has to go round just once"
        raise InputError(
            f"{what}: the wall from {place(corners[crossed.min()])} crosses another; {advice}"
        )
    area = polygon_area(corners)
    if abs(area) <= 1e-12 * size**2:
        raise InputError(f"{what} enclose{'s' * (what != 'walls')} no area")
    if tangents is not None:
        leans = np.angle([rim.tangents, np.roll(rim.tangents, -1)] / (following - corners))
        if (astray := np.abs(leans).max(axis=0) > 1).any():
            raise InputError(f"{what}: a tangent near {place(corners[astray][0])} points astray")
        if abs(leans[1].sum() - leans[0].sum()) > 3 * np.pi:
            raise InputError(f"{what} must go round just once, as s goes from 0 to 1")
    return rim.reversed(np.array([area < 0]))


def _smooth(function: Callable[[Any], Any], what: str) -> Rims:
    """Steps in s are halved until pairs of arcs follow the function."""

    def at(s: np.ndarray) -> Points:
        return checked_points(values_at(function, s.ravel(), what), what).reshape(s.shape)

    s = np.linspace(0, 1, FIRST_POINTS + 1)
    points = at(s)
    size = float(np.abs(points - points.mean()).max())
    if not abs(points[-1] - points[0]) < 1e-6 * size:
        raise InputError(
            f"{what} must close as s goes from 0 to 1, but starts at {place(points[0], size)} and "
            f"ends at {place(points[-1], size)}"
        )
    tolerance = max(FIT * size, abs(points[-1] - points[0]), 64 * np.spacing(abs(points).max()))
    while True:
        steps = np.diff(s)
        points, nudges = at(s[:-1]), np.minimum(steps, np.roll(steps, 1)) / 16
        with np.errstate(all="ignore"):
            tangents = _tangents(at((s[:-1] - nudges) % 1), points, at(s[:-1] + nudges))
            probes = at(s[:-1, None] + steps[:, None] * PROBES)
            is_coarse = ~(_misfits(points, tangents, probes) < tolerance)
            is_coarse |= np.abs(np.angle(np.roll(tangents, -1) / tangents)) > SHARPEST
        if not is_coarse.any():
            return _through(points, tangents, what)
        if steps[is_coarse].min() <= FINEST or len(s) + is_coarse.sum() > MOST_POINTS:
            worst = points[is_coarse][steps[is_coarse].argmin()]
            raise InputError(
                f"{what} has a corner or too fine a detail near {place(worst, size)}; a formula "
                "must be smooth, so give such a shape by its points"
            )
        s = np.union1d(s, s[:-1][is_coarse] + steps[is_coarse] / 2)


def _tangents(before: Points, points: Points, after: Points) -> Points:
    """Those of the circles through three points."""
    tangents = (points - before) * (after - points) / (after - before)
    return tangents / np.abs(tangents)


def _misfits(points: Points, tangents: Points, probes: Points) -> np.ndarray:
    """How far the probes of each step are from its pair of arcs."""
    following = np.roll(points, -1)
    arcs = Arcs.pairs_between(points, following, tangents, np.roll(tangents, -1))
    is_later = np.abs(probes - following[:, None]) < np.abs(probes - points[:, None])
    arc = 2 * np.arange(len(points))[:, None] + is_later
    own = (probes - arcs.starts[arc]) / arcs.tangents[arc]
    gaps = as_xy(own)[..., 1] - arcs.curvatures[arc] * np.abs(own) ** 2 / 2
    return np.abs(gaps).max(axis=1)
