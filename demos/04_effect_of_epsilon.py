"""ε spreads the nodes along each curve, at the price of an error of order ε in the angles."""

import numpy as np

from triod_fenicsx import evolve, load

network = load("relaxation").network
epsilons = [5e-3, 5e-4, 5e-5]
errors = []
for epsilon in epsilons:
    angles = evolve(network, epsilon=epsilon, tol=1e-5).network.angles[0]
    errors.append(np.abs(angles - 120).max())
    print(f"epsilon = {epsilon:g}: the angles at rest miss 120° by {errors[-1]:.4f}°")

print(f"order in epsilon: {np.polyfit(np.log(epsilons), np.log(errors), 1)[0]:.3f}")
