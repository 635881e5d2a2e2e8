"""The scheme of Pozzi and Stinner (arXiv:1911.09636), in UFL. Both engines compile these forms.

A curve is a map u from [0, 1] to the plane. It moves down the gradient of the energy E, in the
inner product m: for all test functions φ,

    m(u; u_t, φ) + E′(u) φ = 0,    where    E′(u) φ = s(u; u, φ).

In a network these equations are summed over the curves, and the curves at a junction share φ there.
The paper's step takes the geometry from the old time, and solves for Δ = uⁿ⁺¹ − uⁿ:

    m(uⁿ; Δ, φ)/δ + s(uⁿ; Δ, φ) = −s(uⁿ; uⁿ, φ).

Each function gives an integrand. Arguments that default to 1 are not in the paper, and carry a
material's coefficients. `equations` has all further terms.
"""

from typing import TypeAlias

from ufl import dot, perp, sqrt
from ufl.core.expr import Expr

Scalar: TypeAlias = Expr | float


def frame(u: Expr) -> tuple[Expr, Expr, Expr]:
    """Return the length element q = |u_x|, the tangent τ, and the normal ν to its left."""
    q = sqrt(dot(u.dx(0), u.dx(0)))
    tangent = u.dx(0) / q
    return q, tangent, perp(tangent)


def energy(u_x: Expr, epsilon: Scalar, gamma: Scalar = 1) -> Expr:
    """E(u) = ∫ q + (ε/2) q² dx is the length, and a term that spreads the nodes evenly."""
    return gamma * sqrt(dot(u_x, u_x)) + epsilon / 2 * dot(u_x, u_x)


def mass(u: Expr, w: Expr, phi: Expr, epsilon: Scalar, drag: Scalar = 1) -> Expr:
    """m(u; w, φ) = ∫ (w·ν)(φ·ν) q + ε (w·τ)(φ·τ) q² dx resists motion, mostly across the curve."""
    q, tangent, normal = frame(u)
    across = dot(w, normal) * dot(phi, normal) * q
    along = dot(w, tangent) * dot(phi, tangent) * q * q
    return drag * across + epsilon * along


def stiffness(u: Expr, w: Expr, phi: Expr, epsilon: Scalar, stabiliser: Scalar = 1) -> Expr:
    """s(u; w, φ) = ∫ (ε + 1/q) w_x·φ_x dx is the energy's variation, if w is u."""
    q, _, _ = frame(u)
    return (epsilon + stabiliser / q) * dot(w.dx(0), phi.dx(0))
