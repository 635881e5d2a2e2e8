"""Kills, signals, full disks and old checkpoints."""

import random
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

from tests.helpers import TESTS, long_ones
from tests.helpers.commands import finish, spawn, spawn_triod, summary_of, wait_for
from triod_fenicsx import Result, Simulation, load
from triod_fenicsx.storage import archive

RUNS = {
    "imex": "run spiral --dt 1e-4 --until 0.3",
    "bdf2": "run spiral --tol 1e-7 --until 0.3",
    "grains": "run recrystallisation --set count=100 --set nuclei=0.1 --until 60 --resolution 7",
    "foam": "run foam --set count=40 --until 0.1",
    "nuclei": "run nucleation --set count=8 --set rate=6e3 --resolution 10",
}
FORMAT_1 = TESTS / "format-1"
STORED = [(2, name) for name in ("triod", "material", "foam", "map")]
STORED += [(3, name) for name in ("furnace", "sphere", "shared", "particles")]
STORED += [(4, name) for name in ("groove", "pin", "anneal")]


def history_reaches(size, saved_since=0):
    def reached():
        try:
            saved = Path("run/checkpoint.npz").stat().st_mtime > saved_since
            return saved and Path("run/history.csv").stat().st_size > size
        except FileNotFoundError:
            return False

    return reached


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def assert_same_run(one, other):
    """To the last bit, in every file but those that hold wall times."""
    first, second = contents(one), contents(other)
    assert first.keys() == second.keys()
    for name in first:
        assert name.suffix in (".npz", ".json") or first[name] == second[name], name
    for key in ("status", "steps", "linear_solves", "events"):
        assert summary_of(one)[key] == summary_of(other)[key]


@pytest.mark.parametrize("name", long_ones(RUNS, "imex", "bdf2", "nuclei"))
def test_a_run_killed_again_and_again_ends_like_an_unbroken_one(triod, name):
    triod(f"{RUNS[name]} --no-plot --out whole")
    size, moments = Path("whole/history.csv").stat().st_size, random.Random(name)
    command = f"{RUNS[name]} --no-plot --out run --checkpoint-seconds 0.01"
    for share in sorted(moments.uniform(0, 0.6) for _ in range(3)):
        process = spawn_triod(command)
        wait_for(history_reaches(share * size, saved_since=time.time()), process)
        time.sleep(moments.uniform(0, 0.02))
        process.kill()
        finish(process, -signal.SIGKILL)
        assert not Path("run/summary.json").exists() or summary_of("run")["status"] == "interrupted"
        command = "resume run"
    triod("resume run")
    assert_same_run("run", "whole")


@pytest.mark.parametrize(
    ("number", "ranks"),
    [(signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGTERM, 2), (signal.SIGUSR1, 2)],
)
def test_a_signal_saves_the_run_and_the_folder_is_locked_until_then(triod, number, ranks):
    if (number, ranks) == (signal.SIGTERM, 2) and MPI.get_vendor()[0] == "Open MPI":
        pytest.skip("Open MPI's mpirun answers SIGTERM by killing its ranks")
    process = spawn_triod(
        "run spiral --dt 1e-7 --engine condensed --no-plot --out run", ranks=ranks
    )
    wait_for(history_reaches(10_000), process)
    assert "another run is writing" in triod("run spiral --out run --overwrite", status=2)
    process.send_signal(number)
    said = process.communicate(timeout=60)[0]
    assert said.count("triod resume run") == 1
    assert ranks > 1 or process.returncode == 128 + number  # launchers have their own statuses
    summary = summary_of("run")
    assert summary["status"] == "interrupted"
    assert len(Path("run/history.csv").read_text().splitlines()) == summary["steps"] + 2
    triod(f"resume run --until {summary['time'] + 1e-6}")
    assert (summary_of("run")["status"], summary_of("run")["steps"]) == (
        "finished",
        summary["steps"] + 10,
    )


@pytest.mark.parametrize("engine", ["block", "condensed"])
@pytest.mark.long
def test_a_kill_during_the_first_compile_does_no_harm(tmp_path, engine):
    command, cache = f"run convergence --engine {engine} --no-plot", str(tmp_path / "cache")
    process = spawn_triod(command, XDG_CACHE_HOME=cache)
    wait_for(lambda: any(Path(cache).rglob("*.c")), process)
    process.kill()
    process.wait()
    assert "Finished" in finish(spawn_triod(command, XDG_CACHE_HOME=cache))


def test_a_finished_run_can_be_extended(triod):
    triod("run convergence --until 0.1 --no-plot --out run")
    triod("resume run --until 0.2")
    triod("run convergence --no-plot --out whole")
    assert Path("run/history.csv").read_text() == Path("whole/history.csv").read_text()
    assert "already at t = 0.2" in triod("resume run --until 0.1", status=2)


def test_a_full_disk_is_a_clear_error_and_the_run_resumes(triod):
    command = "run spiral --engine condensed --no-plot --checkpoint-seconds 0.005 --out"
    triod(f"{command} whole")
    script = (
        "from mpi4py import MPI; import resource; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)); import "
        "triod_fenicsx.__main__"
    )
    said = finish(spawn("-c", script, *command.split(), "run"), status=1)
    assert "cannot write run/history.csv" in said
    assert "Traceback" not in said
    assert Path("run/history.csv").read_text().endswith("\n")
    triod("resume run")
    assert_same_run("run", "whole")


