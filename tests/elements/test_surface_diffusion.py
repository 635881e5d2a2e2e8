"""Curves that move by surface diffusion."""

from itertools import pairwise

import numpy as np
import pytest

from tests.helpers import long_ones
from tests.helpers.networks import distance
from tests.trials import diffusion_results
from triod_fenicsx import InputError, Network, Result, evolve, load

W = 15e-6


@pytest.mark.parametrize("name", long_ones(diffusion_results.SECOND_ORDER, "groove|two|island|bub"))
def test_exact_results_are_met_at_second_order(name):
    _, error, order = diffusion_results.verify(name)
    assert abs(error) < 5e-4
    assert order == pytest.approx(2, abs=0.2)


def groove(mobility=1e-13, reverse=False):
    curves = [[(0, 0), (-W, 0)], [(0, 0), (W, 0)][:: -1 if reverse else 1], [(0, 0), (0, -W / 3)]]
    walls = [(-W, -W / 3), (W, -W / 3), (W, W / 6), (-W, W / 6)]
    diffusivities = [1e-24, 1e-24, 0]
    return Network.from_curves(
        curves, 20, walls=walls, surface_diffusivity=diffusivities, mobility=mobility
    )


@pytest.mark.parametrize("mobility", [1e-16, 1])
def test_a_groove_in_si_units_has_mullins_depth_whatever_its_boundarys_mobility(mobility):
    depth = -evolve(groove(mobility), until=1, degree=3).network.junctions[0, 1]
    assert depth == pytest.approx(0.4134120e-6, rel=2e-4)


def test_the_direction_of_a_curve_does_not_matter():
    one, other = (evolve(groove(reverse=each), until=0.01).network for each in (False, True))
    assert np.abs(one.curves[1] - other.curves[1][::-1]).max() < 1e-8 * W
    assert one.values["mu"][1] == pytest.approx(-other.values["mu"][1][::-1], abs=10)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("name", long_ones(["sintering", "film"], "film"))
def test_areas_are_kept_and_the_energy_never_rises(name, degree):
    case = load(name, degree=degree)
    result = evolve(case.network, **case.settings)
    first, last = (each.grains["area"] for each in (result.snapshots[0][1], result.network))
    assert last == pytest.approx(first, rel=1e-4)
    energy = result.history["energy"]
    assert energy[-1] < 0.95 * energy[0]
    assert np.diff(energy).max() < 1e-10 * energy[0]


@pytest.mark.parametrize(("size", "degree"), [(1, 3), (0.005, 1)])
def test_a_closed_particle_keeps_its_area_however_small_beside_another(size, degree):
    oval = lambda s: (2 * size * np.cos(2 * np.pi * s), size * np.sin(2 * np.pi * s))  # noqa: E731
    other = lambda s: (4 + np.cos(2 * np.pi * s), np.sin(2 * np.pi * s))  # noqa: E731
    network = Network.from_curves([oval, other], 60 // degree**2, surface_diffusivity=1)
    result = evolve(network, until=0.3, degree=degree)
    first, last = (each.grains["area"] for each in (result.snapshots[0][1], result.network))
    assert last == pytest.approx(first, rel=1e-4)
    assert result.steps < 1000


@pytest.mark.long
def test_a_particle_may_be_given_as_several_curves():
    sides = list(pairwise([(0, 0), (4, 0), (4, 1), (0, 1), (0, 0)]))
    result = evolve(Network.from_curves(sides, 8, surface_diffusivity=1), until=5, degree=3)
    assert result.network.length == pytest.approx(4 * np.pi**0.5, rel=1e-4)


@pytest.mark.long
def test_a_long_film_pinches_off_on_its_substrate():
    case = load("film", {"length": 160}, until=1e5, degree=1)
    result = evolve(case.network, **case.settings)
    event = result.events[-1]
    assert (result.status, event.kind, event.time) == ("singularity", "pinch-off", result.time)
    assert event.position == (pytest.approx(80, abs=20), pytest.approx(0, abs=1e-6))
    assert result.network.curves[0][5:-5, 1].min() == pytest.approx(0, abs=1e-6)


def test_a_run_resumes_with_its_potential(triod):
    for folder, until in ("run", 1e-4), ("whole", 2e-4):
        triod(f"run sintering --degree 1 --dt 1e-5 --until {until} --no-plot --out {folder}")
    triod("resume run --until 2e-4 --no-plot")
    assert distance(Result.open("run").network, Result.open("whole").network) < 1e-13


def test_free_topology_is_refused():
    with pytest.raises(InputError, match="surface diffusion needs fixed topology"):
        evolve(groove(), topology="free")
