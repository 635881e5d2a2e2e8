"""Errors against the exact results for coefficients that vary, and for nucleation."""

from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp, trapezoid
from scipy.optimize import brentq
from scipy.spatial import KDTree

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


ROOM = 2500.0  # the area for each of `count` nuclei
RATE = 1 / (35 * ROOM)
AGES = np.linspace(0, 90, 1801)
RADII = solve_ivp(lambda _, r: 1 - 1 / r, (0, 90), [2.0], t_eval=AGES, rtol=1e-8).y[0]


def exact_share(times, at_a_rate):
    """Return the transformed share by Kolmogorov's formula, for discs that grow by r′ = 1 − 1/r."""
    discs = np.pi * RADII**2
    extended = RATE * cumulative_trapezoid(discs, AGES, initial=0) if at_a_rate else discs / ROOM
    return np.interp(times, AGES, 1 - np.exp(-extended))


def kolmogorov(count, at_a_rate, seed=0, **options):
    """Return the number of nuclei, the largest error in the transformed share, and the result."""
    side = np.sqrt(count * ROOM)
    network = Network.from_curves([], periods=side * np.eye(2)).with_grains(energy=1)
    nuclei = {"rate": RATE} if at_a_rate else {"count": count}
    network = network.with_nucleation(seed=seed, **nuclei)
    result = evolve(network, topology="free", until=90.0 if at_a_rate else 50.0, **options)
    exact = exact_share(result.history["t"], at_a_rate)
    born = sum(event.kind == "nucleated" for event in result.events) if at_a_rate else count
    return born, np.abs(result.history["transformed"] - exact).max(), result


def expected_births(count):
    """Return the mean number of nuclei at a rate, which appear only in what is untransformed."""
    return RATE * count * ROOM * trapezoid(1 - exact_share(AGES, at_a_rate=True), AGES)


def scatter_of_share(count, at_a_rate):
    """Return the standard deviation of the transformed share among draws, when it is largest.

    Let s(h) be the mean number of discs that cover both of two points a distance h apart. Both
    are untransformed with the probability exp(s(h) − 2 s(0)), so in a cell of area A the variance
    is exp(−2 s(0)) ∫ (exp(s(h)) − 1) 2πh dh / A. A fixed count takes s(0)² / count off the last
    factor.
    """
    gaps = np.linspace(0, 2 * RADII[-1], 400)
    ratios = np.minimum(gaps / (2 * RADII[:, None]), 1)
    lenses = 2 * RADII[:, None] ** 2 * (np.arccos(ratios) - ratios * np.sqrt(1 - ratios**2))
    shared = RATE * cumulative_trapezoid(lenses, AGES, axis=0) if at_a_rate else lenses / ROOM
    spread = trapezoid(np.expm1(shared) * 2 * np.pi * gaps, gaps) / (count * ROOM)
    if not at_a_rate:
        spread -= shared[:, 0] ** 2 / count
    return np.sqrt((np.exp(-2 * shared[:, 0]) * spread).max())


def error_for_the_draw(count, result):
    """Return how far the transformed share is from that of exact discs around the run's own nuclei.

    This is free of the scatter among draws. A nucleus was born within the step that reports it,
    so the exact share lies between those for the earliest and the latest births.
    """
    side = np.sqrt(count * ROOM)
    times = result.history["t"]
    births = [event for event in result.events if event.kind == "nucleated"]
    steps = times.searchsorted([event.time for event in births])
    centres = np.array([event.position for event in births]) % side
    ticks = np.linspace(0, side, 40 * round(np.sqrt(count)), endpoint=False)
    points = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    distances, nearest = KDTree(centres, boxsize=side).query(points, k=8)
    delays = np.interp(distances, RADII, AGES)

    def share(born):
        arrivals = np.sort((born[nearest] + delays).min(axis=1))
        return arrivals.searchsorted(times, "right") / len(points)

    least = share(times[steps])
    most = share(times[np.maximum(steps - 1, 0)])
    found = result.history["transformed"]
    return max((least - found).max(), (found - most).max())


if __name__ == "__main__":
    for name in SECOND_ORDER:
        print("| {} | {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    for at_a_rate in (False, True):
        born, error, result = kolmogorov(2200, at_a_rate)
        print(f"{born} nuclei, at a rate: {at_a_rate}; off by {error:.4f}, in {result.steps} steps")
