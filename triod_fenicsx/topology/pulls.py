"""The forces with which curves and walls pull on a vertex that is being edited."""

import cmath
import functools
import math
from typing import Any

import numpy as np

from ..material.anisotropy import ANGLES, SAMPLES, STEP
from ..material.energy import density_of
from ..material.grains import WALL_TENSION
from ..material.terms import Terms
from ..state.local import names_at
from ..state.wall_forces import WETTED, tensions_at
from ..support.arrays import cross, dot
from .editor import Editor, End

SHARPEST = 0.3  # radians between a first cell and the tangent, beyond which the curve has a kink
WAYS = np.exp(2j * np.pi * np.arange(360) / 360)  # in which a new boundary may grow


class Directional:
    """How the energy of a unit tension depends on the direction, at one place and time.

    It holds tables of the energy's density, since events ask for one direction at a time.
    """

    def __init__(self, terms: Terms, *place_and_time: float) -> None:
        names = {"tension": 1.0, "anisotropy_angle": 0.0} | dict(zip("xyt", place_and_time))
        density, tangents = density_of(terms), -1j * np.exp(1j * ANGLES)
        if terms.tension_factor:  # which scales all pulls at a point alike
            names["tension"] = 1 / float(np.mean(density(names, tangents)))
        self._density = functools.partial(density, names)
        self._pulls = (density.pull(names, tangents) / tangents).tolist()
        self._on_ways = self._density(WAYS)

    def along(self, tangent: complex, degrees: float) -> float:
        """Return γ for a curve in this direction, whose anisotropy is turned by so much."""
        turned = tangent / abs(tangent) * cmath.exp(-1j * math.radians(degrees))
        return float(self._density(np.array(turned)))

    def pull(self, tangent: complex, degrees: float) -> complex:
        """Return γτ + γ′ν, with which such a curve pulls on its end: Herring's force."""
        sample, share = divmod((cmath.phase(1j * tangent) - math.radians(degrees)) / STEP, 1)
        below, above = (self._pulls[(int(sample) + k) % SAMPLES] for k in (0, 1))
        return tangent * (below + share * (above - below))

    def best_way(self, drive: complex, tension: float, degrees: float) -> tuple[float, complex]:
        """Return the most that a pull gains by drawing out a new boundary, and its direction."""
        turn = cmath.exp(1j * math.radians(degrees))
        gains = dot(drive / turn, WAYS) - tension * self._on_ways
        return float(gains.max()), complex(turn * WAYS[gains.argmax()])


_directional = functools.lru_cache(maxsize=16)(Directional)


def pull(editor: Editor, end: End) -> complex:
    """Return the force with which a curve pulls on its vertex."""
    curve, cell = editor.curve(end // 2), editor.first_cell(end)
    values, direction = curve.values, cell / abs(cell)
    anisotropy = anisotropy_at(editor, curve.points[-1] if end % 2 else curve.points[0])
    unit = anisotropy.pull(direction, values["anisotropy_angle"]) if anisotropy else direction
    # Whatever bends the curve also acts on half of its first cell. Without that, a junction that
    # is barely stable would split and close for ever. A bend that an event has made is no guide.
    if curve.ends[end % 2] not in editor.touched and len(curve.points) > 2:
        first, second, third = editor.outward(end)[:3]
        deflection = cmath.phase((third - first) / (third - second))
        ahead = direction * cmath.exp(-2j * min(max(deflection, -SHARPEST), SHARPEST))
        beyond = anisotropy.pull(ahead, values["anisotropy_angle"]) if anisotropy else ahead
        unit += 1j * direction * cross(direction, unit - beyond) / (1 + dot(direction, ahead))
    return values["tension"] * unit


def pulls_of_wall(editor: Editor, ends: list[End], forward: complex) -> tuple[float, float]:
    """With which the grains' wall tensions pull a vertex with these ends along its wall.

    First in full, and then as a step would cut it; both on the scale of `pull`.
    """
    full = sum(
        _wall_tension(editor, editor.right(end)) - _wall_tension(editor, editor.left(end))
        for end in ends
    )
    if full == 0:
        return 0.0, 0.0
    rows, point = [editor.curve(end // 2).values for end in ends], editor.outward(ends[0])[0]
    limit = sum(float(tensions_at(editor.network, row, np.array(point), forward)) for row in rows)
    anisotropy = anisotropy_at(editor, point)
    scale = sum(tension_along(anisotropy, row, forward) for row in rows)
    share = full / limit
    return scale * share, scale * (share if abs(share) < 1 else math.copysign(WETTED, share))


def tension_along(anisotropy: Directional | None, values: dict[str, Any], cell: complex) -> float:
    """Of a curve with these values, if it ran in this direction."""
    if anisotropy:
        return values["tension"] * anisotropy.along(cell, values["anisotropy_angle"])
    return values["tension"]


def anisotropy_at(editor: Editor, point: complex) -> Directional | None:
    """Return how the tension varies with the direction at this point, or None if it does not."""
    terms = editor.network.material.terms
    if terms.tension_factor and "theta" in terms.tension_factor.names:
        names = names_at(editor.network, np.array(point))
        return _directional(terms, float(names["x"]), float(names["y"]), names["t"])
    return _directional(Terms(terms.anisotropy)) if terms.anisotropy else None


def _wall_tension(editor: Editor, region: int) -> float:
    grains = editor.network.material.grains
    if (tensions := grains.properties.get(WALL_TENSION)) is None:
        return 0.0
    return tensions.item(grains.ids.searchsorted(editor.listed(region)))
