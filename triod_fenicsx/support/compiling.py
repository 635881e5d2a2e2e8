"""Compiling C on first use, into a cache that survives killed compilers and ranks that race.

Each entry is built in a folder of its own and renamed into place, so it is whole or absent, and
there is no lock to leave behind.
"""

import functools
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ..errors import ComputationError, InputError, StorageError

PRELUDE = """#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#define INLINE static inline __attribute__((always_inline))
"""
FLAGS = ["-std=gnu11", "-O3", "-fno-math-errno", "-shared", "-fPIC"]
# The first set that the compiler accepts.
TUNING = [["-march=native", "-mprefer-vector-width=512"], ["-mcpu=native"], []]

CONTENTS = "contents.txt"  # of an entry: its files, and their sizes

ffi = cffi.FFI()
DOUBLES, INTEGERS = ffi.typeof("double[]"), ffi.typeof("int64_t[]")


def pointer(array: np.ndarray) -> Any:
    """To contiguous 64-bit integers, or to real or complex doubles. It keeps the array alive."""
    return ffi.from_buffer(INTEGERS if array.dtype == np.int64 else DOUBLES, array)


@functools.cache
def declared(*files: Path) -> str:
    """The files' C source. What they mark as their interface can be called from then on."""
    source = "\n".join(file.read_text("utf-8") for file in files)
    ffi.cdef("".join(re.split(r"/\* (?:BEGIN|END) INTERFACE \*/", source)[1::2]))
    return source


def compile_library(source: str, flags: Sequence[str], folder: Path) -> None:
    (folder / "library.c").write_text(PRELUDE + source, "utf-8")
    compiler = shlex.split(os.environ.get("CC", "cc"))
    files = [str(folder / "library.c"), "-o", str(folder / "library.so"), "-lm"]
    for tuning in TUNING:
        command = [*compiler, *FLAGS, *flags, *tuning, *files]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode == 0:
            return
    raise OSError(done.stderr.strip()[-500:])


@functools.cache
def open_library(folder: Path) -> Any:
    return ffi.dlopen(str(folder / "library.so"))


def cached_build(name: str, ingredients: Sequence[str], build: Callable[[Path], object]) -> Path:
    """The folder that `build` has filled, for these ingredients and this processor."""
    key = "\0".join([*ingredients, _processor(), os.environ.get("CC", "cc"), PRELUDE, *FLAGS])
    folder = _cache_root() / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    if _is_whole(folder):
        return folder
    scratch = folder.with_name(f"partial-{os.urandom(8).hex()}")
    try:
        scratch.mkdir()
        build(scratch)
        (scratch / CONTENTS).write_text(_listing(scratch, _files_in(scratch)))
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        scratch.rename(folder)
    except (InputError, RecursionError):
        raise
    except Exception as error:
        if not _is_whole(folder):  # else another process got there first
            raise ComputationError(
                f"cannot compile in {folder.parent}, which takes a C compiler and some free "
                f"space: {error}"
            ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder


def _files_in(folder: Path) -> list[str]:
    return sorted(file.name for file in folder.iterdir() if file.is_file())


def _listing(folder: Path, names: list[str]) -> str:
    return "".join(f"{(folder / name).stat().st_size} {name}\n" for name in names)


def _is_whole(folder: Path) -> bool:
    """Cleaners of old files leave the folders, and may take some files and not others."""
    try:
        listed = (folder / CONTENTS).read_text()
        names = [line.partition(" ")[2] for line in listed.splitlines()]
        return bool(names) and listed == _listing(folder, names)
    except (OSError, ValueError):
        return False


@functools.cache
def _processor() -> str:
    """Code tuned for one processor may not run on another that shares the home folder."""
    try:
        with open("/proc/cpuinfo") as info:
            return next(line for line in info if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        return platform.machine() + platform.node()


def _cache_root() -> Path:
    for root in (Path(user_cache(), "triod-fenicsx"), _temporary_home()):
        if _is_ours(root):
            return root
    raise StorageError("there is no folder for compiled code; set XDG_CACHE_HOME to one of yours")


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path(home(), ".cache")).absolute()


def home() -> Path:
    """The user's home folder. In a container there may be none, and a temporary one serves."""
    if (found := os.path.expanduser("~")) != "~":
        return Path(found)
    if not _is_ours(_temporary_home()):
        raise StorageError("this user has no home folder; set HOME to a folder of yours")
    return _temporary_home()


def _temporary_home() -> Path:
    return Path(tempfile.gettempdir(), f"triod-fenicsx-{os.getuid()}")


def _is_ours(folder: Path) -> bool:
    """Code is loaded from there, so a folder that someone else has made will not do."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK)
