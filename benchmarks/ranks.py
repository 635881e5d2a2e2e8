"""One large network on several ranks, as whole commands: speed, files and memory.

python benchmarks/ranks.py [speed] [files] [huge]
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from common import header, row, triod


def run(options: str, out: Path, ranks: int = 1) -> dict:
    cost = triod(f"run grains {options} --out {out} --quiet", ranks)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["status"] == "finished"
    shutil.rmtree(out)
    return summary | {"cost": cost, "stepping": summary["seconds"]["stepping"]}


def speed(out: Path) -> None:
    header("100,000 grains to 20,000", "Seconds", "Speed-up", "of the steps alone", "End time")
    runs = [run("--set count=100000 --until-grains 20000 --no-plot", out, n) for n in (1, 2)]
    for each in runs:
        gains = (
            runs[0]["cost"].seconds / each["cost"].seconds,
            runs[0]["stepping"] / each["stepping"],
        )
        row(f"{each['ranks']} ranks", each["cost"].seconds, *gains, f"{each['time']:.4e}")


def files(out: Path) -> None:
    """Memory is the peak of the largest rank, less that of a run of a hundred grains."""
    start_up = run("--set count=100 --until 1e-6 --no-plot", out)["cost"].megabytes
    header("200,000 grains", "Steps, s", "All else, s", "MB beyond start-up", "over one rank's")
    serial = None
    for ranks in (1, 2, 4):
        each = run("--set count=200000 --until 5e-7 --snapshots 2 --no-plot", out, ranks)
        megabytes = each["cost"].megabytes - start_up
        serial = serial or megabytes
        rest = each["cost"].seconds - each["stepping"]
        row(f"{ranks} ranks", each["stepping"], rest, round(megabytes), megabytes / serial)


def huge(out: Path) -> None:
    header("2,000,000 grains on 4 ranks", "Seconds", "MB of the largest rank")
    commands = {
        "start, step, store": f"run grains --set count=2000000 --until 4e-9 --times 0 --out {out}",
        "resume, step, store, draw": f"resume {out} --until 8e-9 --no-animation",
    }
    for name, command in commands.items():
        cost = triod(f"{command} --quiet" + " --no-plot" * command.startswith("run"), 4)
        row(name, cost.seconds, round(cost.megabytes))
    shutil.rmtree(out)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run("--until 1e-6 --no-plot", Path(scratch, "warm"))
        for part in (speed, files, huge):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(scratch, "run"))
