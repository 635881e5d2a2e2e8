"""A solid film draws back on its substrate, and ends as one island.

Its surface moves at the speed −Bσ κₛₛ, and meets the substrate at Young's angle θ. The edges draw
back and thicken to rims, which then merge. The film keeps its area A, and so comes to rest as a
circular cap of the height

    (1 − cos θ) √(A / (θ − sin θ cos θ)).
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Network, evolve

HALF, THETA = 20, np.radians(120)  # The film is 1 thick, and twice HALF long.


def surface(s):
    left, right = np.tanh(2 * HALF * s), np.tanh(2 * HALF * (1 - s))
    return HALF * (2 * s - 1) - left + right, left * right


box = [(-HALF - 2, 0), (HALF + 2, 0), (HALF + 2, 8), (-HALF - 2, 8)]
network = Network.from_curves([surface], elements=80, walls=box, surface_diffusivity=1)
film = network.boundaries["right"][0]
network = network.with_grains(wall_tension={film: -np.cos(THETA)})
result = evolve(network, degree=2, times=[10, 100, 170])

first, last = (state.grains["area"].min() for state in (result.snapshots[0][1], result.network))
exact = (1 - np.cos(THETA)) * np.sqrt(first / (THETA - np.sin(THETA) * np.cos(THETA)))
print(f"{result.status} at t = {result.time:.3g}")
print(f"area over that at the start: {last / first:.6f}")
print(f"height over that of the exact cap: {result.network.curves[0][:, 1].max() / exact:.6f}")

figure, panels = plt.subplots(len(result.snapshots), figsize=(7, 5.6), layout="constrained")
for axes, (time, state) in zip(panels, result.snapshots):
    axes.fill(*state.curves[0].T, facecolor="lightsteelblue", edgecolor="navy")
    axes.axhspan(-0.6, 0, color="0.4")
    axes.text(-HALF - 2, 4.5, "at rest" if time == result.time else f"t = {time:g}")
    axes.set(aspect="equal", xlim=(-HALF - 2, HALF + 2), ylim=(-0.6, 6.5))
    axes.set_axis_off()
figure.savefig("film.png", dpi=130)
