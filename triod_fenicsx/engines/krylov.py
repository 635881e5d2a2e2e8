"""A PETSc KSP that users steer with ordinary options, and whose failures are never silent."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..errors import ComputationError, InputError, warn
from ..parallel import abort_unless_shared
from . import Breakdown
from .backend import MPI, PETSc

Reason = PETSc.KSP.ConvergedReason
REASON_NAMES = {value: name for name, value in vars(Reason).items() if name.startswith("DIVERGED")}


class LinearSolver:
    """Direct, unless `method` or the user's options say otherwise."""

    def __init__(
        self,
        matrix: PETSc.Mat,
        options: Sequence[str],
        comm: MPI.Intracomm,
        method: tuple[str, str] = ("preonly", "lu"),
    ) -> None:
        self.ksp = PETSc.KSP().create(comm)
        self.ksp.setOperators(matrix)
        self.ksp.setType(method[0])
        self.ksp.setTolerances(rtol=1e-12, max_it=100_000)
        preconditioner = self.ksp.getPC()
        preconditioner.setType(method[1])
        # Entries scale with the user's units, so no absolute size makes a pivot too small.
        preconditioner.setFactorPivot(zeropivot=1e-200)
        if comm.size == 1 and method[1] == "lu":
            preconditioner.setFactorSolverType("petsc")
        self._options, self._comm = options, comm
        self._configured = False

    def solve(self, rhs: PETSc.Vec, solution: PETSc.Vec) -> None:
        """Collective."""
        if self._configured and not self._options:
            self.ksp.solve(rhs, solution)
        else:
            with self._user_options():
                if not self._configured:
                    self.ksp.setFromOptions()
                self.ksp.solve(rhs, solution)
            self._configured = True
        reason = self.ksp.getConvergedReason()
        if reason > 0:
            return
        if reason in (Reason.DIVERGED_PCSETUP_FAILED, Reason.DIVERGED_NANORINF):
            self.ksp.getPC().setFailedReason(0)
            raise Breakdown(REASON_NAMES[reason])
        raise ComputationError(
            f"the linear solver ({self.ksp.getType()}, preconditioner "
            f"{self.ksp.getPC().getType()}) "
            f"did not converge: {REASON_NAMES.get(reason, reason)} after "
            f"{self.ksp.getIterationNumber()} iterations"
        )

    @contextmanager
    def _user_options(self) -> Iterator[None]:
        """PETSc's options are global, so ours stand there only while our solver is at work."""
        database = PETSc.Options()
        before = database.getAll()
        try:
            database.insertString(" ".join(self._options))
            yield
            was_used = getattr(database, "used", lambda key: True)  # older PETSc cannot tell
            unused = [key for key in database.getAll() if key not in before and not was_used(key)]
            if unused and not self._configured:
                warn(f"PETSc made no use of -{', -'.join(unused)}; is that a misspelling?")
        except PETSc.Error as error:
            cause = re.sub(r"^\[\d+\] ", "", str(error).splitlines()[-1])
            abort_unless_shared(self._comm, f"PETSc: {cause}")
            if self._options:
                raise InputError(f"PETSc options {' '.join(self._options)}: {cause}") from None
            raise ComputationError(f"PETSc failed: {cause}") from error
        finally:
            for key in database.getAll().keys() - before.keys():
                database.delValue(key)

    def destroy(self) -> None:
        self.ksp.destroy()
