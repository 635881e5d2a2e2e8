"""Recovery competes with recrystallisation.

A few grains are free of stored energy, and grow into the deformed ones. Meanwhile dislocations
annihilate, so the stored energy E falls by dE/dt = −k E², and with it the force that drives the
growth. The loop lowers each grain's energy between short legs of the run.
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Simulation, load

start = load("grains", {"count": 300}).network
start = start.with_grains(energy="600 * (random > 0.04) * (0.9 + 0.2 * random)")
times = np.linspace(0, 4e-4, 41)

figure, (curve, state) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for k in (0, 20, 100):
    shares = []
    with Simulation(start, topology="free") as run:
        for time in times:
            leg = time - run.time
            run.advance(until=time)
            grains = run.network.grains
            shares.append(grains["area"][grains["energy"] == 0].sum())
            recovered = grains["energy"] / (1 + k * leg * grains["energy"])
            run.network = run.network.with_grains(energy=recovered)
    curve.plot(times, shares, label=f"k = {k}")
    print(f"k = {k}: most stored energy {recovered.max():.1f}, recrystallised {shares[-1]:.0%}")

curve.set(xlabel="time", ylabel="recrystallised share of the area")
curve.ticklabel_format(axis="x", scilimits=(0, 0))
curve.legend()
run.network.plot(axes=state, grains="energy")
figure.savefig("recovery.png", dpi=130)
