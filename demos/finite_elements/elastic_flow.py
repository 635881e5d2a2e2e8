"""Elastic flow lowers the bending energy ½ ∫ κ² ds, so a wavy loop becomes round and then grows.

The speed v = −κₛₛ − κ³/2 has four derivatives. With κ as a further unknown, for all φ and ψ,

    ∫ κ ν·φ q + τ·φₓ dx = 0,    ∫ (uₜ·ν + κ³/2) ψ q − κₓ ψₓ / q dx = 0.

A circle grows by r⁴ = r₀⁴ + 2t, and so does the loop once it is round.
"""

import matplotlib.pyplot as plt
import numpy as np
from ufl import dot

from triod_fenicsx import Flow, Network, evolve


def elastic(c):
    kappa, _, psi = c.unknown("kappa")
    curvature = kappa * dot(c.normal, c.test) * c.q + dot(c.tangent, c.test.dx(0))
    motion = (dot(c.velocity, c.normal) + kappa**3 / 2) * psi * c.q - kappa.dx(0) * psi.dx(0) / c.q
    return (curvature + motion) * c.dx


def loop(s):
    radius = 1 + 0.3 * np.cos(6 * np.pi * s)
    return radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s)


network = Network.from_curves([loop], elements=36)
flow = Flow(elastic, unknowns={"kappa": 1})
options = {"degree": 3, "epsilon": 1e-5, "tol": 1e-7, "scheme": "bdf5"}
result = evolve(network, flow=flow, until=1, times=[0.001, 0.02, 0.5], **options)

(t0, early), (t1, late) = result.snapshots[-2:]
r0, r1 = (state.length / (2 * np.pi) for state in (early, late))
print(f"growth rate of the fourth power of the radius: {(r1**4 - r0**4) / (t1 - t0):.5f}")

figure, panels = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
result.plot(times=[0.001, 0.02, 1], boundaries="kappa", axes=list(panels))
figure.savefig("elastic_flow.png", dpi=130)
