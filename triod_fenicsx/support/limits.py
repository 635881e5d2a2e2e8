"""Limits far above real use, so that a slip is refused before it takes the machine's memory."""

from ..errors import InputError

FILE_BYTES = 256 * 2**20
MAP_BYTES = 2 * 2**30  # unpacked
PIXELS = 150_000_000
CELLS = 50_000_000
GRAINS = 1_000_000
HOLES = 2_000_000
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
