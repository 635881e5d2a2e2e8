"""Import MPI and PETSc in the order, and with the settings, that they need."""

import importlib.util

from ..errors import ComputationError
from ..parallel import NO_BACKEND, world

# The DOLFINx wheel finds libmpi only once mpi4py has loaded it.
world()
try:
    for module in ("dolfinx", "ffcx"):
        if importlib.util.find_spec(module) is None:
            raise ImportError(f"no module named {module!r}")
    import petsc4py
    from mpi4py import MPI

    # PETSc's handler would turn SIGTERM into an abort, before a checkpoint is saved.
    petsc4py.init(["triod", "-no_signal_handler"])
    from petsc4py import PETSc
except ImportError as error:
    raise ComputationError(NO_BACKEND.format(cause=error)) from None

__all__ = ["MPI", "PETSc"]
