"""Grain growth: 300 random grains coarsen to 75, through flips and vanishing grains."""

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
