"""Compute the chosen parts of the paper, shared out among the ranks, and write them down."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ..errors import TriodWarning
from ..storage.files import write_text
from ..storage.job_queue import share_out
from ..storage.pictures import save_figure
from ..storage.text import csv_text
from ..support.parallel import on_root, this_rank_alone
from .figures import FIGURES, errors
from .report import report
from .tables import TABLES

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

DPI = 200


def files_of(parts: Sequence[str], folder: Path) -> list[Path]:
    figures = [*FIGURES, "errors"] if "figures" in parts else []
    return [folder / f"{name}.csv" for name in parts if name in TABLES] + [
        folder / f"{name}.png" for name in figures
    ]


def reproduce(
    parts: Sequence[str],
    folder: Path,
    engine: str,
    announce: Callable[[str], object],
    comm: Intracomm,
) -> Path:
    """Collective. Returns the report's path."""
    jobs = [part for part in parts if part in TABLES]
    if "figures" in parts:
        jobs = list(dict.fromkeys([*jobs, "table3", *FIGURES]))  # one figure plots table 3
    jobs.sort(key=lambda job: job != "table3")  # the longest goes first

    def work(job: str) -> None:
        started = perf_counter()
        if job in FIGURES:
            save_figure(FIGURES[job](engine, this_rank_alone()), folder / f"{job}.png", DPI)
        else:
            table = TABLES[job](engine, this_rank_alone())
            if job in parts:
                rows = zip(*(np.asarray(column).tolist() for column in table.values()))
                cells = ([None if math.isnan(x) else x for x in row] for row in rows)
                write_text(folder / f"{job}.csv", csv_text(list(table), cells))
            if job == "table3" and "figures" in parts:
                save_figure(errors(table), folder / "errors.png", DPI)
        announce(f"  {job}: {perf_counter() - started:.1f} s")

    # The paper tries large values of ε on purpose.
    with warnings.catch_warnings(action="ignore", category=TriodWarning):
        share_out(jobs, work, folder, comm)
    on_root(comm, lambda: write_text(folder / "report.html", report(folder)))
    return folder / "report.html"
