"""Error against whole-process time for the junction of `convergence`: BDF2, the paper's step, and
Surface Evolver where it is installed. The first argument names the picture."""

import json
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import EVOLVER, evolver, header, row, triod
from matplotlib.figure import Figure

from triod_fenicsx import Network, load

LIMIT = np.array([0.202466, 0.033146])  # ± 1e-6, as h, δ and ε → 0; from a separate implementation
END = 0.2

Point = tuple[str, float, float]  # settings, seconds, error


def ours(options: str, folder: Path) -> Point:
    command = f"run convergence --engine condensed --no-plot --snapshots 1 {options}"
    command += f" --out {folder}/run --overwrite"
    seconds = min(triod(command).seconds for _ in range(2))
    position = json.loads((folder / "run/summary.json").read_text())["junctions"][0]["position"]
    return options, seconds, float(np.linalg.norm(position - LIMIT))


def evolver_file(network: Network, mode: str, dt: float) -> str:
    """Vertex 1 is the junction."""
    vertices, edges = ["1 {} {}".format(*network.junctions[0])], []
    for curve in network.curves:
        previous = 1
        for k, (x, y) in enumerate(curve[1:], 2):
            vertices.append(f"{len(vertices) + 1} {x} {y}" + " fixed" * (k == len(curve)))
            edges.append(f"{len(edges) + 1} {previous} {len(vertices)}")
            previous = len(vertices)
    top = ["STRING", "SPACE_DIMENSION 2", f"SCALE {dt} FIXED", "AREA_NORMALIZATION"]
    return "\n".join([*top, "VERTICES", *vertices, "EDGES", *edges, "READ", mode, ""])


def theirs(elements: int, mode: str, ratio: float, folder: Path) -> Point:
    steps = round(END * elements**2 / ratio)
    datafile = folder / "triod.fe"
    datafile.write_text(
        evolver_file(load("convergence", elements=elements).network, mode, END / steps)
    )
    cost = evolver(
        datafile,
        f'g {steps}\nquiet off\nprintf "junction %.12g %.12g\\n", vertex[1].x, vertex[1].y',
    )
    found = re.findall(r"junction (-?[\d.]+) (-?[\d.]+)", cost.output)
    error = np.linalg.norm(np.array(found[-1], float) - LIMIT) if found else np.inf
    return (
        f"J = {elements}, δ = {ratio}/J², {mode or 'area_normalization'}",
        cost.seconds,
        float(error),
    )


def best_of(points: list[Point]) -> list[Point]:
    """Those that no other beats in both time and error."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: point[1]):
        if point[2] < (front[-1][2] if front else 0.1):
            front.append(point)
    return front


def main(folder: Path, picture: str) -> None:
    bdf2 = [(20, 1e-4), (50, 1e-5), (100, 1e-6), (200, 2e-7), (400, 1e-7), (800, 2e-8)]
    imex = [(20, 1e-3), (40, 1e-3), (80, 3e-4), (160, 3e-4)]
    results = {
        "bdf2": [ours(f"--elements {j} --tol {tol} --epsilon 1e-6", folder) for j, tol in bdf2],
        "paper's step": [
            ours(f"--elements {j} --dt {0.2 / j**2:g} --epsilon {e}", folder) for j, e in imex
        ],
    }
    if EVOLVER:
        # Every mobility that it has, with steps on both sides of its limit of stability.
        modes = (
            "",
            "effective_area on",
            "approximate_curvature on",
            "effective_area on; runge_kutta on",
        )
        tried = [
            theirs(j, mode, ratio, folder)
            for j in (15, 30, 60)
            for mode in modes
            for ratio in (0.025, 0.05, 0.1, 0.2)
        ]
        tried += [
            theirs(j, mode, ratio, folder)
            for j in (120, 180)
            for mode in modes[:2]
            for ratio in (0.05, 0.1)
        ]
        results["Surface Evolver"] = best_of(tried)

    figure = Figure(figsize=(6.4, 4.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    header("Method", "Settings", "Seconds", "Error")
    for (name, points), marker in zip(results.items(), "os^"):
        for settings, seconds, error in points:
            row(name, settings, seconds, f"{error:.1e}")
        axes.loglog([p[1] for p in points], [p[2] for p in points], marker=marker, label=name)
    axes.set(xlabel="seconds, whole process", ylabel="error in the junction at t = 0.2")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else "accuracy.png")
