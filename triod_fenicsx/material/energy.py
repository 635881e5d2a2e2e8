"""The energy of a boundary, as one UFL density.

The forces in the weak forms, the reported energy, and the pulls at vertices all come from it. The
last two need its values as NumPy arrays.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.arrays import Points, Reals

if TYPE_CHECKING:
    from .anisotropy import Anisotropy
    from .factors import Factor
    from .terms import Terms


def density(
    terms: Terms, values: Mapping[str, Any], names: Mapping[str, Any], u_x: Any, epsilon: Any
) -> Any:
    """Return σ (γq + (ε/2) q²) in UFL, with the factor on σ.

    `values` has the curve's `tension` and `anisotropy_angle`, and `names` all that the factor uses.
    """
    from .. import forms

    theta = angle(u_x, values["anisotropy_angle"])
    tension = values["tension"] * factor_in_ufl(terms.tension_factor, {**names, "theta": theta})
    return tension * forms.energy(u_x, epsilon, gamma(terms.anisotropy, theta))


def angle(u_x: Any, turn: Any) -> Any:
    """Return the angle θ of the normal in UFL, less the turn of the anisotropy in degrees."""
    import ufl

    return ufl.atan2(u_x[0], -u_x[1]) - turn * (math.pi / 180)


def gamma(anisotropy: Anisotropy | None, theta: Any) -> Any:
    """Return an anisotropy's value in UFL, or 1 where there is none."""
    from .symbolic import as_ufl

    if anisotropy is None:
        return 1
    return as_ufl(anisotropy.formula, dict(anisotropy.parameters) | {"theta": theta})


def factor_in_ufl(factor: Factor | None, names: Mapping[str, Any]) -> Any:
    """Return a factor's value in UFL, or 1 where there is none."""
    from .symbolic import applied, as_ufl

    if factor is None:
        return 1
    given = {name: names[name] for name in ("x", "y", "t", "theta", *factor.fields_of_time)}
    return as_ufl(factor.formula, factor.scope(given, applied))


class Density:
    """Evaluates the `density` and its derivative for arrays. Get one from `density_of`.

    Its methods take the `tension`, the `anisotropy_angle` and, for a factor, `x`, `y` and `t`.
    """

    def __init__(self, terms: Terms) -> None:
        import ufl

        from .evaluation import NumPyFunction, symbols_named

        self._factor = terms.tension_factor
        self._fields = self._factor.fields_of_time if self._factor else []
        # The dashes keep our own symbols apart from a user's fields.
        own = symbols_named(["-dx", "-dy", "-epsilon", "-tension", "-turn"])
        symbols = symbols_named(["x", "y", "t", *self._fields])
        along = [ufl.variable(own[name]) for name in ("-dx", "-dy")]
        values = {"tension": own["-tension"], "anisotropy_angle": own["-turn"]}
        whole = density(terms, values, symbols, ufl.as_vector(along), own["-epsilon"])
        self._value = NumPyFunction(whole, symbols | own)
        self._slopes = [NumPyFunction(ufl.diff(whole, each), symbols | own) for each in along]

    def __call__(self, names: Mapping[str, Any], u_x: Points, epsilon: Any = 0.0) -> Reals:
        return self._value(self._arguments(names, u_x, epsilon))

    def pull(self, names: Mapping[str, Any], u_x: Points) -> Points:
        """Return the force σ (γτ + γ′ν) with which a curve that leaves along u_x pulls its end."""
        x, y = (slope(self._arguments(names, u_x, 0.0)) for slope in self._slopes)
        return x + 1j * y

    def _arguments(self, names: Mapping[str, Any], u_x: Points, epsilon: Any) -> dict[str, Any]:
        arguments = {"-dx": np.real(u_x), "-dy": np.imag(u_x), "-epsilon": epsilon}
        arguments |= {"-tension": names["tension"], "-turn": names["anisotropy_angle"]}
        if self._factor:
            scope = self._factor.scope({"t": names["t"]})
            arguments |= {name: names[name] for name in ("x", "y", "t")}
            arguments |= {name: scope[name] for name in self._fields}
        return arguments


density_of = functools.lru_cache(maxsize=16)(Density)


@functools.cache
def uniform_weights() -> tuple[float, float]:
    """Return a and b such that a uniform tension's density is σ (a q + b ε q²).

    With them, two sums over the cells give the energy, which a step of microseconds can afford.
    """
    from .terms import Terms

    unit, names = density_of(Terms()), {"tension": 1.0, "anisotropy_angle": 0.0}
    plain, stretched = (float(unit(names, np.array(1 + 0j), epsilon)) for epsilon in (0.0, 1.0))
    return plain, stretched - plain
