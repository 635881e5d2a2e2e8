"""What --verbose shows: the package's log."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..stepping.control import log

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@contextmanager
def reported_rejections(is_wanted: bool, comm: Intracomm) -> Iterator[None]:
    """Print each rejected step meanwhile. All ranks of a run log the same, so the first speaks."""
    if not is_wanted or comm.rank:
        yield
        return
    handler, level = logging.StreamHandler(), log.level
    handler.setFormatter(logging.Formatter("triod: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
