"""Limits far above real use, so that a slip is refused before it takes the machine's memory."""

import os
import resource
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .parallel import Ranks

FILE_BYTES = 256 * 2**20
MAP_BYTES = 2 * 2**30  # unpacked
PIXELS = 150_000_000
CELLS = 50_000_000
GRAINS = 1_000_000  # for each rank that has a part in making them
HOLES = 2_000_000
TRIANGLES = 30_000_000
WALL_CORNERS = 200_000
FORMULA_CHARACTERS = 2_000
FORMULA_DEPTH = 100
SWEEP_RUNS = 10_000
SNAPSHOTS = 10_000
CLOSE_PAIRS = 20_000_000
# Each curve's mesh takes several of MPICH's 2048 communicators, and running out aborts the job.
BLOCK_CURVES = 150


def require_at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"too many {what}: {int(count):,}, where the limit is {limit:,}")


def require_memory(needed: float, what: str, ranks: Ranks) -> None:
    """Collective. The ranks need so many bytes together, in equal shares."""
    hosts = ranks.of_all(socket.gethostname())
    share = _memory() / hosts.count(hosts[ranks.rank])
    if (own := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        share = min(share, own)
    if needed > (usable := ranks.size * min(ranks.of_all(share))):
        raise InputError(
            f"{what} need about {needed / 1e9:.3g} GB of memory, and there are {usable / 1e9:.3g}; "
            "take fewer, or run on more machines with mpirun"
        )


def _memory(root: Path = Path("/")) -> int:
    """The machine's memory in bytes, or the least limit that a container or a batch job sets."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            memory = min(memory, int(file.read_text()))
    return memory


def _limit_files(root: Path) -> Iterator[Path]:
    """Yield the files that may cap the memory of this process, under cgroup v1 and v2.

    Any group above its own may set a limit. A container sees its own group as the topmost one.
    """
    groups = {}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), path))
    # Version 1 has a tree for each controller, and the one tree of version 2 has no name.
    for controller, name in (("memory", "memory.limit_in_bytes"), ("", "memory.max")):
        group = Path(groups.get(controller, "").lstrip("/"))
        for each in (group, *group.parents):
            yield root / "sys/fs/cgroup" / controller / each / name
