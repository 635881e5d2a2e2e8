"""One curve in UFL: the symbols that all forms are written in."""

from collections.abc import Sequence
from typing import Any

import basix
import basix.ufl
import ufl
from ufl.core.expr import Expr

from .. import forms
from ..geometry.elements import gauss_count
from ..material import energy
from ..material.coefficients import AT_WALLS, OF_CURVE, UNIFORMS
from ..material.factors import FROZEN
from ..material.terms import Terms

INTERVAL = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
PARAMETERS = UNIFORMS + OF_CURVE + AT_WALLS


def element_of(degree: int, unknowns: int) -> Any:
    """Return the element of a curve's position, which is mixed with any further unknowns."""
    equal_steps = basix.LagrangeVariant.equispaced
    scalar = basix.ufl.element("Lagrange", "interval", degree, lagrange_variant=equal_steps)
    position = basix.ufl.blocked_element(scalar, shape=(2,))
    return basix.ufl.mixed_element([position, *[scalar] * unknowns]) if unknowns else position


class Curve:
    """The symbols belong to no mesh, so a form in them is compiled once for all curves."""

    def __init__(self, terms: Terms, degree: int = 1, unknowns: Sequence[str] = ()) -> None:
        self.terms = terms
        self.degree = degree
        self.unknowns = list(unknowns)
        space = ufl.FunctionSpace(INTERVAL, element_of(degree, len(unknowns)))
        self.state = ufl.Coefficient(space)  # the position u, and the further unknowns
        self.past = ufl.Coefficient(space)  # what an implicit step blends from earlier states
        self.parameters = ufl.Constant(INTERVAL, shape=(len(PARAMETERS),))
        self.value = {name: self.parameters[place] for place, name in enumerate(PARAMETERS)}
        self.rate = self.value["rate"]  # 1/δ
        self.epsilon = self.value["epsilon"]

        def parts(function: Expr) -> Sequence[Expr]:
            return ufl.split(function) if unknowns else [function]

        self.position, *self._values = parts(self.state)
        self.past_position, *self._past_values = parts(self.past)
        self.trial, *_ = parts(ufl.TrialFunction(space))
        self.tests = ufl.TestFunction(space)
        self.test, *self._tests = parts(self.tests)
        self.q, self.tangent, self.normal = forms.frame(self.position)
        self.theta = energy.angle(self.position.dx(0), self.value["anisotropy_angle"])
        self.s = ufl.SpatialCoordinate(INTERVAL)[0]
        exact_up_to = 2 * gauss_count(degree) - 2
        self.dx = ufl.Measure("dx", INTERVAL, metadata={"quadrature_degree": exact_up_to})
        at_nodes = {"quadrature_rule": "vertex", "quadrature_degree": 1}
        self.dx_lumped = self.dx(metadata=at_nodes) if degree == 1 else self.dx
        self.ds = ufl.Measure("ds", INTERVAL)  # the two ends

    def unknown(self, name: str) -> tuple[Expr, Expr, Expr]:
        """Return a further unknown, its time derivative, and its test function."""
        k = self.unknowns.index(name)
        return self._values[k], self.rate * (self._values[k] - self._past_values[k]), self._tests[k]

    def names_at(self, u: Expr, key: str) -> dict[str, Expr]:
        """Return what the factor on this coefficient can ask about the point u."""
        factor, value = self.terms.factors.get(key), self.value
        x, y = self._place(u)
        fields = factor.fields_of_time if factor else []
        names = {name: value[f"{key}_field_{k}"] for k, name in enumerate(fields)}
        return names | {"x": x, "y": y, "t": value["t"]}

    def _place(self, u: Expr) -> Expr:
        """Return u in the user's coordinates; in a periodic cell, its image in the cell."""
        origin, a, b, to_a, to_b = (
            ufl.as_vector([self.value[f"{name}_x"], self.value[f"{name}_y"]])
            for name in ("origin", "a", "b", "to_a", "to_b")
        )
        # UFL has no floor, but adding and subtracting this rounds. The old position chooses the
        # image, so that Newton's method sees no jump.
        rounder, old = 1.5 * 2**52, self.past_position + origin
        turns = [((ufl.dot(dual, old) - 0.5) + rounder) - rounder for dual in (to_a, to_b)]
        return u + (origin - turns[0] * a - turns[1] * b)

    def factor(self, key: str, u: Expr | None = None, theta: Expr | None = None) -> Expr:
        """Return the factor on the tension, the mobility or the force; by default on the curve."""
        names = self.names_at(self.position if u is None else u, key)
        names["theta"] = self.theta if theta is None else theta
        return energy.factor_in_ufl(self.terms.factors.get(key), names)

    @property
    def tension(self) -> Expr:
        """The tension σ, with its factor."""
        return self.value["tension"] * self.factor("tension")

    @property
    def drag(self) -> Expr:
        """The reciprocal of the mobility M with its factor, up to a bound that round-off sets."""
        own = self.value["mobility"]  # which is its reciprocal already
        if self.terms.mobility_factor:
            own /= ufl.max_value(self.factor("mobility"), FROZEN)
        return ufl.min_value(own, self.value["most_drag"])

    def force_at(self, u: Expr) -> Expr:
        """Return the force f with its factor, and with the jump in pressure."""
        return self.value["force"] * self.factor("force", u) + self.value["pressure"]

    def at_end(self, key: str) -> Expr:
        """Return a parameter of which each of the two ends has a value."""
        return (1 - self.s) * self.value[f"first_{key}"] + self.s * self.value[f"last_{key}"]
