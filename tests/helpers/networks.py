"""Networks that several tests use."""

import numpy as np

from tests.helpers import TESTS
from tests.trials.exact_results import xy
from triod_fenicsx import Network, evolve, load

CASES = TESTS / "cases"
BOX = [[0, 0], [1, 0], [1, 1], [0, 1]]


def run_example(name, **options):
    case = load(name, **options)
    return evolve(case.network, **case.settings)


def kinds(result):
    return [event.kind for event in result.events]


def ring(centre, radius, cells=24):
    return xy(centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, cells + 1)))


def uneven_curves(cells=(7, 12, 23)):
    curves = []
    for count, tip, bulge in zip(cells, (1.1 + 0.1j, -0.4 + 0.9j, -0.7 - 1.3j), (0.2, -0.1, 0.15)):
        s = np.linspace(0, 1, count + 1) ** 1.2
        curves.append(xy(0.05 + tip * (s + 1j * bulge * np.sin(np.pi * s))))
    return curves


def uneven_triod():
    return Network.from_curves(uneven_curves())


def everything(periodic):
    """Every feature at once. Walls and periods exclude each other, so there are two of these."""
    curves = [
        [[1.5, 0.25], [1.4, 1]],
        [[1.4, 1], [-0.15, 1.25]],
        [[1.4, 1], [2, 2]],
        [[2, 2], [3.1, 1.75]],
        ring(0.7 + 2j, 0.3),  # an island
        ring(2.4 + 1j, 0.2),  # a spoon, with the next
        [[2.6, 1], [2.9, 1.1]],
    ]
    domain = {"walls": [[0, 0], [3, 0.5], [3.2, 3], [-0.3, 2.5]]}
    if periodic:
        domain = {"periods": [[3.25, 0.5], [0.5, 1.75]]}
    return Network.from_curves(
        curves,
        [5, 1, 2, 9, 24, 24, 30],
        tension=[1.2, 1, 0.9, 1, 0.7, 1, 1.3],
        mobility=[1, 0.5, 2, 1, 1.5, 0.4, 1],
        force=[0, 0.7, 0, -1, 2, 0, 0],
        pins=[] if periodic else [[2, 2]],
        **domain,
    )


def distance(one, other):
    return np.abs(np.concatenate(one.curves) - np.concatenate(other.curves)).max()
