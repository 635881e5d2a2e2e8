"""The cost of one of the paper's steps on both engines, beside a plain DOLFINx script."""

import sys
import tempfile
import timeit
from collections.abc import Callable

import numpy as np
from common import header, measure, row, triod
from mpi4py import MPI
from plain_dolfinx import plain_stepper

from triod_fenicsx import Network, load
from triod_fenicsx.engines import create_engine
from triod_fenicsx.stepping.imex import paper_step

EPSILON, DT = 1e-3, 1e-6


def stepper(name: str, network: Network) -> Callable[[], np.ndarray]:
    if name == "plain":
        return plain_stepper(network.curves, EPSILON, DT)
    engine = create_engine(name, "imex", EPSILON, (), MPI.COMM_SELF)

    def step() -> np.ndarray:
        nonlocal network
        network = paper_step(engine, network, DT, DT).after
        return network.nodes[:1].view(float)

    return step


def compare(elements: int) -> None:
    network = load("convergence", elements=elements).network
    steppers = [stepper(name, network) for name in ("plain", "block", "condensed")]
    count = max(2, 100_000 // (elements + 200))
    # Taking turns spreads any drift of the machine over all three.
    rounds = [[timeit.timeit(step, number=count) / count for step in steppers] for _ in range(7)]
    junctions = [step() for step in steppers]
    np.testing.assert_allclose(junctions[1:], [junctions[0]] * 2, atol=1e-9)
    plain, block, condensed = (np.min(rounds, axis=0) * 1e3).tolist()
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
