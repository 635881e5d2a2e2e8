"""Steps of large periodic networks with fixed topology, on the condensed engine."""

import json
import tempfile
from pathlib import Path

from common import header, row, triod

STEPS = 200


def run(grains: int, cells: int, ranks: int, folder: str) -> tuple[float, float]:
    """Milliseconds a step, and megabytes. The steps are so short that no edge vanishes."""
    dt = 1e-9 / grains
    options = f"--topology fixed --elements {cells} --dt {dt} --until {STEPS * dt}"
    options += " --snapshots 1 --no-plot"
    cost = triod(f"run grains --set count={grains} {options} --out {folder} --overwrite", ranks)
    summary = json.loads(Path(folder, "summary.json").read_text())
    assert summary["steps"] == STEPS
    return summary["seconds"]["stepping"] / STEPS * 1e3, cost.megabytes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        base = run(10, 8, 1, scratch)[1]
        header(
            "Curves",
            "Cells a curve",
            "ms a step",
            "MB beyond start-up",
            "ms on 2 ranks",
            "Speed-up",
        )
        for grains, cells in ((1000, 8), (3000, 8), (10_000, 8), (1000, 100)):
            (one, memory), (two, _) = (run(grains, cells, ranks, scratch) for ranks in (1, 2))
            row(3 * grains, cells, one, round(memory - base), two, one / two)
