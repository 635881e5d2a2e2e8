"""The linear system that each scheme solves, as a matrix and a right-hand side."""

from typing import NamedTuple

import ufl
from ufl.core.expr import Expr

from ..material.coefficients import POTENTIAL
from . import terms
from .curve import Curve


class System(NamedTuple):
    matrix: ufl.Form
    vector: ufl.Form


def resistance(c: Curve, w: Expr) -> ufl.Form:
    """Return all that slows the motion w/δ: m(u; w, φ)/δ, and the drag of the junctions."""
    form = c.rate * terms.mass(c, w, terms.drag(c)) * c.dx
    if c.terms.junction_mobility:
        form += c.rate * terms.junction_drag(c, w) * c.ds
    return form


def load(c: Curve) -> ufl.Form:
    """Return all that drives the curve: its force, and the pull of its energy."""
    return (c.force_at(c.position) * terms.sweep(c, c.test) - terms.pull(c)) * c.dx


def imex(c: Curve) -> System:
    """The paper's step is  m(uⁿ; Δ, φ)/δ + σ s(uⁿ; Δ, φ) = load(uⁿ; φ),  for Δ = uⁿ⁺¹ − uⁿ."""
    return System(resistance(c, c.trial) + terms.stiffness(c, c.trial) * c.dx, load(c))


def imex_with_pins(c: Curve) -> System:
    """Where pins move, `past` has them at their new places, and the solve gives the rest of Δ."""
    matrix, vector = imex(c)
    shift = c.past_position - c.position
    return System(matrix, vector - resistance(c, shift) - terms.stiffness(c, shift) * c.dx)


def linearised(c: Curve) -> System:
    """The step of free topology is the paper's, with most of its drag taken out.

    Holding 1/q at the old time makes a curve resist stretching, which the flow does not. Without
    the part of s along τ, the step is the flow's own linearisation. A share of that part stays.
    """
    matrix, vector = imex(c)
    matrix -= terms.needless_stiffness(c, c.trial) * c.dx
    if c.terms.tension_factor or c.terms.force_factor:  # or long steps would swing about a rest
        matrix += terms.restoring(c, c.trial) * c.dx
    return System(matrix, vector)


def newton(c: Curve) -> System:
    """An implicit step corrects u in  m(u; u − past, φ)/δ = load(u; φ),  geometry included."""
    change = c.position - c.past_position
    residual = resistance(c, change) - load(c)
    if POTENTIAL in c.unknowns:
        # Lumping spreads the nodes evenly (Barrett, Garcke and Nürnberg); exact sums crowd them.
        residual += terms.surface_diffusion(c, c.rate * change) * c.dx_lumped
    if c.degree > 1:
        residual += terms.spreading(c, c.rate * change)
    return correction(c, residual)


def correction(c: Curve, residual: ufl.Form) -> System:
    """Return the system of one step of Newton's method, with the Jacobian from UFL."""
    return System(ufl.derivative(residual, c.state), -residual)


def mass_alone(c: Curve) -> System:
    """The matrix m of the paper's step stands alone here, for study; δ must be 1."""
    return System(resistance(c, c.trial), load(c))


SYSTEMS = {each.__name__: each for each in (imex, imex_with_pins, linearised, newton, mass_alone)}


def with_walls(c: Curve, system: System) -> System:
    """Add what walls do to the ends that slide on them, beyond keeping them on a line."""
    matrix, vector = system
    return System(matrix + terms.wall_spring(c, c.trial) * c.ds, vector + terms.wall_pull(c) * c.ds)


def unit_force(c: Curve) -> ufl.Form:
    """Return what a pressure acts through, which is also the derivative of the area it holds."""
    return terms.sweep(c, c.test) * c.dx
