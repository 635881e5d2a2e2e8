"""A manufactured solution shows the orders of elements of degree p.

Choose any smooth motion u of a triod. It does not solve the paper's equation, but leaves a
residual, which UFL works out. With the paper's mass m and stiffness s, u is the exact solution of

    m(U; Uₜ, φ) + s(U; U, φ) = m(u; uₜ, φ) + s(u; u, φ).

The errors of U should then fall like hᵖ⁺¹ in L², and like hᵖ in H¹.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import ufl
from ufl import dot

from triod_fenicsx import Flow, Level, Network, convergence_study

EPSILON, CELLS = 0.5, np.array([4, 8, 16])


def arm(k, s, t, lib=np):
    """Return a point of arm k, in NumPy or in UFL. The junction wanders, but no pin does."""
    angle, bow = 2 * np.pi * k / 3, 0.1 * (1 + k) * lib.cos(2 * t) * lib.sin(np.pi * s)
    x = s * np.cos(angle) - bow * np.sin(angle) + 0.2 * lib.sin(3 * t) * (1 - s)
    y = s * np.sin(angle) + bow * np.cos(angle) + 0.1 * t * (1 - s**2)
    return x, y


def with_source(c):
    u = ufl.as_vector(arm(c.index, c.s, c.t, ufl))
    q, u_t = ufl.sqrt(dot(u.dx(0), u.dx(0))), ufl.diff(u, c.t)
    tau = u.dx(0) / q
    across, along = (dot(u_t, e) * dot(c.test, e) for e in (ufl.perp(tau), tau))
    source = across * q + EPSILON * along * q**2 + (EPSILON + 1 / q) * dot(u.dx(0), c.test.dx(0))
    # The run adds the two ε terms of the left side.
    drag = dot(c.velocity, c.normal) * dot(c.test, c.normal) * c.q
    return (drag + dot(c.tangent, c.test.dx(0))) * c.dx - source * c.dx(degree=14)


exact = [partial(arm, k) for k in range(3)]
network = Network.from_curves([partial(each, t=0) for each in exact])
levels = [Level(elements=cells, steps=20, epsilon=EPSILON) for cells in CELLS.tolist()]
options = {"exact": exact, "flow": Flow(with_source), "scheme": "bdf5"}
figure, panels = plt.subplots(1, 2, figsize=(8, 3.8), sharey=True, layout="constrained")

for degree in (1, 2, 3):
    study = convergence_study(network, levels, until=0.1, degree=degree, **options)
    for axes, norm in zip(panels, ("L2", "H1")):
        order = study.orders[norm][-1]
        print(f"degree {degree}, order in {norm}: {order:.2f}")
        axes.loglog(1 / CELLS, study.errors[norm], "o-", label=f"p = {degree}: order {order:.2f}")

for axes, norm in zip(panels, ("L²", "H¹")):
    axes.set(xlabel="h", ylim=(1e-8, 1), title=f"error in {norm}")
    axes.set_xticks(1 / CELLS, [f"1/{cells}" for cells in CELLS])
    axes.set_xticks([], minor=True)
    axes.legend(loc="lower right")
figure.savefig("manufactured_solution.png", dpi=130)