def test_a_folder_that_cannot_be_made_is_a_clear_error(triod):
    Path("file").touch()
    assert "cannot write into the folder" in triod("run spiral --out file/run", status=2)


def test_overwrite_is_asked_for_and_removes_only_what_a_run_wrote(triod):
    triod("run circle --until 0.01 --out run")
    Path("run/notes.txt").write_text("mine")
    Path("run/series/mine.vtp").write_text("mine")
    before = contents("run")
    assert "--overwrite" in triod("run convergence --out run", status=2)
    triod("run convergence --out run --overwrite --dt -1", status=2)
    triod("run convergence --out run --overwrite -- -ksp_type nonsense", status=2)
    assert contents("run") == before
    triod("run convergence --out run --overwrite --snapshots 2 --no-plot")
    triod("run convergence --out fresh --snapshots 2 --no-plot")
    assert contents("run").keys() - contents("fresh").keys() == {
        Path("notes.txt"),
        Path("series/mine.vtp"),
    }


def test_a_users_file_with_a_results_name_is_never_replaced(triod):
    Path("final.csv").write_text("mine")
    assert "not written by a run" in triod("run spiral --out . --overwrite", status=2)
    assert Path("final.csv").read_text() == "mine"


def test_a_users_file_in_a_runs_folder_is_never_replaced(triod):
    triod("run convergence --until 0.001 --no-plot --out run")
    Path("run/grains.csv").write_text("mine")
    assert "not written by a run" in triod("run spiral --out run --overwrite", status=2)
    assert "not written by a run" in triod("resume run --until 1", status=2)
    assert Path("run/grains.csv").read_text() == "mine"


def test_a_slip_in_the_options_of_resume_harms_nothing(triod):
    triod("run convergence --until 0.001 --no-plot --out run")
    before = contents("run")
    triod("resume run --until 1 -- -ksp_type nonsense", status=2)
    assert contents("run") == before


def test_damaged_and_newer_checkpoints_are_named(triod):
    triod("run convergence --until 0.001 --no-plot --out run")
    path = Path("run/checkpoint.npz")
    archive.save(path, archive.load(path) | {"format": 5})
    assert "has format 5" in triod("resume run", status=2)
    path.write_bytes(path.read_bytes()[:500])
    assert "damaged" in triod("resume run", status=2)


@pytest.mark.parametrize(("name", "until"), [("imex", 0.02), ("bdf2", 0.02), ("grains", 0.03)])
def test_runs_stored_in_format_1_open_and_go_on(triod, name, until):
    """Never regenerate these folders: they stand for what users have stored."""
    shutil.copytree(FORMAT_1 / name, "run")
    stored, history = summary_of("run"), Path("run/history.csv").read_text()
    final = load("run/final.toml" if name == "grains" else "run/final.csv").network
    assert final.length == pytest.approx(stored["length"], rel=1e-12)
    triod("plot run")
    triod(f"resume run --until {until}")
    assert Path("run/history.csv").read_text().startswith(history)
    assert summary_of("run")["events"][: len(stored["events"])] == stored["events"]
    if name == "grains":  # from where its coarse steps ended, and with its spacing
        until, source = until - stored["time"], f"{FORMAT_1 / name}/final.toml --resolution 2.25"
    else:
        source = f"{FORMAT_1 / name}.toml"
    triod(f"run {source} --until {until} --no-plot --out whole")
    assert summary_of("run")["length"] == pytest.approx(
        summary_of("whole")["length"], rel=1e-3 if name == "grains" else 1e-5
    )
    assert np.diff(np.loadtxt("run/history.csv", delimiter=",", skiprows=1)[:, 0]).min() > 0


@pytest.mark.parametrize(("version", "name"), STORED)
def test_runs_stored_in_later_formats_open_and_go_on(triod, version, name):
    """Never regenerate these folders either."""
    folder = TESTS / f"format-{version}" / name
    shutil.copytree(folder, "run")
    stored, history = summary_of("run"), Path("run/history.csv").read_text()
    result = Result.open("run")
    assert result.network.length == pytest.approx(stored["length"], rel=1e-12)
    assert len(result.events) == len(stored["events"])
    triod("plot run --no-animation")
    triod(f"resume run --until {2 * stored['time']} --no-plot")
    assert Path("run/history.csv").read_text().startswith(history)
    if name == "furnace":  # its nuclei were drawn from the stream of the Voronoi seeds
        with Simulation(load(f"{folder}.toml").network, topology="free", out="whole") as whole:
            whole.advance(stored["time"])
            whole.network = Result.open(folder).network
            whole.advance(2 * stored["time"])
    else:
        triod(f"run {folder}.toml --until {2 * stored['time']} --no-plot --out whole")
    assert summary_of("run")["energy"] == pytest.approx(
        summary_of("whole")["energy"],
        rel=1e-5 if name in ("triod", "sphere", "groove", "pin") else 1e-3,
    )
