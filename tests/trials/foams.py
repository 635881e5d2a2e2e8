"""Grain growth with anisotropy and with junction drag. Run it for the table of foams at rest."""

import numpy as np

from tests.helpers.material_checks import Lawful
from tests.trials.term_results import GAMMA
from triod_fenicsx import evolve, load

TERMS = {  # the grains, and the laws
    "anisotropy": (
        {"phi1": "90 * random"},
        {"tension": 0.7, "anisotropy": GAMMA, "anisotropy_angle": "(phi1_a + phi1_b) / 2"},
    ),
    "junction drag": ({}, {"tension": 0.7, "mobility": 1.3, "junction_mobility": 40}),
}


def foam_at_rest(count, resolution, seed=0):
    """The result, and the worst errors: of an area, an angle in degrees, and a curvature."""
    network = load("foam", {"count": count, "seed": seed}).network.with_boundaries(tension=0.7)
    result = evolve(network, topology="free", resolution=resolution, observer=Lawful(100))
    assert result.status == "steady"
    grains, films = result.network.grains, result.network.boundaries
    pressures = grains["pressure"][grains["grain"].searchsorted([films["left"], films["right"]])]
    misfits = []
    for points, jump in zip(result.network.curves, pressures[0] - pressures[1]):
        cells = np.diff(points @ [1, 1j])
        curvature = np.angle(cells[-1] / cells[0]) / (
            np.abs(cells).sum() - np.abs(cells[[0, -1]]).mean()
        )
        misfits.append(0.7 * curvature - jump)
    angles = np.array(result.network.angles)
    area = np.abs(grains["area"] / network.grains["area"] - 1).max()
    return (
        result,
        area,
        np.abs(angles - 120).max(),
        np.abs(misfits).max() / grains["pressure"].std(),
    )


if __name__ == "__main__":
    for resolution in (5, 20):
        result, area, angle, jump = foam_at_rest(1000, resolution)
        print(
            f"1000 bubbles at resolution {resolution} rest after {result.steps} steps and "
            f"{len(result.events)} events; the worst area is off by {area:.1e}, the worst angle "
            f"by {angle:.2f}°, and the worst pressure jump by {jump:.1e} of the pressures' spread"
        )
        assert area < 1e-8
