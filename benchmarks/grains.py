"""Grain growth: its speed, the cost of laws, the error, and a race with Evolver.

The race needs Evolver's example 100grain.fe in the folder that TRIOD_DATA names.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from common import EVOLVER, evolver, header, measure, row, triod

from triod_fenicsx import evolve, load

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))
from tests.helpers.grain_checks import GrowthRates  # noqa: E402

ROUNDS = 3
LAWS = """[voronoi]
count = 10000
[grains]
orientation = "random"
[boundaries]
tension = "read_shockley(misorientation)"
"""


def speed(folder: Path) -> None:
    """Whole commands, from 10,000 grains to 2,000."""
    (folder / "laws.toml").write_text(LAWS)
    runs = {
        "equal boundaries": ["triod", "run", "grains", "--set", "count=10000"],
        "Read–Shockley tension": ["triod", "run", folder / "laws.toml"],
    }
    header(
        "10,000 grains to 2,000",
        "Steps",
        "ms a step",
        "Seconds",
        "over the first",
        "MB of memory",
        "MB of files",
    )
    # Taking turns spreads any drift of the machine over both, and each keeps its best time.
    turns = [
        [coarsened(command, folder / "speed") for command in runs.values()] for _ in range(ROUNDS)
    ]
    best = [min(results) for results in zip(*turns)]
    for name, (seconds, steps, pace, memory, files) in zip(runs, best):
        row(name, steps, pace, seconds, seconds / best[0][0], memory, files)


def coarsened(command: list, out: Path) -> tuple:
    cost = measure(*command, "--until-grains", 2000, "--no-plot", "--out", out)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["status"] == "finished"
    size = sum(file.stat().st_size for file in out.rglob("*"))
    shutil.rmtree(out)
    pace = 1e3 * summary["seconds"]["stepping"] / summary["steps"]
    return cost.seconds, summary["steps"], pace, round(cost.megabytes), round(size / 1e6)


def step_error() -> None:
    network = load("grains", {"count": 1000, "seed": 3}).network
    header("Resolution", "Steps", "Slope of dA/dt over π/3", "Time to 400 grains")
    for resolution in (2.5, 5, 10):
        rates = GrowthRates()
        result = evolve(
            network, topology="free", until_grains=400, resolution=resolution, observer=rates
        )
        row(resolution, result.steps, f"{rates.slope:.3f}", f"{result.time:.6f}")


def race(datafile: Path, folder: Path) -> None:
    header("Run to t = 0.01", "t = 0.005: grains, length", "t = 0.01: grains, length", "Seconds")
    for resolution in (2.5, 5, 10, 20):
        out = folder / f"race{resolution}"
        cost = triod(f"run {datafile} --until 0.01 --resolution {resolution} --no-plot --out {out}")
        case = load(datafile, until=0.01, times=[0.005], resolution=resolution)
        states = [state for _, state in evolve(case.network, **case.settings).snapshots[1:]]
        row(
            f"resolution {resolution}",
            *(f"{len(s.regions)}, {s.length:.3f}" for s in states),
            cost.seconds,
        )
    for chop, dt in ((0.015, 5e-6), (0.00375, 3.125e-7)) if EVOLVER else ():
        text = datafile.read_text().replace("0.015000", str(chop)).replace("5e-006", str(dt))
        (folder / "race.fe").write_text(text)
        report = 'printf "state %g, %.3f\\n", facet_count, total_length'
        half = f"quiet on\ng {round(0.005 / dt)}\nquiet off\n{report}\n"
        cost = evolver(folder / "race.fe", 2 * half)
        row(
            f"Evolver, autochop {chop}",
            *re.findall(r"state (\d+, [\d.]+)", cost.output),
            cost.seconds,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        triod(f"run grains --until 1e-6 --no-plot --out {scratch}/warm")  # compiling is not timed
        speed(Path(scratch))
        step_error()
        if "TRIOD_DATA" in os.environ:
            race(Path(os.environ["TRIOD_DATA"], "100grain.fe"), Path(scratch))
