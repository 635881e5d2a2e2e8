"""What ranks make and write in parts is what one rank makes and writes of the whole."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.helpers.commands import finish, spawn, spawn_triod, summary_of
from triod_fenicsx import Result, load

PARTICLES = """
[voronoi]
count = 150
[domain]
walls = { centre = [3000, 0], radius = 1 }
[particles]
count = 60
radius = 0.02
[grains]
orientation = "random"
energy = "random"
"""


def assert_table(path, expected):
    table = pd.read_csv(path, dtype={"curve": str})
    table = table[table["area"] > 0] if "vanished_at" in table else table
    for name, column in expected.items():
        if name == "curve":
            assert table[name].tolist() == column.tolist()
        elif name != "parent":
            assert table[name].to_numpy() == pytest.approx(column, rel=1e-8, abs=1e-11), name


@pytest.mark.parametrize(("source", "ranks"), [("grains --set count=300", 3), ("case.toml", 2)])
def test_the_files_of_a_shared_run_hold_its_whole_network(source, ranks):
    Path("case.toml").write_text(PARTICLES)
    options = "--until 5e-4 --snapshots 2 --share-above 0 --no-plot --out run"
    finish(spawn_triod(f"run {source} {options}", ranks=ranks))
    result, summary = Result.open("run"), summary_of("run")
    network = result.network
    assert_table("run/grains.csv", network.grains)
    assert_table("run/boundaries.csv", network.boundaries)
    if ranks == 2:
        assert_table("run/holes.csv", network.holes)
    regions = pd.read_csv("run/regions.csv").groupby("t")
    for (_, rows), (_, state) in zip(regions, result.snapshots, strict=True):
        assert rows["area"].to_numpy() == pytest.approx(state.grains["area"], rel=1e-8)
    assert [each["id"] for each in summary["regions"]] == network.grains["grain"].tolist()
    junctions = np.array([each["position"] for each in summary["junctions"]])
    ours, theirs = (np.sort(each % 1, axis=0) for each in (junctions, network.junctions))
    assert ours == pytest.approx(theirs)  # in a cell, either may be another image
    assert summary["length"] == pytest.approx(network.length)
    for source in ("run/final.toml", "run"):
        again = load(source).network
        assert np.vstack(again.curves) == pytest.approx(np.vstack(network.curves), abs=1e-11)
        assert again.grains["area"] == pytest.approx(network.grains["area"], rel=1e-8)
        assert again.energy() == pytest.approx(network.energy())

    vtk = pytest.importorskip("vtk")
    reader = vtk.vtkXMLPolyDataReader()
    reader.SetFileName(str(sorted(Path("run/series").glob("*.vtp"))[-1]))
    reader.Update()
    assert reader.GetOutput().GetNumberOfPoints() == sum(map(len, network.curves))


PATCHES = """
import sys
from triod_fenicsx.cli import main
from triod_fenicsx.sources import periodic_cells
from triod_fenicsx.topology import free

free.SORTED_FROM = 0  # as for a large network
periodic_cells.AT_ONCE = int(sys.argv[1])
sys.exit(main(sys.argv[2:]))
"""


MATERIAL = """
[voronoi]
count = 1100
[grains]
orientation = "random"
kind = "random < 0.3"
energy = "10 * kind + id / 100"
symmetry = "hexagonal"
[fields]
T = [[0, 1], [2e-5, 2]]
[boundaries]
tension = "read_shockley(misorientation)"
mobility = "T * (1 + kind_a + kind_b)"
"""


def test_patches_and_a_shared_source_get_the_material_of_the_whole():
    Path("case.toml").write_text(MATERIAL)
    options = "--until 2e-5 --share-above 0 --no-plot --snapshots 1"
    said = finish(spawn_triod(f"run case.toml --out first {options}", ranks=2))
    assert "in 2 parts" in said
    whole, first = load("case.toml").network, Result.open("first").snapshots[0][1]
    for name in ("grain", "phi1", "Phi", "kind", "energy"):
        assert first.grains[name].tolist() == whole.grains[name].tolist()
    assert first.energy() == pytest.approx(whole.energy(), rel=1e-9)

    said = finish(spawn_triod(f"run first --out second {options}", ranks=2))
    assert "in 2 parts" in said and "its state at t = 2e-05" in said
    assert "mobility 1 to 3" in said  # as at t = 0


@pytest.mark.parametrize("at_once", [0, 1000])
def test_patches_of_voronoi_grains_are_the_serial_grains(at_once):
    command = "run grains --set count=1100 --until 0 --share-above 0 --no-plot --out"
    for ranks in (1, 3):
        said = finish(spawn("-c", PATCHES, at_once, *command.split(), ranks, ranks=ranks))
    assert "in 3 parts" in said
    one, three = (Result.open(folder).network for folder in "13")
    assert one.neighbours == three.neighbours
    assert three.grains["area"] == pytest.approx(one.grains["area"], rel=1e-9)
    assert np.sort(one.grains["area"]) == pytest.approx(
        np.sort(load("grains", {"count": 1100}).network.grains["area"]), rel=1e-9
    )


def test_a_stored_run_starts_the_next_on_any_ranks(triod):
    options = "--share-above 0 --no-plot --until-grains"
    finish(spawn_triod(f"run grains --set count=200 --out first {options} 180", ranks=2))
    finish(spawn_triod(f"run first --out shared {options} 170", ranks=2))
    assert "its state at t =" in triod(f"run first {options} 170")
    last = Result.open("first").network.grains
    for folder in ("shared", "results/first-next"):
        start = pd.read_csv(f"{folder}/grains.csv")
        assert start["grain"].tolist() == last["grain"].tolist()
        assert start["first_area"].to_numpy() == pytest.approx(last["area"], rel=1e-9)
        assert len(json.loads(Path(folder, "summary.json").read_text())["regions"]) <= 170


def test_a_count_that_cannot_fit_is_refused_at_once(triod, monkeypatch):
    assert "for each rank" in triod("run grains --set count=1000001", status=2)
    with monkeypatch.context() as patch:
        patch.setattr("resource.getrlimit", lambda _: (2 * 10**9,) * 2)
        assert "and there are 2;" in triod("run grains --set count=900000", status=2)
    monkeypatch.setattr("triod_fenicsx.support.limits._memory", lambda: 10**9)
    assert "GB of memory" in triod("run grains --set count=900000", status=2)
