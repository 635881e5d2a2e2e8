"""A PETSc KSP that users steer with ordinary options, and whose failures are never silent."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from ..errors import ComputationError, InputError, warn
from ..support.arrays import Stored
from ..support.parallel import abort_unless_shared
from . import Breakdown
from .backend import MPI, PETSc

Reason = PETSc.KSP.ConvergedReason
REASON_NAMES = {value: name for name, value in vars(Reason).items() if name.startswith("DIVERGED")}

Failed = PETSc.PC.FailedReason
FAILURE_NAMES = {value: name for name, value in vars(Failed).items() if name.isupper()}
ZERO_PIVOTS = (Failed.NOERROR, Failed.FACTOR_NUMERIC_ZEROPIVOT, Failed.FACTOR_STRUCT_ZEROPIVOT)

DIRECT = ("lu", "cholesky", "redundant", "svd", "qr")
KEEP_SYMMETRY = ("none", "jacobi", "pbjacobi", "sor", "icc", "ilu", "bjacobi", "gamg", "hypre")
# Our solvers have no prefix. Any but those of their own parts names a solver of the caller's.
OUR_OPTIONS = r"(sub_|redundant_)*(ksp|pc|mat|mg|fieldsplit)_"
RESIDUAL = 1e-11  # of the right-hand side
ROUND_OFF = 1e-14  # of the terms that the residual is the sum of
LEAST_PIVOT = 1e-200
MOST_PASSES = 8
MUMPS_FROM = 2000  # unknowns


def steering(options: Sequence[str]) -> list[str]:
    """Return the options that reach a solver: those from the surroundings, and then these."""
    ambient = [
        word
        for key, value in PETSc.Options().getAll().items()
        if re.match(OUR_OPTIONS, key)
        for word in (f"-{key}", value)
        if word
    ]
    return [*ambient, *options]


def _order(factorisation: PETSc.PC, ordering: str, size: int) -> None:
    """Choose the ordering, or MUMPS, which is eight times quicker for 150,000 unknowns."""
    if ordering == "natural" or size < MUMPS_FROM or not PETSc.Sys.hasExternalPackage("mumps"):
        factorisation.setFactorOrdering(ordering)
        return
    factorisation.setFactorSolverType("mumps")
    factorisation.setFactorSetUpSolverType()
    factors = factorisation.getFactorMatrix()
    factors.setMumpsIcntl(7, 0)  # minimum degree; its own choice may be random, and so the bits
    factors.setMumpsCntl(1, 0)  # no pivoting, which could outgrow the work space


class LinearSolver:
    """Solves directly, unless `method` or the user's options say otherwise."""

    def __init__(
        self,
        matrix: PETSc.Mat,
        symmetric: bool,
        options: Sequence[str],
        comm: MPI.Intracomm,
        method: tuple[str, str] = ("preonly", "lu"),
        ordering: str | None = None,
        splits: Mapping[str, PETSc.IS] | None = None,
    ) -> None:
        """`splits` has the rows of each curve and of the "junctions", for a field split."""
        self._splits = splits or {}
        self._iterations = 0
        self.ksp = PETSc.KSP().create(comm)
        self.ksp.setType(method[0])
        self.ksp.setTolerances(rtol=1e-12, max_it=100_000)
        preconditioner = self.ksp.getPC()
        preconditioner.setType(method[1])
        # Entries scale with the user's units, so no absolute size makes a pivot too small.
        preconditioner.setFactorPivot(zeropivot=LEAST_PIVOT)
        if comm.size == 1 and method[1] == "lu":
            preconditioner.setFactorSolverType("petsc")
        self._matrix, self._symmetric, self._comm = matrix, symmetric, comm
        self._options, self._steering = options, steering(options)
        self._operator = PETSc.Mat()
        if not self._steering:
            self.ksp.setOperators(matrix)
            if ordering and comm.size == 1:
                _order(preconditioner, ordering, matrix.getSize()[0])
        self._configured = False

    @property
    def description(self) -> Stored:
        names = {"ksp_type": self.ksp.getType(), "pc_type": self.ksp.getPC().getType()}
        return names | {"options": self._steering}

    def solve(self, rhs: PETSc.Vec, solution: PETSc.Vec) -> int:
        """Collective: solve for the present matrix, and return the number of iterations."""
        self._iterations = 0
        if self._configured and not self._steering:
            self._solve_once(rhs, solution)
            return self._iterations
        with self._user_options():
            if not self._steering and self.ksp.getPC().getType() == "redundant":
                PETSc.Options().setValue("redundant_pc_factor_zeropivot", LEAST_PIVOT)
                self.ksp.setFromOptions()  # the only way to reach its inner factorisation
            (self._solve_and_check if self._steering else self._solve_once)(rhs, solution)
        self._configured = True
        return self._iterations

    def _solve_once(self, rhs: PETSc.Vec, solution: PETSc.Vec) -> None:
        self.ksp.solve(rhs, solution)
        self._iterations += self.ksp.getIterationNumber()
        reason = self.ksp.getConvergedReason()
        if reason > 0:
            return
        if reason in (Reason.DIVERGED_PCSETUP_FAILED, Reason.DIVERGED_NANORINF):
            cause = self.ksp.getPC().getFailedReason()
            self.ksp.getPC().setFailedReason(0)
            # Our own nested factorisations raise an error for all but a pivot.
            if cause in ZERO_PIVOTS or (cause == Failed.SUBPC_ERROR and not self._steering):
                raise Breakdown(REASON_NAMES[reason])
            named = f"PETSc reports {REASON_NAMES[reason]} with {FAILURE_NAMES.get(cause, cause)}"
            raise self._failure(f"{named}, as it does when a factorisation runs out of memory")
        iterations = self.ksp.getIterationNumber()
        raise self._failure(f"{REASON_NAMES.get(reason, reason)} after {iterations} iterations")

    def _solve_and_check(self, rhs: PETSc.Vec, solution: PETSc.Vec) -> None:
        """Solve, and check the result, since `preonly` reports success with any preconditioner.

        The true residual decides, and the solver is applied to it again while that helps. It
        works on a pointwise copy, which more preconditioners take, and which options may alter.
        """
        if self._matrix.getType().endswith("baij"):
            self._matrix.convert("aij", self._operator)
        else:
            self._operator = self._matrix.copy(self._operator if self._operator else None)
        self.ksp.setOperators(self._operator)
        if not self._configured:
            self._configure()
        residual, correction, diagonal = rhs.copy(), rhs.duplicate(), self._matrix.getDiagonal()
        try:
            solution.zeroEntries()
            size = left = rhs.norm()
            for _ in range(MOST_PASSES):
                correction.zeroEntries()
                self._solve_once(residual, correction)
                solution.axpy(1, correction)
                self._matrix.mult(solution, residual)
                residual.aypx(-1, rhs)
                correction.pointwiseMult(diagonal, solution)
                before, left = left, residual.norm()
                if left <= RESIDUAL * size + ROUND_OFF * correction.norm() < 1e-3 * size + 1e-300:
                    return
                if not left < before:
                    break
            raise self._failure(f"the residual is still {left / size:.1e} of the right-hand side")
        finally:
            for vector in (residual, correction, diagonal):
                vector.destroy()

    def _configure(self) -> None:
        """A preconditioner that is named alone gets a Krylov method that suits it."""
        database = PETSc.Options()
        named = database.getString("pc_type", "")
        if named and named not in DIRECT and not database.hasName("ksp_type"):
            self.ksp.setTolerances(rtol=1e-7)  # in one pass; GMRES breaks down near round-off
            if self._symmetric and named in KEEP_SYMMETRY:
                self.ksp.setType("cg")
            else:
                # Newton's diagonal spans many orders, so only the true residual means much.
                self.ksp.setType("gmres")
                self.ksp.setPCSide(PETSc.PC.Side.RIGHT)
                self.ksp.setGMRESRestart(min(self._matrix.getSize()[0], 400))
                if not database.hasName(option := "ksp_gmres_cgs_refinement_type"):
                    database.setValue(option, "refine_always")
        if named == "fieldsplit" and self._splits:
            self._split(is_schur=database.getString("pc_fieldsplit_type", "") == "schur")
        self.ksp.setFromOptions()

    def _split(self, is_schur: bool) -> None:
        """Give each curve a field, and one to the junctions. Schur's method takes just two."""
        splits = {name: rows for name, rows in self._splits.items() if rows.getSize()}
        if is_schur and "junctions" in splits:
            others = splits["junctions"].complement(*self._operator.getOwnershipRange())
            splits = {"curves": others, "junctions": splits["junctions"]}
        self.ksp.getPC().setType("fieldsplit")
        self.ksp.getPC().setFieldSplitIS(*splits.items())

    def _failure(self, cause: str) -> ComputationError:
        return ComputationError(
            f"the linear solver ({self.ksp.getType()}, preconditioner "
            f"{self.ksp.getPC().getType()}) did not converge: {cause}"
        )

    @contextmanager
    def _user_options(self) -> Iterator[None]:
        """Put our options into PETSc's global ones, for just as long as our solver is at work."""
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
            if self._steering:
                raise InputError(f"PETSc options {' '.join(self._steering)}: {cause}") from None
            raise ComputationError(f"PETSc failed: {cause}") from error
        finally:
            for key, value in database.getAll().items():
                if key not in before:
                    database.delValue(key)
                elif value != before[key]:
                    database.setValue(key, before[key])

    def destroy(self) -> None:
        self.ksp.destroy()
        self._operator.destroy()
