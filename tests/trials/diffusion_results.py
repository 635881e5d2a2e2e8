"""Surface diffusion against its exact results. Run it to print the table in the docs."""

from functools import cache, partial

import numpy as np
from scipy.integrate import solve_bvp

from tests.trials.exact_results import SIGMA, xy
from triod_fenicsx import Network, evolve, load

B = 0.6
FINE = {"epsilon": 1e-6, "tol": 1e-9, "scheme": "bdf5"}
TO_REST = {"epsilon": 1e-6, "scheme": "bdf2", "tol": 1e-8}


def wave(elements, **options):
    """A small wave decays at the rate Bσk⁴."""
    curve = [lambda s: (2 * s, 1e-3 * np.cos(np.pi * s))]
    walls = [(0, -1), (2, -1), (2, 1), (0, 1)]
    network = Network.from_curves(
        curve, elements, walls=walls, tension=SIGMA, surface_diffusivity=B
    )
    rate = B * SIGMA * (np.pi / 2) ** 4
    heights = evolve(network, until=1 / rate, **FINE | {"tol": 1e-11} | options).network.curves[0][
        :, 1
    ]
    return np.log(2e-3 / (heights[0] - heights[-1])) - 1


@cache
def mullins(slope):
    """The groove's height over the distance from its root, both in units of (Bσt)^¼."""

    def similarity(x, unknowns):
        height, rise, curvature, flux = unknowns
        stretch = np.hypot(1, rise)
        return np.array([rise, curvature * stretch**3, flux * stretch, (x * rise - height) / 4])

    def at_ends(root, far):
        return np.array([root[1] - slope, root[3], far[0], far[1]])

    x = np.linspace(0, 25, 500)
    solution = solve_bvp(similarity, at_ends, x, np.zeros((4, len(x))), tol=1e-9, max_nodes=10**5)
    assert solution.success
    return lambda x: solution.sol(x)[0]


def groove_error(tension, elements, degree=1):
    """The largest error of the surface's height, over the groove's depth. L is a micrometre."""
    network = load("groove", {"boundary": tension}, elements=elements).network
    options = FINE | {"epsilon": 1e-6 / 15e-6, "degree": degree}
    x, y = 1e6 * evolve(network, until=1, **options).network.curves[1].T
    exact = mullins(np.tan(np.arcsin(tension / 2)))
    return np.abs(y - exact(x)).max() / -exact(0)


def cap_length(area, theta):
    return 2 * theta * np.sqrt(area / (theta - np.sin(theta) * np.cos(theta)))


def sintered(elements):
    """Each disc ends as a cap on the neck, at half the dihedral angle."""
    neck = 0.5
    turn = lambda s: np.exp(1j * (neck + (2 * np.pi - 2 * neck) * s))  # noqa: E731
    curves = [lambda s, k=k: tuple(xy(k * (turn(s) - np.cos(neck))).T) for k in (1, -1)]
    curves.append([(0, np.sin(neck)), (0, -np.sin(neck))])
    network = Network.from_curves(
        curves, elements, tension=[SIGMA, SIGMA, 1.3], surface_diffusivity=[B, B, 0]
    )
    rest = evolve(network, **TO_REST).network
    area = np.pi - neck + np.sin(neck) * np.cos(neck)
    return rest.boundaries["length"][:2].mean() / cap_length(area, np.arccos(-1.3 / 2 / SIGMA)) - 1


def island(elements, degrees=60):
    """It ends as Young's cap."""
    theta, walls = np.radians(degrees), [(-4, 0), (4, 0), (4, 3), (-4, 3)]
    curve = [lambda s: (1.2 * np.cos(np.pi * s), np.sin(np.pi * s))]
    network = Network.from_curves(
        curve, elements, walls=walls, tension=SIGMA, surface_diffusivity=B
    )
    network = network.with_grains(wall_tension=f"{-SIGMA * np.cos(theta)} * (area < 5)")
    return evolve(network, **TO_REST).network.length / cap_length(0.6 * np.pi, theta) - 1


def double_bubble(elements):
    """Two equal areas end with a straight wall between them, at 120°."""
    curves = [lambda s, a=a: (a * np.sin(np.pi * s), np.cos(np.pi * s)) for a in (-1.2, 1.2)]
    network = Network.from_curves(
        [*curves, [(0, -1), (0, 1)]], elements, tension=SIGMA, surface_diffusivity=[B, 2 * B, B / 3]
    )
    arc = cap_length(0.6 * np.pi, 2 * np.pi / 3)
    exact = 2 * arc + arc / (4 * np.pi / 3) * np.sqrt(3)
    return evolve(network, **TO_REST).network.length / exact - 1


SECOND_ORDER = {
    "a small wave, rate of decay": wave,
    "Mullins's groove": partial(groove_error, 1.0),
    "a shallow groove": partial(groove_error, 0.02),
    "two discs that sinter": sintered,
    "an island on a wall": island,
    "a double bubble": double_bubble,
}


def verify(name):
    """The cells a curve, the error with these, and the order from 40 cells to 80."""
    measure = SECOND_ORDER[name]
    elements = 400 if "groove" in name else 200
    return elements, measure(elements), np.log2(abs(measure(40) / measure(80)))


if __name__ == "__main__":
    print("| Exact result | J | Error | Order in h |\n| --- | --- | --- | --- |")
    for name in SECOND_ORDER:
        print("| {} | {} | {:.1e} | {:.2f} |".format(name, *verify(name)), flush=True)
    print(f"| Mullins's groove, degree 3 | 20 | {groove_error(1.0, 20, 3):.1e} | |")
