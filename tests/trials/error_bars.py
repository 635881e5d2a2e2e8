"""The estimates of --error against exact results. Run it with the errors to ask for."""

import sys

import numpy as np
from scipy.optimize import fsolve, leastsq

from tests.trials.exact_results import MOBILITY, SIGMA
from tests.trials.term_results import (
    GAMMA,
    UNEQUAL,
    anisotropic_triod_and_its_rest,
    oval,
    wulff_shape,
)
from triod_fenicsx import Network, evolve, load
from triod_fenicsx.geometry.elements import evaluated
from triod_fenicsx.studies.distances import distance

PACE = MOBILITY * SIGMA


def cells(error):
    """For the first level. A tight request gets there sooner from a finer start."""
    return round(0.25 / error**0.5) if error >= 1e-6 else 40  # where the degree is raised


def example(name, error, **parameters):
    return load(name, UNEQUAL | parameters, elements=cells(error)).network


def points_on(network):
    """The nodes of its one curve, and the points midway between them."""
    nodes = network._state.nodes
    return evaluated(nodes, network.degree, np.linspace(0, 1, 2 * len(nodes) - 1))


def circle(error):
    result = evolve(
        network := example("circle", error, radius=1.5), until=1.5**2 / (4 * PACE), error=error
    )
    points = points_on(result.network)
    return (
        np.abs(np.abs(points) - 1.5 / 2**0.5).max(),
        result.error["position"],
        network._state.size,
    )


def vanishing(name, life):
    def check(error):
        result = evolve(example(name, error), error=error)
        return abs(result.time - life / PACE), result.error["time"], result.time

    return check


def steady_triod(error):
    pins, tensions = np.array([[0, 0], [2, 0.3], [0.7, 1.6]]), np.array([1.0, 1.4, 0.8])
    network = Network.from_curves(
        [[[1, 0.9], pin] for pin in pins], 10, tension=tensions, mobility=[0.5, 1, 2]
    )
    best = fsolve(lambda p: tensions / np.hypot(*(pins - p).T) @ (pins - p), [1.2, 0.5], xtol=1e-13)
    result = evolve(network, error=error)
    return (
        np.linalg.norm(result.network.junctions[0] - best),
        result.error["position"],
        network._state.size,
    )


def anisotropic_triod(error):
    network, best = anisotropic_triod_and_its_rest(10)
    result = evolve(network, error=error)
    miss = np.linalg.norm(result.network.junctions[0] - best)
    return miss, result.error["position"], network._state.size


def shrinking_wulff(error):
    network = Network.from_curves([wulff_shape], cells(error), **UNEQUAL)
    network = network.with_boundaries(anisotropy=GAMMA, mobility_anisotropy=GAMMA)
    result = evolve(network, until=0.1, error=error)
    exact = Network.from_curves([wulff_shape], 200_000)
    exact = exact._state.rebuilt(exact._state.nodes * np.sqrt(1 - 0.2 * PACE), exact._state.layout)
    return distance(result.network._state, exact), result.error["position"], network._state.size


def bubble(error):
    network = Network.from_curves([oval], cells(error), **UNEQUAL).with_grains(held_area=3)
    result = evolve(network, error=error)
    points = points_on(result.network)
    (x, y), _ = leastsq(
        lambda c: np.abs(points - complex(*c)) - np.sqrt(3 / np.pi), [0, 0], xtol=1e-15
    )
    points -= complex(x, y)
    return (
        np.abs(np.abs(points) - np.sqrt(3 / np.pi)).max(),
        result.error["position"],
        network._state.size,
    )


# Each gives the true error, its estimate, and what the request is relative to.
CHECKS = {
    "circle at half its life": circle,
    "steady triod": steady_triod,
    "anisotropic steady triod": anisotropic_triod,
    "Wulff's shape, shrinking": shrinking_wulff,
    "one bubble at rest": bubble,
    "circle, vanishing time": vanishing("circle", 0.5),
    "spoon, vanishing time": vanishing("spoon", 0.1),
    "lens, vanishing time": vanishing("lens", 0.5 - 3 * np.sqrt(3) / (8 * np.pi)),
}


def verify(name, error):
    true, estimate, scale = CHECKS[name](error)
    may_miss = error < 1e-6  # which the run then says; corners limit what a degree gains
    assert true <= estimate and (may_miss or estimate <= error * scale), (
        name,
        true,
        estimate,
        error * scale,
    )
    return true / scale, estimate / scale


if __name__ == "__main__":
    for name in CHECKS:
        figures = (value for error in sys.argv[1:] for value in verify(name, float(error)))
        print(f"| {name} |", *(f"{value:.1e} |" for value in figures), flush=True)
