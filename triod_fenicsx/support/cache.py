"""The cache of compiled code, which survives killed compilers and ranks that race.

An entry's name has two hashes: one of all that is compiled, and one of the compiler and the machine
that it is compiled for. Each entry is built in a folder of its own and renamed into place, so it is
whole or absent, and there is no lock to leave behind.
"""

import functools
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import ComputationError, InputError, StorageError
from .version import __version__

CONTENTS = "contents.txt"  # of an entry: its files, and their sizes
NEEDS = "needs.txt"  # of an entry: the machine that its code needs
ANY_MACHINE = "any " + platform.machine()


class Toolchain(NamedTuple):
    """What turns a source into code."""

    compiler: str  # its command
    flags: Sequence[str]
    is_tuned: bool  # for the processor and the C library of the machine that compiles


def cached_build(
    name: str, sources: Sequence[str], toolchain: Toolchain, build: Callable[[Path], object]
) -> Path:
    """Return the folder that `build` has filled for these sources, and call it if there is none.

    A machine that cannot compile takes any entry for the same sources that it can run.
    """
    needs = _this_machine() if toolchain.is_tuned else ANY_MACHINE
    family = f"{name}-{_digest(*sources, __version__)}"
    maker = _digest(_version_of(toolchain.compiler), toolchain.compiler, *toolchain.flags, needs)
    folder = _cache_root() / f"{family}-{maker}"
    if _is_whole(folder):
        return folder
    if not _version_of(toolchain.compiler) and (other := _runnable_entry(family)):
        return other
    try:
        _fill(folder, needs, build)
    except (InputError, RecursionError):
        raise
    except Exception as error:
        if other := _runnable_entry(family):  # which another process may just have put there
            return other
        raise ComputationError(
            f"cannot compile in {folder.parent}, which takes a C compiler and some free space, or "
            f"else a cache that has been filled beforehand: {error}"
        ) from error
    return folder


def _fill(folder: Path, needs: str, build: Callable[[Path], object]) -> None:
    scratch = folder.with_name(f"partial-{os.urandom(8).hex()}")
    try:
        scratch.mkdir()
        build(scratch)
        (scratch / NEEDS).write_text(needs)
        names = sorted(file.name for file in scratch.iterdir() if file.is_file())
        (scratch / CONTENTS).write_text(_listing(scratch, names))
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _runnable_entry(family: str) -> Path | None:
    """Return the newest entry of this family for this very machine, or else for any."""
    entries = filter(_is_whole, _cache_root().glob(f"{family}-*"))
    by_age = sorted(entries, key=lambda entry: entry.stat().st_mtime)
    by_needs = {(entry / NEEDS).read_text(): entry for entry in by_age}
    return by_needs.get(_this_machine()) or by_needs.get(ANY_MACHINE)


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _listing(folder: Path, names: list[str]) -> str:
    return "".join(f"{(folder / name).stat().st_size} {name}\n" for name in names)


def _is_whole(folder: Path) -> bool:
    """Tell whether all files are there: cleaners of old files may take some and not others."""
    try:
        listed = (folder / CONTENTS).read_text()
        names = [line.partition(" ")[2] for line in listed.splitlines()]
        return bool(names) and listed == _listing(folder, names)
    except (OSError, ValueError):
        return False


@functools.cache
def _version_of(compiler: str) -> str:
    """Return what the compiler says of itself, or no text if it cannot be run."""
    try:
        command = [*shlex.split(compiler), "--version"]
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except (OSError, ValueError):
        return ""
    return done.stdout + done.stderr if done.returncode == 0 else ""


@functools.cache
def _this_machine() -> str:
    """Describe the processor and the C library: machines that share a home folder may differ."""
    try:
        with open("/proc/cpuinfo") as info:
            processor = next(line for line in info if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        processor = platform.machine() + platform.node()
    return f"{' '.join(platform.libc_ver())} {processor.strip()}"


def _cache_root() -> Path:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path(home(), ".cache")).absolute()
    for root in (user_cache / "triod-fenicsx", _temporary_home()):
        if _is_ours(root):
            return root
    raise StorageError("there is no folder for compiled code; set XDG_CACHE_HOME to one of yours")


def home() -> Path:
    """Return the user's home folder. In a container there may be none, and a temporary serves."""
    if (found := os.path.expanduser("~")) != "~":
        return Path(found)
    if not _is_ours(_temporary_home()):
        raise StorageError("this user has no home folder; set HOME to a folder of yours")
    return _temporary_home()


def _temporary_home() -> Path:
    return Path(tempfile.gettempdir(), f"triod-fenicsx-{os.getuid()}")


def _is_ours(folder: Path) -> bool:
    """Tell whether code may be loaded from a folder: one that someone else has made will not do."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK)
