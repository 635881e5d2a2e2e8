"""Shear a foam in small steps, and let it come to rest after each.

At first the films only stretch, and the energy rises like that of a spring. Then a film shrinks to
nothing, two bubbles swap neighbours, and the energy drops: the foam has begun to yield.
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Simulation, load

STRAINS = np.linspace(0, 0.9, 46)
shear = [[1, STRAINS[1]], [0, 1]]
energies, flips = [], []

with Simulation(load("foam", {"count": 30}).network, topology="free") as run:
    for strain in STRAINS:
        if strain > 0:
            run.network = run.network.transformed(shear)
        run.advance()  # to rest
        energies.append(run.network.energy())
        flips.append(sum(event.kind == "flip" for event in run.result.events))

has_flipped = np.diff(flips, prepend=flips[0]) > 0
first = has_flipped.argmax()
print(f"first flip at a strain of {STRAINS[first]:.2f}; {flips[-1] - flips[0]} flips in all")
print(f"energy before it, over that at the start: {energies[first - 1] / energies[0]:.4f}")

figure, (curve, foam) = plt.subplots(
    1, 2, figsize=(11, 4), width_ratios=(2, 3), layout="constrained"
)
curve.plot(STRAINS, energies, color="0.2")
curve.plot(STRAINS[has_flipped], np.array(energies)[has_flipped], "o", label="bubbles have flipped")
curve.set(xlabel="shear strain", ylabel="energy")
curve.legend()
run.network.plot(axes=foam, grains="pressure")
figure.savefig("sheared_foam.png", dpi=130)
