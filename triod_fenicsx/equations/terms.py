"""The terms of a network's equation, each as a small function of the symbolic curve `c`.

A curve with the tension σ, the mobility M and the force f obeys

    m(u; u_t, φ) + E′(u) φ − ∫ f q ν·φ dx = 0,

where the energy E has σ in it, and m has 1/M.
"""

import ufl
from ufl.core.expr import Expr

from .. import forms
from ..material import energy
from ..material.coefficients import FINE_SCALE, POTENTIAL
from ..material.stretching import kept_stiffness
from .curve import Curve

# Above degree 1, nodes spread at least as if ε were this much over the network's size.
LEAST_SPREADING = 1e-4
DIFFUSIVE_SPREADING = 0.1  # on a curve that has no drag across itself


def mass(c: Curve, w: Expr, drag: Expr | float) -> Expr:
    """Return m(u; w, φ) with this drag across the curve, and the least of all drags along it.

    Sliding along a curve is no part of the flow. With its own drag, a slow curve would resist that
    too, and hold its junctions back.
    """
    return forms.mass(c.position, w, c.test, c.value["least_drag"] * c.epsilon, drag)


def drag(c: Curve) -> Expr:
    """Return the drag across the curve. One that moves by surface diffusion has none."""
    across = c.drag / energy.gamma(c.terms.mobility_anisotropy, c.theta)
    if POTENTIAL in c.unknowns:
        return ufl.conditional(ufl.gt(c.value["surface_diffusivity"], 0), 0, across)
    return across


def junction_drag(c: Curve, w: Expr) -> Expr:
    """Return an end's share of w·φ/m, at a junction of the mobility m."""
    return c.at_end("drag") * ufl.dot(w, c.test)


def pull(c: Curve) -> Expr:
    """Return E′(u) φ, the first variation of the energy."""
    u, u_x = ufl.variable(c.position), ufl.variable(c.position.dx(0))
    names = c.names_at(u, "tension")
    density = energy.density(c.terms, c.value, names, u_x, c.epsilon)
    return ufl.dot(ufl.diff(density, u_x), c.test.dx(0)) + ufl.dot(ufl.diff(density, u), c.test)


def sweep(c: Curve, w: Expr) -> Expr:
    """Return q ν·w: the area that w takes from the left, and so the load of a unit force."""
    return c.q * ufl.dot(c.normal, w)


def stiffness(c: Curve, w: Expr) -> Expr:
    """Return σ s(u; w, φ), with the stabiliser of an anisotropic tension."""
    return c.tension * forms.stiffness(c.position, w, c.test, c.epsilon, stabiliser(c))


def stabiliser(c: Curve) -> Expr:
    """Return K = max(γ + γ″), with which the paper's step never raises an anisotropic energy."""
    anisotropy, factor = c.terms.anisotropy, c.terms.tension_factor
    largest = anisotropy.stabiliser if anisotropy else 1
    if not (factor and "theta" in factor.names):
        return largest
    # A factor's largest value is not known, so its value at the present angle has to do.
    theta = ufl.variable(c.theta)
    local = c.factor("tension", theta=theta)
    whole = local * energy.gamma(anisotropy, theta)
    return ufl.max_value(largest, (whole + ufl.diff(ufl.diff(whole, theta), theta)) / local)


def needless_stiffness(c: Curve, w: Expr) -> Expr:
    """Return the part of the `stiffness` against stretching that a free step does without."""
    cell = c.q * ufl.CellVolume(c.state.ufl_function_space().ufl_domain())
    kept = kept_stiffness(cell, c.rate * c.drag, c.tension, c.force_at(c.position))
    stretching = ufl.dot(w.dx(0), c.tangent) * ufl.dot(c.test.dx(0), c.tangent) / c.q
    return (1 - kept) * stabiliser(c) * c.tension * stretching


def restoring(c: Curve, w: Expr) -> Expr:
    """Return by how much the factors' push across the curve falls, if it does, as it moves by w."""
    u = ufl.variable(c.position)
    slope = ufl.diff(c.value["tension"] * c.factor("tension", u), u)
    push = c.force_at(u) - ufl.dot(slope, c.normal)
    fall = ufl.max_value(-ufl.dot(ufl.diff(push, u), c.normal), 0)
    return fall * ufl.dot(w, c.normal) * sweep(c, c.test)


def surface_diffusion(c: Curve, velocity: Expr) -> Expr:
    """Return the push of the potential μ, and the balance of the matter that flows down μ."""
    mu, _, psi = c.unknown(POTENTIAL)
    flux = c.value["surface_diffusivity"] * mu.dx(0) / c.q
    return -mu * sweep(c, c.test) + sweep(c, velocity) * psi + flux * psi.dx(0)


def spreading(c: Curve, velocity: Expr) -> ufl.Form:
    """Return a drag along the curve and a push that spreads its nodes, where ε gives too little.

    Without them, elements of a higher degree slide about and fold. The push is −∫ q_x τ·φ dx,
    integrated by parts. Unlike the ε terms it has no part across the curve, and none on a true
    end, so it leaves the flow as it is.
    """
    size, u_x, phi = c.value["size"], c.position.dx(0), c.test
    least, drag = LEAST_SPREADING / size, c.value["least_drag"]
    if POTENTIAL in c.unknowns:
        diffusivity = c.value["surface_diffusivity"]
        diffuses = ufl.gt(diffusivity, 0)
        least = ufl.conditional(diffuses, DIFFUSIVE_SPREADING / size, least)
        own_drag = (FINE_SCALE * size) ** 2 / ufl.max_value(diffusivity, 1e-200)
        drag = ufl.conditional(diffuses, own_drag, drag)
    weight = ufl.max_value(least - c.epsilon, 0)
    push = ufl.dot(u_x, phi.dx(0)) + c.q * ufl.dot(c.tangent.dx(0), phi)
    at_ends = (1 - c.at_end("joint")) * (2 * c.s - 1) * ufl.dot(u_x, phi)
    form = forms.mass(c.position, velocity, phi, weight * drag, drag=0) * c.dx
    return form + weight * c.tension * push * c.dx - weight * c.tension * at_ends * c.ds


def wall_pull(c: Curve) -> Expr:
    """Return the pull of the grains' wall tensions on an end, along its wall."""
    return ufl.dot(ufl.as_vector([c.at_end("x"), c.at_end("y")]), c.test)


def wall_spring(c: Curve, w: Expr) -> Expr:
    """Return the resistance of a curved wall to an end that moves by w.

    The end moves along the wall's tangent, and is then put back on the wall. That takes work
    against the curve's pull, as if there were a spring.
    """
    return c.at_end("spring") * ufl.dot(w, c.test)
