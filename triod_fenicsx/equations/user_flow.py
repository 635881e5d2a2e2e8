"""A user's `Flow` on one network: its forms, checked and completed by the run's own terms."""

from typing import Any

import numpy as np
import ufl
from ufl.algorithms import compute_form_data, expand_derivatives, extract_arguments
from ufl.algorithms.check_arities import ArityMismatch
from ufl.core.expr import Expr
from ufl.corealg.traversal import unique_pre_traversal

from .. import forms
from ..errors import InputError, located, quoted, suggestion, warn
from ..flow import Flow
from ..material.coefficients import COEFFICIENTS, FACTORS
from ..state.network import NetworkState
from ..support.parallel import world
from . import terms
from .curve import INTERVAL, Curve


def new_constant(value: Any) -> Any:
    world()  # the DOLFINx wheel finds libmpi only once mpi4py has loaded it
    from dolfinx import fem

    return fem.Constant(INTERVAL, np.array(value, dtype=float))


class CurveOfFlow:
    """What the user's function gets as `c`. `Flow` describes it."""

    def __init__(self, curve: Curve) -> None:
        self.position, self.test = curve.position, curve.test
        self.q, self.tangent, self.normal = curve.q, curve.tangent, curve.normal
        self.s, self.dx, self.ds = curve.s, curve.dx, curve.ds
        # As variables, these can be found again in a form.
        self.velocity = ufl.variable(curve.rate * (curve.position - curve.past_position))
        self.t = ufl.variable(curve.value["t"])
        self.tension = ufl.variable(curve.tension)
        self.mobility = ufl.variable(1 / curve.drag)
        self.force = ufl.variable(curve.value["force"] * curve.factor("force"))
        self._unknowns = {}
        for name in curve.unknowns:
            value, rate, test = curve.unknown(name)
            self._unknowns[name] = ufl.variable(value), ufl.variable(rate), test
        self.index, self.name = 0, ""

    def unknown(self, name: str) -> tuple[Expr, Expr, Expr]:
        """Return a further unknown, its time derivative at a fixed s, and its test function."""
        if name not in self._unknowns:
            hint = suggestion(str(name), self._unknowns)
            raise InputError(f"the Flow has no unknown {quoted(name)}; {hint}")
        return self._unknowns[name]

    def __getattr__(self, name: str) -> Any:
        known = [each for each in vars(self) if not each.startswith("_")]
        raise AttributeError(f"a curve has no {quoted(name)}; {suggestion(name, known)}")


class UserFlow:
    """Calls the user's function once for each curve. Every rank does that, and raises alike."""

    def __init__(self, flow: Flow, network: NetworkState) -> None:
        layout, names = network.layout, [each.name for each in flow._unknowns]
        self.curve = curve = Curve(network.material.terms, layout.element_degree, names)
        self.residuals: list[ufl.Form] = []
        self.constants: dict[Any, Any] = {}  # the user's, by the symbols that stand for them
        self._symbols: dict[Any, Any] = {}  # the other way round
        c, used = CurveOfFlow(curve), set[Expr]()
        for c.index, c.name in enumerate(network.names):
            with located(f"the flow of curve {quoted(c.name)}"):
                form = _called(flow, c)
                parts = _parts_of(form)
                _require_usable(form, curve)
                _require_equations(form, parts, c, curve)
            used |= parts
            self.residuals.append(
                self._with_our_constants(form) + _terms_of_the_run(curve, c.velocity)
            )
        self.uses_time = c.t in used
        self.evolving = tuple(c.unknown(name)[1] in used for name in names)  # the others follow
        _warn_of_unused(network, [key for key in FACTORS if getattr(c, key) not in used])

    def _with_our_constants(self, form: ufl.Form) -> ufl.Form:
        """Put symbols of our own mesh in the place of constants, which may be of any."""
        theirs = [each for each in form.constants() if each is not self.curve.parameters]
        for constant in theirs:
            if not hasattr(constant, "value"):
                raise InputError("a ufl.Constant has no value; take one from Flow.constant")
            if constant not in self._symbols:
                symbol = self._symbols[constant] = ufl.Constant(INTERVAL, constant.ufl_shape)
                self.constants[symbol] = constant
        return ufl.replace(form, self._symbols) if theirs else form

    @property
    def values_of_constants(self) -> list[Any]:
        return [each.value.tolist() for each in self.constants.values()]


