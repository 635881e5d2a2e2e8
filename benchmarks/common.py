"""Timing whole processes, and printing tables that the docs can take as they are."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

EVOLVER = next(filter(None, map(shutil.which, ("evolver-nox-d", "evolver-nox", "evolver"))), None)


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command: object, ranks: int = 1, stdin: str = "") -> Cost:
    """The wall time and peak memory of a process, start-up included."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    started = time.perf_counter()
    process = subprocess.Popen(
        [*launcher, *map(str, command)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    assert process.stdin and process.stdout
    process.stdin.write(stdin)
    process.stdin.close()
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}:\n{output}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024, output)


def triod(command: str, ranks: int = 1) -> Cost:
    return measure("triod", *command.split(), ranks=ranks)


def evolver(datafile: Path, commands: str) -> Cost:
    """Evolver ignores SIGTERM, so its time limit is a kill."""
    return measure(
        "timeout", "-s", "KILL", 900, EVOLVER, datafile, stdin=f"quiet on\n{commands}\nq\nq\n"
    )


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
