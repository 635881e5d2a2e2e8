"""Three spirals unwind, with the paper's step and with adaptive BDF2.

Each curve u(x, t), with the unit tangent τ and the normal ν, obeys the paper's equation

    (uₜ·ν) ν |uₓ| + ε (uₜ·τ) τ |uₓ|² = (τ + ε uₓ)ₓ,

which is v = κ as ε goes to 0. The terms in ε spread the nodes along the curve. Both steps give
nearly the same shape. The paper's step drags on nodes that slide along a curve, and so crushes the
cells at the junction; BDF2 keeps them.
"""

from triod_fenicsx import evolve, load

spirals = load("spiral").network
runs = {
    "paper's step": evolve(spirals, until=0.48, epsilon=1e-3, dt=2e-4),
    "adaptive BDF2": evolve(spirals, until=0.48, epsilon=1e-3, tol=1e-5),
}
for name, result in runs.items():
    shortest = result.history["min_segment"].min()
    print(f"{name}: length {result.network.length:.7f} after {result.linear_solves} solves")
    print(f"  the shortest cell dipped to {shortest:.1e}")
runs["adaptive BDF2"].plot("spiral.png")
