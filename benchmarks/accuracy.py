"""Error against whole-process time for the junction of `convergence`: each of our ways, and
Surface Evolver where it is installed. The first argument names the picture."""

import json
import re
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from common import EVOLVER, evolver, header, row, triod
from matplotlib.figure import Figure

from triod_fenicsx import Network, load

# This is the limit as h, δ and ε → 0, to ± 1e-8, from a separate implementation of higher degree.
LIMIT = np.array([0.20246589, 0.03314601])
END = 0.2
QUICK = "--engine condensed"

Point = tuple[str, float, float]  # settings, seconds, error


def ours(options: str, folder: Path) -> Point:
    command = f"run convergence --no-plot --snapshots 1 {options}"
    command += f" --out {folder}/run --overwrite"
    seconds = min(triod(command).seconds for _ in range(3))
    position = json.loads((folder / "run/summary.json").read_text())["junctions"][0]["position"]
    return options, seconds, float(np.linalg.norm(position - LIMIT))


def evolver_file(network: Network, mode: str, dt: float, chop: float) -> str:
    vertices, edges = ["1 {} {}".format(*network.junctions[0])], []
    for curve in network.curves:
        previous = 1
        for k, (x, y) in enumerate(curve[1:], 2):
            vertices.append(f"{len(vertices) + 1} {x} {y}" + " fixed" * (k == len(curve)))
            edges.append(f"{len(edges) + 1} {previous} {len(vertices)}")
            previous = len(vertices)
    top = ["STRING", "SPACE_DIMENSION 2", f"SCALE {dt} FIXED", "AUTOPOP", f"AUTOCHOP {chop}"]
    return "\n".join([*top, "AREA_NORMALIZATION", mode, "VERTICES", *vertices, "EDGES", *edges, ""])


def theirs(elements: int, mode: str, ratio: float, chop: float, folder: Path) -> Point:
    steps = round(END * elements**2 / ratio)
    network, datafile = load("convergence", elements=elements).network, folder / "triod.fe"
    datafile.write_text(evolver_file(network, mode, END / steps, chop / elements))
    report = 'foreach vertex where valence == 3 do printf "junction %.12f %.12f\\n", x, y'
    # An unstable run chops edges without end, so it gets several times what a stable one needs.
    cost = evolver(datafile, f"g {steps}\nquiet off\n{report}", 0.5 + 2e-6 * steps * elements)
    found = re.findall(r"junction (-?[\d.]+) (-?[\d.]+)", cost.output)
    error = np.linalg.norm(np.array(found[-1], float) - LIMIT) if found else np.inf
    settings = f"J = {elements}, δ = {ratio}/J², autochop {chop}/J {mode.lower()}"
    return settings.strip(), cost.seconds, float(error)


def best_of(points: list[Point]) -> list[Point]:
    """Those that no other beats in both time and error."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: point[1]):
        if point[2] < (front[-1][2] if front else 0.1):
            front.append(point)
    return front


def main(folder: Path, picture: str) -> None:
    bdf2 = [(20, 1e-4), (50, 1e-5), (120, 1e-6), (200, 2e-7), (400, 1e-7), (800, 2e-8)]
    imex = [(20, 1e-3), (40, 1e-3), (80, 3e-4), (160, 3e-4)]
    results = {
        "--error, with its estimate": [ours(f"--error {e}", folder) for e in (5e-7, 1e-7, 1e-8)],
        "degree 4, bdf5": [
            ours(f"--degree 4 --elements {j} --tol {tol} --epsilon {e}", folder)
            for j, tol, e in [(2, 1e-6, 1e-5), (4, 1e-8, 1e-6), (6, 1e-9, 1e-7), (8, 1e-10, 3e-8)]
        ],
        "bdf2": [
            ours(f"{QUICK} --elements {j} --tol {tol} --epsilon 1e-6", folder) for j, tol in bdf2
        ],
        "paper's step": [
            ours(f"{QUICK} --elements {j} --dt {0.2 / j**2:g} --epsilon {e}", folder)
            for j, e in imex
        ],
    }
    if EVOLVER:
        # Larger steps are unstable. Its other mobilities fail at a junction, or are less accurate.
        families = [("", 0.1, 1), *product(["EFFECTIVE_AREA"], (0.05, 0.1), (1.25, 1.5, 2))]
        series = [
            [theirs(j, *family, folder) for j in (15, 21, 30, 42, 60, 85, 120)]
            for family in families
        ]
        results["Evolver, luckiest run"] = best_of([point for runs in series for point in runs])
        # Its error jumps about with J. Without the answer, a user gets what finer runs confirm.
        confirmed = [
            (*run[:2], max(finer[2] for finer in runs[k:]))
            for runs in series
            for k, run in enumerate(runs)
        ]
        results["Evolver, worst of this and finer runs"] = best_of(confirmed)

    figure = Figure(figsize=(6.4, 4.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    header("Method", "Settings", "Seconds", "Error")
    for (name, points), marker in zip(results.items(), "D*os^v"):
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
