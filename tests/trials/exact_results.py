"""Errors against the exact results of curvature flow. Run it to print the table in the docs."""

from functools import partial

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize

from triod_fenicsx import Network, evolve, load

SIGMA, MOBILITY = 1.9, 0.7
# So that the errors from ε and from the time steps stay well below that from h.
FINE = {"epsilon": 1e-7, "tol": 1e-9, "engine": "condensed"}


def xy(points):
    return np.column_stack([np.real(points), np.imag(points)])


def example(name, elements, **parameters):
    return load(name, parameters, elements=elements).network


def circle(elements):
    """r² = r₀² − 2Mσt, at half the circle's life."""
    network = example("circle", elements, radius=1.5, tension=SIGMA, mobility=MOBILITY)
    result = evolve(network, until=1.5**2 / (4 * MOBILITY * SIGMA), **FINE)
    return np.mean((result.network.curves[0] ** 2).sum(axis=1)) / (1.5**2 / 2) - 1


def steady_triod(elements):
    """The junction minimises Σ σ·distance. Straight curves are exact on any mesh."""
    pins, tensions = np.array([[0, 0], [2, 0.3], [0.7, 1.6]]), np.array([1.0, 1.4, 0.8])
    curves = [[[1, 0.9], pin] for pin in pins]
    network = Network.from_curves(curves, elements, tension=tensions, mobility=[0.5, 1, 2])
    best = minimize(
        lambda p: tensions @ np.hypot(*(pins - p).T), [1, 0.5], method="Nelder-Mead", tol=1e-12
    ).x
    return np.linalg.norm(
        evolve(network, epsilon=1e-6, engine="condensed").network.junctions[0] - best
    )


def von_neumann(sides, elements):
    """dA/dt = (π/3) Mσ (n − 6), for arcs that meet their pinned spokes at 120°."""
    corners = np.exp(2j * np.pi * np.arange(sides) / sides)
    turn = np.pi / 3 * (6 - sides) / sides
    arc = np.expm1(1j * turn * np.linspace(0, 1, elements + 1)) / np.expm1(1j * turn)
    curves = [xy(a + (b - a) * arc) for a, b in zip(corners, np.roll(corners, -1))]
    curves += [xy([corner, 2.5 * corner]) for corner in corners]
    network = Network.from_curves(curves, elements, tension=SIGMA, mobility=MOBILITY)
    (_, start), (_, end) = evolve(network, until=0.15, times=[0.03], **FINE).snapshots[1:]
    rate = (end.regions[0].area - start.regions[0].area) / 0.12
    return rate / (np.pi / 3 * MOBILITY * SIGMA * (sides - 6)) - 1


def vanishing_time(name, elements):
    network = example(name, elements, tension=SIGMA, mobility=MOBILITY)
    # The spoon's loop is the rose r = cos(3θ/2), and the lens is two arcs of 120°.
    area, junctions = {
        "spoon": (np.pi / 6, 1),
        "lens": (2 * np.pi / 3 - np.sqrt(3) / 2, 2),
        "circle": (np.pi, 0),
    }[name]
    result = evolve(network, **FINE)
    assert result.events[-1].kind == "region-vanished"
    return result.time / (3 * area / ((6 - junctions) * np.pi * MOBILITY * SIGMA)) - 1


def exact_speed(p, stem_tension=1.0):
    """The v with ∫₀^θ dφ / (p/cos φ − v) = ½, where sin θ = σ₃/2."""
    theta = np.arcsin(stem_tension / 2)
    ceiling = min(p, p / np.cos(theta))

    def width(v):
        return quad(lambda phi: 1 / (p / np.cos(phi) - v), 0, theta)[0] - 0.5

    return brentq(width, ceiling - 10, ceiling - 1e-3, xtol=1e-13)


def travelling_junction(p, elements, stem_tension=1.0):
    """Relative to the exact speed; or, where that is zero, the speed itself."""
    network = example("travelling-junction", elements, p=p, stem_tension=stem_tension)
    (_, start), (_, end) = evolve(network, until=1.25, times=[1], **FINE).snapshots[1:]
    speed, exact = (
        (end.junctions[0, 1] - start.junctions[0, 1]) / 0.25,
        exact_speed(p, stem_tension),
    )
    return speed / exact - 1 if abs(exact) > 1e-9 else speed


SECOND_ORDER = {
    "circle, r² at half its life": circle,
    **{f"{n} sides, dA/dt": partial(von_neumann, n) for n in (3, 4, 5, 7, 8)},
    **{
        f"{name}, vanishing time": partial(vanishing_time, name)
        for name in ("circle", "spoon", "lens")
    },
    **{f"travelling junction, p = {p}": partial(travelling_junction, p) for p in (-10, -1, 0, 10)},
    "travelling junction, p = 2, σ₃ = 1.4": partial(travelling_junction, 2, stem_tension=1.4),
}


def verify(name):
    """The cells a curve, the error with these, and the order from 20 cells to 40."""
    measure = SECOND_ORDER[name]
    elements = 100 if "travelling" in name else 200
    return elements, measure(elements), np.log2(abs(measure(20) / measure(40)))


if __name__ == "__main__":
    print("| Exact result | J | Error | Order in h |\n| --- | --- | --- | --- |")
    for name in SECOND_ORDER:
        print("| {} | {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    print(f"| standing junction, p = 1 | 100 | {travelling_junction(1, 100):.1e} | only ε acts |")
    print(f"| steady triod | 100 | {steady_triod(100):.1e} | only ε acts |")
