"""Grains that die in corners, and what a run does when a reconnection fails."""

import numpy as np
import pytest

from tests.helpers import long_ones
from tests.helpers.networks import BOX, kinds
from tests.trials import random_runs
from triod_fenicsx import ComputationError, Network, evolve, load
from triod_fenicsx.run import loop
from triod_fenicsx.topology import Tangled, free

L_SHAPE = [[0, 0], [1, 0], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 1]]


@pytest.fixture
def no_second_try(monkeypatch):
    monkeypatch.setattr(loop, "MOST_CUTS", 0)


@pytest.mark.parametrize("flatness", [0.05, 0.1, 0.3])
def test_a_grain_whose_ends_both_pass_one_corner_vanishes(flatness, no_second_try):
    for width in np.geomspace(0.002, 0.03, 12):
        curves = [[(width, 0), (0, flatness * width)], [(0.5, 0), (0.5, 1)]]
        result = evolve(
            Network.from_curves(curves, 3, walls=BOX, snap=0), topology="free", until=3e-4
        )
        assert kinds(result).count("region-vanished") == 1
        assert [region.area for region in result.network.regions] == pytest.approx([0.5, 0.5])


def test_an_end_may_slide_into_a_reflex_corner_in_which_another_rests(no_second_try):
    for size in np.geomspace(0.004, 0.03, 12):
        a, b = (0.5 - 2 * size, 0.5 + 0.3 * size), (0.5 - size, 0.5 - 0.7 * size)
        curves = [[a, b], [b, (0.5, 0.5)], [(0.5, 0.5 + size), a], [a, (0, 0.4)], [b, (0.4, 0)]]
        network = Network.from_curves(curves, 3, walls=L_SHAPE, snap=0)
        result = evolve(network.with_boundaries(junction_mobility=30), topology="free", until=6e-3)
        assert len(result.network.regions) == 3
        assert result.network.grains["area"].sum() == pytest.approx(0.75)


def test_curves_leave_a_reflex_corner_along_either_wall():
    curves = [[(0.5, 0.5), (0, 0.8)], [(0.5, 0.5), (0.8, 0)]]
    result = evolve(Network.from_curves(curves, walls=L_SHAPE), topology="free")
    assert result.network.length == pytest.approx(1, abs=1e-4)
    assert np.diff(result.history["energy"]).max() < 1e-9


def failing(monkeypatch, fails):
    untangled = free.untangled

    def repair(network, numbers, time, *more):
        if fails(time):
            raise Tangled(0.25 + 0.5j, [3, 7])
        return untangled(network, numbers, time, *more)

    monkeypatch.setattr(free, "untangled", repair)


def test_a_step_that_cannot_be_reconnected_is_taken_again_shorter(monkeypatch):
    network, options = load("grains", {"count": 30}).network, {"topology": "free", "until": 2e-3}
    times = evolve(network, **options).history["t"]
    failing(monkeypatch, lambda time: time == times[3])
    result = evolve(network, **options)
    assert result.status == "finished"
    assert result.history["t"][3] == pytest.approx(times[2] + (times[3] - times[2]) / 3)


def test_a_run_that_must_stop_names_the_place_and_the_grains(monkeypatch):
    failing(monkeypatch, lambda time: time > 0)
    with pytest.raises(ComputationError, match=r"near \(0.25, 0.5\), around grains 3, 7, cannot"):
        evolve(load("grains", {"count": 30}).network, topology="free")


@pytest.mark.parametrize("seed", long_ones([41, 116, 127, 132], "127", "132"))
def test_a_random_run_is_sound(seed):
    assert random_runs.checked_run(seed).steps > 0
