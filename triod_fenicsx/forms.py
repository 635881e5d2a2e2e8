"""The mathematics, in UFL. Both engines compile these forms, and hold no other copy of them.

A curve is a map u from [0, 1] to the plane. Write q = |u_x|, τ = u_x/q, and ν for τ turned by
+90°. A network evolves by the sum over its curves of

    m(u; u_t, φ) + σ s(u; u, φ) − f ∫ q ν·φ dx = 0,

which for σ = M = 1 and f = 0 is the scheme of Pozzi and Stinner (arXiv:1911.09636). A material's
`Terms` make σ, M and f vary with the place, the time and ν, and give the junctions a drag.
"""

import math

import basix.ufl
import ufl
from ufl.core.expr import Expr

from .material.anisotropy import Anisotropy
from .material.coefficients import AT_WALLS, OF_CURVE, UNIFORMS
from .material.factors import FROZEN
from .material.stretching import kept_stiffness
from .material.symbolic import applied, as_ufl
from .material.terms import Terms

INTERVAL = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
ELEMENT = basix.ufl.element("Lagrange", "interval", 1, shape=(2,))
SPACE = ufl.FunctionSpace(INTERVAL, ELEMENT)
dx = ufl.Measure("dx", INTERVAL, metadata={"quadrature_degree": 2})  # exact without factors
ds = ufl.Measure("ds", INTERVAL)  # the two ends

position = ufl.Coefficient(SPACE)  # u
past = ufl.Coefficient(SPACE)  # w: BDF2's blend of earlier positions
trial, test = ufl.TrialFunction(SPACE), ufl.TestFunction(SPACE)
NAMES = UNIFORMS + OF_CURVE + AT_WALLS
parameters = ufl.Constant(INTERVAL, shape=(len(NAMES),))
value = {name: parameters[place] for place, name in enumerate(NAMES)}
rate, epsilon = value["rate"], value["epsilon"]

System = tuple[ufl.Form, ufl.Form]  # a matrix and a right-hand side


def frame(u: Expr) -> tuple[Expr, Expr, Expr]:
    """q, τ and ν."""
    q = ufl.sqrt(ufl.dot(u.dx(0), u.dx(0)))
    tangent = u.dx(0) / q
    return q, tangent, ufl.perp(tangent)


def angle(along: Expr) -> Expr:
    """θ, for a curve that runs along this vector."""
    return ufl.atan2(along[0], -along[1]) - value["anisotropy_angle"] * (math.pi / 180)


def gamma(anisotropy: Anisotropy | None, theta: Expr) -> Expr:
    if anisotropy is None:
        return 1
    return as_ufl(anisotropy.formula, dict(anisotropy.parameters) | {"theta": theta})


def place(u: Expr) -> Expr:
    """In the user's coordinates; in a periodic cell, the image in it."""
    origin, a, b, to_a, to_b = (
        ufl.as_vector([value[f"{name}_x"], value[f"{name}_y"]])
        for name in ("origin", "a", "b", "to_a", "to_b")
    )
    # UFL has no floor, but adding and subtracting this rounds. The old position chooses the image,
    # so that Newton's method sees no jump.
    rounder = 1.5 * 2**52
    turns = [((ufl.dot(dual, past + origin) - 0.5) + rounder) - rounder for dual in (to_a, to_b)]
    return u + (origin - turns[0] * a - turns[1] * b)


def local(key: str, u: Expr, theta: Expr, terms: Terms) -> Expr:
    """The factor on the tension, the mobility or the force at this point of a curve."""
    if (factor := terms.factors.get(key)) is None:
        return 1
    x, y = place(u)
    fields = {name: value[f"{key}_field_{k}"] for k, name in enumerate(factor.fields_of_time)}
    given = {"x": x, "y": y, "t": value["t"], "theta": theta} | fields
    return as_ufl(factor.formula, factor.scope(given, applied))


def tension(u: Expr, terms: Terms) -> Expr:
    """σ."""
    return value["tension"] * local("tension", u, angle(u.dx(0)), terms)


def drag(u: Expr, terms: Terms) -> Expr:
    """1/M, up to a bound that round-off sets."""
    own = value["mobility"]  # which is its reciprocal already
    if terms.mobility_factor:
        own /= ufl.max_value(local("mobility", u, angle(u.dx(0)), terms), FROZEN)
    return ufl.min_value(own, value["most_drag"])


def force(u: Expr, theta: Expr, terms: Terms) -> Expr:
    """f, with the jump in pressure."""
    return value["force"] * local("force", u, theta, terms) + value["pressure"]


def mass(u: Expr, w: Expr, phi: Expr, terms: Terms) -> Expr:
    """m(u; w, φ) = ∫ (w·ν)(φ·ν) q/M + ε (w·τ)(φ·τ) q²/M̂ dx, where M̂ is the largest mobility.

    Sliding along a curve is no part of the flow. With its own M, a slow curve would resist that
    too, and hold its junctions back.
    """
    q, tangent, normal = frame(u)
    across = ufl.dot(w, normal) * ufl.dot(phi, normal) * q
    along = ufl.dot(w, tangent) * ufl.dot(phi, tangent) * q * q
    if terms.mobility_anisotropy:
        across /= gamma(terms.mobility_anisotropy, angle(u.dx(0)))
    return drag(u, terms) * across + value["least_drag"] * epsilon * along


