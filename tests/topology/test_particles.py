"""Boundaries on curved walls and among particles; contact angles."""

from pathlib import Path

import numpy as np
import pytest

from tests.helpers import long_ones
from tests.helpers.commands import summary_of
from tests.helpers.material_checks import Lawful, assert_sound
from tests.helpers.networks import BOX
from tests.trials import wall_results as exact
from tests.trials.exact_results import xy
from tests.trials.wall_results import disc
from triod_fenicsx import Network, Result, TriodWarning, evolve, load


def kinds(result):
    return [event.kind for event in result.events]


def ring(radius, centre=0j):
    return lambda s: xy(centre + radius * np.exp(2j * np.pi * s))


@pytest.mark.parametrize("name", long_ones(exact.SECOND_ORDER, "channel", "drop"))
def test_exact_results_are_met_at_second_order(name):
    _, error, order = exact.verify(name)
    assert abs(error) < 5e-4
    assert order == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("engine", ["block", "condensed"])
@pytest.mark.parametrize("scheme", [{"tol": 1e-4}, {"scheme": "imex", "tol": None, "dt": 0.02}])
def test_both_engines_and_schemes_settle_on_a_particle_far_smaller_than_a_cell(engine, scheme):
    coarse, fine = (exact.bowed_row(j, 1e-4, engine=engine, **scheme) for j in (12, 24))
    assert coarse / fine == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("radius", [0.25, 0.001])
def test_a_row_gives_way_at_the_exact_force(radius):
    force = exact.critical_force(radius)
    assert not exact.gives_way(radius, 0.95 * force, count=30)
    assert exact.gives_way(radius, 1.05 * force, count=30)


@pytest.mark.parametrize("radius", [1e-2, 1e-7])
def test_no_boundary_steps_over_a_particle(radius):
    network = Network.from_curves([[(0, 0.02), (1, 0.02)]], force=300, walls=BOX)
    network = network.with_particles(count=30, radius=radius)
    touched = np.zeros(30, bool)

    def observer(time, state):
        touched[state.holes["ends"] > 0] = True

    result = evolve(network, until=0.005, observer=observer)
    has_changed_grain = result.network.holes["grain"] != network.holes["grain"]
    assert has_changed_grain.sum() > 25
    assert touched[has_changed_grain].all()
    assert "detached" in kinds(result)


@pytest.mark.parametrize("options", [{}, {"tol": 1e-4}, {"dt": 0.013}])
@pytest.mark.parametrize("hole", [disc(0.5 + 0.6j, 1e-5), 1e-4 * np.array(BOX) + (0.47, 0.6)])
@pytest.mark.long
def test_a_long_step_does_not_tear_a_boundary_off_a_small_hole(hole, options):
    walls = [(0, 0), (1, 0), (1, 9), (0, 9)]
    front = Network.from_curves([[(0, 0.3), (1, 0.3)]], force=1.5, walls=walls, holes=[hole])
    result = evolve(front, topology="free", until=0.3, resolution=10, **options)
    assert result.network.holes["ends"].tolist() == [2]


def test_a_grain_that_thins_for_ever_between_two_particles_goes():
    holes = [{"centre": (x, 0.5), "radius": 0.003} for x in (0.35, 0.65)]
    curves = [[(0.35, y), (0.65, y)] for y in (0.499, 0.501)]
    network = Network.from_curves(curves, 20, holes=holes, walls=BOX)
    assert len(evolve(network, topology="free", resolution=20).network.regions) == 1


def test_a_particle_close_to_a_round_wall_belongs_to_the_grain_around_it():
    centres = 0.88 * np.exp(1j * np.linspace(0.2, 2.9, 10))
    curves = [[(-1, 0), (1, 0)], *(ring(0.1, centre) for centre in centres)]
    holes = [disc(centre, 0.02) for centre in centres]
    network = Network.from_curves(curves, elements=100, walls=disc(0j, 1), holes=holes)
    assert np.sort(network.grains["area"])[:10] == pytest.approx(np.pi * 0.0096, rel=1e-3)


@pytest.mark.parametrize("angle", [0.1, 0.7, 1.5])
def test_a_particle_that_a_curve_grazes_hides_no_other(angle):
    anchor = 0.6 + 0.5j + 0.1 * np.exp(1j * angle)
    curves = [[(0.499, 0), (0.499, 1)], [(anchor.real, anchor.imag), (1, 0.98)]]
    holes = [disc(0.2 + 1j * y, 0.004) for y in np.linspace(0.3, 0.6, 15)] + [disc(0.6 + 0.5j, 0.1)]
    network = Network.from_curves(curves, walls=[(0, 0), (1, 0), (1, 1), (0, 1)], holes=holes)
    assert network.grains["area"].max() == pytest.approx(0.499 - 15 * np.pi * 0.004**2)


def test_with_fixed_topology_a_touch_ends_the_run():
    line = Network.from_curves([[(0, 0.1), (1, 0.1)]], force=2, walls=BOX)
    result = evolve(line.with_holes([disc(0.51 + 0.5j, 1e-5)]), until=1)
    assert kinds(result) == ["wall-contact"]
    assert result.time == pytest.approx((0.4 - 1e-5) / 2, rel=1e-6)


