"""Zone annealing.

Boundaries move only where it is hot, so grains follow the zone as columns.
"""

import numpy as np

from triod_fenicsx import evolve, load

case = load("hot-zone", {"count": 400})
result = evolve(case.network, **case.settings, times=[0.02])
result.plot("hot_zone.png", times=[0, 0.02, result.time])

grains = result.network.grains
largest = grains["grain"][np.argsort(grains["area"])[-5:]]
length, width = np.mean([np.ptp(result.network.outline(k).shell, axis=0) for k in largest], axis=0)
print(f"length over width of the largest grains: {length / width:.1f}")
