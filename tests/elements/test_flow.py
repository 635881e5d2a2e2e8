"""A user's own weak form inside a run."""

from pathlib import Path

import numpy as np
import pytest
import ufl
from matplotlib.axes import Axes
from ufl import dot

from tests.helpers import long_ones
from tests.helpers.networks import distance, uneven_triod
from tests.helpers.paper_step import shortening
from tests.trials import flow_results
from tests.trials.flow_results import ellipse, pushed_by_solute, radius
from triod_fenicsx import (
    ComputationError,
    Flow,
    InputError,
    Network,
    Result,
    Simulation,
    TriodWarning,
    evolve,
    load,
)


@pytest.mark.parametrize(
    "name", long_ones(flow_results.SECOND_ORDER, "affine", "Steiner", "Flow", "rescaled", "elastic")
)
def test_exact_results_are_met_at_second_order(name):
    error, order = flow_results.verify(name)
    assert abs(error) < 5e-4
    assert order == pytest.approx(2, abs=0.15)


def test_the_papers_flow_is_the_built_in_one():
    options = {"until": 0.01, "dt": 1e-3, "scheme": "bdf2", "epsilon": 1e-2}
    own = evolve(uneven_triod(), flow=Flow(shortening), **options).network
    assert distance(own, evolve(uneven_triod(), **options).network) < 1e-10


def test_a_flow_ends_at_a_singularity_with_its_event():
    result = evolve(ellipse(60), flow=Flow(shortening))
    assert (result.status, result.events[-1].kind) == ("singularity", "region-vanished")
    assert result.time == pytest.approx(0.5, rel=5e-3)
    assert "free" not in result.message


def test_a_constant_may_change_between_steps():
    speed = Flow.constant(1.0)
    flow = Flow(lambda c: (dot(c.velocity, c.normal) + speed) * dot(c.normal, c.test) * c.q * c.dx)
    with Simulation(ellipse(200), flow=flow, epsilon=1e-6) as run:
        run.advance(until=0.5)
        speed.value = -3
        run.advance(until=0.75)
    assert radius(run.result) == pytest.approx(1 + 0.5 - 0.75, rel=1e-3)


@pytest.mark.parametrize(
    ("size", "pace", "weight"), [(1, 1e-3, 1), (1e-6, 1e-12, 1), (1, 1, 1e-6), (1e3, 1e6, 1e-2)]
)
def test_the_epsilon_terms_suit_the_units_of_a_form(size, pace, weight):
    """V = Kκ, with a form that has any weight, on a network of default coefficients."""
    drag, tension = Flow.constant(weight), Flow.constant(weight * pace)

    def residual(c):
        across = drag * dot(c.velocity, c.normal) * dot(c.test, c.normal) * c.q
        return (across + tension * dot(c.tangent, c.test.dx(0))) * c.dx

    result = evolve(ellipse(200, size, size), flow=Flow(residual), until=0.3 * size**2 / pace)
    assert radius(result) / size == pytest.approx(0.4**0.5, rel=5e-4)


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_a_flow_of_fourth_order_works_in_any_unit(size):
    flow = flow_results.ELASTIC
    result = evolve(ellipse(12, size, size), flow=flow, until=size**4, degree=3)
    assert radius(result) / size == pytest.approx(3**0.25, rel=5e-4)


def total_solute(network):
    return sum(
        (values[1:] + values[:-1]) / 2 @ np.hypot(*np.diff(curve, axis=0).T)
        for values, curve in zip(network.values["solute"], network.curves)
    )


def test_an_unknown_is_conserved_stored_and_drawn(triod):
    flow = Flow(pushed_by_solute, unknowns={"solute": lambda s, x, y: 1 + x / 2})
    result = evolve(uneven_triod(), flow=flow, until=0.05, out="run", snapshots=2)
    first = result.snapshots[0][1]
    assert total_solute(result.network) == pytest.approx(total_solute(first), rel=1e-5)
    stored = Result.open("run").network
    np.testing.assert_array_equal(stored.values["solute"][2], result.network.values["solute"][2])
    assert 'Name="solute"' in max(Path("run/series").glob("*.vtp")).read_text(errors="replace")
    figure = result.plot(times=[0.05], boundaries="solute")
    assert "solute" in [axes.get_ylabel() or axes.get_xlabel() for axes in figure.findobj(Axes)]
    assert "cannot be stored" in triod("resume run --until 0.1", status=2)
    whole = evolve(uneven_triod(), flow=flow, until=0.1).network
    assert evolve(stored, flow=flow, until=0.05).network.length == pytest.approx(whole.length, 1e-4)


@pytest.mark.parametrize(
    ("residual", "message"),
    [
        (lambda c: dot(c.velocity, c.test), "multiply it by c.dx"),
        (lambda c: dot(c.velocity, c.normal) * c.dx, "rank 1"),
        (lambda c: shortening(c) + c.q * c.dx, "not linear in the test function, or has none"),
        (lambda c: c.velocity * c.test * c.dx, "cannot be built"),
        (lambda c: dot(c.tangent, c.test.dx(0)) * c.dx, "singular.*c.velocity"),
        (lambda c: dot(c.velocity - c.tangent.dx(0), c.test) * c.dx, "second derivative"),
        (lambda c: dot(c.velocity, c.test) * c.ds(1), "c.dx and c.ds"),
        (lambda c: c.kappa, "no 'kappa'"),
        (lambda c: c.unknown("mu"), "no unknown 'mu'"),
        (lambda c: None, "must return a UFL form"),
    ],
)
def test_a_wrong_form_is_refused_with_its_curve(residual, message):
    with pytest.raises(InputError, match=f"(?s)flow of curve.*{message}"):
        evolve(uneven_triod(), flow=Flow(residual), until=0.01)


def test_a_form_that_is_not_finite_is_a_failure_and_no_result():
    flow = Flow(lambda c: ufl.sqrt(-c.q) * shortening(c).integrals()[0].integrand() * c.dx)
    with pytest.raises(ComputationError, match="singular, or its form is not finite"):
        evolve(uneven_triod(), flow=flow, until=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"topology": "free"}, "fixed topology"),
        ({"engine": "condensed"}, "block engine"),
        ({"scheme": "imex", "dt": 1e-3}, "implicit scheme"),
    ],
)
def test_what_a_flow_cannot_do_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        evolve(uneven_triod(), flow=Flow(shortening), until=0.01, **options)


def test_nothing_of_the_network_is_silently_ignored():
    with pytest.raises(InputError, match="surface diffusion"):
        evolve(load("groove").network, flow=Flow(shortening), until=1)
    with pytest.warns(TriodWarning, match="force has no effect on the shape"):
        evolve(Network.from_curves([[(0, 0), (1, 0)]], 4, force=1), flow=Flow(shortening), until=1)
