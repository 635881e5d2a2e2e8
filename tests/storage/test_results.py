"""Stored runs as a `Result`, and their tables in pandas and Shapely."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.geometry.test_geometry import REGIONS
from tests.helpers import TESTS
from tests.helpers.commands import summary_of
from tests.helpers.networks import BOX, distance, ring, run_example
from triod_fenicsx import InputError, Network, Result, evolve, load
from triod_fenicsx.storage import archive

FORMAT_1 = TESTS / "format-1"


def test_a_stored_run_opens_as_the_result_of_evolve(triod):
    triod("run grains --set count=30 --until-grains 20 --snapshots 4 --no-plot --out run")
    case = load("grains", {"count": 30}, until_grains=20, snapshots=4)
    stored, fresh = Result.open("run"), evolve(case.network, **case.settings)
    for name in ("status", "message", "time", "steps", "linear_solves", "epsilon", "error"):
        assert getattr(stored, name) == getattr(fresh, name)
    assert distance(stored.network, fresh.network) == 0
    assert list(stored.events) == fresh.events
    assert stored.events[-3:] == fresh.events[-3:]
    assert [time for time, _ in stored.snapshots[1:]] == [time for time, _ in fresh.snapshots[1:]]
    pd.testing.assert_frame_equal(pd.DataFrame(stored.history), pd.DataFrame(fresh.history) * 1.0)
    assert len(evolve(stored.network, topology="free", until_grains=15).network.regions) <= 15


@pytest.mark.parametrize("name", ["imex", "bdf2", "grains"])
def test_format_1_opens_and_only_what_is_asked_for_is_read(name, monkeypatch):
    read, load_archive = [], archive.load
    monkeypatch.setattr(archive, "load", lambda path: read.append(path.name) or load_archive(path))
    result, summary = Result.open(FORMAT_1 / name), summary_of(FORMAT_1 / name)
    assert read == ["checkpoint.npz", f"frame_{len(result.snapshots) - 1:05d}.npz"]
    assert (result.status, result.time) == (summary["status"], summary["time"])
    assert result.network.length == pytest.approx(summary["length"], rel=1e-12)
    assert len(result.events) == len(summary["events"])
    assert result.snapshots[0][1].length == pytest.approx(result.history["length"][0])


def test_an_unfinished_run_says_so_and_an_error_estimate_comes_along():
    shutil.copytree(FORMAT_1 / "imex", "run")
    checkpoint = archive.load(Path("run/checkpoint.npz"))
    checkpoint["simulation"]["progress"]["status"] = "running"
    checkpoint["origin"]["error"] = {"position": 1e-6}
    archive.save(Path("run/checkpoint.npz"), checkpoint)
    result = Result.open("run")
    assert (result.status, result.error) == ("interrupted", {"position": 1e-6})
    with pytest.raises(InputError, match="holds no run"):
        Result.open("nowhere")


@pytest.mark.parametrize("name", REGIONS)
def test_shapely_measures_the_outlines_as_the_table_does(name):
    curves, domain, _ = REGIONS[name]
    network = Network.from_curves(curves, **domain)
    for grain in pd.DataFrame(network.grains).itertuples():
        outline = network.outline(grain.grain)
        polygon = shapely.Polygon(*outline)
        assert polygon.equals_exact(shapely.geometry.shape(outline), 0)
        assert polygon.area == pytest.approx(grain.area)
        if "periods" not in domain:
            assert polygon.is_valid
            assert polygon.length == pytest.approx(grain.perimeter)
            assert polygon.centroid.coords[0] == pytest.approx((grain.x, grain.y))


def test_periodic_grains_are_unbroken_and_their_tables_agree():
    network = load("texture", {"count": 40}).network
    grains = pd.DataFrame(network.grains).set_index("grain")
    polygons = [shapely.Polygon(*network.outline(grain)) for grain in grains.index]
    assert shapely.is_valid(polygons).all()
    np.testing.assert_allclose(shapely.area(polygons), grains.area)
    np.testing.assert_allclose(shapely.length(polygons), grains.perimeter)
    sides = pd.DataFrame(network.boundaries).melt("length", ["left", "right"])
    np.testing.assert_allclose(sides.groupby("value").length.sum(), grains.perimeter)
    assert list(map(len, network.neighbours.values())) == grains.neighbours.tolist()


def test_a_pin_adds_a_side_but_no_neighbour():
    halves = [[(0.5, 0), (0.5, 0.5)], [(0.5, 0.5), (0.5, 1)]]
    network = Network.from_curves(halves, pins=[(0.5, 0.5)], walls=BOX)
    grains = pd.DataFrame(network.grains)
    assert (grains.sides.tolist(), grains.neighbours.tolist()) == ([2, 2], [1, 1])
    one, other = grains.grain
    assert network.neighbours == {one: [other], other: [one]}


@pytest.mark.parametrize(
    ("domain", "areas"), [({}, []), ({"walls": BOX}, [1]), ({"periods": np.eye(2)}, [1])]
)
def test_tables_outlast_the_last_curve(domain, areas):
    result = evolve(
        Network.from_curves([ring(0.5 + 0.5j, 0.2)], **domain), topology="free", dt=1e-3
    )
    network = result.network
    assert pd.DataFrame(network.boundaries).empty
    assert pd.DataFrame(network.grains).area.tolist() == areas
    assert [shapely.Polygon(*network.outline(k)).area for k in network.neighbours] == areas


def test_a_triod_has_boundaries_and_no_grains():
    network = run_example("steiner", until=0).network
    assert pd.DataFrame(network.grains).empty
    assert pd.DataFrame(network.boundaries).length.sum() == pytest.approx(network.length)
