"""ε spreads the nodes along each curve, at the price of an error of order ε in the angles.

The scheme lowers the energy Σ ∫ |uₓ| + (ε/2) |uₓ|² dx in place of the length. At rest, a curve of
length L therefore pulls with the force 1 + ε L, and the junction balances

    Σ (1 + ε Lᵢ) τᵢ = 0.

Where the curves differ in length, their angles miss 120° by an amount proportional to ε.
"""

import numpy as np
from matplotlib.figure import Figure

from triod_fenicsx import evolve, load

network = load("relaxation").network
epsilons = [5e-3, 5e-4, 5e-5]
errors = []
for epsilon in epsilons:
    angles = evolve(network, epsilon=epsilon, tol=1e-5).network.angles[0]
    errors.append(np.abs(angles - 120).max())
    print(f"epsilon = {epsilon:g}: the angles at rest miss 120° by {errors[-1]:.4f}°")

print(f"order in epsilon: {np.polyfit(np.log(epsilons), np.log(errors), 1)[0]:.3f}")

figure = Figure(figsize=(5, 3.6), layout="constrained")
axes = figure.subplots()
axes.loglog(epsilons, errors, "o", label="at rest")
axes.loglog(
    epsilons, np.multiply(epsilons, errors[-1] / epsilons[-1]), "k--", lw=1, label="slope 1"
)
axes.set(xlabel="ε", ylabel="largest error in the angles (°)")
axes.legend()
figure.savefig("effect_of_epsilon.png", dpi=150)
