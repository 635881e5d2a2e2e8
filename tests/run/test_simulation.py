"""A run that is stepped, changed and stored from Python."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import triod_fenicsx
from tests.helpers import TESTS
from tests.helpers.commands import finish, spawn, summary_of
from tests.helpers.material_checks import assert_sound, voronoi
from tests.helpers.networks import distance, everything, kinds, ring, uneven_triod
from triod_fenicsx import ComputationError, InputError, Network, Result, Simulation, evolve, load


def wetting(count=60):
    network = voronoi(count, 0, boxed=False).with_grains(kind="random < 0.4")
    return network.with_boundaries(tension="where(kind_a == kind_b, 1.1, 0.4)")


def far_away(network):
    return Network.from_curves([curve + 1e3 for curve in network.curves])


def assert_same(one, other):
    assert distance(one.network, other.network) == 0
    assert (one.time, one.steps, list(one.events)) == (other.time, other.steps, list(other.events))
    for name, column in one.history.items():
        np.testing.assert_array_equal(column, other.history[name])
    assert [time for time, _ in one.snapshots] == [time for time, _ in other.snapshots]


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (uneven_triod(), {"engine": "block"}),
        (far_away(uneven_triod()), {"engine": "condensed", "scheme": "bdf2"}),
        (wetting(), {"topology": "free"}),
    ],
)
def test_a_hundred_legs_equal_one_run(network, options):
    options = options | {"dt": 2.0**-16, "until": 200 * 2.0**-16}
    with Simulation(network, **options) as run:
        for leg in range(1, 101):
            run.advance(until=leg * 2.0**-15)
            assert run.time == leg * 2.0**-15
            run.network = run.network.with_grains(leg=leg) if run.network.regions else run.network
    assert_same(run.result, evolve(network, **options))


@pytest.mark.parametrize("name", ["grains", "foam", "lens"])
def test_single_steps_equal_one_run(name):
    case = load(name, {} if name == "lens" else {"count": 20}, engine="condensed")
    with Simulation(case.network, **case.settings) as run:
        while run.step():
            assert run.result.status == "running"
            run.network = run.network.with_grains(note=run.time)
    assert_same(run.result, evolve(case.network, **case.settings))


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_a_changed_law_acts_from_then_on(engine):
    network = Network.from_curves([ring(0, 1, 120)])
    with Simulation(network, engine=engine, tol=1e-6) as run:
        run.advance(until=0.1)
        run.network = run.network.with_boundaries(mobility=3)
        run.advance(until=0.2)
    assert run.network.regions[0].area == pytest.approx(np.pi * (1 - 0.2 - 0.6), rel=5e-3)
    assert (np.diff(run.result.history["t"]) > 0).all()


def test_ids_events_and_wetting_outlast_a_change():
    with Simulation(wetting(), topology="free") as run:
        run.advance(until_grains=50)
        before, wetted = run.result, run.network.boundaries["wetted"].sum()
        seen = {event.curve for event in before.events} - set(run.network.names)
        run.network = run.network.transformed([[1, 0.01], [0, 1]]).with_boundaries(mobility=2)
        assert run.network.boundaries["wetted"].sum() >= wetted > 0
        assert run.time == before.time
        run.advance(until_grains=30)
    assert run.result.events[: len(before.events)] == before.events
    assert seen.isdisjoint(run.network.names)
    assert kinds(run.result).count("region-vanished") == 60 - len(run.network.regions)
    assert len(run.result.history["t"]) == run.result.steps + 1


def honeycomb():
    a, b = 1.5 + 0.75**0.5 * 1j, 3**0.5 * 1j
    starts = [i * a + j * b for i in (0, 1) for j in (0, 1)]
    spokes = np.exp(2j * np.pi * np.arange(3) / 3)
    curves = [[(p.real, p.imag), ((p + s).real, (p + s).imag)] for p in starts for s in spokes]
    periods = [(2 * a.real, 2 * a.imag), (0, 2 * b.imag)]
    return Network.from_curves(curves, 4, periods=periods).with_grains(held_area="area")


@pytest.mark.parametrize("topology", ["fixed", "free"])
def test_a_sheared_honeycomb_has_princens_length(topology):
    first = honeycomb()
    with Simulation(first, topology=topology, engine="condensed") as run:
        for shear in (0.2, 0.4, 0.6, 0.8):
            run.network = run.network.transformed([[1, 0.2], [0, 1]])
            run.advance()
            assert run.result.status == "steady"
            assert run.network.length / first.length == pytest.approx(
                np.hypot(1, shear / 2), abs=1e-6
            )


@pytest.mark.parametrize("matrix", [[[2, 0.3], [0.1, 0.5]], [[0, 1.5], [1, 0.2]]])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_linear_map_scales_all_areas_alike(matrix, periodic):
    network = everything(periodic).with_grains(held_area="area")
    image, scale = network.transformed(matrix), abs(np.linalg.det(matrix))
    assert_sound(image)
    for column in ("area", "held_area"):
        assert image.grains[column] == pytest.approx(scale * network.grains[column])
    np.testing.assert_allclose(image.curves[3], network.curves[3] @ np.transpose(matrix))


def test_a_mirror_image_moves_as_the_mirror_image():
    mirror, options = [[1, 0], [0, -1]], {"until": 0.01, "dt": 1e-3, "engine": "condensed"}
    network = everything(False)
    one = evolve(network.transformed(mirror), **options).network
    assert distance(one, evolve(network, **options).network.transformed(mirror)) < 1e-10


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 4]], [1, 2], "shear", [[1, np.nan], [0, 1]]])
def test_a_matrix_that_cannot_be_used_is_refused(matrix):
    with pytest.raises(InputError, match="matrix"):
        uneven_triod().transformed(matrix)


def test_evolve_writes_the_folder_of_the_command(triod):
    triod("run grains --set count=30 --until 0.01 --no-plot --out command")
    case = load("grains", {"count": 30}, until=0.01)
    result = evolve(case.network, **case.settings, out="python")
    files = sorted(path.relative_to("command") for path in Path("command").rglob("*.*"))
    assert files == sorted(path.relative_to("python") for path in Path("python").rglob("*.*"))
    for file in (file for file in files if file.suffix in (".csv", ".toml", ".vtp", ".pvd")):
        assert ("command" / file).read_bytes() == ("python" / file).read_bytes(), file
    assert_same(Result.open("python"), result)
    with pytest.raises(InputError, match="already holds a run"):
        evolve(case.network, until=0, out="python")
    evolve(load("circle").network, until=0.01, error=1e-2, out="python", overwrite=True)
    assert Result.open("python").error["met"]


def test_leaving_the_block_stores_the_present_state_which_resumes(triod):
    options = {"topology": "free", "until": 4e-3}
    with Simulation(wetting(), out="run", **options) as run:
        for _ in range(10):
            run.step()
        run.network = run.network.with_grains(note=7)
    stored = Result.open("run")
    assert (stored.time, distance(stored.network, run.network)) == (run.time, 0)
    assert (stored.network.grains["note"] == 7).all()
    triod("plot run --no-animation")
    triod("resume run --no-plot")
    assert distance(Result.open("run").network, evolve(wetting(), **options).network) == 0
    with pytest.raises(InputError, match="closed"):
        run.step()


def test_an_error_in_the_block_leaves_a_run_that_resumes(triod):
    with pytest.raises(ZeroDivisionError), Simulation(wetting(), topology="free", out="run") as run:
        run.step()
        _ = 1 / 0
    assert (Result.open("run").status, Result.open("run").time) == ("interrupted", run.time)
    triod("resume run --until-grains 55 --no-plot")


def test_a_run_with_a_python_law_opens_and_says_why_it_cannot_resume(triod):
    def law(kind_a, kind_b):
        return 1 + 0.5 * (kind_a == kind_b)

    network = wetting().with_boundaries(tension=law)
    result = evolve(network, topology="free", until_grains=50, out="run")
    assert "tension was a Python function" in triod("resume run --until-grains 40", status=2)
    assert summary_of("run")["status"] == "finished"
    opened = Result.open("run").network
    assert opened.energy() == result.network.energy()
    assert load("run/final.toml").network.energy() == pytest.approx(opened.energy(), rel=1e-14)
    with pytest.raises(InputError, match="Python function"):
        evolve(opened, until_grains=40)
    assert len(evolve(opened.with_boundaries(tension=law), until_grains=40).network.regions) <= 40


def test_a_failure_carries_the_run_up_to_then():
    network = Network.from_curves([ring(0, 1)], force=-5)
    with pytest.raises(ComputationError, match="no steady state") as failure:
        evolve(network, engine="condensed", out="run")
    result = failure.value.result
    assert (result.status, result.time) == ("failed", result.history["t"][-1])
    assert result.network.length > 50 * network.length
    assert distance(Result.open("run").network, result.network) == 0


def test_a_network_that_is_refused_leaves_the_run_as_it_was():
    with Simulation(honeycomb(), topology="free") as run:
        with pytest.raises(InputError, match="cannot be met"):
            run.network = run.network.with_grains(held_area=100)
        with pytest.raises(InputError, match="expected a Network"):
            run.network = run.result
        run.advance(until=0.1)
        with pytest.raises(InputError, match="already at"):
            run.advance(until=0.05)
    assert run.result.status == "finished"


def test_the_block_engine_outlasts_many_changes():
    with Simulation(load("convergence", elements=4).network, dt=1e-5) as run:
        for k in range(300):
            run.network = run.network.with_boundaries(mobility=2 + k % 2)
            run.step()
    assert run.result.steps == 300


def test_a_progress_bar_shows_only_where_it_is_asked_for(capsys):
    for progress in (False, True):
        evolve(uneven_triod(), until=1e-3, dt=1e-4, progress=progress)
        assert ("t = " in capsys.readouterr().err) == progress


def test_a_network_shows_only_what_is_public():
    public = {name for name in dir(uneven_triod()) if not name.startswith("_")}
    manual = TESTS.parent / "docs" / "reference" / "api.md"
    assert {"curves", "transformed"} <= public and not {"layout", "nodes", "material"} & public
    if manual.exists():
        listed = re.findall(r"::: triod_fenicsx\.(\w+)", manual.read_text())
        assert sorted(listed) == sorted(triod_fenicsx.__all__)
    assert distance(pickle.loads(pickle.dumps(uneven_triod())), uneven_triod()) == 0


def test_a_simulation_works_on_two_ranks():
    script = TESTS / "on_ranks" / "simulation.py"
    assert finish(spawn(script, ranks=2)).count("carried on") == 2
