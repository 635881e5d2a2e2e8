"""Elements of a higher degree reach many digits with a few cells.

The hairclip is an exact solution of v = κ:

    sinh y = exp(−t) cos x.

A piece of it moves between two pins that follow this formula. On a fixed mesh, the error of so
smooth a solution falls exponentially with the degree, until ε and the time steps set a floor.
"""

import matplotlib.pyplot as plt
import numpy as np

from triod_fenicsx import Network, evolve

END, DEGREES = 0.5, range(1, 7)


def height(x, t):
    return np.arcsinh(np.exp(-t) * np.cos(x))


def error(cells, degree):
    """Return the largest error in height among the nodes."""
    network = Network.from_curves([lambda s: (2 * s, height(2 * s, 0))], elements=cells)
    network = network.with_pins([lambda t: (0, height(0, t)), lambda t: (2, height(2, t))])
    result = evolve(network, until=END, degree=degree, epsilon=1e-8, scheme="bdf5", tol=1e-10)
    x, y = result.network.curves[0].T
    return np.abs(y - height(x, END)).max()


figure, axes = plt.subplots(figsize=(5.5, 3.8), layout="constrained")
for cells in (3, 6):
    errors = [error(cells, degree) for degree in DEGREES]
    for degree, each in zip(DEGREES, errors):
        print(f"{cells} cells of degree {degree}: {each:.1e}")
    axes.semilogy(DEGREES, errors, "o-", label=f"{cells} cells")

linear = error(200, 1)
print(f"200 cells of degree 1: {linear:.1e}")
axes.axhline(linear, color="0.4", linestyle="--", label="200 linear cells")
axes.set(xlabel="degree", ylabel="largest error at the nodes")
axes.legend()
figure.savefig("higher_degree.png", dpi=150)
