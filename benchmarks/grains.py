"""Grain growth: speed, the error of the time step, and a race with Surface Evolver.

The race needs Evolver's example 100grain.fe in the folder that TRIOD_DATA names.
"""

import json
import os
import re
import sys
import tempfile
from pathlib import Path

from common import EVOLVER, evolver, header, row, triod

from triod_fenicsx import evolve, load
from triod_fenicsx.stepping import compensated

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from grain_checks import GrowthRates


def speed(folder: Path) -> None:
    header("Grains", "Steps", "Events", "Seconds", "MB")
    for count in (1000, 10_000):
        options = f"--set count={count} --until-grains {count // 5} --no-plot"
        cost = triod(f"run grains {options} --out {folder}/{count}")
        summary = json.loads((folder / f"{count}/summary.json").read_text())
        assert summary["status"] == "finished"
        row(
            f"{count} to {count // 5}",
            summary["steps"],
            len(summary["events"]),
            cost.seconds,
            round(cost.megabytes),
        )


def step_error() -> None:
    network, default = load("grains", {"count": 300}).network, compensated.CANCELLED
    header("Step", "Resolution", "Steps", "Slope of dA/dt over π/3", "Time to 100 grains")
    for name, share in (("paper's", 0.0), ("compensated", default)):
        compensated.CANCELLED = share
        for resolution in (4, 8, 16):
            rates = GrowthRates()
            result = evolve(
                network, topology="free", until_grains=100, resolution=resolution, observer=rates
            )
            row(name, resolution, result.steps, f"{rates.slope:.3f}", f"{result.time:.5f}")


def race(datafile: Path, folder: Path) -> None:
    header("Run to t = 0.01", "t = 0.005: grains, length", "t = 0.01: grains, length", "Seconds")
    for resolution in (4, 8, 16, 32):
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
        triod(f"run grains --until 0 --no-plot --out {scratch}/warm")  # compiling is not timed
        speed(Path(scratch))
        step_error()
        if "TRIOD_DATA" in os.environ:
            race(Path(os.environ["TRIOD_DATA"], "100grain.fe"), Path(scratch))