def _terms_of_the_run(c: Curve, velocity: Expr) -> ufl.Form:
    """Return the paper's two ε terms, and those of held areas and of drag at junctions."""
    spreading = forms.stiffness(c.position, c.position, c.test, c.epsilon, stabiliser=0)
    pressure = c.value["pressure"] * terms.sweep(c, c.test)
    sliding = c.value["sliding_weight"] * terms.mass(c, velocity, drag=0)
    form = (sliding + c.value["spreading_weight"] * c.tension * spreading - pressure) * c.dx
    if c.terms.junction_mobility:
        form += terms.junction_drag(c, velocity) * c.ds
    return form


def _called(flow: Flow, c: CurveOfFlow) -> ufl.Form:
    try:
        form = flow._residual(c)
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"its form cannot be built: {error} ({_line_of(error)})") from error
    if isinstance(form, Expr):
        raise InputError("it is an expression and no form; multiply it by c.dx")
    if not isinstance(form, ufl.Form) or form.empty():
        raise InputError(f"the function must return a UFL form, not {quoted(form)}")
    return form


def _line_of(error: BaseException) -> str:
    """Return the place in the user's function at which the error arose."""
    trace = error.__traceback__
    trace = trace.tb_next or trace if trace else None
    return f"{trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno}" if trace else "unknown"


def _parts_of(form: ufl.Form) -> set[Expr]:
    return {part for each in form.integrals() for part in unique_pre_traversal(each.integrand())}


def _require_usable(form: ufl.Form, curve: Curve) -> None:
    """Refuse a form that cannot be assembled, or that would be assembled wrongly."""
    parts = _parts_of(form)
    arguments = {part for part in parts if isinstance(part, ufl.Argument)}
    if arguments != {curve.tests}:
        raise InputError(
            "its form must have the rank 1: each term needs c.test or the test function of an "
            "unknown, and there is no trial function, since the Jacobian comes from UFL"
        )
    if {part for part in parts if isinstance(part, ufl.Coefficient)} - {curve.state, curve.past}:
        raise InputError("its form has a Function of its own; use an unknown, or a Constant")
    for each in form.integrals():
        is_ours = (
            each.integral_type() in ("cell", "exterior_facet") and each.ufl_domain() == INTERVAL
        )
        if not is_ours or each.subdomain_id() != "everywhere":
            raise InputError("its measures must be c.dx and c.ds; for one end, multiply by c.s")
    cause = "a term is not linear in the test function, or has none"
    if not all(extract_arguments(each.integrand()) for each in form.integrals()):
        raise InputError(cause)
    try:
        expanded = _parts_of(expand_derivatives(form))
        compute_form_data(form)
    except (ArityMismatch, ValueError) as error:
        raise InputError(cause if isinstance(error, ArityMismatch) else str(error)) from None
    slopes = (part for part in expanded if isinstance(part, ufl.classes.Grad))
    if any(isinstance(each.ufl_operands[0], ufl.classes.Grad) for each in slopes):
        raise InputError(
            "its form has a second derivative, which continuous elements cannot give; integrate by "
            "parts, or make the curvature a further unknown"
        )


def _require_equations(form: ufl.Form, parts: set[Expr], c: CurveOfFlow, curve: Curve) -> None:
    """Refuse a form whose system is singular whatever the curve's shape."""
    if c.velocity not in parts:
        raise InputError("the system is singular, since the form does not use c.velocity")
    for name in curve.unknowns:
        value, rate, test = c.unknown(name)
        if value not in parts and rate not in parts:
            raise InputError(f"the system is singular, since the form does not use {quoted(name)}")
        if test not in parts:
            raise InputError(
                f"the system is singular, since no term has the test function of {quoted(name)}"
            )


def _warn_of_unused(network: NetworkState, keys: list[str]) -> None:
    material, columns = network.material, network.layout.columns
    for key in keys:
        is_given = (columns[key] != COEFFICIENTS[key].default).any()
        if is_given or key in material.timed or key in material.terms.factors:
            warn(f"the network's {key} has no effect on the shape, since the flow has no c.{key}")
