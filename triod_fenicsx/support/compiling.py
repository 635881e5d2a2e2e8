"""Compiling our own C into libraries, and calling them."""

import ctypes
import functools
import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import _cffi_backend
import cffi
import numpy as np

from .cache import Toolchain

PRELUDE = """#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#define INLINE static inline __attribute__((always_inline))
"""
FLAGS = ["-std=gnu11", "-O3", "-fno-math-errno", "-shared", "-fPIC"]
# Of each list, a build takes the first set of flags that gives a library that can be loaded.
TUNING = [["-march=native", "-mprefer-vector-width=512"], ["-mcpu=native"], []]
VECTOR_MATH = [["-DVECTOR_MATH"], []]  # an old glibc has no libmvec
TARGET = "TRIOD_MARCH"  # the variable that names another processor to compile for

ffi = cffi.FFI()
DOUBLES, INTEGERS = ffi.typeof("double[]"), ffi.typeof("int64_t[]")
# The compiled twin of ffi.from_buffer, for steps so small that they would feel its wrapper.
view = _cffi_backend.FFI().from_buffer


def pointer(array: np.ndarray) -> Any:
    """To contiguous 64-bit integers, or to real or complex doubles. It keeps the array alive."""
    return view(INTEGERS if array.dtype == np.int64 else DOUBLES, array)


@functools.cache
def declared(*files: Path) -> str:
    """The files' C source. What they mark as their interface can be called from then on."""
    source = "\n".join(file.read_text("utf-8") for file in files)
    ffi.cdef("".join(re.split(r"/\* (?:BEGIN|END) INTERFACE \*/", source)[1::2]))
    return source


def toolchain(flags: Sequence[str]) -> Toolchain:
    """Return how a library with these further flags is to be compiled here."""
    target = os.environ.get(TARGET)
    flags = [*FLAGS, *flags, *([f"-march={target}"] if target else [])]
    return Toolchain(os.environ.get("CC", "cc"), flags, is_tuned=not target)


def compile_library(source: str, tools: Toolchain, folder: Path) -> None:
    """Compile the source, which starts with the `PRELUDE`, into this folder."""
    library = folder / "library.so"
    (folder / "library.c").write_text(source, "utf-8")
    files = [str(folder / "library.c"), "-o", str(library), "-lm"]
    vector_math = VECTOR_MATH if "VECTOR_MATH" in source else [[]]
    for tuning, math in product(TUNING, vector_math) if tools.is_tuned else [([], [])]:
        command = [*shlex.split(tools.compiler), *tools.flags, *tuning, *math, *files]
        done = subprocess.run(command, capture_output=True, text=True)
        failure = done.stderr.strip()[-500:] or "it failed" if done.returncode else _fault(library)
        if not failure:
            return
    raise OSError(failure)


def _fault(library: Path) -> str:
    """Say why a library cannot be loaded, or return no text. Linking leaves symbols unchecked."""
    try:
        ctypes.CDLL(str(library), os.RTLD_NOW)
    except OSError as error:
        return str(error)
    return ""


@functools.cache
def open_library(folder: Path) -> Any:
    return ffi.dlopen(str(folder / "library.so"))
