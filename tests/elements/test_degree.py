"""Elements of higher degree."""

import numpy as np
import pytest
from scipy.special import ellipe

from tests.helpers.networks import distance, uneven_triod
from tests.trials.flow_results import ellipse, manufactured_orders, radius
from tests.trials.term_results import GAMMA, RIPPLE, wulff_shape
from triod_fenicsx import InputError, Network, NetworkSpace, Result, Simulation, evolve, load

FINE = {"degree": 4, "epsilon": 1e-8, "tol": 1e-9}


@pytest.mark.long
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_a_manufactured_triod_converges_at_the_full_orders(degree):
    in_l2, in_h1, _ = manufactured_orders(degree)
    assert (in_l2, in_h1) == pytest.approx((degree + 1, degree), abs=0.15)


def measured(elements, degree):
    """Return the errors of an ellipse's length, area, normals and curvatures."""
    network = NetworkSpace(ellipse(elements, 1.5, 1), degree).network
    x, y = network.curves[0].T
    slope = np.array([x / 1.5**2, y])
    steepness = np.hypot(*slope)
    return np.array(
        [
            abs(network.length - 6 * ellipe(1 - 1 / 1.5**2)),
            abs(network.regions[0].area - 1.5 * np.pi),
            np.abs(network.normals[0] + (slope / steepness).T).max(),
            np.abs(network.curvatures[0] - 1 / (1.5**2 * steepness**3)).max(),
        ]
    )


@pytest.mark.parametrize(
    ("degree", "least"),
    [(1, [2, 2, 2, 2]), (2, [3, 3, 2, 2]), (3, [4, 4, 3, 3]), (5, [6, 6, 5, 5])],
)
def test_measures_keep_the_order(degree, least):
    coarse, fine = measured(24, degree), measured(48, degree)
    assert ((np.log2(coarse / fine) > np.array(least) - 0.3) | (fine < 1e-13)).all()


def test_a_circle_with_a_factor_and_a_force():
    """r′ = M(r) (f − σ/r), with M = 0.7 r, is linear in r."""
    network = Network.from_curves(
        [lambda s: (np.cos(2 * np.pi * s), np.sin(2 * np.pi * s))], 12, tension=1.9, force=-3
    ).with_boundaries(mobility=0.7, mobility_factor="hypot(x, y)")
    exact = 1.9 / 3 + (1 - 1.9 / 3) * np.exp(2.1 * 0.3)
    assert radius(evolve(network, until=0.3, **FINE)) == pytest.approx(exact, rel=1e-6)


def test_wulffs_shape_shrinks_as_it_should():
    network = Network.from_curves([wulff_shape], 32)
    network = network.with_boundaries(anisotropy=GAMMA, mobility_anisotropy=GAMMA)
    area = evolve(network, until=0.1, **FINE).network.regions[0].area
    assert area == pytest.approx(0.8 * np.pi * (1.2**2 - 7.5 * RIPPLE**2), rel=1e-6)


@pytest.mark.long
def test_a_held_drop_on_a_wall_comes_to_youngs_cap():
    theta, walls = np.radians(60), [(-4, 0), (4, 0), (4, 3), (-4, 3)]
    arc = [lambda s: (np.cos(np.pi * s), np.sin(np.pi * s))]
    network = Network.from_curves(arc, 6, walls=walls)
    network = network.with_grains(wall_tension="-0.5 * (area < 5)", held_area="1.5 * (area < 5)")
    length = evolve(network, degree=4, epsilon=1e-7).network.length
    assert length == pytest.approx(2 * theta * (1.5 / (theta - np.sin(2 * theta) / 2)) ** 0.5, 1e-6)


def test_a_stored_run_keeps_its_degree_and_resumes(triod):
    options = "--degree 3 --elements 5 --dt 1e-3 --scheme bdf5 --no-plot"
    triod(f"run convergence --until 0.01 {options} --out run")
    triod("resume run --until 0.02 --no-animation")
    triod(f"run convergence --until 0.02 {options} --out whole")
    resumed, whole = (Result.open(each).network for each in ("run", "whole"))
    assert (resumed.degree, len(resumed.curves[0])) == (3, 16)
    assert distance(resumed, whole) < 1e-13
    assert load("run").network.length == resumed.length


def test_pictures_draw_the_true_curve():
    figure = NetworkSpace(ellipse(4), degree=6).network.plot()
    paths = [path for each in figure.axes[0].collections for path in each.get_paths()]
    points = paths[-1].vertices
    assert np.abs(np.hypot(*((points[1:] + points[:-1]) / 2).T) - 1).max() < 2e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 7}, "degree"),
        ({"degree": 2, "topology": "free"}, "degree 2 needs fixed topology"),
        ({"degree": 2, "engine": "condensed"}, "degree 2 needs the block engine"),
    ],
)
def test_what_a_degree_cannot_do_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        evolve(uneven_triod(), until=0.01, **options)


def test_a_network_that_is_set_during_a_run_keeps_its_degree():
    with Simulation(ellipse(16)) as run:
        run.network = NetworkSpace(ellipse(16), degree=4).network
        run.advance(until=0.1)
    assert radius(run.result) == pytest.approx(0.8**0.5, rel=5e-5)
