"""A drop on a wall comes to rest at Young's angle.

A grain's wall tension w is its energy for each length of wall that it covers. The angle θ inside
the drop obeys σ cos θ = w_around − w_drop, and a drop of area A is a cap of the radius
√(A / (θ − sin θ cos θ)).
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Network, evolve

box = [(-2.5, 0), (2.5, 0), (2.5, 2), (-2.5, 2)]
half_disc = Network.from_curves([lambda s: (np.cos(np.pi * s), np.sin(np.pi * s))], walls=box)
drop, area = half_disc.boundaries["left"][0], np.pi / 2
figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")

for degrees in (40, 90, 140):
    theta = np.radians(degrees)
    network = half_disc.with_grains(held_area={drop: area}, wall_tension={drop: -np.cos(theta)})
    rest = evolve(network).network
    exact = 2 * theta * np.sqrt(area / (theta - np.sin(theta) * np.cos(theta)))
    print(f"{degrees} degrees: length over that of the exact cap: {rest.length / exact:.5f}")
    axes.fill(*rest.curves[0].T, alpha=0.4, label=f"{degrees}°")

axes.axhline(0, color="0.2")
axes.set(aspect="equal", xlabel="x", ylabel="y")
axes.legend(title="contact angle")
figure.savefig("drop_on_a_wall.png", dpi=130)
