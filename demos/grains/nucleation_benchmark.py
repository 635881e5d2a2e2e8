"""The three parts of NIST's PFHub benchmark 8, in the limit of a sharp interface.

A nucleus grows by r′ = 1/r* − 1/r, in a periodic square. Many of them cover the share X, and the
slope of log(−log(1 − X)) against log t is Avrami's exponent.
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Network, Simulation, evolve


def parent(side, critical):
    return Network.from_curves([], periods=side * np.eye(2)).with_grains(energy=1 / critical)


def avrami(axes, name, history):
    time, share = history["t"], history["transformed"]
    fitted = (share > 0.05) & (share < 0.9)
    time, extended = time[fitted], -np.log(1 - share[fitted])
    exponent = np.polyfit(np.log(time), np.log(extended), 1)[0]
    axes.loglog(time, extended, label=f"{name}: exponent {exponent:.2f}")
    print(f"exponent of part {name}: {exponent:.2f}")


figure, (one, many, state) = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")

for ratio in (0.99, 1, 1.01):  # a: one seed near the critical radius
    seed = parent(100, critical=5).with_nuclei([(50, 50)], 5 * ratio)
    history = evolve(seed, topology="free", until=100, resolution=40).history
    one.plot(history["t"], np.sqrt(history["transformed"] * 100**2 / np.pi), label=f"{ratio} r*")

seeds = parent(500, critical=1).with_nucleation(count=25, radius=2.2)  # b: all at the start
avrami(many, "b", evolve(seeds, topology="free", until=200).history)

rate = 100 / (600 * 1000**2)  # c: a hundred seeds on average, less those that fall on grown ones
seeds = parent(1000, critical=1).with_nucleation(rate=rate, radius=2.2)
with Simulation(seeds, topology="free") as run:
    run.advance(until=200)
    run.network.plot(axes=state, grains="energy")
    run.advance(until=600)
avrami(many, "c", run.result.history)

one.set(xlabel="time", ylabel="radius", title="a: one seed")
many.set(xlabel="time", ylabel="−ln(1 − X)", title="b and c: many seeds")
state.set(title="c at t = 200")
one.legend()
many.legend()
many.minorticks_off()
many.set_xticks([20, 50, 100, 200], ["20", "50", "100", "200"])
figure.savefig("nucleation_benchmark.png", dpi=130)
