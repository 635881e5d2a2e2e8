"""One network on several ranks, each of which holds a part."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import TESTS
from tests.helpers.commands import finish, spawn, spawn_triod, summary_of

RUN = "run recrystallisation --set count=120 --set nuclei=0.1 --share-above 0 --no-plot --times 2"


@pytest.mark.parametrize(
    ("ranks", "checks"),
    [
        (2, "equal_boundaries a_failing_law a_lambda_and_one_observer"),
        (2, "rough_events small_part"),
        pytest.param(3, "collisions an_idle_rank particles", marks=pytest.mark.long),
        pytest.param(4, "wetting", marks=pytest.mark.long),
    ],
)
def test_shared_networks_keep_the_invariants(ranks, checks):
    script = TESTS / "on_ranks" / "sharing.py"
    said = finish(spawn(script, ranks, *checks.split(), ranks=ranks))
    assert said.count("sound") == ranks


@pytest.mark.long
def test_a_shared_run_resumes_to_the_same_bits_and_on_other_ranks(triod):
    finish(spawn_triod(f"{RUN} --until-grains 90 --out whole", ranks=2))
    finish(spawn_triod(f"{RUN} --until-grains 110 --out run", ranks=2))
    shutil.copytree("run", "alone")
    shutil.copytree("run", "three")
    finish(spawn_triod("resume run --until-grains 90", ranks=2))
    for name in ("final.csv", "history.csv", "events.csv", "grains.csv"):
        assert Path("run", name).read_bytes() == Path("whole", name).read_bytes(), name
    triod("resume alone --until-grains 90")
    finish(spawn_triod("resume three --until-grains 90", ranks=3))
    time, energy = history("whole")
    for folder in ("alone", "three"):
        assert summary_of(folder)["status"] == "finished"
        assert np.interp(time[-3], *history(folder)) == pytest.approx(energy[-3], rel=0.01)


@pytest.mark.parametrize(
    ("source", "stop", "end"),
    [
        ("shrinking.toml", "--until-grains 7", "--until-grains 6"),
        (
            "recrystallisation --set count=60 --set nuclei=0.03",
            "--until-grains 38",
            "--until-grains 30",
        ),
    ],
)
@pytest.mark.long
def test_resuming_keeps_the_bits_where_a_grain_passes_a_quarter_of_the_cell(source, stop, end):
    Path("shrinking.toml").write_text(
        '[voronoi]\ncount = 8\nseed = 197\n[grains]\nenergy = "30 * (area > 0.25)"'
    )
    run = f"run {source} --topology free --share-above 0 --no-plot --times 2"
    for command in (f"{run} {end} --out whole", f"{run} {stop} --out run", f"resume run {end}"):
        finish(spawn_triod(command, ranks=2))
    assert Path("run/final.csv").read_bytes() == Path("whole/final.csv").read_bytes()


def history(folder):
    return np.loadtxt(f"{folder}/history.csv", delimiter=",", skiprows=1, usecols=(0, 3)).T


def test_sharing_ends_once_few_grains_are_left():
    finish(
        spawn_triod(
            "run grains --set count=100 --share-above 90 --until-grains 80 --no-plot --out run",
            ranks=2,
        )
    )
    assert sum(region["area"] for region in summary_of("run")["regions"]) == pytest.approx(1)
    assert len(Path("run/grains.csv").read_text().splitlines()) == 101
