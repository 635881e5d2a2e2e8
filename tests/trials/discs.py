"""Growing discs against the union of the exact ones. Run it to see the effect of refining."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.helpers.networks import ring
from triod_fenicsx import Grid, Network, evolve

COUNT, TENSION, MOBILITY, FIRST_RADIUS = 12, 0.7, 1.3, 0.02


def uncovered_share(seed, resolution, drive=100):
    """Of the cell, the most by which the two differ at any of four times.

    `drive` is the force in units of the tension over the discs' spacing.
    """
    rng, centres = np.random.default_rng(seed), []
    while len(centres) < COUNT:
        centre = complex(*rng.random(2))
        if all(gap(centre - other) > 3 * FIRST_RADIUS for other in centres):
            centres.append(centre)
    force = drive * TENSION * COUNT**0.5
    times = np.array([0.05, 0.1, 0.15, 0.2]) / (MOBILITY * force)
    exact = solve_ivp(
        lambda _, r: MOBILITY * (force - TENSION / r),
        (0, times[-1]),
        [FIRST_RADIUS],
        t_eval=times,
        rtol=1e-9,
    )

    network = Network.from_curves(
        [ring(centre, FIRST_RADIUS, 48) for centre in centres], periods=np.eye(2)
    )
    network = network.with_grains(energy=f"{force} * (area > 0.5)")
    network = network.with_boundaries(tension=TENSION, mobility=MOBILITY)
    result = evolve(network, topology="free", until=times[-1], times=times, resolution=resolution)
    grid = Grid.covering(network, 1 / 500)
    points = np.asarray(grid.points)
    points = points if np.iscomplexobj(points) else points @ [1, 1j]
    nearest = np.min([gap(points - centre) for centre in centres], axis=0)
    shares = []
    for (_, state), radius in zip(result.snapshots[1:], exact.y[0]):
        discs = state.grains["grain"][state.grains["energy"] == 0]
        shares.append((np.isin(grid.labels(state), discs) != (nearest < radius)).mean())
    return max(shares)


def gap(vector):
    return np.abs(vector - np.round(vector))


if __name__ == "__main__":
    for drive in (100, 400):
        for resolution in (2.5, 5, 10, 20):
            shares = [uncovered_share(seed, resolution, drive) for seed in range(3)]
            print(
                f"f R/σ = {drive}, resolution {resolution}:",
                *(f"{share:.4f}" for share in shares),
                flush=True,
            )
