"""Coefficients that vary in place and time."""

import math
from pathlib import Path

import numpy as np
import pytest
import ufl
from scipy.integrate import quad

from tests.helpers.commands import finish, spawn_triod, summary_of
from tests.trials import processing_results as exact
from triod_fenicsx import ComputationError, InputError, Network, Result, TriodWarning, evolve, load

SCHEMES = {"bdf2": {"tol": 1e-7}, "free": {"topology": "free", "resolution": 20}}


def ring(cells=100):
    return Network.from_curves([exact.circle(0, 1)], cells)


def lost_area(result):
    """Over 2π, it is ∫ M dt."""
    return (result.snapshots[0][1].regions[0].area - result.network.regions[0].area) / (2 * np.pi)


@pytest.mark.parametrize("name", exact.SECOND_ORDER)
def test_exact_results_are_met_at_second_order(name):
    _, error, order = exact.verify(name)
    assert abs(error) < 5e-4
    assert order == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    "options", [{"engine": "block", "tol": 1e-7}, {"scheme": "imex", "tol": None, "dt": 2e-4}]
)
def test_factors_act_on_the_other_engine_and_the_other_scheme(options):
    assert exact.sphere(100, **options) < 1e-3


def test_a_ufl_function_is_the_same_factor_as_its_formula():
    def g(x, y):
        return 1 + ufl.exp(-(x**2)) * ufl.conditional(y > 2, 0, 0.5)

    one, other = (
        evolve(ring(30).with_boundaries(tension_factor=factor), until=0.05).network
        for factor in (g, "1 + exp(-x^2) / 2")
    )
    np.testing.assert_allclose(one.curves[0], other.curves[0], atol=1e-9)
    assert one.energy() > 1.2 * one.length


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda x: 3 + (x * x).dx(0), "3 + 2 * x"),
        (lambda x, y, t: 1 + ufl.div(ufl.grad(x**2 * y**2 + t)), "1 + 2 * x^2 + 2 * y^2"),
        (lambda y: 3 + ufl.diff(y**3, y), "3 + 3 * y^2"),
        (lambda x, T: ufl.diff(T**2, T) + x, "2 * T + x"),
    ],
)
def test_a_ufl_function_may_differentiate(function, formula):
    network = ring(30).with_fields(T="3 + y")
    one, other = (network.with_boundaries(tension_factor=each) for each in (function, formula))
    assert one.energy() == pytest.approx(other.energy(), rel=1e-12)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda t: math.exp(t / 500), "ufl.exp"),
        (lambda T: math.exp(T), "ufl.exp"),
        (lambda x: math.exp(x), "ufl.exp"),
        (lambda x: 1 + x[0], r"x and y for x\[0\]"),
        (lambda T: 1 + T.dx(1), "T has no derivatives"),
        (lambda T, t: 1 + ufl.diff(T, t), "T has no derivatives"),
        (lambda x: ufl.bessel_J(0, x), "BesselJ"),
        (ufl.as_ufl(2.0), "give a function"),
    ],
)
def test_a_ufl_function_that_cannot_be_a_formula_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        ring(30).with_fields(T="3 + y + t").with_boundaries(mobility_factor=function)


@pytest.mark.parametrize("topology", ["free", "fixed"])
@pytest.mark.parametrize("cold", [80, 300])
def test_a_cold_start_is_no_rest(topology, cold):
    def mobility(t):
        return 6e4 * np.exp(-24e3 / np.interp(t, [0, 1800], [cold, 1200]))

    network = ring(40).with_fields(T=[[0, cold], [1800, 1200]])
    result = evolve(network.with_boundaries(mobility="6e4 * exp(-24e3 / T)"), topology=topology)
    vanishes = 1800 + (0.5 - quad(mobility, 0, 1800)[0]) / mobility(1800)
    assert result.time == pytest.approx(vanishes, rel=0.03)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "pulse", [[[900, 0], [900.05, 2], [900.1, 0]], "exp(-pi * ((t - 900) / 0.1)^2)"]
)
def test_a_brief_pulse_is_met_after_a_long_cold_stretch(scheme, pulse):
    network = ring().with_fields(pulse=pulse).with_boundaries(mobility="1e-12 + pulse")
    result = evolve(network, until=5000, **SCHEMES[scheme])
    assert lost_area(result) == pytest.approx(0.1, rel=0.01)
    assert (result.history["t"] < 899).sum() < 40


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_arrhenius_mobility_follows_a_furnace_from_room_temperature(scheme):
    schedule = np.array([[0, 300], [1000, 300], [2000, 1100], [2500, 1100], [3000, 300]])
    network = ring().with_fields(T=schedule).with_boundaries(mobility="1e6 * exp(-24000 / T)")
    dose = quad(lambda t: 1e6 * np.exp(-24000 / np.interp(t, *schedule.T)), 1000, 3000, limit=200)
    result = evolve(network, until=4000, **SCHEMES[scheme])
    assert lost_area(result) == pytest.approx(dose[0], rel=0.01)


