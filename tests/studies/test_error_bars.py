"""--error: an error bar for the user's own run."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from tests.helpers.commands import TRIOD_CSV, summary_of
from tests.trials.error_bars import verify
from triod_fenicsx import InputError, Network, Result, TriodWarning, evolve, load
from triod_fenicsx.studies import error_bars


@pytest.mark.parametrize(
    "name", ["circle at half its life", "steady triod", "lens, vanishing time"]
)
def test_the_true_error_is_within_the_estimate_and_not_far_below(name):
    true, estimate = verify(name, 1e-4)
    assert estimate < 10 * true


def test_the_estimate_is_printed_and_stored(triod):
    said = triod("run convergence --error 1e-5 --no-plot --out run")
    summary = summary_of("run")
    assert f"estimated error is {summary['error']['position']:.1e} in position" in said
    assert Result.open("run").error == summary["error"]
    missed = np.subtract(summary["junctions"][0]["position"], [0.202466, 0.033146])
    assert np.linalg.norm(missed) < summary["error"]["position"] + 1e-6 < 3e-5
    triod("resume run --until 0.21")
    assert "error" not in summary_of("run")


def test_a_target_out_of_reach_says_what_was_reached(monkeypatch):
    monkeypatch.setattr(error_bars, "MOST_CELLS", 300)
    with pytest.warns(
        TriodWarning, match="1e-09 is out of reach: .* too many cells; the estimated error is"
    ):
        result = evolve(load("convergence").network, until=0.05, error=1e-9)
    assert (result.error["met"], result.error["position"] > 1e-8) == (False, True)


def test_levels_that_do_not_converge_as_they_should_are_pointed_out(monkeypatch):
    """At t = 0, a polygon that cuts the corner of a function comes closer only with first order."""
    monkeypatch.setattr(error_bars, "MOST_LEVELS", 4)
    network = Network.from_curves([lambda s: (s, np.abs(s - 1 / 3))], 4)
    with pytest.warns(TriodWarning, match="converge with order 1.0, not 2"):
        assert not evolve(network, until=0, error=0.1).error["met"]


def test_free_topology_is_refused_with_advice():
    with pytest.raises(InputError, match="--resolution"):
        load("grains", error=1e-4)


def test_round_off_does_not_stall_a_very_fine_run():
    Path("mine.csv").write_text(TRIOD_CSV)
    network = load("mine.csv", elements=1920).network
    times = []

    def at_most_6000_steps(time, _):
        times.append(time)
        assert len(times) < 6000

    evolve(
        Network(network._state.rebuilt(*rested(network))),
        until=0.02,
        tol=8e-12,
        epsilon=1e-7,
        engine="condensed",
        observer=at_most_6000_steps,
    )
    assert np.diff(times).max() > 1e-5


def rested(network):
    """Past the first moments, whose tiny steps are no fault."""
    later = evolve(network, until=0.05, tol=1e-5, epsilon=1e-7, engine="condensed").network
    return later._state.nodes, later._state.layout


def circle(s):
    return np.cos(2 * np.pi * s), np.sin(2 * np.pi * s)


def test_an_area_that_is_held_as_it_is_converges_with_the_curve():
    network = Network.from_curves([circle], 30).with_grains(held_area="area")
    result = evolve(network, until=0.01, error=1e-3)
    assert (
        np.abs(np.abs(result.network._state.nodes) - 1).max() <= result.error["position"] < 1.9e-3
    )


def test_a_pickled_network_is_refined_on_its_true_curve_or_not_at_all():
    network = pickle.loads(pickle.dumps(Network.from_curves([circle], 20)))
    result = evolve(network, until=0.1, error=1e-3)
    assert np.abs(np.abs(result.network._state.nodes) - 0.8**0.5).max() <= result.error["position"]
    network = pickle.loads(pickle.dumps(Network.from_curves([lambda s: circle(s)], 20)))
    with pytest.raises(InputError, match="pickled"):
        evolve(network, until=0.1, error=1e-3)


def test_a_tolerance_is_not_dropped_in_silence(triod):
    assert "takes no tol" in triod("run circle --tol 1e-9 --error 1e-3 --until 0.01", status=2)


def test_detail_that_all_levels_step_over_counts(monkeypatch):
    monkeypatch.setattr(error_bars, "MOST_LEVELS", 3)
    network = Network.from_curves([lambda s: (s, 1e-3 * np.sin(40 * np.pi * s))], 10)
    with pytest.warns(TriodWarning, match="out of reach"):
        result = evolve(network, until=1e-7, error=1e-6)
    assert result.network.length == pytest.approx(1)
    assert result.error["position"] > 1e-3 and result.error["length"] > 3e-3


def test_levels_that_drift_apart_give_no_estimate(triod, monkeypatch):
    monkeypatch.setattr(error_bars, "MOST_LEVELS", 3)
    Path("case.toml").write_text(
        '[[curve]]\nx = "s"\ny = "1e-4*sin(pi*s) + 0.01*sin(20*pi*s)"\nelements = 10\n'
    )
    said = triod("run case.toml --until 1e-6 --error 1e-3 --no-plot --out run")
    assert "cannot be estimated" in said and "estimated error is" not in said
    assert summary_of("run")["error"]["position"] is None
    assert Result.open("run").error["position"] == np.inf


def test_missed_detail_counts_as_far_as_the_flow_magnifies_it():
    def rippled(s):
        return np.multiply(circle(s), 1 + 1e-3 * np.sin(240 * np.pi * s) ** 2)

    result = evolve(Network.from_curves([rippled]), error=1e-2)
    assert abs(result.time - (1 + 1e-3 + 3e-6 / 8) / 2) < result.error["time"]
