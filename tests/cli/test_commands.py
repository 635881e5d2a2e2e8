import csv
import os
import pty
import subprocess
import sys
import tracemalloc
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

from tests.helpers.commands import TRIOD_CSV, finish, spawn, summary_of
from tests.helpers.networks import distance, run_example
from triod_fenicsx import load
from triod_fenicsx.sources import examples


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_a_users_triod_leaves_every_file(triod):
    Path("mine.csv").write_text(TRIOD_CSV)
    said = triod("run mine.csv --dt 1e-3 --until 0.2")
    assert "3 curves, 1 junction, 3 pins" in said
    summary, history = summary_of("results/mine"), rows("results/mine/history.csv")
    expected = {
        "format": 4,
        "status": "finished",
        "time": 0.2,
        "steps": 200,
        "linear_solves": 200,
        "engine": "block",
        "scheme": "imex",
        "ranks": 1,
        "regions": [],
        "events": [],
    }
    assert {key: summary[key] for key in expected} == expected
    assert sum(summary["junctions"][0]["angles"]) == pytest.approx(360)
    assert {"dolfinx", "petsc4py"} < summary["versions"].keys()
    assert (len(history), float(history[-1]["length"])) == (201, summary["length"])
    final = load("results/mine/final.csv").network
    assert final.names == ["a", "b", "c"]
    assert distance(final, run_example("mine.csv", dt=1e-3, until=0.2).network) == 0
    assert np.asarray(Image.open("results/mine/overview.png")).std() > 10
    triod("plot results/mine")
    assert Image.open("results/mine/animation.gif").n_frames == 41


def test_vtk_reads_the_time_series(triod):
    triod("run circle --until 0.3 --times 0.1,0.18 --no-plot --out run")
    frames = ElementTree.parse("run/series.pvd").findall(".//DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == [0, 0.1, 0.18, 0.3]
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(f"run/{frames[2].get('file')}")
    reader.Update()
    data = reader.GetOutput()
    points = vtk_to_numpy(data.GetPoints().GetData())
    assert np.linalg.norm(points, axis=1) == pytest.approx(0.8, rel=1e-3)
    assert vtk_to_numpy(data.GetPointData().GetArray("curvature")) == pytest.approx(1.25, rel=1e-3)
    assert vtk_to_numpy(data.GetPointData().GetArray("velocity")) == pytest.approx(
        -points / 0.64, abs=0.01
    )
    assert vtk_to_numpy(data.GetCellData().GetArray("curve")).tolist() == [1]
    assert float(rows("run/regions.csv")[2]["area"]) == pytest.approx(0.64 * np.pi, rel=1e-3)


@pytest.mark.parametrize("name", examples())
def test_a_printed_example_is_a_case_file(triod, name):
    assert name in triod("examples")
    Path("copy.toml").write_text(triod(f"examples {name}"), "utf-8")
    assert distance(load("copy.toml").network, load(name).network) == 0


def test_a_singularity_is_a_result(triod):
    assert "region 1 closed at t = 0.0999" in triod("run spoon --engine condensed --out run")
    assert summary_of("run")["status"] == "singularity"
    assert Path("run/final.csv").exists()


def test_a_failed_solve_leaves_no_result(triod):
    assert "did not converge" in triod(
        "run spiral --out run -- -ksp_type cg -pc_type none -ksp_max_it 1", status=1
    )
    assert summary_of("run")["status"] == "failed"
    assert not Path("run/final.csv").exists()
    triod("resume run --until 0.001 --no-plot -- -ksp_type preonly")
    assert summary_of("run")["steps"] == 5


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run sprial", "did you mean 'spiral'"),
        ("run missing.csv", "missing.csv: there is no such file"),
        ("run spiral --untill 1", "did you mean '--until'"),
        ("run spiral --dt abc", "dt must be a number"),
        ("run spiral --set turn=2", "did you mean 'turns'"),
        ("run spiral -ksp_type cg", "after a lone --"),
        ("run grains --set count=1e9", "limit"),
        ("rnu spiral", "did you mean 'run'"),
        ("resume nowhere", "holds no run"),
        ("plot nowhere", "holds no run"),
        ("paper table6", "no part 'table6'"),
        ("study circle", "needs an end time"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(triod, command, message):
    said = triod(command, status=2)
    assert message in said
    assert said.count("\n") == 1
    assert os.listdir() == []


def test_grain_growth_leaves_statistics_and_a_case_file(triod):
    triod("run grains --set count=30 --until-grains 20 --snapshots 4 --out run")
    summary, grains = summary_of("run"), rows("run/grains.csv")
    assert sum(bool(grain["vanished_at"]) for grain in grains) == 30 - len(summary["regions"]) >= 10
    assert sum(float(grain["area"]) for grain in grains) == pytest.approx(1)
    assert len(rows("run/events.csv")) == len(summary["events"])
    assert Image.open("run/animation.gif").n_frames > 2
    assert Path("run/statistics.png").exists()
    again = load("run/final.toml")
    assert again.settings["topology"] == "free"
    np.testing.assert_allclose(
        again.network.regions, [list(r.values()) for r in summary["regions"]], atol=1e-12
    )


def test_names_stay_text(triod):
    names = ["=1+1", '<b>&"$x_{', "#3, or ../c"]
    curves = [
        f"[[curve]]\nname = '{name}'\npoints = [[0, 0.6], {pin}]\n"
        for name, pin in zip(names, ([0, 0], [1, 0.3], [-1, 0.3]))
    ]
    Path("case.toml").write_text("".join(curves))
    triod("run case.toml --dt 0.1 --out run")
    assert rows("run/final.csv")[0]["curve"] == rows("run/events.csv")[0]["curve"] == "'=1+1"
    assert load("run/final.csv").network.names == names
    assert ElementTree.parse("run/series/frame_00001.vtp").getroot().tag == "VTKFile"


def test_memory_does_not_grow_with_the_steps(triod):
    def peak(steps):
        tracemalloc.start()
        triod(f"run convergence --dt {0.2 / steps} --engine condensed --no-plot --overwrite")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(5000) < peak(500) + 100_000


def test_help_and_input_errors_do_not_wait_for_dolfinx():
    script = "import sys, triod_fenicsx.cli as cli; cli.main(['run', 'x.csv']); print(*sys.modules)"
    assert not {"dolfinx", "petsc4py", "ufl", "matplotlib"} & set(
        finish(spawn("-c", script)).split()
    )


def test_without_dolfinx_one_message_says_how_to_get_it():
    script = "import sys; sys.modules['petsc4py'] = None; import triod_fenicsx.__main__"
    said = finish(spawn("-c", script, "run", "spiral"), status=1)
    assert ".[wheels]" in said
    assert "Traceback" not in said


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "triod_fenicsx", "run", "convergence", "--no-plot"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ, check=True)
    os.set_blocking(ours, False)
    assert b"t = 0" in os.read(ours, 4096)
    os.close(ours), os.close(theirs)
