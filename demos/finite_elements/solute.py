"""A solute diffuses along the curves of a moving triod, and through its junction.

The curves move by v = κ, and carry a concentration c with the diffusivity D. For all ψ,

    d/dt ∫ c ψ q dx + ∫ (D cₓ / q + c uₜ·τ) ψₓ dx = 0.

The term in uₜ·τ is there because the nodes slide along a curve, and the solute does not slide with
them. The curves share c at the junction, where the fluxes then balance, and nothing leaves at the
pins. So the amount is kept, and ends evenly spread over Steiner's tree of length √(2 + √3).
"""

import matplotlib.pyplot as plt
import numpy as np
from ufl import dot

from triod_fenicsx import Flow, Network, evolve

D = 1.0


def with_solute(c):
    shortening = dot(c.velocity, c.normal) * dot(c.test, c.normal) * c.q
    shortening += dot(c.tangent, c.test.dx(0))
    solute, rate, psi = c.unknown("solute")
    gain = rate * c.q + solute * dot(c.tangent, c.velocity.dx(0))  # the time derivative of c q
    flux = D * solute.dx(0) / c.q + solute * dot(c.velocity, c.tangent)
    return (shortening + gain * psi + flux * psi.dx(0)) * c.dx


def wavy(s):
    return 0.4 + 0.6 * s, 0.4 * (1 - s) + 0.1 * np.sin(2 * np.pi * s)


network = Network.from_curves([wavy, [(0.4, 0.4), (0, 1)], [(0.4, 0.4), (0, 0)]], elements=60)
flow = Flow(with_solute, unknowns={"solute": lambda s, x, y: np.exp(-8 * (x - 1) ** 2)})
result = evolve(network, flow=flow, until=4, times=[0.1, 1], tol=1e-6)


def amount(state):
    return sum(
        np.linalg.norm(np.diff(nodes, axis=0), axis=1) @ (c[1:] + c[:-1]) / 2
        for nodes, c in zip(state.curves, state.values["solute"])
    )


for time, state in result.snapshots:
    print(f"t = {time:<4g} amount of solute: {amount(state):.6f}")
even = amount(result.snapshots[0][1]) / np.sqrt(2 + np.sqrt(3))
last = np.concatenate(result.network.values["solute"])
print(f"largest relative error of the even spread: {np.abs(last / even - 1).max():.1e}")

figure, panels = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
result.plot(times=[0, 0.1, 4], boundaries="solute", axes=list(panels))
figure.savefig("solute.png", dpi=130)
