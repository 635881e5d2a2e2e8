"""Stopping between two steps when a signal asks for it."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

# Open MPI hands on SIGUSR1, but answers SIGTERM by killing its ranks.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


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
