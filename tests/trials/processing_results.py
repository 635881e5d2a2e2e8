"""Errors against the exact results for coefficients that vary, and for nucleation."""

from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.optimize import brentq

from tests.trials.exact_results import FINE, MOBILITY, SIGMA, xy
from tests.trials.term_results import AT_REST, UNEQUAL
from triod_fenicsx import Network, evolve

BOX = [(0, 0), (3, 0), (3, 1), (0, 1)]


def circle(centre, radius):
    return lambda s: xy(centre + radius * np.exp(2j * np.pi * s))


def sphere(elements, pole=0j, **options):
    """In stereographic projection, the cosine of a circle's radius grows like exp(Mσt)."""
    g = f"(2 / (1 + (x - {pole.real})^2 + (y - {pole.imag})^2))"
    network = Network.from_curves([circle(pole + 0.3, 0.7)], elements, **UNEQUAL)
    network = network.with_boundaries(tension_factor=g, mobility_factor=f"{g}^-3")
    later = evolve(network, until=0.3 / (MOBILITY * SIGMA), **FINE | options).network
    near, far = 2 * np.arctan([-0.4, 1.0])
    axis, cosine = (near + far) / 2, np.cos((far - near) / 2) * np.exp(0.3)
    z = later.curves[0] @ [1, 1j] - pole
    heights = (2 * z.real * np.sin(axis) + (1 - abs(z) ** 2) * np.cos(axis)) / (1 + abs(z) ** 2)
    return np.abs(heights / cosine - 1).max()


def catenary(elements, **options):
    network = Network.from_curves([[(-0.5, 1), (0.5, 1)]], elements, **UNEQUAL)
    rest = evolve(network.with_boundaries(tension_factor="y"), **AT_REST | options).network
    a, (x, y) = brentq(lambda a: a * np.cosh(0.5 / a) - 1, 0.5, 1), rest.curves[0].T
    return np.abs(y - a * np.cosh(x / a)).max()


def rescaled_time(elements, **options):
    """A circle has R² = 1 − 2σ ∫ M dt."""
    network = Network.from_curves([circle(0, 1)], elements, tension=SIGMA)
    network = network.with_fields(m=[[0, 0.1], [0.1, 1.5], [0.15, 0.2]])
    network = network.with_boundaries(mobility="m + 0.1 * sin(20 * t)")
    integral = 0.08 + 0.0425 + 0.01 + 0.005 * (1 - np.cos(4))
    later = evolve(network, until=0.2, **FINE | options).network
    return np.hypot(*later.curves[0].T).mean() / np.sqrt(1 - 2 * SIGMA * integral) - 1


def driven_front(steps, **options):
    """x′ = M f(x). A straight front has no error in space, so here the steps are counted."""
    network = Network.from_curves([[(0.5, 0), (0.5, 1)]], 8, walls=BOX, **UNEQUAL)
    network = network.with_grains(energy="2 * (x > 1)").with_boundaries(force_factor="1 / x")
    options = {"scheme": "bdf2", "dt": 1 / steps, "epsilon": FINE["epsilon"]} | options
    later = evolve(network, until=1, **options).network
    return np.abs(later.curves[0][:, 0] / np.sqrt(0.25 + 4 * MOBILITY) - 1).max()


SECOND_ORDER = {
    "circle on a sphere": sphere,
    "the same, 10,000 radii from the origin": partial(sphere, pole=8e3 - 6e3j),
    "catenary": catenary,
    "circle in rescaled time": rescaled_time,
    "driven front, by steps": driven_front,
}


def verify(name):
    """The cells a curve, the error with these, and the order between two coarser meshes."""
    measure = SECOND_ORDER[name]
    return 200, measure(200), np.log2(abs(measure(40) / measure(80)))


def kolmogorov(count, at_a_rate, seed=0, **options):
    """The nuclei, and the largest error in the transformed share. Here r′ = 1 − 1/r."""
    room, radius, end = 2500.0, 2.0, 90.0 if at_a_rate else 50.0
    side, rate = np.sqrt(count * room), 1 / (35 * room)
    network = Network.from_curves([], periods=side * np.eye(2)).with_grains(energy=1)
    nuclei = {"rate": rate} if at_a_rate else {"count": count}
    network = network.with_nucleation(seed=seed, **nuclei)
    result = evolve(network, topology="free", until=end, **options)
    ages = np.linspace(0, end, 1000)
    radii = solve_ivp(lambda _, r: 1 - 1 / r, (0, end), [radius], t_eval=ages, rtol=1e-8).y[0]
    discs = np.pi * radii**2
    extended = rate * cumulative_trapezoid(discs, ages, initial=0) if at_a_rate else discs / room
    exact = np.interp(result.history["t"], ages, 1 - np.exp(-extended))
    born = sum(event.kind == "nucleated" for event in result.events) if at_a_rate else count
    return born, np.abs(result.history["transformed"] - exact).max(), result


if __name__ == "__main__":
    for name in SECOND_ORDER:
        print("| {} | {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    for at_a_rate in (False, True):
        born, error, result = kolmogorov(2200, at_a_rate)
        print(f"{born} nuclei, at a rate: {at_a_rate}; off by {error:.4f}, in {result.steps} steps")
