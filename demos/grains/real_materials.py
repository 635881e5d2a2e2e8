"""Recrystallisation of a deformed metal, in SI units: grains with properties, and laws.

Each grain has an orientation and a stored energy E. A boundary between grains a and b, whose
misorientation is θ, moves into b with the speed

    v = M(θ) (σ(θ) κ + E_b − E_a),

    σ(θ) = σ₀ (θ/15°) (1 − ln(θ/15°)) up to 15°, and σ₀ beyond    (Read and Shockley),
    M(θ) = M₀ (1 − exp(−5 (θ/15°)⁴))                              (Humphreys).

A few nuclei store no energy, and so consume the other grains at nearly the speed M₀ E. If they grew
as discs at that speed from random places, they would cover the share 1 − exp(−Σ π r² / A) of the
area A, as Kolmogorov, Johnson, Mehl and Avrami found.
"""

import numpy as np

from triod_fenicsx import evolve, load

TENSION, MOBILITY, STORED = 0.5, 1e-13, 5e6  # J/m², m⁴/(J s) and J/m³

# This example supplies Voronoi grains about 5 µm across. Its properties and laws are replaced here.
network = load("texture", {"count": 200, "seed": 2}).network
is_nucleus = np.arange(200) % 25 == 0
network = network.with_grains(orientation="random", energy=np.where(is_nucleus, 0, STORED))


# A law is a formula, or a function whose arguments are named as in a formula.
def mobility(misorientation):
    return MOBILITY * -np.expm1(-5 * (misorientation / 15) ** 4)


network = network.with_boundaries(
    tension=f"{TENSION} * read_shockley(misorientation, 15)", mobility=mobility
)
result = evolve(network, topology="free", until=20, times=[10])

grains, first_areas = result.network.grains, network.grains["area"]
share = grains["area"][grains["energy"] == 0].sum() / first_areas.sum()
radii = np.sqrt(first_areas[is_nucleus] / np.pi) + MOBILITY * STORED * result.time
estimate = 1 - np.exp(-np.pi * (radii**2).sum() / first_areas.sum())
print(f"recrystallised after {result.time:g} s: {share:.0%}")
print(f"times that of free discs: {share / estimate:.2f}")
result.plot("real_materials.png", times=[0, 10, 20], boundaries="none", unit="m", scale_bar=True)
