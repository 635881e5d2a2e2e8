import numpy as np
import pytest

from tests.helpers.networks import BOX, kinds, ring, run_example
from triod_fenicsx import ComputationError, Network, evolve

SHRINKING = [[(0, 0.6), pin] for pin in [(0, 0), (1, 0.3), (-1, 0.3)]]


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_vanishing_curve_is_timed_and_placed(engine):
    result = evolve(Network.from_curves(SHRINKING), epsilon=1e-4, engine=engine)
    (event,) = result.events
    assert (result.status, event.kind, event.curve) == ("singularity", "curve-vanished", "1")
    assert event.time == pytest.approx(0.4286, rel=0.005)
    assert event.position == pytest.approx((0, 0), abs=1e-3)
    assert "shrank to nothing" in result.message


@pytest.mark.parametrize("scheme", ["imex", "bdf2"])
@pytest.mark.parametrize("dt", [1e-3, 0.3, 1e4])
@pytest.mark.parametrize("curves", [SHRINKING, [ring(0, 1)]])
def test_fixed_steps_of_any_size_stop_at_a_finite_state(curves, dt, scheme):
    result = evolve(Network.from_curves(curves), dt=dt, scheme=scheme, engine="condensed")
    assert result.status == "singularity"
    assert kinds(result)[-1].endswith("vanished")
    assert np.isfinite(np.concatenate(result.network.curves)).all()


def test_adaptive_steps_time_the_loss_of_the_loop():
    result = run_example("self-intersection", tol=1e-6, engine="condensed")
    (event,) = (event for event in result.events if event.kind == "loop-vanished")
    assert event.time == pytest.approx(0.068, abs=0.001)


def test_a_cusp_is_reported_as_curvature_beyond_the_mesh():
    def limacon(s):
        radius = 1 + 2 * np.cos(2 * np.pi * s)
        return radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s)

    result = evolve(Network.from_curves([limacon], 100), until=0.5, engine="condensed")
    assert (result.status, result.events[0].kind) == ("singularity", "curvature")
    assert 0.05 < result.events[0].time < 0.2


def test_curves_driven_into_each_other_start_to_cross():
    network = Network.from_curves([ring(-1.2, 1, 80), ring(1.2, 1, 80)], force=-3)
    (event,) = evolve(network, until=0.15, engine="condensed").events
    assert event.kind == "crossing-started"
    assert event.position == pytest.approx((0, 0), abs=0.03)
    assert event.time == pytest.approx(0.0958, abs=0.001)  # r' = 3 − 1/r reaches 1.2


def test_curves_that_shrink_apart_stop_crossing():
    network = Network.from_curves([ring(-0.8, 1, 80), ring(0.8, 1, 80)])
    (event,) = evolve(network, until=0.3, engine="condensed").events
    assert (event.kind, event.time) == ("crossing-ended", pytest.approx(0.18, abs=0.001))


def test_an_end_that_reaches_a_corner_stops_the_run_there():
    network = Network.from_curves([[(0, 0.5), (1, 0.5)]], force=2, mobility=0.5, walls=BOX)
    result = evolve(network)
    assert (result.status, kinds(result)) == ("singularity", ["corner"])
    assert result.time == pytest.approx(0.5, rel=1e-6)
    assert result.network.curves[0][:, 1] == pytest.approx(1, abs=1e-6)


def test_a_region_pressed_flat_stops_the_run():
    lines = [[(0, 0.3), (1, 0.3)], [(0, 0.6), (1, 0.6)]]
    result = evolve(Network.from_curves(lines, force=[2, -1], periods=np.eye(2)))
    assert (result.status, kinds(result)) == ("singularity", ["region-vanished"])
    assert result.time == pytest.approx(0.1, rel=1e-3)
    assert sorted(region.area for region in result.network.regions) == pytest.approx(
        [0, 1], abs=1e-3
    )


def test_a_curve_does_not_pass_through_a_wall_unnoticed():
    result = evolve(Network.from_curves([ring(0.5 + 0.5j, 0.3, 60)], force=-10, walls=BOX))
    assert (result.status, kinds(result)) == ("singularity", ["wall-contact"])


def test_waiting_for_a_steady_state_that_never_comes_ends():
    with pytest.raises(ComputationError, match="no steady state"):
        evolve(Network.from_curves([ring(0, 1)], force=-5), engine="condensed")
