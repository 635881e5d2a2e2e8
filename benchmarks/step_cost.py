"""The cost of a whole step of `triod run` on both engines, beside a plain DOLFINx script."""

import sys
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from time import perf_counter

import numpy as np
from common import header, measure, row, triod
from plain_dolfinx import plain_stepper

from triod_fenicsx import Result, cli, load

EPSILON, DT = 1e-3, 1e-6
ROUNDS = 7


def run(name: str, elements: int, steps: int) -> tuple[float, np.ndarray]:
    """Return the seconds of a whole run of the paper's steps, set-up included; and the junction."""
    started = perf_counter()
    if name == "plain":
        step = plain_stepper(load("convergence", elements=elements).network.curves, EPSILON, DT)
        junction = [step() for _ in range(steps)][-1]
        return perf_counter() - started, junction
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()):
        options = f"--elements {elements} --until {steps * DT} --dt {DT} --epsilon {EPSILON}"
        command = f"run convergence {options} --engine {name} --snapshots 1 --no-plot --out"
        assert cli.main([*command.split(), f"{folder}/run"]) == 0
        return perf_counter() - started, Result.open(f"{folder}/run").network.junctions[0]


def compare(elements: int) -> None:
    """The set-up drops out as the difference between a short run and a long one."""
    names = "plain", "block", "condensed"
    few = 45 if elements < 50_000 else 4
    many = few + max(10, 1_500_000 // (elements + 200))
    # Taking turns spreads any drift of the machine over all three.
    runs = [
        [[run(name, elements, n) for n in (few, many)] for name in names] for _ in range(ROUNDS)
    ]
    junctions = [long[1] for _, long in runs[0]]
    np.testing.assert_allclose(junctions[1:], [junctions[0]] * 2, atol=1e-9)
    short, long = np.min([[[each[0] for each in pair] for pair in turn] for turn in runs], axis=0).T
    plain, block, condensed = ((long - short) / (many - few) * 1e3).tolist()
    row(elements, plain, block, condensed, block / plain, plain / condensed)


def main(folder: str) -> None:
    header("J", "plain, ms", "block, ms", "condensed, ms", "block / plain", "plain / condensed")
    for elements in (20, 360, 10_000, 100_000):
        compare(elements)

    def run(options: str) -> tuple[float, float]:
        return min(
            triod(f"run convergence --no-plot --out {folder} --overwrite {options}")[:2]
            for _ in range(3)
        )

    header("Engine", "MB beyond J = 20, at J = 10⁴", "at J = 10⁵", "ratio")
    for engine in ("block", "condensed"):
        base, small, large = (
            run(f"--engine {engine} --elements {j} --until 1e-3 --snapshots 1")[1]
            for j in (20, 10_000, 100_000)
        )
        row(engine, small - base, large - base, (large - base) / (small - base))

    bare = min(
        measure(sys.executable, "-c", "from mpi4py import MPI; import dolfinx").seconds
        for _ in range(3)
    )
    header("Import DOLFINx, s", "`triod run convergence --no-plot`, s")
    row(bare, run("")[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
