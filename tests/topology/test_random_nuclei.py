"""Random nuclei are as many as they should be, and independent of all other draws."""

import ast
import operator
from itertools import combinations, product

import numpy as np
import pytest

from tests.helpers.networks import kinds
from triod_fenicsx import InputError, Network, TriodWarning, evolve, load
from triod_fenicsx.material import intervals
from triod_fenicsx.support.randomness import stream

EMPTY_CELL = Network.from_curves([], periods=np.eye(2)).with_grains(energy=1000)


def grains(count, seed=0):
    return load("grains", {"count": count, "seed": seed}).network


def assert_poisson(count, mean):
    assert abs(count - mean) < 4 * mean**0.5


def born(network, until):
    return kinds(evolve(network, topology="free", until=until, resolution=2)).count("nucleated")


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_all_purposes_have_streams_of_their_own(seed):
    uses = [
        ("voronoi",),
        ("particle sizes",),
        ("particle places",),
        ("grain property", "orientation"),
        ("property of nuclei", "orientation", 0),
        ("nuclei by count", 0),
        ("nuclei by count", 1),
        ("nuclei at a rate", 0.0, 0),
        ("trial",),
    ]
    draws = [set(stream(purpose, seed, *more).random(50)) for purpose, *more in uses]
    assert all(one.isdisjoint(other) for one, other in combinations(draws, 2))


def test_seeds_give_what_they_gave_in_the_last_release():
    network = grains(20, 3).with_grains(seed=3, a="random")
    network = network.with_particles(count=5, radius="0.01 * random", seed=3)
    found = network.length, network.grains["a"][0], network.holes["x"].sum()
    assert found == pytest.approx(
        (8.981804206048812, 0.6554330882645422, 1.327469115830543), rel=1e-12
    )


@pytest.mark.parametrize("seed", [0, 5])
def test_nuclei_do_not_sit_on_the_voronoi_seeds(seed):
    network = grains(200, seed).with_grains(energy=1e4)
    table = network.with_nucleation(count=200, seed=seed).boundaries
    hosts = {min(pair) for pair in zip(table["left"], table["right"]) if max(pair) > 200}
    expected = (1 - (1 - network.grains["area"]) ** 200).sum()
    assert len(hosts) == pytest.approx(expected, abs=20)  # which is four standard deviations


def test_each_call_draws_other_nuclei():
    network = grains(20).with_grains(orientation="random", energy=1000, a="random")
    for centre in (0.3, 0.7):
        network = network.with_nuclei([(centre, centre)], 0.03, a="random")
        network = network.with_nucleation(count=3, a="random")
    assert len(set(network.grains["phi1"])) == len(set(network.grains["a"])) == 28
    assert len(set(network.grains["x"].round(6))) == 28


@pytest.mark.parametrize(
    ("energy", "share"),
    [("2000 * (x < 0.5)", 0.5), ("2000 * (x > 0.5)", 0.5), ("2000 * (random > 0.01)", 0.01)],
)
def test_no_host_is_ruled_out_wrongly(energy, share):
    network = grains(30).with_grains(energy=1000).with_boundaries(mobility=1e-3)
    assert_poisson(born(network.with_nucleation(rate=1e4 / share, energy=energy), 0.005), 50)


def test_a_rate_may_single_out_a_phase():
    network = grains(30).with_grains(energy=1000, phase="1 + id % 3").with_boundaries(mobility=1e-3)
    area = network.grains["area"][network.grains["phase"] == 2].sum()
    assert_poisson(born(network.with_nucleation(rate="3e4 * (phase == 2)"), 0.005), 150 * area)


@pytest.mark.parametrize(("key", "holds"), [(ast.Eq, operator.eq), (ast.NotEq, operator.ne)])
def test_bounds_on_an_equality_are_exact(key, holds):
    for low, high, value in product(range(1, 4), range(3, 6), range(7)):
        truths = [holds(each, value) for each in np.arange(low, high + 0.1, 0.5)]
        bounds = intervals.applied(key, intervals.Interval(low, high), np.float64(value))
        assert tuple(bounds) == (min(truths), max(truths))


@pytest.mark.parametrize("energy", [1000, 100, 70])
def test_nuclei_may_be_large_for_their_hosts(energy):
    network = grains(400).with_grains(energy=energy).with_boundaries(mobility=1e-9)
    covered = 60 * np.pi * (2 / energy) ** 2
    assert_poisson(born(network.with_nucleation(rate=60), 1), 60 * -np.expm1(-covered) / covered)


def test_a_poor_host_among_rich_grains_gets_no_giant_nucleus():
    network = grains(100).with_grains(energy="where(id % 10, 1000, 1)")
    areas = network.with_nucleation(count=100).grains["area"]
    assert areas.max() < 1.01 * network.grains["area"].max()
    assert len(areas) >= 195


def test_nuclei_that_cannot_grow_at_any_size_are_left_out_with_a_warning():
    with pytest.warns(TriodWarning, match="left out"):
        assert born(EMPTY_CELL.with_grains(energy=1).with_nucleation(rate=20), 1) == 0


def test_a_count_is_met_where_the_hosts_are_a_small_part_of_the_domain():
    network = grains(2000).with_grains(energy="1e7 * (id == 7)")
    assert len(network.with_nucleation(count=20).regions) == 2020


@pytest.mark.parametrize("way", [1, -1])
def test_either_of_two_equal_grains_may_host_a_nucleus_on_their_boundary(way):
    line = [(0, 0.5), (1, 0.5)][::way]
    network = Network.from_curves([line], 20, walls=[(0, 0), (1, 0), (1, 1), (0, 1)])
    network = network.with_grains(energy=1e3, upper="y > 0.5").with_boundaries(mobility=1e-9)
    assert_poisson(born(network.with_nucleation(rate="40 * upper", sites="boundaries"), 1), 20)


def test_floods_of_nuclei_are_refused():
    with pytest.raises(InputError, match="would cover their hosts"):
        EMPTY_CELL.with_nucleation(count=20_000, radius=0.05)
    for rate in ("2e15", "2e15 * (t > 0.01)"):
        with pytest.raises(InputError, match="in the run's units"):
            born(EMPTY_CELL.with_boundaries(mobility=1e-3).with_nucleation(rate=rate), 0.12)


@pytest.mark.parametrize("given", [{"count": 1}, {"rate": 100}])
def test_sites_on_boundaries_need_a_boundary(given):
    with pytest.raises(InputError, match="no boundary"):
        born(EMPTY_CELL.with_nucleation(sites="boundaries", **given), 1)
