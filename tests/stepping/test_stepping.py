import numpy as np
import pytest

from tests.helpers.networks import distance, ring, run_example, uneven_curves, uneven_triod
from triod_fenicsx import InputError, Network, TriodWarning, evolve


def junction(**options):
    return run_example("convergence", engine="condensed", **options).network.junctions[0]


def orders(positions):
    differences = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    return np.log2(differences[:-1] / differences[1:])


def test_bdf2_is_of_second_order_in_time():
    found = orders([junction(scheme="bdf2", dt=0.2 / steps) for steps in (800, 1600, 3200, 6400)])
    assert found == pytest.approx(2, abs=0.12)


def test_junction_is_of_second_order_in_h():
    found = orders([junction(tol=1e-9, elements=elements) for elements in (20, 40, 80, 160)])
    assert found == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_default_tolerance_reaches_the_limit_in_few_solves(engine):
    result = run_example("convergence", elements=400, tol=2e-7, engine=engine)
    assert np.linalg.norm(result.network.junctions[0] - [0.202268, 0.033148]) < 5e-6
    assert result.linear_solves <= 800


def test_bdf2_keeps_the_spirals_mesh():
    result = run_example("spiral", tol=1e-5, engine="condensed")
    assert result.status == "finished"
    assert result.history["min_segment"].min() > 5e-3


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (512, 300), (1, 3e7), (1e9, 0)])
@pytest.mark.parametrize("until", [0.1, "steady"])
def test_defaults_depend_on_neither_unit_nor_origin(scale, shift, until):
    plain = evolve(uneven_triod(), until=until, engine="condensed")
    network = Network.from_curves([scale * curve + shift for curve in uneven_curves()])
    other = evolve(
        network, until=until if until == "steady" else until * scale**2, engine="condensed"
    )
    back = Network.from_curves([(curve - shift) / scale for curve in other.network.curves])
    assert other.status == plain.status
    assert distance(back, plain.network) < 1e-5
    assert other.network.curves[0][-1].tolist() == network.curves[0][-1].tolist()


@pytest.mark.parametrize("options", [{}, {"dt": 1e-2}, {"dt": 1e6}])
def test_steady_angles_are_120_degrees(options):
    result = evolve(uneven_triod(), engine="condensed", **options)
    assert result.status == "steady"
    assert result.network.angles[0] == pytest.approx(120, abs=0.02)


def test_noisy_points_with_wrong_angles_need_no_tuning():
    noise = np.random.default_rng(1).normal(0, 0.003, (3, 101, 2))
    noise[:, [0, -1]] = 0
    curves = np.linspace([[0, 0]] * 3, [[1, 0], [-0.5, 1], [-0.2, -1]], 101, axis=1) + noise
    result = evolve(Network.from_curves(curves), engine="condensed")
    assert result.status == "steady"
    assert result.network.angles[0] == pytest.approx(120, abs=0.02)


def test_pixel_noise_that_folds_cells_is_no_singularity():
    circle = ring(0, 100, 600) + np.random.default_rng(0).normal(0, 0.7, (601, 2))
    circle[-1] = circle[0]
    network = Network.from_curves([circle.round()])
    with pytest.warns(TriodWarning, match="too noisy|cross"):
        result = evolve(network, tol=1e-5, engine="condensed")
    assert result.events[-1].kind == "region-vanished"
    assert result.time == pytest.approx(5000, rel=0.01)


def test_a_junction_can_run_along_a_slow_curve():
    curves = [[(0, 0), pin] for pin in [(1, 0), (-0.2, 1), (0.5, -1)]]
    result = evolve(
        Network.from_curves(curves, 30, mobility=[1e-3, 1, 1]), tol=1e-5, engine="condensed"
    )
    assert result.status == "steady"
    assert result.network.angles[0] == pytest.approx(120, abs=0.02)


def test_large_epsilon_warns_with_about_the_right_error():
    network = Network.from_curves([200 * curve for curve in uneven_curves()])
    with pytest.warns(TriodWarning, match=r"wrong by up to 2\d°"):
        result = evolve(network, epsilon=1e-3, engine="condensed")
    assert 3 < np.abs(result.network.angles[0] - 120).max() < 20


def test_snapshots_fall_on_the_times_asked_for():
    result = evolve(uneven_triod(), until=0.1, times=[0.0123, 0.05], engine="condensed")
    assert [time for time, _ in result.snapshots] == [0, 0.0123, 0.05, 0.1]
    direct = evolve(uneven_triod(), until=0.0123, engine="condensed")
    assert distance(result.snapshots[1][1], direct.network) < 1e-6


def test_fixed_steps_end_on_a_time_that_is_no_multiple():
    history = evolve(uneven_triod(), until=0.025, dt=0.01).history
    assert history["t"].tolist() == [0, 0.01, 0.02, 0.025]


def test_history_in_memory_is_thinned_evenly(monkeypatch):
    monkeypatch.setattr("triod_fenicsx.state.history.MOST_HISTORY_ROWS", 50)
    history = evolve(uneven_triod(), until=0.333, dt=1e-3, engine="condensed").history
    assert history["t"] == pytest.approx([*np.arange(0, 333, 8) * 1e-3, 0.333])


@pytest.mark.parametrize(
    "options",
    [
        {"dt": 0},
        {"dt": 1, "tol": 1e-3},
        {"until": -1},
        {"epsilon": np.nan},
        {"engine": "fast"},
        {"tol": 1e-4, "scheme": "imex"},
        {"topology": "free", "engine": "block"},
    ],
)
def test_unusable_options_are_refused(options):
    with pytest.raises(InputError):
        evolve(uneven_triod(), **options)
