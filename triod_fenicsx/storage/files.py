"""Writing files so that a kill or a full disk, at any moment, leaves what was there."""

import errno
import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ..errors import InputError, StorageError, warn
from ..support.parallel import on_root

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

PARTIAL = ".partial"
LOCK = ".lock"


@contextmanager
def storing(path: Path) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the path's place once it is whole. `durable` also outlasts a power cut."""
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        with storing(path):
            with partial.open("wb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)


def write_text(path: Path, text: str | Iterable[str | bytes]) -> None:
    """Long text can come in parts."""
    with replacing(path) as file:
        for part in [text] if isinstance(text, str) else text:
            file.write(part.encode("utf-8", "replace") if isinstance(part, str) else part)


def append_text(path: Path, data: bytes) -> int:
    """Add all of the text or none of it. Returns the file's new size."""
    with storing(path), path.open("ab", buffering=0) as file:
        size = file.tell()
        try:
            while data:
                data = data[file.write(data) :]
        except OSError:
            file.truncate(size)
            raise
        return file.tell()


def _lock(folder: Path) -> BinaryIO:
    """Make the folder, and claim it until the returned file closes or the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("ab")
    except OSError as error:
        problem = StorageError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise problem(f"cannot write into the folder {folder}: {error.strerror}") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise InputError(
            f"another run is writing into {folder}; wait for it, or choose another --out"
        ) from None
    except OSError as error:  # some cluster file systems are mounted without locks
        warn(f"cannot lock {folder} ({error.strerror}); make sure that no other run uses it")
    return file


@contextmanager
def locked(folder: Path, comm: "Intracomm") -> Iterator[None]:
    """Collective: rank 0 holds the folder's lock."""
    with ExitStack() as stack:

        def claim() -> None:
            stack.enter_context(_lock(folder))

        on_root(comm, claim)
        yield
