"""Under the affine flow v = ∛κ, an ellipse shrinks and keeps its shape.

The speed is not linear in the curvature, so κ becomes a further unknown. For all φ and ψ,

    ∫ κ ν·φ q + τ·φₓ dx = 0,    ∫ (uₜ·ν − ∛κ) ψ q dx = 0.

An ellipse of area π is scaled by (1 − 4t/3)^¾. Under v = κ it would become round.
"""

import matplotlib.pyplot as plt
import numpy as np
from ufl import dot

from triod_fenicsx import Flow, Network, evolve

A, B, END = 1.6, 1 / 1.6, 0.6


def affine(c):
    kappa, _, psi = c.unknown("kappa")
    curvature = kappa * dot(c.normal, c.test) * c.q + dot(c.tangent, c.test.dx(0))
    motion = (dot(c.velocity, c.normal) - kappa ** (1 / 3)) * psi * c.q
    return (curvature + motion) * c.dx


# The ellipse runs anticlockwise, so that its curvature is positive and has a real cube root.
def ellipse(s):
    return A * np.cos(2 * np.pi * s), B * np.sin(2 * np.pi * s)


network = Network.from_curves([ellipse], elements=32)
options = {
    "degree": 3,
    "until": END,
    "times": [0.15, 0.3, 0.45],
    "epsilon": 1e-6,
    "tol": 1e-8,
    "scheme": "bdf5",
}
result = evolve(network, flow=Flow(affine, unknowns={"kappa": 1}), **options)

x, y = result.network.curves[0].T
scale = (1 - 4 * END / 3) ** 0.75
error = np.abs(np.hypot(x / A, y / B) / scale - 1).max()
print(f"largest relative error of the ellipse: {error:.1e}")

figure, panels = plt.subplots(2, figsize=(5.5, 4.2), sharex=True, layout="constrained")
runs = {"v = ∛κ": result, "v = κ": evolve(network, degree=3, until=0.45, times=[0.15, 0.3])}
for axes, (title, run) in zip(panels, runs.items()):
    for time, state in run.snapshots:
        axes.plot(*state.curves[0].T, color=plt.cm.viridis(0.9 * time / END), label=f"t = {time:g}")
    axes.set(aspect="equal", title=title)
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
figure.savefig("affine_flow.png", dpi=150)
