"""The tuned engine: eliminate each curve's interior, and solve for the vertices.

Where every rank holds the whole network, they share out its curves. Each then solves the small
system of the vertices for itself, which keeps the result the same to the last bit on any number of
ranks. Where each holds a part, that system is one parallel matrix.
"""

from collections.abc import Sequence

import numpy as np

from ..geometry.constraints import Constraints
from ..geometry.layout import Layout
from ..material.coefficients import form_parameters
from ..support.arrays import Points, Reals, Stored
from ..support.compiling import DOUBLES, ffi, pointer, view
from . import Breakdown, Held, Problem
from .backend import MPI
from .ghosts import Ghosts
from .kernels import load_kernels
from .krylov import steering
from .vertices import DenseSystem, SparseSystem, project_ends

EVER_CHANGING = 50_000  # curves


class CondensedEngine:
    """Solves for linear elements, and follows the layout as its curves and connections change."""

    def __init__(
        self, problem: Problem, petsc_options: Sequence[str], comm: MPI.Intracomm, in_parts: bool
    ) -> None:
        self.problem, self.options, self.comm = problem, petsc_options, comm
        self.solves = 0
        self.iterations = 0
        self._has_solved = False
        self._kernels = load_kernels(problem, comm)
        self.in_parts, self._parallel = in_parts, comm.size > 1 and not in_parts
        self.steered = bool(steering(petsc_options))
        self._layout: Layout | None = None
        self._last_solver: Stored | None = None

    @property
    def solver(self) -> Stored | None:
        return (
            self._vertices.description if self._layout and self._has_solved else self._last_solver
        )

    def solve(self, layout: Layout, nodes: Points, past: Points, uniforms: Reals) -> Points:
        if layout is not self._layout:
            self._follow(layout)
        self.solves, self._has_solved = self.solves + 1, True
        kernels = self._kernels
        state = view(DOUBLES, nodes), view(DOUBLES, past), view(DOUBLES, uniforms)
        kernels.condense(self._plan, *state, self._mine)
        if self._parallel:
            self.comm.Allgatherv(MPI.IN_PLACE, [self._chains, self._chain_counts])
        if len(layout.sliders):
            project_ends(kernels, self._chains, self._constraints, nodes)
        self.iterations += self._vertices.solve() or 0
        displacement = np.empty(len(nodes), complex)
        finite = kernels.expand(self._plan, self._rows, self._solved, view(DOUBLES, displacement))
        if self._parallel:
            self.comm.Allgatherv(MPI.IN_PLACE, [displacement, self._node_counts])
        if self._parallel or self.in_parts:
            finite = self.comm.allreduce(finite, MPI.MIN)
        if self._is_for_once:
            self.close()
        if not finite:
            raise Breakdown("the solution is not finite")
        return displacement

    def solve_held(
        self, layout: Layout, nodes: Points, past: Points, uniforms: Reals, held: Held
    ) -> tuple[Points, Reals]:
        """Solve with pressures. The ranks do not share this work: each does all of it."""
        from .saddle import solved_with_pressures

        self.solves += 1
        parameters = self._parameters_of(layout, self.problem.terms.end_drags(layout))
        displacement, pressures, self._last_solver, iterations = solved_with_pressures(
            self._kernels, layout, parameters, (nodes, past, uniforms), held, self.options
        )
        self.iterations += iterations
        return displacement, pressures

    def _parameters_of(self, layout: Layout, end_drags: Reals | float) -> Reals:
        return form_parameters(layout, self.problem.epsilon, end_drags)

    def _is_passing(self, layout: Layout) -> bool:
        """Tell whether the next layout will be another, so that the work space need not be kept."""
        is_large = self.problem.system == "linearised" and layout.curve_count > EVER_CHANGING
        return self.in_parts or is_large

    def prepare(self, layout: Layout) -> None:
        if not (self._is_passing(layout) or self.problem.walls_act):
            self._follow(layout)

    def _follow(self, layout: Layout) -> None:
        """Make again whatever has changed since the last layout."""
        self._constraints = Constraints(layout)
        if self._layout is None or self._layout.ends is not layout.ends:
            self.close()
            self._prepare_vertices(layout)
        parameters = self._parameters_of(layout, self._end_drags)
        if self._layout is None or self._layout.offsets is not layout.offsets:
            self._parameters = parameters
            self._prepare_plan(layout)
        else:
            self._parameters[:] = parameters
        self._layout = layout
        self._is_for_once = self._is_passing(layout)

    def _prepare_vertices(self, layout: Layout) -> None:
        kernels, count = self._kernels, int(layout.movable.sum())
        ghosts = Ghosts(layout, self.comm) if self.in_parts else None
        row_of_vertex = ghosts.places if ghosts else self._constraints.rows_of_vertices()
        self._end_drags = self.problem.terms.end_drags(layout, ghosts.junctions if ghosts else None)
        self._row_of_end = row_of_vertex[layout.ends]
        self._chains = np.empty((layout.curve_count, kernels.CHAIN))
        self._solution = np.zeros(count, complex)
        self._solved = pointer(self._solution)
        parts = (self._chains, self._row_of_end, self._solution, kernels)
        self._vertices = (
            DenseSystem(*parts)
            if not ghosts and count <= (0 if self.steered else kernels.DENSE_UP_TO)
            else SparseSystem(*parts, self.problem.system, self.options, ghosts)
        )

    def _prepare_plan(self, layout: Layout) -> None:
        rank, size = (self.comm.rank, self.comm.size) if self._parallel else (0, 1)
        bounds = layout.offsets.searchsorted(layout.offsets[-1] * np.arange(size + 1) // size)
        first, stop = bounds[rank : rank + 2]
        self._chain_counts = np.diff(bounds) * self._kernels.CHAIN
        self._node_counts = np.diff(layout.offsets[bounds])
        self._mine, self._rows = pointer(self._chains[first:]), pointer(self._row_of_end[first:])
        self._kept_by_plan = pointer(layout.offsets[first:]), pointer(self._parameters[first:])
        self._plan = None  # so that two never take up memory at once
        plan = self._kernels.plan_create(stop - first, *self._kept_by_plan)
        if plan == ffi.NULL:
            raise MemoryError("no memory for the condensed engine's work space")
        self._plan = ffi.gc(plan, self._kernels.plan_destroy)

    def close(self) -> None:
        if self._layout is not None:
            self._last_solver = self.solver
            self._vertices.destroy()
            self._layout = self._plan = None
            del self._vertices, self._chains, self._mine
