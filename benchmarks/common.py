"""Timing whole processes, and printing tables that the docs can take as they are."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # caches are meant to be warm

EVOLVER = next(filter(None, map(shutil.which, ("evolver-nox-d", "evolver-nox", "evolver"))), None)


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


# A child starts with its parent's peak memory, so a small process stands in between.
STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print("\\n", time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(*command: object, ranks: int = 1, stdin: str = "") -> Cost:
    """The wall time and peak memory of a process, start-up included."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words = [sys.executable, "-c", STOPWATCH, *launcher, *map(str, command)]
    done = subprocess.run(words, input=stdin, stdout=subprocess.PIPE, text=True, check=True)
    seconds, kilobytes = done.stdout.split()[-2:]
    return Cost(float(seconds), int(kilobytes) / 1024, done.stdout)


def triod(command: str, ranks: int = 1) -> Cost:
    return measure("triod", *command.split(), ranks=ranks)


def evolver(datafile: Path, commands: str, seconds: float = 900) -> Cost:
    """Evolver ignores SIGTERM, so its time limit is a kill. A killed run has no output."""
    script = f"quiet on\n{commands}\nq\nq\n"
    limited = f'timeout -s KILL {seconds} "$0" "$1" 2>/dev/null || true'
    return measure("sh", "-c", limited, EVOLVER, datafile, stdin=script)


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
