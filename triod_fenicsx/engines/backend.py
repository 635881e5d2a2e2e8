"""Import MPI and PETSc in the order, and with the settings, that they need."""

import importlib.util

import numpy as np

from ..errors import ComputationError
from ..support.parallel import NO_BACKEND, world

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

if np.dtype(PETSc.ScalarType) != np.float64:
    raise ComputationError(
        f"this PETSc computes with {np.dtype(PETSc.ScalarType)}, and a build with real double "
        "precision is needed. With pip, replace dolfinx-solver by dolfinx-solver-real; in the "
        "DOLFINx image, run `source /usr/local/bin/dolfinx-real-mode`; with conda, install "
        "'petsc=*=real*'; on Debian, set PETSC_DIR to the folder that ends in -real"
    )

__all__ = ["MPI", "PETSc", "petsc_indices"]


def petsc_indices(indices: np.ndarray) -> np.ndarray:
    return np.asarray(indices, dtype=PETSc.IntType)
