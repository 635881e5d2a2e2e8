"""The compiled loops over all nodes, from the C files beside this one."""

import functools
from pathlib import Path
from typing import Any

from ..support.compiling import cached_build, compile_library, declared, open_library

FILES = [
    Path(__file__).with_name(f"{name}.c")
    for name in ("measure", "crossings", "bins", "walls", "respace", "indexing")
]
# With fused products, two cells could disagree on which side of a line their node lies.
FLAGS = ["-ffp-contract=off"]


@functools.cache
def native() -> Any:
    source = declared(*FILES)
    return open_library(
        cached_build("geometry", [source, *FLAGS], lambda at: compile_library(source, FLAGS, at))
    )
