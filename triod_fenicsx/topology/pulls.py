"""The forces with which curves and walls pull on a vertex that is being edited."""

import cmath
import functools
import math
from typing import Any

import numpy as np

from ..material.anisotropy import Anisotropy
from ..material.formula import names_in
from ..material.grains import WALL_TENSION
from ..material.terms import Terms
from ..state.local import names_at
from ..state.wall_forces import WETTED, tensions_at
from ..support.arrays import cross, dot
from .editor import Editor, End

SHARPEST = 0.3  # radians between a first cell and the tangent, beyond which the curve has a kink


def pull(editor: Editor, end: End) -> complex:
    """With which a curve pulls on its vertex."""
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


def tension_along(anisotropy: Anisotropy | None, values: dict[str, Any], cell: complex) -> float:
    """Of a curve with these values, if it ran in this direction."""
    if anisotropy:
        return values["tension"] * float(anisotropy.along(cell, values["anisotropy_angle"]))
    return values["tension"]


def anisotropy_at(editor: Editor, point: complex) -> Anisotropy | None:
    """A factor that is the same in all directions scales all pulls at a point alike."""
    terms = editor.network.material.terms
    if not (terms.tension_factor and "theta" in terms.tension_factor.names):
        return terms.anisotropy
    names = names_at(editor.network, np.array(point))
    return _with_factor(terms, float(names["x"]), float(names["y"]), names["t"])


@functools.lru_cache(maxsize=16)
def _with_factor(terms: Terms, x: float, y: float, t: float) -> Anisotropy:
    factor, own = terms.tension_factor, terms.anisotropy or Anisotropy("1", ())
    assert factor
    scope = factor.scope({"x": x, "y": y, "t": t})
    known = [(name, float(scope[name])) for name in names_in(factor.formula) if name in scope]
    whole = Anisotropy(f"({factor.formula}) * ({own.formula})", (*known, *own.parameters))
    return whole.normalised()


def _wall_tension(editor: Editor, region: int) -> float:
    grains = editor.network.material.grains
    if (tensions := grains.properties.get(WALL_TENSION)) is None:
        return 0.0
    return tensions.item(grains.ids.searchsorted(editor.listed(region)))
