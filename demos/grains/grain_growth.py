"""Grain growth: 300 random grains coarsen to 75, through flips and vanishing grains.

Every boundary in a periodic cell moves by v = κ, and junctions keep their angles of 120°. By the
law of von Neumann and Mullins, the area of a grain with n sides then changes at the rate

    dA/dt = (π/3) (n − 6).

So grains with fewer than six sides vanish, and the mean area grows in proportion to the time.
"""

from collections import Counter

import numpy as np

from triod_fenicsx import evolve, load

network = load("grains", {"count": 300, "seed": 1}).network
result = evolve(network, topology="free", until_grains=75)
print(result.network, dict(Counter(event.kind for event in result.events)))

# Once the start is forgotten, the mean area grows in proportion to the time.
time, mean_area = result.history["t"], result.history["mean_area"]
late = time > result.time / 4
print(f"growth rate of the mean area: {np.polyfit(time[late], mean_area[late], 1)[0]:.2f}")

# Grains keep their ids. Those that started with many sides are the ones that last.
survivors = {grain.id for grain in result.network.regions}
first_sides = [grain.sides for grain in network.regions if grain.id in survivors]
print(f"the survivors began with {np.mean(first_sides):.1f} sides")
result.plot("grain_growth.png")