def test_a_factor_does_not_depend_on_the_image_that_a_curve_lies_in():
    def run(shift):
        curve = exact.circle(0.9 + 0.4j + shift, 0.3)
        network = Network.from_curves([curve], 40, periods=[(1, 0), (0.3, 1)])
        network = network.with_boundaries(
            mobility_factor="1 + x + y^2", tension_factor="2 + sin(2*pi*y)"
        )
        return evolve(network, until=0.003, dt=1e-4).network.curves[0] @ [1, 1j] - shift

    np.testing.assert_allclose(run(0), run(-3 + 2 * (0.3 + 1j)), atol=1e-9)


def test_a_gradient_of_mobility_leaves_a_straight_boundary_still():
    line = Network.from_curves([[(0, 0), (1, 2)]], 20)
    later = evolve(line.with_boundaries(mobility_factor="10^(-6 * x)"), until=1).network
    x, y = later.curves[0].T
    np.testing.assert_allclose(y, 2 * x, atol=1e-10)


@pytest.mark.parametrize("key", ["tension_factor", "mobility_factor"])
def test_a_factor_that_turns_negative_names_place_and_time_and_keeps_the_run(key):
    with pytest.raises(InputError, match=rf"{key} must be .* at \(.*\), at t = 0\.0") as caught:
        evolve(ring(30).with_boundaries(**{key: "1 - 2 * (t > 0.05) * (x > 0)"}), until=0.2)
    assert caught.value.result.time == pytest.approx(0.05, abs=2e-3)


def test_a_jump_in_place_gets_a_warning():
    network = ring(20).with_fields(side="x > 0").with_boundaries(tension_factor="1 + side")
    with pytest.warns(TriodWarning, match="tension_factor may jump"):
        evolve(network, until=1e-3, dt=1e-3)


def test_a_pulse_too_brief_for_the_clock_is_a_failure():
    network = ring(20).with_boundaries(mobility="1e-30 + 0.25 * (t > 1e9) * (t < 1e9 + 1)")
    with pytest.raises(ComputationError, match="digits of the clock"):
        evolve(network, until=2e9)


def test_the_error_bar_holds_with_a_factor():
    def catenary(s):
        return s - 0.5, 1 + 0 * s

    network = Network.from_curves([catenary], 10).with_boundaries(tension_factor="y")
    result = evolve(network, until=6, error=1e-4)
    x, y = result.network.curves[0].T
    assert np.abs(y - 0.848337938 * np.cosh(x / 0.848337938)).max() < 1e-4


@pytest.mark.long
def test_a_shared_network_moves_like_a_whole_one(triod):
    command = "run hot-zone --set count=150 --until 0.004 --no-plot --out"
    triod(f"{command} whole")
    finish(spawn_triod(f"{command} shared --share-above 0", ranks=2))
    assert summary_of("shared")["energy"] == pytest.approx(summary_of("whole")["energy"], rel=2e-3)


def test_fields_and_factors_are_stored_with_a_run(triod):
    triod("run hot-zone --set count=30 --until 0.002 --no-plot --out run")
    for network in (load("run/final.toml").network, Result.open("run").network):
        later = evolve(network, topology="free", until=1e-3).network
        assert later.length < network.length
        far = [np.array([j for j in n.junctions if 0.5 < j[0] < 0.8]) for n in (network, later)]
        np.testing.assert_allclose(*(np.sort(each, axis=0) for each in far), atol=2e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[fields]\nT = [[0, 1], [0, 2]]", "the times must rise"),
        ("[fields]\nT = [1, 2]", "rows of a time and a value"),
        ('[fields]\nT = "2 * U"\nU = "t"', "'U'"),
        ('[fields]\nT = "x"\n[boundaries]\nmobility = "T"', "varies in place"),
        ('[boundaries]\nmobility_factor = "2 + cos(theta)"', "period π"),
        ('[nucleation]\nrate = 1\nsites = "corners"', "sites"),
        ("[nucleation]\ncount = 3", "store energy"),
    ],
)
def test_a_bad_case_file_names_the_file_and_the_cause(triod, text, cause):
    Path("case.toml").write_text(f"[voronoi]\ncount = 10\n{text}\n")
    said = triod("run case.toml --until 0.001 --no-plot", status=2)
    assert cause in said
    assert "case.toml" in said
