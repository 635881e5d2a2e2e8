"""What can go wrong, sorted by whose move it is."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""

    result: Any = None
    """If that showed only during a run: the `Result` up to its last good state."""


class ComputationError(RuntimeError):
    """The computation failed, so the run has not reached its end."""

    result: Any = None
    """The `Result` up to its last good state, if the run had started."""


class StorageError(OSError):
    """Results cannot be written. What was stored before is intact."""


class TriodWarning(UserWarning):
    """The run goes on, but its input deserves a second look."""


def warn(message: str) -> None:
    warnings.warn(message, TriodWarning, stacklevel=3)


def quoted(value: object) -> str:
    """A user's value for a message: short, and free of control characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    known = sorted(choices)
    close = difflib.get_close_matches(word[:100].lower(), known, n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known[:30])}" if known else "none is defined"


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put the file, line or table in front of an input error from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
