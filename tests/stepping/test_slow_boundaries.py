"""Mobilities many decades apart."""

import numpy as np
import pytest

from tests.helpers.networks import BOX, ring
from tests.trials.exact_results import FINE, xy
from triod_fenicsx import Network, TriodWarning, evolve

TURN = np.exp(0.7j)  # so that round-off does not spare the stem
SETTINGS = {"fixed": FINE | {"tol": 1e-8}, "free": {"topology": "free"}}


def bend(y):
    return 0.2 * np.sin(np.pi * y / 3) ** 2


def travelling(mobility, cells=40, bent=False):
    depth = np.linspace(0, 3, cells + 1)
    curves = [np.array([0, 0.5]), np.array([0.5, 1]), 0.5 - 1j * depth + bent * bend(depth)]
    walls = xy(TURN * np.array([-3j, 1 - 3j, 1 + 0.5j, 0.5j]))
    return Network.from_curves(
        [xy(TURN * curve) for curve in curves], cells, mobility=[1, 1, mobility], walls=walls
    )


def speed_error(mobility, options):
    (_, start), (_, end) = evolve(travelling(mobility), until=1.25, times=[1], **options).snapshots[
        1:
    ]
    return abs(np.linalg.norm(end.junctions - start.junctions) / 0.25 / (np.pi / 3) - 1)


@pytest.mark.parametrize(("topology", "bound"), [("fixed", 1.2e-5), ("free", 3e-4)])
@pytest.mark.long
def test_a_straight_stems_mobility_does_not_matter(topology, bound):
    for mobility in (1, 1e3, 1e-3, 1e-9, 1e-30):
        assert speed_error(mobility, SETTINGS[topology]) < bound, mobility


@pytest.mark.parametrize("options", [{"engine": "condensed"}, {"topology": "free"}])
def test_a_bent_slow_stem_keeps_its_shape_while_the_junction_eats_into_it(options):
    start = travelling(1e-9, bent=True)
    result = evolve(start, until=1.25, **options)
    first, last = (
        each.curves[2] @ [1, 1j] / TURN for each in (result.snapshots[0][1], result.network)
    )
    assert last[0].imag < -1.4
    assert np.abs(last.real - 0.5 - bend(last.imag)).max() < 0.1 * np.abs(np.diff(first)).mean()


def test_a_very_slow_curve_moves_at_its_own_pace_once_the_quick_ones_rest():
    network = Network.from_curves([ring(0, 1, 60), [(3, 0), (3, 1)]], mobility=[1e-15, 1])
    result = evolve(network, until=0.25e15, engine="condensed")
    assert result.network.regions[0].area / network.regions[0].area == pytest.approx(0.5, abs=3e-3)


def test_rest_is_judged_by_the_boundaries_that_are_left():
    """The slow circle is gone long before the arc has come to rest."""
    arc = lambda s: (3 + s, 0.3 * np.sin(np.pi * s))  # noqa: E731
    network = Network.from_curves([ring(0, 1e-6), arc], mobility=[1e-9, 1])
    result = evolve(network, topology="free")
    assert (result.status, result.network.length) == ("steady", pytest.approx(1, abs=1e-6))
    assert result.steps < 3000


def test_free_steps_grow_beside_a_slow_junction():
    curves = [[(0.3, 0), (0.3, 0.3)], [(0.3, 0.3), (0, 0.3)], [(0.3, 0.3), (1, 0.7)]]
    network = Network.from_curves(curves, walls=BOX).with_boundaries(junction_mobility=1e-5)
    free, fixed = (
        evolve(network, until=2e4, engine="condensed", topology=t) for t in ("free", "fixed")
    )
    assert free.steps < 3000
    assert free.network.junctions == pytest.approx(fixed.network.junctions, abs=2e-3)


def test_a_contrast_beyond_nine_decades_gets_a_warning():
    with pytest.warns(TriodWarning, match="beyond 1e9"):
        evolve(travelling(1e12), until=0)
