"""The compiled loops over all nodes, from the C files beside this one."""

import functools
from pathlib import Path
from typing import Any

from ..support.cache import cached_build
from ..support.compiling import PRELUDE, compile_library, declared, open_library, toolchain

FILES = [
    Path(__file__).with_name(f"{name}.c")
    for name in ("measure", "crossings", "bins", "walls", "respace", "indexing")
]
# With fused products, two cells could disagree on which side of a line their node lies.
FLAGS = ["-ffp-contract=off"]


@functools.cache
def native() -> Any:
    """Return the library of these loops, which is compiled on its first use."""
    source, tools = PRELUDE + declared(*FILES), toolchain(FLAGS)
    build = functools.partial(compile_library, source, tools)
    return open_library(cached_build("geometry", [source], tools, build))
