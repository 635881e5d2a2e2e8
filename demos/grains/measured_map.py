"""Anneal a measured microstructure: from an EBSD scan to curves, and back to pixels.

The scan is made here: 150 cubic grains on a hexagonal grid, with half a degree of noise and 2 % of
the points not indexed, in EDAX's .ang format. Reading it finds the grains, as sets of neighbouring
points within 5°, and their mean orientations. The boundaries then move with the speed

    v = M σ(θ) κ,    σ(θ) = (θ/15°) (1 − ln(θ/15°)) up to θ = 15°, and 1 beyond,

where θ is their misorientation, until half of the grains are left. That state is sampled at the
scan's own points, as one would to compare it with a second scan of the annealed sample.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from triod_fenicsx import evolve, load

rng = np.random.default_rng(1)
row, column = np.mgrid[:150, :170].reshape(2, -1)
points = 0.5 * np.column_stack([column + row % 2 / 2, row * np.sqrt(3) / 2])  # in µm
seeds = np.mgrid[:15, :10].reshape(2, -1).T + rng.uniform(-0.1, 1.1, (150, 2))
grain = KDTree(seeds * points.max(axis=0) / (15, 10)).query(points)[1]
turn, height, spin = rng.random((3, 150))
angles = np.column_stack([2 * np.pi * turn, np.arccos(1 - 2 * height), 2 * np.pi * spin])[grain]
angles = (angles + rng.normal(0, np.radians(0.5), angles.shape)) % (2 * np.pi)
confidence = np.where(rng.random(len(points)) < 0.02, -1, 0.9)
quality, phase = np.full(len(points), 100), np.zeros(len(points))
table = np.column_stack([angles, points, quality, confidence, phase])
np.savetxt("scan.ang", table, "%.5f", header="Phase 1\nSymmetry 43\nGRID: HexGrid")

case = load("scan.ang", tension="read_shockley(misorientation, 15)")
print(f"grains found: {len(case.network.regions)}")
result = evolve(case.network, **case.settings, until_grains=75)

# Grains keep their ids, so the two states can be compared point by point.
before, after = case.grid.labels(case.network), case.grid.labels(result.network)
print(f"at t = {result.time:.3g}, {np.mean(before != after):.0%} of the points have changed grain")

figure = Figure(figsize=(10, 4.4), layout="constrained")
x, y = case.grid.points.reshape(-1, 2).T
states = ("as scanned", case.network, before), (f"at t = {result.time:.3g}", result.network, after)
for axes, (title, network, labels) in zip(figure.subplots(1, 2, sharey=True), states):
    colours = 0.35 + 0.65 * colormaps["Spectral"](labels.ravel() * 0.618 % 1)
    axes.scatter(x, y, s=12, c=colours, marker="h", linewidths=0)
    for curve in network.curves:
        axes.plot(*curve.T, color="0.1", linewidth=0.8)
    axes.set(title=f"{len(network.regions)} grains {title}", xlabel="x (µm)", aspect="equal")
    axes.margins(0)
figure.axes[0].set_ylabel("y (µm)")
figure.savefig("measured_map.png", dpi=110)
