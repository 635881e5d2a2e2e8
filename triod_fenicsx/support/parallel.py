"""Keeping MPI ranks in agreement, so that trouble on one never leaves the others waiting."""

from __future__ import annotations

import fcntl
import os
import pickle
import stat
import sys
import termios
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..errors import ComputationError, InputError, StorageError
from .arrays import Indices
from .cache import home

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")

# Every rank raises these together. Anything else has to abort the job.
AGREED_ERRORS = (InputError, ComputationError, StorageError)

PATIENCE_SECONDS = 5

NO_BACKEND = (
    "DOLFINx with PETSc and MPI is needed and cannot be imported ({cause}). Run `make install` in "
    "the checkout, or install fenics-dolfinx from conda-forge or Spack, or python3-dolfinx on "
    'Debian 13. On x86-64 Linux with Python 3.12 or newer, `pip install ".[wheels]"` also serves.'
)


def world() -> Intracomm:
    """All ranks. MPI starts on the first call, so that importing the package stays quick."""
    if "HOME" not in os.environ:  # Open MPI, FFCx and DOLFINx cannot start without a home folder
        os.environ["HOME"] = str(home())
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise ComputationError(NO_BACKEND.format(cause=str(error).splitlines()[0])) from None
    return MPI.COMM_WORLD


def this_rank_alone() -> Intracomm:
    world()
    from mpi4py import MPI

    return MPI.COMM_SELF


def is_picklable(value: object) -> bool:
    """A lambda is not, and so cannot go to another rank."""
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def on_root(comm: Intracomm, action: Callable[[], T]) -> T:
    """Collective: rank 0 acts, and every rank gets its result or its error."""
    if comm.size == 1:
        return action()
    outcome: T | Exception | None = None
    if comm.rank == 0:
        try:
            outcome = action()
        except AGREED_ERRORS as error:
            outcome = error
    shared = comm.bcast(outcome)
    if isinstance(shared, Exception):
        raise shared
    return shared


def abort_unless_shared(comm: Intracomm, message: str) -> None:
    """For an error that may have struck only this rank, while the others wait inside a library."""
    arrival, deadline = comm.Ibarrier(), time.monotonic() + PATIENCE_SECONDS
    while not arrival.Test():
        if time.monotonic() > deadline:
            print(f"triod: failed on rank {comm.rank}: {message}", file=sys.stderr)
            abort(comm, 1)
        time.sleep(0.01)


def abort(comm: Intracomm, status: int) -> None:
    """End all ranks, once the launcher has taken what this one has said: it drops the rest."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    with suppress(OSError, ValueError):
        sys.stderr.flush()
        while _unread_bytes(sys.stderr.fileno()) and time.monotonic() < deadline:
            time.sleep(0.01)
    time.sleep(0.1)
    comm.Abort(status)


def _unread_bytes(pipe: int) -> int:
    if not stat.S_ISFIFO(os.fstat(pipe).st_mode):
        return 0
    return int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), sys.byteorder)


def on_all(comm: Intracomm, action: Callable[[], T]) -> T:
    """Collective: each rank acts on its own, and an error on any is raised on all."""
    failure = None
    try:
        result = action()
    except AGREED_ERRORS as error:
        failure = error
    for reported in comm.allgather(failure):
        if reported is not None:
            raise reported
    return result


class Ranks:
    """The ranks that each hold a part of one network. Without a `comm`, one holds all of it."""

    def __init__(self, comm: Intracomm | None = None) -> None:
        self.comm = comm
        self.rank, self.size = (comm.rank, comm.size) if comm else (0, 1)

    def agreed(self, action: Callable[[], T]) -> T:
        """Collective: see `on_all`."""
        return on_all(self.comm, action) if self.comm else action()

    def sums(self, *values: float) -> Sequence[float]:
        """Collective."""
        return list(map(sum, zip(*self.comm.allgather(values)))) if self.comm else values

    def largest(self, *values: float) -> Sequence[float]:
        """Collective."""
        return list(map(max, zip(*self.comm.allgather(values)))) if self.comm else values

    def of_all(self, mine: T) -> list[T]:
        """Collective."""
        return self.comm.allgather(mine) if self.comm else [mine]

    def exchanged(self, parcels: list[T]) -> list[T]:
        """Collective: a parcel goes to each rank, and one comes from each."""
        return self.comm.alltoall(parcels) if self.comm else parcels


ALONE = Ranks()


def extremes(comm: Intracomm, keys: Indices, values: Indices) -> tuple[Indices, Indices]:
    """Collective: for each of this rank's keys, the least and the largest value on any rank.

    Each key has a rank that collects its values, so no rank ever sees all keys.
    """
    order = np.argsort(keys % comm.size, kind="stable")
    bounds = np.cumsum(np.bincount(keys % comm.size, minlength=comm.size))[:-1]
    asked = comm.alltoall(np.split(np.column_stack([keys, values])[order], bounds))
    told, given = np.concatenate(asked).T
    distinct, key = np.unique(told, return_inverse=True)
    least, largest = np.full(len(distinct), np.iinfo(np.int64).max), np.full(len(distinct), -1)
    np.minimum.at(least, key, given)
    np.maximum.at(largest, key, given)
    answers = np.column_stack([least, largest])[key]
    found = np.empty((len(keys), 2), np.int64)
    found[order] = np.concatenate(
        comm.alltoall(np.split(answers, np.cumsum(list(map(len, asked)))[:-1]))
    )
    return found[:, 0], found[:, 1]
