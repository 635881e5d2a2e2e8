"""The functions of indexing.c."""

import numpy as np

from ..support.arrays import Indices, Mask, Points
from ..support.compiling import ffi, pointer
from .native import native


def grouped_ends(ends: Indices, starts: Indices) -> Indices:
    """All ends by their vertex, and at each vertex in order."""
    grouped = np.full(ends.size, -1)
    native().group_ends(ends.size, *map(pointer, (ends, starts, grouped)))
    return grouped


def renumbered_as_met(ends: Indices, vertex_count: int) -> Indices:
    """Number the ends' vertices anew, in place. Returns the old number of each."""
    numbers, old = np.full(vertex_count, -1), np.empty(vertex_count, np.int64)
    return old[: native().number_as_met(ends.size, *map(pointer, (ends, numbers, old)))]


def rows_in(table: Indices, keys: Indices) -> Indices:
    """The place of each key in the sorted table, or else the table's length."""
    keys, found = np.ascontiguousarray(keys, np.int64), np.empty(keys.shape, np.int64)
    if not native().find_rows(keys.size, pointer(keys), len(table), pointer(table), pointer(found)):
        raise MemoryError("no memory to look up regions")
    return found


def marked_pairs(pairs: Indices, marks: Mask) -> Indices:
    """The rows in which either index has a mark."""
    pairs, found = np.ascontiguousarray(pairs, np.int64), np.empty(len(pairs), np.int64)
    given = pointer(pairs), ffi.from_buffer("bool[]", marks)
    return found[: native().marked_pairs(len(pairs), *given, pointer(found))].copy()


def copy_runs(source: Points, starts: Indices, target: Points, offsets: Indices) -> None:
    """Run k goes from starts[k] to offsets[k], up to the next offset; unless its start is -1."""
    native().copy_runs(len(starts), *map(pointer, (starts, offsets, source, target)))
