"""Wulff's shape: a bubble whose tension depends on the direction of its boundary.

With the tension γ(θ) = 1 + a cos 4θ, where θ is the angle of the normal, a closed curve of held
area A comes to rest in the shape of least energy ∫ γ ds. Wulff found that shape: its tangent with
the normal θ lies at a distance from its centre that is proportional to γ(θ). Its energy is

    2 √(A W),    with    W = ½ ∫ γ (γ + γ″) dθ = π (1 − 15 a²/2).
"""

import numpy as np

from triod_fenicsx import Network, evolve

STRENGTH, AREA = 0.06, np.pi  # from a = 1/15 on, the shape has corners and the flow is ill-posed


def ellipse(s):
    return 1.5 * np.cos(2 * np.pi * s), np.sin(2 * np.pi * s) / 1.5


network = Network.from_curves([ellipse], elements=200).with_grains(held_area=AREA)
network = network.with_boundaries(anisotropy=f"1 + {STRENGTH} * cos(4*theta)")
result = evolve(network, tol=1e-5, engine="condensed")

exact = 2 * np.sqrt(AREA * np.pi * (1 - 7.5 * STRENGTH**2))
print(f"energy over that of Wulff's shape: {result.network.energy() / exact:.5f}")
result.plot("wulff_shape.png")
