"""Speaking once however many ranks there are."""

import os
import sys
from contextlib import suppress

from ..errors import ComputationError, StorageError
from ..support.parallel import abort_unless_shared, world

RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")  # which launchers set


def is_first_rank() -> bool:
    """Before MPI has started, the launcher's environment tells."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return bool(mpi.COMM_WORLD.rank == 0)
    return all(os.environ.get(name, "0") == "0" for name in RANK_VARIABLES)


def printable(text: str) -> str:
    """Batch jobs often run in an ASCII locale."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def say(text: str) -> None:
    if is_first_rank():
        print(printable(text), flush=True)


def complain(text: str) -> None:
    if is_first_rank():
        print(f"triod: {text}", file=sys.stderr, flush=True)


def complain_before_leaving(text: str) -> None:
    """Report an error that ends all ranks, and let none of them leave before it has been said.

    Open MPI kills the job when one rank fails. Once MPI has started, ranks wait for each other as
    they exit, so it is started here if the error came earlier.
    """
    complain(text)
    if "mpi4py.MPI" not in sys.modules and any(name in os.environ for name in RANK_VARIABLES):
        with suppress(ComputationError, StorageError):  # MPI itself may be what is missing
            abort_unless_shared(world(), text)
