import numpy as np
import pytest

from tests.helpers import long_ones
from tests.helpers.networks import run_example
from tests.trials import exact_results
from triod_fenicsx import Network, TriodWarning, evolve


@pytest.mark.parametrize(
    "name",
    long_ones(exact_results.SECOND_ORDER, "10$", "p = 2", "p = -1", "spoon"),
)
def test_exact_result_is_met_with_second_order(name):
    _, error, order = exact_results.verify(name)
    assert abs(error) < (2e-4 if "travelling" in name else 5e-4)
    assert 1.8 < order < 2.2


def test_exact_speeds_are_the_published_ones():
    speeds = [exact_results.exact_speed(p) for p in (-10, -1, 0, 1, 10)]
    assert speeds == pytest.approx([-11.797279, -2.098317, -np.pi / 3, 0, 9.297708], abs=1e-6)


@pytest.mark.long
def test_junction_stands_still_where_force_balances_tension():
    assert abs(exact_results.travelling_junction(1, 100)) < 1e-5


def test_steady_junction_minimises_the_weighted_length():
    assert exact_results.steady_triod(100) < 1e-5


def test_four_pins_give_the_steiner_tree():
    result = run_example("steiner", engine="condensed")
    assert result.status == "steady"
    assert result.network.length == pytest.approx(1.5 + np.sqrt(3), abs=1e-6)


def test_theta_network_shrinks_into_its_pin():
    result = run_example("theta", engine="condensed")
    assert [curve[-1].tolist() for curve in result.network.curves] == [
        result.network.curves[0][-1].tolist()
    ] * 3
    assert result.events[-1].kind == "region-vanished"
    assert result.events[-1].position == pytest.approx((1, 0), abs=1e-3)


def test_an_arc_in_a_wedge_shrinks_like_a_circle():
    """It meets two sloping walls at right angles."""
    bearings = np.array([0.3, 1.4])
    arc = exact_results.xy(np.exp(1j * np.linspace(*bearings, 101)))
    walls = [[0, 0], *exact_results.xy(3 * np.exp(1j * bearings))]
    result = evolve(Network.from_curves([arc], walls=walls, tension=2, mobility=0.25), until=0.5)
    assert (result.network.curves[0] ** 2).sum(axis=1) == pytest.approx(0.5, rel=5e-4)


def test_a_wave_in_a_skew_cell_decays_at_the_linear_rate():
    period = 2 + 1j

    def wave(s):
        point = period * (s + 1e-4j * np.sin(2 * np.pi * s))
        return point.real, point.imag

    network = Network.from_curves([wave], 200, periods=[[2, 1], [0.5, 3]], mobility=0.5)
    final = evolve(network, until=0.1, tol=1e-10, epsilon=1e-6, engine="condensed").network
    amplitude = (final.curves[0] @ [1, 1j] / period).imag.max() / 1e-4
    assert amplitude == pytest.approx(np.exp(-0.5 * (2 * np.pi / abs(period)) ** 2 * 0.1), rel=5e-4)


def test_tensions_that_cannot_balance_name_their_junction():
    curves = [[(1, 2), pin] for pin in [(2, 2), (0, 3), (0, 1)]]
    network = Network.from_curves(curves, tension=[3, 1, 1], names=["strong", "b", "c"])
    with pytest.warns(TriodWarning, match=r"junction at \(1, 2\).*'strong'"):
        assert evolve(network, engine="condensed").status == "singularity"
