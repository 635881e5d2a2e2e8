"""Grains grow in a furnace that ramps, holds and cools, in SI units.

One mobility for all boundaries only rescales time. So against ∫ M dt, the mean areas for all
temperatures lie on one curve.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

from triod_fenicsx import evolve, load

times = np.linspace(0, 5400, 5000)
schedule = np.interp(times, [0, 1800, 3600, 4500], [0, 1, 1, 0])

figure, (furnace, growth, master) = plt.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
for hold in (1050, 1100, 1150):
    case = load("anneal", {"hold": hold, "count": 300})
    history = evolve(case.network, **case.settings).history
    temperature = 300 + (hold - 300) * schedule
    dose = cumulative_trapezoid(2e-5 * np.exp(-180e3 / (8.314 * temperature)), times, initial=0)
    areas = 1e12 * case.network.grains["area"].sum() / history["regions"]
    furnace.plot(times / 60, temperature, label=f"{hold} K")
    growth.plot(history["t"] / 60, areas)
    master.plot(1e12 * 0.5 * np.interp(history["t"], times, dose), areas)
    print(f"{hold} K: mean area in square micrometres {areas[-1]:.0f}")

furnace.set(xlabel="minutes", ylabel="temperature, K")
growth.set(xlabel="minutes", ylabel="mean area, µm²")
master.set(xlabel="σ ∫ M dt, µm²", ylabel="mean area, µm²")
furnace.legend()
figure.savefig("ramp_and_hold.png", dpi=130)
