"""One large network on several ranks: speed, agreement, memory, and what the ranks exchange."""

import json
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import header, measure, row, triod

GRAINS, UNTIL = 100_000, 6e-6  # by when over a quarter of them have vanished
ROUNDS, WATCHED_STEPS = 3, 12


def stepped(grains: int, out: Path, ranks: int = 1) -> dict:
    options = f"--set count={grains} --until {UNTIL * GRAINS / grains} --snapshots 1 --no-plot"
    triod(f"run grains {options} --out {out} --overwrite", ranks)
    summary = json.loads((out / "summary.json").read_text())
    return summary | {"seconds": summary["seconds"]["stepping"]}


def speed(folder: Path) -> None:
    """Two halves that exchange nothing show the most that this machine's second core can give."""
    turns = []
    for _ in range(ROUNDS):
        one, two = (stepped(GRAINS, folder / "whole", ranks) for ranks in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            halves = pool.map(stepped, [GRAINS // 2] * 2, [folder / "a", folder / "b"])
        turns.append((one["seconds"], two["seconds"], max(each["seconds"] for each in halves)))
    header("Run", "Seconds of stepping", "Speed-up", "In the single rounds")
    seconds = np.transpose(turns)
    for name, own in zip(("1 rank", "2 ranks", "two separate runs of half the grains"), seconds):
        ratios = ", ".join(f"{ratio:.2f}" for ratio in seconds[0] / own)
        row(name, own.min(), seconds[0].min() / own.min(), ratios)
    header("Ranks", "Steps", "Grains left", "Length", "Survivors that differ")
    survivors = [{region["id"] for region in each["regions"]} for each in (one, two)]
    for run, left in zip((one, two), survivors):
        row(run["ranks"], run["steps"], len(left), f"{run['length']:.4f}", len(left ^ survivors[0]))


def resident(key: str) -> float:
    return int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def watch() -> None:
    """On every rank: take some steps as `triod run` does. Rank 0 prints the worst figures."""
    from mpi4py import MPI

    from triod_fenicsx import evolve, load
    from triod_fenicsx.engines.ghosts import Ghosts
    from triod_fenicsx.engines.krylov import LinearSolver
    from triod_fenicsx.options.settings import Settings
    from triod_fenicsx.run.loop import Run
    from triod_fenicsx.run.start import first_state
    from triod_fenicsx.support.allocator import reuse_freed_memory

    reuse_freed_memory()
    tally: Counter = Counter()

    def counted(name: str):
        def call(self, *arguments, **options):
            tally["exchanges"] += 1
            return getattr(MPI.Intracomm, name)(self, *arguments, **options)

        return call

    names = ("allgather", "allreduce", "alltoall", "exscan", "send", "recv")
    counting = type("Counting", (MPI.Intracomm,), {name: counted(name) for name in names})
    comm, number_rows = counting(MPI.COMM_WORLD), Ghosts.__init__

    def with_plain_comm(self, *arguments):
        number_rows(self, *arguments)
        self.comm = MPI.COMM_WORLD  # PETSc takes no subclass

    Ghosts.__init__ = with_plain_comm
    solve = LinearSolver.solve

    def counting_solve(self, *vectors):
        solve(self, *vectors)
        tally["iterations"] += self.ksp.getIterationNumber()

    LinearSolver.solve = counting_solve
    evolve(load("grains").network, topology="free", until=1e-5, comm=MPI.COMM_SELF)
    at_start, settings = resident("VmRSS"), Settings(topology="free", times=())

    def begin():
        return first_state(load("grains", {"count": GRAINS}).network._state, settings)

    with Run(begin, comm) as simulation:
        simulation.advance([], steps=1)
        Path("/proc/self/clear_refs").write_text("5")  # which resets the peak
        tally.clear()
        simulation.advance([], steps=WATCHED_STEPS)
        seam = getattr(simulation._topology, "seam_curves", 0)
        counts = (tally[key] / WATCHED_STEPS for key in ("exchanges", "iterations"))
        figures = [resident("VmHWM") - at_start, simulation.local.layout.curve_count, seam, *counts]
        worst = np.max(MPI.COMM_WORLD.allgather(figures), axis=0)
    if comm.rank == 0:
        print("watched", json.dumps(worst.tolist()))


def memory() -> None:
    header(
        "Ranks",
        "MB beyond start-up",
        "of the serial run's",
        "Curves",
        "in the seam",
        "Exchanges a step",
        "Iterations a step",
    )
    serial = None
    for ranks in (1, 2, 4, 8):
        said = measure(sys.executable, "-m", "mpi4py", __file__, "watch", ranks=ranks).output
        megabytes, *counts = json.loads(re.search(r"watched (.*)", said)[1])
        serial = serial or megabytes
        row(ranks, round(megabytes), megabytes / serial, *map(round, counts))


if __name__ == "__main__":
    if sys.argv[1:] == ["watch"]:
        watch()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            triod(f"run grains --until 1e-6 --no-plot --out {scratch}/warm")
            speed(Path(scratch))
        memory()
