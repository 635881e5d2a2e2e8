"""Requests to glibc's allocator. With another C library, they do nothing."""

import ctypes
from contextlib import suppress

TRIM_THRESHOLD, MMAP_THRESHOLD, MMAP_MAX = -1, -3, -4  # from malloc.h


def return_large_arrays() -> None:
    """To the system, once they are freed. Those of the set-up would leave gaps in the heap."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(MMAP_MAX, 65536)  # the default
        ctypes.CDLL(None).mallopt(MMAP_THRESHOLD, 2**20)


def reuse_freed_memory() -> None:
    """For the rest of the process, so only a command should ask for it.

    Arrays over 32 MB otherwise go back to the system when they are freed, and clearing their pages
    again took a quarter of each step of a million grains.
    """
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(MMAP_MAX, 0)
        ctypes.CDLL(None).mallopt(TRIM_THRESHOLD, -1)


def release_freed_memory() -> None:
    """After a rank has held far more than it needs for stepping."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
