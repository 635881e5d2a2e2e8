"""Errors against the exact results for particles, curved walls and contact angles."""

import numpy as np
from scipy.optimize import brentq

from tests.trials.exact_results import FINE, MOBILITY, SIGMA, xy
from tests.trials.term_results import AT_REST, UNEQUAL
from triod_fenicsx import Network, Simulation, evolve

THETA = np.radians(65)


def disc(centre, radius):
    return {"centre": (centre.real, centre.imag), "radius": radius}


def row(radius, count=1, elements=None, force=0):
    """A boundary on particles that are a unit apart, in a periodic cell."""
    holes = [disc(complex(k), radius) for k in range(count)]
    domain = {"periods": [(count, 0), (0, 4)], "holes": holes}
    line = [(-0.5, 0), (count - 0.5, 0)]
    return Network.from_curves([line], elements, force=force, **domain, **UNEQUAL)


def critical_force(radius):
    return SIGMA / np.sqrt(0.25 - radius**2)


def largest_pressure(elements, radius=0.1, **options):
    """As the area behind a row grows, the pressure is largest where the arcs centre on the row."""
    span, lift = np.sqrt(0.25 - radius**2), np.arcsin(2 * radius)

    def arc(s):
        return xy(0.5 - span * np.exp(-1j * (lift + (np.pi - 2 * lift) * s)))

    # Two rows bound a band: a strip and two half discs, less a particle and the lenses in it.
    lens = span**2 * lift + radius**2 * (np.pi / 2 - lift) - span * radius
    area = 1 + np.pi * span**2 - np.pi * radius**2 - 2 * lens
    domain = {"periods": [(1, 0), (0, 4)], "holes": [disc(0j, radius), disc(-1j, radius)]}
    arcs = [arc, lambda s: arc(s) * [1, -1] - [0, 1]]
    network = Network.from_curves(arcs, elements, **domain, **UNEQUAL)
    network = network.with_grains(held_area={network.boundaries["right"][0]: area})
    rest = evolve(network, **AT_REST | options).network
    return rest.grains["pressure"].max() / critical_force(radius) - 1


def bowed_row(elements, radius=0.05, **options):
    force = 0.7 * critical_force(radius)
    network = row(radius, elements=elements, force=force)
    arc = evolve(network, **AT_REST | options).network.curves[0] @ [1, 1j]
    span = SIGMA / force
    depth = np.sqrt(span**2 + radius**2 - 0.25)
    return np.abs(np.abs(arc - (arc.real.mean() - 1j * depth)) - span).max() / (span - depth)


def leaving_diameter(elements, **options):
    """The mode cosh(λx) grows at the rate λ²Mσ."""
    root, height = brentq(lambda x: x * np.tanh(x) - 1, 1, 2), 1e-3
    half = np.sqrt(1 - height**2)

    def nudged(s):
        return half * (2 * s - 1), height * np.cosh(root * (2 * s - 1)) / np.cosh(root)

    def circle(s):
        return np.cos(2 * np.pi * s), np.sin(2 * np.pi * s)

    network = Network.from_curves([nudged], elements, walls=circle, **UNEQUAL)
    options = (
        FINE | {"tol": None, "scheme": "bdf2", "dt": 0.5 / elements / (MOBILITY * SIGMA)} | options
    )
    times = np.array([0.5, 1]) / (MOBILITY * SIGMA)
    result = evolve(network, until=times[1], times=times[:1], **options)
    before, after = (each.curves[0][0, 1] for _, each in result.snapshots[-2:])
    return np.log(after / before) / 0.5 / root**2 - 1


def drop(elements, theta=THETA, **options):
    box, area = [(-3, 0), (3, 0), (3, 3), (-3, 3)], 1.3
    network = Network.from_curves(
        [lambda s: xy(np.exp(1j * np.pi * s))], elements, walls=box, **UNEQUAL
    )
    inner = network.boundaries["left"][0]
    network = network.with_grains(wall_tension=0.4)
    wall_tension = 0.4 - SIGMA * np.cos(theta)
    network = network.with_grains(held_area={inner: area}, wall_tension={inner: wall_tension})
    rest = evolve(network, **AT_REST | options).network
    radius = np.sqrt(area / (theta - np.sin(theta) * np.cos(theta)))
    base = np.ptp(rest.curves[0][[0, -1], 0])
    errors = rest.length / (2 * theta * radius) - 1, base / (2 * radius * np.sin(theta)) - 1
    return max(errors, key=abs)


def channel(elements, theta=THETA, width=0.8, **options):
    box = [(0, 0), (9, 0), (9, width), (0, width)]
    network = Network.from_curves([[(1, 0), (1, width)]], elements, walls=box, **UNEQUAL)
    network = network.with_grains(wall_tension=f"{SIGMA * np.cos(theta)} * (x > 2)")
    times = np.array([2, 3]) * width**2 / (MOBILITY * SIGMA)
    result = evolve(network, until=times[1], times=times[:1], **FINE | options)
    before, after = (each.curves[0][0, 0] for _, each in result.snapshots[-2:])
    return (after - before) / np.ptp(times) / (MOBILITY * SIGMA * (np.pi - 2 * theta) / width) - 1


SECOND_ORDER = {
    "the force at which a row of particles gives way": largest_pressure,
    "arcs between the particles of a row": bowed_row,
    "a diameter that leaves a disc": leaving_diameter,
    "a drop on a wall": drop,
    "a curve that travels along a channel": channel,
}


def verify(name):
    """The cells a curve, the error with these, and the order between two coarser meshes."""
    measure = SECOND_ORDER[name]
    return 200, measure(200), np.log2(abs(measure(20) / measure(40)))


def gives_way(radius, force, count):
    """With free topology."""
    with Simulation(row(radius, count, force=force), topology="free") as run:
        while run.result.status == "running" and run.time < 40 / (MOBILITY * SIGMA):
            run.step()
            if run.network.holes["ends"].min() == 0 or len(run.network.curves) != count:
                return True
    return False


def breakaway(radius, count, halvings=6):
    """The force at which the row gives way, over the exact one."""
    low, high = 0.84, 1.16
    for _ in range(halvings):
        middle = (low + high) / 2
        has_gone = gives_way(radius, middle * critical_force(radius), count)
        low, high = (low, middle) if has_gone else (middle, high)
    return (low + high) / 2


if __name__ == "__main__":
    for name in SECOND_ORDER:
        print("{}: {} cells, error {:.1e}, order {:.2f}".format(name, *verify(name)))
    for radius in (0.25, 0.1, 0.01, 0.001):
        forces = ", ".join(f"{breakaway(radius, count):.3f}" for count in (1, 30, 300))
        print(f"rows of 1, 30 and 300 of radius {radius} give way at {forces} of the exact force")
