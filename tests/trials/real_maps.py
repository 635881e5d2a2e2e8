"""Coarsen the measured maps in the folder that TRIOD_DATA names, to a tenth of their grains."""

import os
from pathlib import Path

from tests.helpers.grain_checks import REMESHING_TOLERANCE, largest_energy_rise
from tests.helpers.material_checks import Lawful
from triod_fenicsx import evolve, load

MAPS = (
    "nickel.ctf.gz", "nickel_labels.npz", "magnesium_twins.ctf", "copper_hex.ang",
    "zircaloy_commas.ctf", "zircaloy_points.ctf", "tissue_skeleton.tif", "rock.ctf.gz",
    "steel_316L.ang.gz",
)  # fmt: skip


def coarsen(network):
    count = len(network.regions) // 10
    result = evolve(network, topology="free", until_grains=count, observer=Lawful(200))
    assert result.status in ("finished", "steady")
    assert largest_energy_rise(result) < REMESHING_TOLERANCE
    return f"{len(network.regions)} to {len(result.network.regions)} in {result.steps} steps"


if __name__ == "__main__":
    for name in MAPS:
        for options in ({}, {"min_pixels": 1}) if ".ctf" in name or ".ang" in name else ({},):
            network = load(Path(os.environ["TRIOD_DATA"], name), **options).network
            print(name, options, "equal:", coarsen(network), flush=True)
            if "misorientation" in network.boundaries:
                unequal = network.with_boundaries(tension="read_shockley(misorientation)")
                print(name, options, "Read-Shockley:", coarsen(unequal), flush=True)
