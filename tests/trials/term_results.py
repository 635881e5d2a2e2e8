"""Errors against the exact results for anisotropy, junction drag and held areas."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, fsolve

from tests.trials.exact_results import FINE, MOBILITY, SIGMA, example, xy
from triod_fenicsx import Network, evolve
from triod_fenicsx.studies.error_bars import distance

MEAN, RIPPLE = 1.2, 0.06
GAMMA = f"{MEAN} + {RIPPLE} * cos(4*theta)"
WULFF_AREA = np.pi * (MEAN**2 - 7.5 * RIPPLE**2)  # ½ ∫ γ (γ + γ″) dθ
UNEQUAL = {"tension": SIGMA, "mobility": MOBILITY}
AREA = 1.7
AT_REST = {"epsilon": 1e-7, "tol": 1e-4, "engine": "condensed"}


def gamma(theta):
    return MEAN + RIPPLE * np.cos(4 * theta)


def oval(s):
    return 1.2 * np.cos(2 * np.pi * s), 0.8 * np.sin(2 * np.pi * s)


def wulff_shape(s):
    theta = 2 * np.pi * s
    return xy((gamma(theta) - 4j * RIPPLE * np.sin(4 * theta)) * np.exp(1j * theta))


def anisotropic_rate(elements):
    """dA/dt = −Mσ ∫ γ dθ."""
    network = Network.from_curves([oval], elements, **UNEQUAL)
    network = network.with_boundaries(anisotropy=GAMMA, anisotropy_angle=20)
    later = evolve(network, until=0.02, **FINE).network
    rate = (later.regions[0].area - network.regions[0].area) / 0.02
    return rate / (-MOBILITY * SIGMA * 2 * np.pi * MEAN) - 1


def anisotropic_triod_and_its_rest(elements):
    """The junction minimises Σ σ γ(pin − junction)."""
    pins, tensions, turns = (
        np.array([0, 2 + 0.3j, 0.7 + 1.6j]),
        np.array([1.0, 1.4, 0.8]),
        np.radians(15),
    )
    network = Network.from_curves(
        [xy([1 + 0.9j, pin]) for pin in pins], elements, tension=tensions, mobility=[0.5, 1, 2]
    )

    def pull(point):
        legs = pins - complex(*point)
        theta = np.angle(1j * legs) - turns
        total = tensions @ (legs / np.abs(legs) * (gamma(theta) - 4j * RIPPLE * np.sin(4 * theta)))
        return total.real, total.imag

    best = fsolve(pull, [1, 0.5], xtol=1e-13)
    return network.with_boundaries(anisotropy=GAMMA, anisotropy_angle=15), best


def anisotropic_triod(elements):
    network, best = anisotropic_triod_and_its_rest(elements)
    return np.linalg.norm(evolve(network, **AT_REST).network.junctions[0] - best)


def shrinking_wulff(elements):
    """With a mobility like γ, the shape shrinks by √(1 − 2Mσt). The worst node counts."""
    network = Network.from_curves([wulff_shape], elements, **UNEQUAL)
    network = network.with_boundaries(anisotropy=GAMMA, mobility_anisotropy=GAMMA)
    nodes = evolve(network, until=0.1, **FINE).network._state.nodes
    normals = np.linspace(0, 2 * np.pi, 5000)
    gauge = ((nodes[:, None] * np.exp(-1j * normals)).real / gamma(normals)).max(axis=1)
    return np.abs(gauge / np.sqrt(1 - 0.2 * MOBILITY * SIGMA) - 1).max()


def wulff_at_rest(elements):
    network = Network.from_curves([oval], elements, **UNEQUAL).with_grains(held_area=3)
    rest = evolve(network.with_boundaries(anisotropy=GAMMA), **AT_REST).network
    return rest.energy() / (2 * SIGMA * np.sqrt(3 * WULFF_AREA)) - 1


def affine_triod(elements):
    """An elliptic anisotropy, with a mobility like it, moves the image of the isotropic triod."""
    stretch, turn = 1.3, np.exp(1j * np.radians(25))

    def image(points):
        return turn * (stretch * points.real + 1j * points.imag / stretch)

    plain = Network.from_curves(example("convergence", elements).curves, **UNEQUAL)
    ellipse = f"sqrt(({stretch} * cos(theta))^2 + (sin(theta) / {stretch})^2)"
    sheared = Network.from_curves([xy(image(curve @ [1, 1j])) for curve in plain.curves], **UNEQUAL)
    sheared = sheared.with_boundaries(
        anisotropy=ellipse, mobility_anisotropy=ellipse, anisotropy_angle=25
    )
    one, other = (
        evolve(each, until=0.1, **FINE | {"tol": 1e-8}).network for each in (plain, sheared)
    )
    return distance(
        other._state.rebuilt(image(one._state.nodes), other._state.layout), other._state
    )


def dragged_junction(elements):
    """It sinks at the speed v with v = m (σ₃ − 2σ sin(v/2Mσ))."""
    stem, drag = 2.2, 0.6
    curves = [[(0, 0), (0.5, 0)], [(0.5, 0), (1, 0)], [(0.5, 0), (0.5, -3)]]
    walls = [(0, -3), (1, -3), (1, 0.5), (0, 0.5)]
    network = Network.from_curves(
        curves, elements, tension=[SIGMA, SIGMA, stem], mobility=MOBILITY, walls=walls
    )
    result = evolve(
        network.with_boundaries(junction_mobility=drag),
        until=2,
        times=[1.75],
        **FINE | {"tol": 1e-7},
    )
    (_, start), (_, end) = result.snapshots[1:]
    exact = brentq(
        lambda v: drag * (stem - 2 * SIGMA * np.sin(v / (2 * MOBILITY * SIGMA))) - v, 0, 2
    )
    return (start.junctions[0, 1] - end.junctions[0, 1]) / 0.25 / exact - 1


def arc(start, stop, turn):
    return lambda s: xy(start + (stop - start) * np.expm1(1j * turn * s) / np.expm1(1j * turn))


def cluster(count):
    """Curves around so many bubbles, and the walls."""
    if count == "wall":
        return [arc(1, -1, 2.6)], [(-3, 0), (3, 0), (3, 3), (-3, 3)]
    if count == 1:
        return [oval], None
    if count == 2:
        return [arc(-0.7j, 0.7j, 4), arc(0.7j, -0.7j, 4), xy([0.7j, -0.7j])], None
    spokes = 3 if count == 3 else 6
    ways = np.exp(2j * np.pi * np.arange(spokes + 1) / spokes)
    inner, outer = (0, 1) if count == 3 else (0.8, 1.8)
    curves = [arc(outer * a, outer * b, 2.5) for a, b in pairwise(ways)]
    curves += [xy([inner * way, outer * way]) for way in ways[:-1]]
    return curves + [xy([inner * a, inner * b]) for a, b in pairwise(ways) if inner], None


def bubbles_at_rest(count, elements):
    curves, walls = cluster(count)
    network = Network.from_curves(curves, elements, walls=walls, **UNEQUAL)
    result = evolve(network.with_grains(held_area=f"{AREA} * (area < 10)"), **AT_REST)
    held = result.network.grains["held_area"] > 0
    assert result.status == "steady"
    np.testing.assert_allclose(result.network.grains["area"][held], AREA, rtol=1e-8)
    return result.network


LENGTHS = {  # of bubbles of unit area
    1: 2 * np.sqrt(np.pi),
    "wall": np.sqrt(2 * np.pi),
    2: 2 * np.sqrt(8 * np.pi / 3 + np.sqrt(3)),
    3: 6 * np.sqrt(np.pi / 2 + 1 / np.sqrt(3)),
    7: 17.9282,
}


def bubble_length(count, elements):
    return bubbles_at_rest(count, elements).length / (LENGTHS[count] * np.sqrt(AREA)) - 1


def bubble_pressure(elements):
    return bubbles_at_rest(1, elements).grains["pressure"][0] / (SIGMA * np.sqrt(np.pi / AREA)) - 1


SECOND_ORDER = {
    "anisotropic closed curve, dA/dt": anisotropic_rate,
    "Wulff's shape, shrinking": shrinking_wulff,
    "Wulff's shape at rest, energy": wulff_at_rest,
    "travelling junction with drag": dragged_junction,
    "one bubble, length": partial(bubble_length, 1),
    "one bubble, pressure": bubble_pressure,
    "a bubble on a wall, length": partial(bubble_length, "wall"),
    "two bubbles, length": partial(bubble_length, 2),
    "three bubbles, length": partial(bubble_length, 3),
    "six bubbles around one, length": partial(bubble_length, 7),
}


def verify(name):
    """The cells a curve, the error with these, and the order between two coarser meshes."""
    measure = SECOND_ORDER[name]
    coarse = 50 if "Wulff" in name or "anisotropic" in name else 10
    return 200, measure(200), np.log2(abs(measure(coarse) / measure(2 * coarse)))


if __name__ == "__main__":
    for name in SECOND_ORDER:
        print("| {} | {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    print(f"| anisotropic steady triod | 20 | {anisotropic_triod(20):.1e} | only ε acts |")
    print(f"| elliptic anisotropy, position | 100 | {affine_triod(100):.1e} | not measured |")
