"""Inputs that once ended in a wrong result, or in a message that misled."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from tests.helpers.commands import summary_of
from tests.helpers.networks import CASES, kinds, ring, run_example
from triod_fenicsx import ComputationError, Network, TriodWarning, evolve, load
from triod_fenicsx.material.formula import evaluate
from triod_fenicsx.topology import free


def test_short_curves_beside_a_very_long_one_have_no_events():
    result = run_example(CASES / "thin.csv", topology="free")
    assert (result.status, result.events) == ("steady", [])
    assert result.network.junctions[0] == pytest.approx([3**-0.5 - 1, 0], abs=2e-4)


def test_a_sliver_lives_as_long_as_its_area_says():
    result = run_example(CASES / "sliver.csv", topology="free")
    assert kinds(result) == ["region-vanished"]
    assert result.time == pytest.approx(0.05 / (2 * np.pi), rel=0.02)


def test_a_tiny_circle_beside_a_large_one_is_resolved():
    network = Network.from_curves([ring(0, 1, 60), ring(2, 0.004, 60)], tension=1.5, mobility=0.4)
    result = evolve(network, topology="free", until_grains=1)
    assert result.time == pytest.approx(0.004**2 / 1.2, rel=0.02)


def test_the_first_remeshing_says_what_it_has_changed():
    with pytest.warns(TriodWarning, match="changed its length from 300 to") as doubts:
        result = run_example(CASES / "staircase.csv", topology="free", until=0)
    assert f"{result.history['length'][0]:.6g}" in str(doubts[0].message)


@pytest.mark.parametrize("power", [6, 8])
def test_very_uneven_cells_are_no_singularity(power):
    Path("graded.toml").write_text((CASES / "graded.toml").read_text().replace("6", str(power)))
    result = run_example("graded.toml", engine="condensed")
    assert result.status == "steady"
    assert result.network.junctions[0] == pytest.approx([0.2113, 0.2113], abs=1e-4)


def test_an_unstable_rest_is_pointed_out_and_a_stable_one_is_not():
    result = run_example(CASES / "cross.csv")
    assert result.status == "steady"
    assert "with --topology free, a junction of 4 curves would split" in result.message
    assert run_example("steiner", engine="condensed").message == ""


def test_a_figure_of_eight_brings_no_warning_of_numpys():
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        result = run_example(CASES / "eight.csv", topology="free")
    assert [doubt.category for doubt in doubts] == [TriodWarning]
    assert (result.status, result.network.curves) == ("steady", [])


@pytest.mark.parametrize("options", [{}, {"dt": 2e-4}])
def test_the_state_at_a_wall_is_that_of_the_contact(options):
    result = run_example(CASES / "wall.toml", until=1, engine="condensed", **options)
    assert (result.status, kinds(result)) == ("singularity", ["wall-contact"])
    assert result.time == pytest.approx((1 + np.log(2)) / 4, rel=1e-3)
    assert result.network.curves[0][:, 0].min() == pytest.approx(-1.5, abs=1e-7)


def test_a_reflex_corner_does_not_slip_between_two_nodes():
    walls = [(0, 0), (2, 0), (2, 2), (1.05, 2), (1.03, 0.8), (1.01, 2), (0, 2)]
    network = Network.from_curves([[(0, 0.5), (2, 0.5)]], 4, force=3, walls=walls)
    result = evolve(network, engine="condensed")
    assert (kinds(result), result.time) == (["wall-contact"], pytest.approx(0.1, rel=1e-5))


@pytest.mark.parametrize(("source", "helps"), [("lens", True), ("circle", False)])
def test_free_topology_is_advised_only_where_it_helps(triod, source, helps):
    said = triod(f"run {source} --elements 20 --tol 1e-4 --engine condensed --no-plot")
    assert "cannot go on" in said
    assert ("--topology free" in said) == helps


def test_a_run_that_undoes_its_own_events_ends(monkeypatch):
    """Here each step is undone, as a flip that flips back would do."""
    monkeypatch.setattr("triod_fenicsx.run.stopping.MOST_IDLE_STEPS", 20)
    changed = free.FreeTopology.changed

    def undoing(self, editor, dt, before, events):
        network, waiting = changed(self, editor, dt, before, events)
        return before.with_columns() if before else network, waiting

    monkeypatch.setattr(free.FreeTopology, "changed", undoing)
    with pytest.raises(ComputationError, match="makes no progress"):
        evolve(load("lens").network, topology="free")


def test_formulas_take_signs_as_they_are_printed():
    assert evaluate("2πs − 3 × (s – 1) + π/2", {"s": 2}) == pytest.approx(4.5 * np.pi - 3)
    assert evaluate("(1 < s ≤ 2) + where(s == 3, 10, 20)", {"s": 2}) == 21


def test_a_parameter_may_have_the_name_of_a_newer_function(triod):
    Path("a.toml").write_text('[parameters]\nwhere = 2\n[[curve]]\npoints = [[0, 0], ["where", 0]]')
    triod("run a.toml --no-plot --out run")
    assert summary_of("run")["length"] == pytest.approx(2)
