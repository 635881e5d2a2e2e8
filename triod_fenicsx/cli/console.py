"""Speaking once however many ranks there are, and listening for signals."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

# Open MPI hands on SIGUSR1, but answers SIGTERM by killing its ranks.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


def is_first_rank() -> bool:
    """Before MPI has started, the launcher's environment tells."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return bool(mpi.COMM_WORLD.rank == 0)
    return all(
        os.environ.get(name, "0") == "0"
        for name in ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")
    )


def printable(text: str) -> str:
    """Batch jobs often run in an ASCII locale."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def say(text: str) -> None:
    if is_first_rank():
        print(printable(text), flush=True)


def complain(text: str) -> None:
    if is_first_rank():
        print(f"triod: {text}", file=sys.stderr, flush=True)


class Interrupted(Exception):
    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.signal = number


@dataclass
class StopRequest:
    signal: int = 0


@contextmanager
def deferred_signals() -> Iterator[StopRequest]:
    """These signals only leave a note, so that the run can stop between two steps."""
    request = StopRequest()

    def note(number: int, _: object) -> None:
        request.signal = number

    before = {number: signal.signal(number, note) for number in STOP_SIGNALS}
    try:
        yield request
    finally:
        # Schedulers and launchers repeat a signal, which must not cut the farewell short.
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if request.signal else handler)
