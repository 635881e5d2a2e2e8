"""The mathematics, in UFL. Both engines compile these forms, and hold no other copy of them.

A curve is a map u from [0, 1] to the plane. Write q = |u_x|, τ = u_x/q, and ν for τ turned by
+90°. A network evolves by the sum over its curves of

    m(u; u_t, φ) + σ s(u; u, φ) − f ∫ q ν·φ dx = 0,

which for σ = M = 1 and f = 0 is the scheme of Pozzi and Stinner (arXiv:1911.09636). A material's
`Terms` make σ and M depend on ν, and give the junctions a drag.
"""

import math

import basix.ufl
import ufl
from ufl.core.expr import Expr

from .material.anisotropy import Anisotropy
from .material.coefficients import OF_CURVE, UNIFORMS
from .material.stretching import kept_stiffness
from .material.symbolic import as_ufl
from .material.terms import Terms

INTERVAL = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
ELEMENT = basix.ufl.element("Lagrange", "interval", 1, shape=(2,))
SPACE = ufl.FunctionSpace(INTERVAL, ELEMENT)
dx = ufl.Measure("dx", INTERVAL, metadata={"quadrature_degree": 2})  # exact: q is constant
ds = ufl.Measure("ds", INTERVAL)  # the two ends

position = ufl.Coefficient(SPACE)  # u
past = ufl.Coefficient(SPACE)  # w: BDF2's blend of earlier positions
trial, test = ufl.TrialFunction(SPACE), ufl.TestFunction(SPACE)
parameters = ufl.Constant(INTERVAL, shape=(len(UNIFORMS) + len(OF_CURVE),))
value = {name: parameters[place] for place, name in enumerate(UNIFORMS + OF_CURVE)}
rate, epsilon, tension, force = (value[name] for name in ("rate", "epsilon", "tension", "force"))
drag = ufl.min_value(value["mobility"], value["most_drag"])  # 1/M

System = tuple[ufl.Form, ufl.Form]  # a matrix and a right-hand side


def frame(u: Expr) -> tuple[Expr, Expr, Expr]:
    """q, τ and ν."""
    q = ufl.sqrt(ufl.dot(u.dx(0), u.dx(0)))
    tangent = u.dx(0) / q
    return q, tangent, ufl.perp(tangent)


def factor(anisotropy: Anisotropy, along: Expr) -> Expr:
    """The anisotropy of a curve that runs along this vector."""
    theta = ufl.atan2(along[0], -along[1]) - value["anisotropy_angle"] * (math.pi / 180)
    return as_ufl(anisotropy.formula, dict(anisotropy.parameters) | {"theta": theta})


def mass(u: Expr, w: Expr, phi: Expr, terms: Terms) -> Expr:
    """m(u; w, φ) = ∫ (w·ν)(φ·ν) q/M + ε (w·τ)(φ·τ) q²/M̂ dx, where M̂ is the largest mobility.

    Sliding along a curve is no part of the flow. With its own M, a slow curve would resist that
    too, and hold its junctions back.
    """
    q, tangent, normal = frame(u)
    across = ufl.dot(w, normal) * ufl.dot(phi, normal) * q
    along = ufl.dot(w, tangent) * ufl.dot(phi, tangent) * q * q
    if terms.mobility_anisotropy:
        across /= factor(terms.mobility_anisotropy, u.dx(0))
    return drag * across + value["least_drag"] * epsilon * along


def resistance(u: Expr, w: Expr, phi: Expr, terms: Terms) -> ufl.Form:
    """m(u; w, φ)/δ, and w·φ/(mδ) at a junction: all that slows the motion w/δ."""
    form = rate * mass(u, w, phi, terms) * dx
    if terms.junction_mobility:
        x = ufl.SpatialCoordinate(INTERVAL)[0]
        end_drag = (1 - x) * value["first_drag"] + x * value["last_drag"]
        form += rate * end_drag * ufl.dot(w, phi) * ds
    return form


def stabiliser(terms: Terms) -> float:
    """K = max(γ + γ″). With it the paper's step never raises an anisotropic energy."""
    return terms.anisotropy.stabiliser if terms.anisotropy else 1


def stiffness(u: Expr, w: Expr, phi: Expr, terms: Terms) -> Expr:
    """s(u; w, φ) = ∫ (ε + K/q) w_x·φ_x dx."""
    q, _, _ = frame(u)
    return (epsilon + stabiliser(terms) / q) * ufl.dot(w.dx(0), phi.dx(0))


def pull(u: Expr, phi: Expr, terms: Terms) -> Expr:
    """The first variation of the energy ∫ γ(ν) q + (ε/2) q² dx. Where γ = 1, it is s(u; u, φ)."""
    if not terms.anisotropy:
        return stiffness(u, u, phi, terms)
    p = ufl.variable(u.dx(0))
    energy = factor(terms.anisotropy, p) * ufl.sqrt(ufl.dot(p, p)) + epsilon / 2 * ufl.dot(p, p)
    return ufl.dot(ufl.diff(energy, p), phi.dx(0))


def sweep(u: Expr, phi: Expr) -> Expr:
    """∫ q ν·φ dx: the area that φ takes from the left, and so the load of a unit force."""
    q, _, normal = frame(u)
    return q * ufl.dot(normal, phi)


def load(u: Expr, phi: Expr, terms: Terms) -> ufl.Form:
    """All that drives the curve."""
    return (force * sweep(u, phi) - tension * pull(u, phi, terms)) * dx


def imex(terms: Terms) -> System:
    """The paper's step, for Δ = uⁿ⁺¹ − uⁿ:  m(uⁿ; Δ, φ)/δ + σ s(uⁿ; Δ, φ) = load(uⁿ; φ)."""
    u = position
    matrix = resistance(u, trial, test, terms) + tension * stiffness(u, trial, test, terms) * dx
    return matrix, load(u, test, terms)


def linearised(terms: Terms) -> System:
    """The paper's step with most of its drag taken out.

    Holding 1/q at the old time makes a curve resist stretching, which the flow does not. Without
    the part of s along τ, the step is the flow's own linearisation. A share of that part stays.
    """
    q, tangent, _ = frame(position)
    cell = q * ufl.CellVolume(INTERVAL)
    removed = 1 - kept_stiffness(cell, rate * drag, tension, force)
    stretching = ufl.dot(trial.dx(0), tangent) * ufl.dot(test.dx(0), tangent) / q
    matrix, vector = imex(terms)
    return matrix - removed * stabiliser(terms) * tension * stretching * dx, vector


def newton(terms: Terms) -> System:
    """One Newton correction to u in  m(u; u − w, φ)/δ = load(u; φ), geometry included."""
    u = position
    residual = resistance(u, u - past, test, terms) - load(u, test, terms)
    return ufl.derivative(residual, u), -residual


def mass_alone(terms: Terms) -> System:
    """The matrix m of the paper's step, for study; δ must be 1."""
    return resistance(position, trial, test, terms), load(position, test, terms)


def unit_force() -> ufl.Form:
    """What a pressure's multiplier acts through, and the derivative of the area that it holds."""
    return sweep(position, test) * dx


SYSTEMS = {"imex": imex, "linearised": linearised, "newton": newton, "mass": mass_alone}
