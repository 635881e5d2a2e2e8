"""Grain growth stalls among round particles.

A particle is a hole in the domain, and boundaries end on its rim. Among particles of radius r that
cover the fraction φ of the area, the grains come to rest at a mean radius near c·r/√φ.
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import evolve, load

PARTICLES = 40
fractions, radii = np.array([0.005, 0.02, 0.08]), []
figure, (state, limit) = plt.subplots(1, 2, figsize=(9, 4.2), layout="constrained")

for fraction in fractions:
    radius = np.sqrt(fraction / (PARTICLES * np.pi))
    grains = load("grains", {"count": 5 * PARTICLES}).network
    rest = evolve(grains.with_particles(count=PARTICLES, radius=radius), resolution=3).network
    radii.append(np.sqrt(rest.grains["area"] / np.pi).mean() / radius)
    pinning = (rest.holes["ends"] > 0).sum()
    print(f"fraction {fraction}: mean radius {radii[-1]:.2f} r; {pinning} particles on boundaries")
    if fraction == 0.02:
        rest.plot(axes=state)

c = np.mean(radii * np.sqrt(fractions))
print(f"c: {c:.2f}")
state.set(title="At rest among 2 % of particles")
limit.loglog(fractions, radii, "o", label="at rest")
limit.loglog(fractions, c / np.sqrt(fractions), "k--", label=f"{c:.2f} / √φ")
limit.minorticks_off()
limit.set_xticks(fractions, [f"{100 * each:g} %" for each in fractions])
limit.set_yticks([3, 5, 10], ["3", "5", "10"])
limit.set(xlabel="area fraction φ", ylabel="mean radius of the grains, over r")
limit.legend()
figure.savefig("particles.png", dpi=130)
