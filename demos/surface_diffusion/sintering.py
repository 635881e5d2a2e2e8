"""Two round particles sinter, until their neck has the dihedral angle.

Their surfaces have the tension σ = 1 and the diffusivity B = 1. They move at the speed −Bσ κₛₛ,
which keeps the area. The boundary between them has the tension γ, and moves by its curvature. At
rest, each particle of area A is a circular cap, which meets the neck at the angle θ with
2σ cos θ = −γ. So the neck has the width

    2 sin θ √(A / (θ − sin θ cos θ)).
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Network, evolve

GAMMA, NECK = 0.7, 0.3  # The first neck cuts twice this angle off each unit circle.


def surface(side):
    def curve(s):
        angle = NECK + 2 * (np.pi - NECK) * s
        return side * (np.cos(NECK) - np.cos(angle)), np.sin(angle)

    return curve


curves = [surface(1), surface(-1), [(0, np.sin(NECK)), (0, -np.sin(NECK))]]
network = Network.from_curves(
    curves, elements=[30, 30, 6], tension=[1, 1, GAMMA], surface_diffusivity=[1, 1, 0]
)
result = evolve(network, degree=2, times=[0.002, 0.05])

area, theta = np.pi - NECK + np.sin(NECK) * np.cos(NECK), np.arccos(-GAMMA / 2)
exact = 2 * np.sin(theta) * np.sqrt(area / (theta - np.sin(theta) * np.cos(theta)))
print(f"{result.status} at t = {result.time:.3g}")
print(f"area over that at the start: {result.network.grains['area'].sum() / (2 * area):.6f}")
print(f"neck over the exact one: {result.network.boundaries['length'][2] / exact:.6f}")

figure, panels = plt.subplots(2, 2, figsize=(7, 5.3), layout="constrained")
result.plot(times=[0, 0.002, 0.05, result.time], boundaries="none", axes=list(panels.flat))
figure.savefig("sintering.png", dpi=130)
