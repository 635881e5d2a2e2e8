"""Free steps follow the curves that move, however few those are."""

import logging

import numpy as np
import pytest

from tests.helpers.commands import summary_of
from tests.helpers.networks import ring
from tests.trials.comparisons import compared
from triod_fenicsx import InputError, Network, Result, evolve, load

LIFE = 0.3**2 / 2


def circles(others, slow, by_factor):
    """The first of them is mobile, and lies at the origin."""
    across = int(others**0.5) + 1
    rings = [ring(complex(*divmod(k, across)), 0.3, 30) for k in range(others + 1)]
    network = Network.from_curves(rings)
    if by_factor:
        return network.with_boundaries(mobility_factor=f"where(hypot(x, y) < 0.5, 1, {slow})")
    network = network.with_grains(quick="hypot(x, y) < 0.5")
    return network.with_boundaries(mobility=f"where(quick_a + quick_b, 1, {slow})")


def lateness(others, slow, by_factor, **end):
    network = circles(others, slow, by_factor)
    result = evolve(network, topology="free", snapshots=1, **end)
    first = next(event for event in result.events if np.hypot(*event.position) < 0.5)
    assert first.kind == "region-vanished"
    return first.time / LIFE - 1


@pytest.mark.parametrize("by_factor", [False, True])
@pytest.mark.parametrize("slow", [1, 0.3, 1e-2, 1e-4, 1e-8])
@pytest.mark.parametrize("others", [10, 143, pytest.param(10_000, marks=pytest.mark.long)])
def test_one_mobile_circle_vanishes_on_time_whatever_the_end(others, slow, by_factor):
    for end in ({"until_grains": others}, {"until": 0.05}, {"until": 1e9, "until_grains": others}):
        assert abs(lateness(others, slow, by_factor, **end)) < 0.05, end


def test_a_circle_that_turns_mobile_late_vanishes_on_time():
    network = circles(30, 1e-6, by_factor=False)
    network = network.with_boundaries(mobility="where((quick_a + quick_b) * (t > 100), 1, 1e-6)")
    result = evolve(network, topology="free", until_grains=30)
    assert result.time - 100 == pytest.approx(LIFE, rel=0.05)


def test_a_hot_spot_coarsens_as_with_short_fixed_steps():
    network = load("grains", {"count": 300}).network
    network = network.with_fields(T="600 + 600*exp(-(hypot(x-0.5, y-0.5)/0.25)^2)")
    network = network.with_boundaries(mobility_factor="exp(-20000*(1/T - 1/1200))")
    usual, fine = (evolve(network, topology="free", until=0.01, dt=dt) for dt in (None, 1e-5))
    assert len(usual.network.regions) == pytest.approx(len(fine.network.regions), abs=1)
    lost = [each.history["length"][0] - each.network.length for each in (usual, fine)]
    assert lost[0] == pytest.approx(lost[1], rel=0.05)


def test_a_fine_patch_among_many_coarse_curves_has_its_own_steps():
    patch = load("grains", {"count": 12}).network.transformed(0.01 * np.eye(2)).curves
    afar = [ring(complex(2 + k % 25, k // 25), 0.4) for k in range(600)]
    alone, among = (
        evolve(Network.from_curves(curves, snap=1e-9), topology="free", until=2e-6, snapshots=1)
        for curves in ([*patch, afar[0]], [*patch, *afar])
    )
    lengths = [each.network.boundaries["length"] for each in (alone, among)]
    assert lengths[1][lengths[1] < 1].sum() == pytest.approx(lengths[0][lengths[0] < 1].sum(), 0.01)
    assert among.steps > alone.steps / 2 > 5


def test_a_quick_curve_at_rest_costs_no_steps():
    slow = [ring(0, 1, 60), [(3, 0), (3, 1)]]
    even, uneven = (
        evolve(Network.from_curves(slow, mobility=[1, quick]), topology="free", until=0.3).steps
        for quick in (1, 1e6)
    )
    assert uneven < even + 40


@pytest.mark.long
def test_a_travelling_hot_zone_takes_few_steps():
    case = load("hot-zone")
    assert evolve(case.network, **case.settings).steps < 5000


@pytest.mark.parametrize("seed", [2, 5, 6])
def test_runs_that_must_agree_do(seed):
    assert 0 < compared(seed)["shorter steps"] < 0.1


def test_rejected_steps_are_logged_with_their_reason(caplog, triod):
    network = Network.from_curves([[(0, 0), pin] for pin in [(1, 0), (0, 1), (-1, 0)]], 20)
    with caplog.at_level(logging.INFO, "triod_fenicsx"):
        evolve(network, until=0.01, engine="condensed")
    assert any("times the tolerance" in message for message in caplog.messages)
    command = "run groove --until 1e-6 --no-plot --overwrite"
    assert "triod: rejected a step of" in triod(f"{command} --verbose")
    assert "rejected" not in triod(command)


@pytest.mark.parametrize("flag", ["", "--scheme imex", "--scheme linearised"])
def test_the_scheme_of_free_topology_goes_by_its_own_name(triod, flag):
    assert "(linearised, " in triod(f"run grains --set count=20 --until 1e-3 --no-plot {flag}")
    assert summary_of("results/grains")["scheme"] == "linearised"
    assert Result.open("results/grains").steps > 0


def test_that_scheme_is_refused_with_fixed_topology():
    with pytest.raises(InputError, match="needs free topology"):
        evolve(load("circle").network, scheme="linearised")
