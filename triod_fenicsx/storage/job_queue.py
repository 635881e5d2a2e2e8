"""Share out independent jobs: each rank takes the next one as it comes free.

A rank claims a job by making a folder, which is atomic on network file systems too. So no rank is
set aside to deal out work, and none has to answer messages while it computes.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..support.parallel import on_all, on_root
from .files import storing

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def share_out(
    jobs: Sequence[Job], work: Callable[[Job], Outcome], folder: Path, comm: Intracomm
) -> list[Outcome]:
    """Collective: every job's outcome, in order, on every rank. The folder is locked."""
    claims = folder / ".claims"

    def clear() -> None:
        shutil.rmtree(claims, ignore_errors=True)

    def claim(index: int) -> bool:
        with storing(claims):
            try:
                (claims / str(index)).mkdir(parents=True)
            except FileExistsError:
                return False
        return True

    on_root(comm, clear)
    try:
        mine = on_all(comm, lambda: {k: work(job) for k, job in enumerate(jobs) if claim(k)})
    finally:
        if comm.rank == 0:
            clear()
    outcomes = {k: outcome for share in comm.allgather(mine) for k, outcome in share.items()}
    return [outcomes[k] for k in range(len(jobs))]
