"""Mullins's groove: a grain boundary meets a free surface, and draws it down.

The surface has the diffusivity B and the tension σ, and moves at the speed −Bσ κₛₛ. The boundary
has the same tension, so the three curves meet at 120°. The groove keeps its shape, and grows like
L = (Bσt)^¼. In units of L, its height y(x) solves an ordinary differential equation,

    (κₛ)ₓ = (x y′ − y) / 4,    with y′ = tan 30° and κₛ = 0 at the root.

SciPy solves that here, for comparison. The run is in SI units.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_bvp

from triod_fenicsx import Network, evolve

B, SIGMA, WIDTH = 1e-24, 1.0, 15e-6  # m⁶/(J s), J/m² and m

box = WIDTH * np.array([(-1, -0.3), (1, -0.3), (1, 0.2), (-1, 0.2)])
curves = [[(0, 0), end] for end in [(-WIDTH, 0), (WIDTH, 0), (0, -0.3 * WIDTH)]]
network = Network.from_curves(
    curves, 24, walls=box, tension=SIGMA, mobility=1e-13, surface_diffusivity=[B, B, 0]
)
result = evolve(network, until=1, times=[1 / 81, 16 / 81], degree=3)


def similarity(x, unknowns):
    y, slope, kappa, kappa_s = unknowns
    stretch = np.hypot(1, slope)
    return [slope, kappa * stretch**3, kappa_s * stretch, (x * slope - y) / 4]


def at_the_ends(root, far):
    return [root[1] - np.tan(np.pi / 6), root[3], far[0], far[1]]


grid = np.linspace(0, 25, 500)
profile = solve_bvp(similarity, at_the_ends, grid, np.zeros((4, len(grid))), tol=1e-6).sol

figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
across = np.linspace(-7, 7, 701)
for time, state in result.snapshots[1:]:
    size = 1e6 * (B * SIGMA * time) ** 0.25  # L, in micrometres
    x, y = 1e6 * np.vstack(state.curves[:2]).T
    (line,) = axes.plot(across, size * profile(np.abs(across) / size)[0], linewidth=1)
    axes.plot(x, y, "o", color=line.get_color(), markersize=3, label=f"t = {time:.2g} s")

exact = size * profile(np.abs(x) / size)[0]
print(f"depth of the root over L: {-y.min() / size:.6f}, and Mullins's is {-profile(0)[0]:.6f}")
print(f"largest error over the depth: {np.abs(y - exact).max() / -exact.min():.1e}")
axes.set(xlim=(-7, 7), xlabel="x (µm)", ylabel="height (µm)", title="nodes over the exact profile")
axes.legend()
figure.savefig("groove.png", dpi=130)
