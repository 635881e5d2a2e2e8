"""A dry foam: bubbles that keep their areas, and find their rest by swapping neighbours.

Each bubble's pressure p is the multiplier that holds its area. A film moves with the speed
M (σκ − the jump in p), so at rest it obeys the laws of Laplace and Plateau: it is an arc whose
curvature is that jump over σ, and it meets two other films at 120°. Small bubbles with few sides
bulge outward, and have the highest pressure.
"""

import numpy as np

from triod_fenicsx import evolve, load

network = load("grains", {"count": 100, "seed": 1}).network.with_grains(held_area="area")
result = evolve(network, topology="free")
bubbles = result.network.grains

drift = np.abs(bubbles["area"] / network.grains["area"] - 1).max()
print(f"{result.status} after {len(result.events)} flips, with all areas held to {drift:.0e}")
print(f"length over that at the start: {result.network.length / network.length:.3f}")
correlation = np.corrcoef(bubbles["pressure"], bubbles["sides"])[0, 1]
print(f"correlation of pressure and sides: {correlation:.2f}")
result.network.plot("foam.png", grains="pressure")
