"""Speaking once however many ranks there are."""

import os
import sys


def is_first_rank() -> bool:
    """Before MPI has started, the launcher's environment tells."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return bool(mpi.COMM_WORLD.rank == 0)
    return all(
        os.environ.get(name, "0") == "0"
        for name in ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")
    )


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