def at_end(key: str) -> Expr:
    """A value that each of the two ends has."""
    x = ufl.SpatialCoordinate(INTERVAL)[0]
    return (1 - x) * value[f"first_{key}"] + x * value[f"last_{key}"]


def resistance(u: Expr, w: Expr, phi: Expr, terms: Terms) -> ufl.Form:
    """m(u; w, φ)/δ, and w·φ/(mδ) at a junction: all that slows the motion w/δ."""
    form = rate * mass(u, w, phi, terms) * dx
    if terms.junction_mobility:
        form += rate * at_end("drag") * ufl.dot(w, phi) * ds
    return form


def stabiliser(u: Expr, terms: Terms) -> Expr:
    """K = max(γ + γ″). With it the paper's step never raises an anisotropic energy."""
    largest = terms.anisotropy.stabiliser if terms.anisotropy else 1
    if not (terms.tension_factor and "theta" in terms.tension_factor.names):
        return largest
    # A factor's largest value is not known, so its value at the present angle has to do.
    theta = ufl.variable(angle(u.dx(0)))
    factor = local("tension", u, theta, terms)
    whole = factor * gamma(terms.anisotropy, theta)
    return ufl.max_value(largest, (whole + ufl.diff(ufl.diff(whole, theta), theta)) / factor)


def stiffness(u: Expr, w: Expr, phi: Expr, terms: Terms) -> Expr:
    """σ s(u; w, φ) = ∫ σ (ε + K/q) w_x·φ_x dx."""
    q, _, _ = frame(u)
    return tension(u, terms) * (epsilon + stabiliser(u, terms) / q) * ufl.dot(w.dx(0), phi.dx(0))


def pull(u: Expr, phi: Expr, terms: Terms) -> Expr:
    """The first variation of ∫ σ (γq + (ε/2) q²) dx. For a plain tension, it is σ s(u; u, φ)."""
    if not (terms.anisotropy or terms.tension_factor):
        return stiffness(u, u, phi, terms)
    x, p = ufl.variable(u), ufl.variable(u.dx(0))
    density = gamma(terms.anisotropy, angle(p)) * ufl.sqrt(ufl.dot(p, p)) + epsilon / 2 * ufl.dot(
        p, p
    )
    energy = value["tension"] * local("tension", x, angle(p), terms) * density
    return ufl.dot(ufl.diff(energy, p), phi.dx(0)) + ufl.dot(ufl.diff(energy, x), phi)


def restoring(u: Expr, terms: Terms) -> Expr:
    """How quickly the factors' push across the curve falls as the curve follows it; at least 0."""
    x, theta, (_, _, normal) = ufl.variable(u), angle(u.dx(0)), frame(u)
    slope = ufl.diff(value["tension"] * local("tension", x, theta, terms), x)
    push = force(x, theta, terms) - ufl.dot(slope, normal)
    return ufl.max_value(-ufl.dot(ufl.diff(push, x), normal), 0)


def sweep(u: Expr, phi: Expr) -> Expr:
    """∫ q ν·φ dx: the area that φ takes from the left, and so the load of a unit force."""
    q, _, normal = frame(u)
    return q * ufl.dot(normal, phi)


def load(u: Expr, phi: Expr, terms: Terms) -> ufl.Form:
    """All that drives the curve."""
    return (force(u, angle(u.dx(0)), terms) * sweep(u, phi) - pull(u, phi, terms)) * dx


def imex(terms: Terms) -> System:
    """The paper's step, for Δ = uⁿ⁺¹ − uⁿ:  m(uⁿ; Δ, φ)/δ + σ s(uⁿ; Δ, φ) = load(uⁿ; φ)."""
    u = position
    matrix = resistance(u, trial, test, terms) + stiffness(u, trial, test, terms) * dx
    return matrix, load(u, test, terms)


def linearised(terms: Terms) -> System:
    """The paper's step with most of its drag taken out.

    Holding 1/q at the old time makes a curve resist stretching, which the flow does not. Without
    the part of s along τ, the step is the flow's own linearisation. A share of that part stays.
    """
    u = position
    q, tangent, normal = frame(u)
    cell, sigma = q * ufl.CellVolume(INTERVAL), tension(u, terms)
    kept = kept_stiffness(cell, rate * drag(u, terms), sigma, force(u, angle(u.dx(0)), terms))
    stretching = ufl.dot(trial.dx(0), tangent) * ufl.dot(test.dx(0), tangent) / q
    matrix, vector = imex(terms)
    matrix -= (1 - kept) * stabiliser(u, terms) * sigma * stretching * dx
    if terms.tension_factor or terms.force_factor:  # or long steps would swing about a rest
        matrix += restoring(u, terms) * ufl.dot(trial, normal) * sweep(u, test) * dx
    return matrix, vector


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


def with_walls(matrix: ufl.Form, vector: ufl.Form) -> System:
    """An end is pulled along its wall by the grains' wall tensions.

    It moves along the wall's tangent, and is then put back on the wall. On a curved wall, that
    takes work against the curve's pull, which acts like a spring.
    """
    along_wall = ufl.as_vector([at_end("x"), at_end("y")])
    spring = at_end("spring") * ufl.dot(trial, test) * ds
    return matrix + spring, vector + ufl.dot(along_wall, test) * ds


SYSTEMS = {"imex": imex, "linearised": linearised, "newton": newton, "mass": mass_alone}


def system(name: str, terms: Terms, walls_act: bool) -> System:
    plain = SYSTEMS[name](terms)
    return with_walls(*plain) if walls_act else plain