def test_a_junction_can_sit_on_a_particle():
    pins = np.exp(2j * np.pi * np.arange(3) / 3)
    curves = [xy(np.array([0.3 + 0.1j, pin])) for pin in pins]
    result = evolve(Network.from_curves(curves, holes=[disc(0j, 0.2)]), topology="free")
    assert (result.status, result.network.holes["ends"].tolist()) == ("steady", [3])
    assert result.network.length == pytest.approx(2.4, abs=1e-3)


@pytest.mark.parametrize("centre", [0j, 0.2 + 0j])
def test_a_loop_closes_on_a_particle_and_is_gone(centre):
    network = Network.from_curves([ring(0.5)], holes=[disc(centre, 0.2)])
    assert network.regions[0].area == pytest.approx(0.21 * np.pi, rel=3e-3)
    result = evolve(network, topology="free")
    assert result.network.curves == []
    assert result.time < 0.125


def test_a_grain_that_grows_past_a_round_wall_fills_it():
    network = Network.from_curves([ring(0.5)], force=-20, walls=disc(0j, 1))
    inner = network.boundaries["left"][0]
    ((grain, area, _),) = evolve(network, topology="free").network.regions
    assert (grain, area) == (inner, pytest.approx(np.pi))


@pytest.mark.parametrize("options", [{"topology": "free"}, {"dt": 2e-5, "topology": "free"}])
def test_the_energy_with_that_of_the_walls_never_rises(options):
    network = load("grains", {"count": 60}).network.with_particles(count=15, radius=0.03)
    network = network.with_grains(wall_tension="0.8 * random", energy="5 * random")
    covered = network.grains["perimeter"].sum() - 2 * network.length
    assert covered == pytest.approx(15 * 2 * np.pi * 0.03)
    result = evolve(network, until=0.006, observer=Lawful(20), **options)
    assert np.diff(result.history["energy"]).max() < 0
    assert "attached" in kinds(result)


def test_a_wetted_wall_holds_its_end_at_the_stated_angle():
    with pytest.warns(TriodWarning, match="wets the wall.*26°"):
        network = Network.from_curves(
            [[(1, 0), (1, 1)]], 40, walls=[(0, 0), (9, 0), (9, 1), (0, 1)]
        )
        result = evolve(network.with_grains(wall_tension="5 * (x > 2)"), until=2, times=[1.5])
    before, after = (each.curves[0][0, 0] for _, each in result.snapshots[-2:])
    assert 2 * (after - before) == pytest.approx(np.pi - 2 * np.arccos(0.9), rel=5e-3)


@pytest.mark.filterwarnings("ignore::triod_fenicsx.TriodWarning")
@pytest.mark.parametrize(("wall_tension", "splits"), [(5, 0), (0.5, 1)])
def test_a_grain_that_shuns_the_wall_does_not_return_to_it(wall_tension, splits):
    """The two curves pull apart by more than the cut wall tension, but less than the full one."""
    curves = [[[0.5, 0], [0, 0.1]], [[0.5, 0], [1, 0.1]]]
    network = Network.from_curves(curves, walls=BOX)
    network = network.with_grains(wall_tension=f"{wall_tension} * (area > 0.5)")
    result = evolve(network, topology="free", until=1e-5)
    assert [event.kind for event in result.events].count("split") == splits


def test_held_areas_and_nuclei_go_with_particles():
    foam = load("grains", {"count": 20}).network.with_particles(count=8, radius=0.04)
    held = foam.grains["area"] > 0.01
    rest = evolve(foam.with_grains(held_area=foam.grains["area"] * held), until=0.05).network
    assert np.sort(rest.grains["area"])[-1] == pytest.approx(foam.grains["area"].max(), rel=1e-3)
    deformed = foam.with_grains(energy=200).with_nucleation(count=4, radius=0.03)
    result = evolve(deformed, until=0.01, observer=Lawful(20))
    assert result.history["transformed"][-1] == pytest.approx(1, abs=1e-6)


def test_a_stored_run_keeps_its_holes(triod):
    Path("case.toml").write_text(
        '[domain]\nwalls = {x = "2*cos(2*pi*s)", y = "sin(2*pi*s)"}\n[voronoi]\ncount = 30\n'
        "[[hole]]\npoints = [[0, 0], [0.5, 0], [0, 0.5]]\n[particles]\ncount = 12\nradius = 0.06\n"
        '[grains]\nwall_tension = "0.3 * random"\n'
    )
    triod("run case.toml --until 0 --out whole --no-plot")
    triod("run case.toml --until 0.02 --out whole --no-plot --overwrite")
    triod("run case.toml --until 0.02 --out again --no-plot --until-grains 28")
    triod("resume again --until 0.02 --until-grains 1 --no-plot")
    assert Path("whole/final.csv").read_bytes() == Path("again/final.csv").read_bytes()
    stored, restarted = Result.open("whole").network, load("whole/final.toml").network
    pinning = int((stored.holes["ends"] > 0).sum())
    assert summary_of("whole")["holes"] == {"count": 13, "on_boundaries": pinning}
    assert len(Path("whole/holes.csv").read_text().splitlines()) == 14
    assert restarted.energy() == pytest.approx(stored.energy(), rel=1e-12)
    assert restarted.grains["area"] == pytest.approx(stored.grains["area"], rel=1e-9)
    assert_sound(restarted)
