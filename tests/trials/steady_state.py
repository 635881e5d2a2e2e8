"""The variance of the grains' sides in steady growth, by the resolution and the rules' thresholds.

python -m tests.trials.steady_state [GRAINS]
"""

import sys
from unittest.mock import patch

import numpy as np

from triod_fenicsx import Simulation, load
from triod_fenicsx.topology import flips_and_vanishing, splits

# The shares of the grains that are left when the sides are counted.
WINDOW = np.geomspace(0.2, 0.05, 29)
CASES = {
    "default": (5, {}),
    "resolution 2.5": (2.5, {}),
    "a quarter of the length for flips and vanishing": (5, {"SHORT": splits.SHORT / 4}),
    "resolution 10": (10, {}),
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
    for name, (resolution, constants) in CASES.items():
        short = constants.get("SHORT", splits.SHORT)
        with (
            patch.object(splits, "SHORT", short),
            patch.object(flips_and_vanishing, "SHORT", short),
        ):
            found = variances(count, resolution)
        early, late = (half.mean() for half in np.array_split(found, 2))
        print(f"| {name} | {found.mean():.3f} | {early:.3f} | {late:.3f} |", flush=True)
