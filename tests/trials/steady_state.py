"""The variance of the grains' sides in steady growth, by the resolution and the rules' thresholds.

python -m tests.trials.steady_state [GRAINS]
"""

import sys
from unittest.mock import patch

import numpy as np

from triod_fenicsx import Simulation, load
from triod_fenicsx.topology import flips_and_vanishing

# The shares of the grains that are left when the sides are counted.
WINDOW = np.geomspace(0.2, 0.05, 29)
FLIP = flips_and_vanishing.FLIP
CASES = {
    "default": (5, FLIP),
    "resolution 2.5": (2.5, FLIP),
    "flips at half the length": (5, FLIP / 2),
    "resolution 10": (10, FLIP),
}


def variances(count, resolution, seed=0):
    network, found = load("grains", {"count": count, "seed": seed}).network, []
    with Simulation(network, topology="free", resolution=resolution, snapshots=2) as run:
        for share in WINDOW:
            run.advance(until_grains=int(share * count))
            found.append(run.network.grains["sides"].var())
    return np.array(found)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 30_000
    print("| Case | Variance | Early half | Late half |\n| --- | --- | --- | --- |")
    for name, (resolution, flip) in CASES.items():
        with patch.object(flips_and_vanishing, "FLIP", flip):
            found = variances(count, resolution)
        early, late = (half.mean() for half in np.array_split(found, 2))
        print(f"| {name} | {found.mean():.3f} | {early:.3f} | {late:.3f} |", flush=True)
