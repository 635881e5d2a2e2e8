"""Finite elements on a network: a DOLFINx space for each curve, and one PETSc system for all."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..geometry.constraints import NO_ROW, Constraints, Unknown
from ..state.network import NetworkState
from ..state.refining import with_degree
from ..state.unknowns import Start, checked_unknowns, with_unknowns
from ..support import limits
from ..support.arrays import Points, Reals
from ..support.parallel import world
from .backend import MPI, PETSc, petsc_indices
from .curve_mesh import CurveMesh
from .rows import Projection, Rows

# isort: split
import dolfinx.fem.petsc
import ufl
from dolfinx import fem

if TYPE_CHECKING:
    from ..network import Network


class NetworkSpace:
    """Lagrange elements on each curve of a network, coupled at its junctions.

    Each curve is a function from its own mesh of [0, 1] to the plane. Write a form for each curve
    in plain UFL, and this class assembles them into one system for a change of the positions. In it
    the ends at a junction share their rows, a pinned end has none, and an end on a wall can only
    slide along it. Under MPI the meshes and the system are distributed, and calls are collective.

    Example:
        ```python
        space = NetworkSpace(network)
        a, L = zip(*[my_forms(V, u) for V, u in zip(space.spaces, space.positions)])
        A, b = space.assemble_matrix(a), space.assemble_vector(L)
        x = b.duplicate()
        ksp.setOperators(A)
        ksp.solve(b, x)
        space.add(x)
        print(space.network.junctions)
        ```

    Args:
        degree: of the elements, from 1 to 6; by default the network's own.
        unknowns: further scalar unknowns, each with its start; see `Flow`.
        at_junctions: the rule for each of those where curves meet; see `Flow`.
        comm: the ranks that share the meshes; by default all.
    """

    spaces: list[fem.FunctionSpace]
    """A space for each curve. With further unknowns it is mixed, and the position comes first."""
    functions: list[fem.Function]
    """The state of each curve in its space, which `ufl.split` takes apart if that is mixed."""
    positions: list[fem.Function]
    """The position of each curve, as a function that starts as that curve."""

    def __init__(
        self,
        network: Network,
        degree: int | None = None,
        *,
        unknowns: Mapping[str, Start] | None = None,
        at_junctions: Mapping[str, str] | None = None,
        comm: MPI.Intracomm | None = None,
    ) -> None:
        from ..network import state_of

        starts, rules = checked_unknowns(unknowns, at_junctions)
        state = with_unknowns(with_degree(state_of(network), degree), rules, starts)
        self._build(state, rules, comm or world())

    @classmethod
    def _of_state(
        cls, state: NetworkState, unknowns: Sequence[Unknown], comm: MPI.Intracomm
    ) -> NetworkSpace:
        """Return the space for a run, whose network has its degree and its unknowns already."""
        space = cls.__new__(cls)
        space._build(state, unknowns, comm)
        return space

    def _build(self, state: NetworkState, unknowns: Sequence[Unknown], comm: MPI.Intracomm) -> None:
        layout = state.layout
        if layout.curve_count > limits.BLOCK_CURVES:
            raise InputError(
                f"DOLFINx meshes, and so the block engine, serve up to {limits.BLOCK_CURVES} "
                f"curves, and there are {layout.curve_count}; only the condensed engine takes more"
            )
        self._start = state
        self._comm = comm
        self._meshes = [
            CurveMesh(layout, k, len(unknowns), comm) for k in range(layout.curve_count)
        ]
        self.spaces = [mesh.space for mesh in self._meshes]
        self.functions = [fem.Function(space) for space in self.spaces]
        self.positions = [each.sub(0) if unknowns else each for each in self.functions]
        self._arrays = [each.x.array for each in self.functions]

        self._constraints = constraints = Constraints(layout, unknowns)
        self._rows = rows = Rows(constraints, comm)
        self._block_rows = [
            petsc_indices(
                rows.of_nodes[mesh.nodes, mesh.components][:: rows.block_size] // rows.block_size
            )
            for mesh in self._meshes
        ]
        self._numberings = [
            PETSc.LGMap().create(k, rows.block_size, comm) for k in self._block_rows
        ]
        by_parts = np.full((1 + len(unknowns), len(state.nodes), 2), NO_ROW)
        by_parts[0] = rows.of_nodes[:, :2]
        by_parts[1:, :, 0] = rows.of_nodes[:, 2:].T
        self._rows_of_state = by_parts.ravel()
        self._projection = None
        if any(True for _ in constraints.ties(state.nodes)):
            self._projection = Projection(constraints, rows, state.nodes)
        self._compiled = functools.lru_cache(maxsize=16 * layout.curve_count)(fem.form)
        self._load(state.state_vector)

    def assemble_matrix(self, forms: Sequence[Any], matrix: PETSc.Mat | None = None) -> PETSc.Mat:
        """Return the matrix of a bilinear form for each curve, in UFL or compiled by DOLFINx.

        Pass the `matrix` from an earlier call to fill it anew, which is quicker. An end that slides
        on a wall keeps two rows, and the matrix is a positive multiple of I across the wall.
        """
        compiled = self._checked(forms, rank=2)
        self._follow_walls()
        return self._assemble_matrix(compiled, matrix or self._rows.matrix("aij"))

    def assemble_vector(self, forms: Sequence[Any], vector: PETSc.Vec | None = None) -> PETSc.Vec:
        """Return the vector of a linear form for each curve, or fill the given one anew."""
        compiled = self._checked(forms, rank=1)
        self._follow_walls()
        return self._assemble_vector(compiled, vector or self._rows.vector())

    def add(self, solution: PETSc.Vec) -> None:
        """Add the solution of an assembled system to the positions, and to any further unknowns."""
        if not isinstance(solution, PETSc.Vec) or solution.getSize() != self._rows.total:
            raise InputError(f"add takes a PETSc Vec with the system's {self._rows.total} rows")
        change, layout = self._change(solution), self._start.layout
        if not np.isfinite(change).all():
            raise InputError("the solution is not finite; has the solver failed?")
        if len(layout.sliders):
            layout.admissible(self._state_vector(), change)
        for mesh, array in zip(self._meshes, self._arrays):
            array += change.view(float)[mesh.places]

    @functools.cached_property
    def index_sets(self) -> dict[str, PETSc.IS]:
        """The rows of "curve0", "curve1", … and of the "junctions", for PETSc's field splits."""
        size = self._rows.block_size
        return {
            name: PETSc.IS().createBlock(size, petsc_indices(rows[::size] // size), self._comm)
            for name, rows in self._rows.by_curves_and_junctions().items()
        }

    @property
    def network(self) -> Network:
        """The present state, on every rank."""
        from ..network import Network

        return Network(self._start.with_state_vector(self._state_vector()))

    # The block engine calls these directly, since it knows its forms and its nodes.

    def _assemble_matrix(self, compiled: Sequence[Any], matrix: PETSc.Mat) -> PETSc.Mat:
        if matrix.assembled:
            matrix.zeroEntries()
        for form, numbering in zip(compiled, self._numberings):
            matrix.setLGMap(numbering, numbering)  # which sends this curve's block to its rows
            dolfinx.fem.petsc.assemble_matrix(matrix, form)
        matrix.assemble()
        if self._projection:
            self._projection.project_matrix(matrix)
        return matrix

    def _assemble_vector(self, compiled: Sequence[Any], vector: PETSc.Vec) -> PETSc.Vec:
        return self._sum_into(vector, self._loads(compiled))

    def _loads(self, compiled: Sequence[Any]) -> list[Reals]:
        """Return each curve's own vector, from this rank's elements."""
        loads = [np.zeros(len(array)) for array in self._arrays]
        for load, form in zip(loads, compiled):
            fem.assemble_vector(load, form)
        return loads

    def _sum_into(self, vector: PETSc.Vec, loads: Sequence[Reals]) -> PETSc.Vec:
        vector.zeroEntries()
        vector.setOption(PETSc.Vec.Option.IGNORE_NEGATIVE_INDICES, True)
        for rows, load in zip(self._block_rows, loads):
            vector.setValuesBlocked(rows, load, PETSc.InsertMode.ADD_VALUES)
        vector.assemble()
        if self._projection:
            self._projection.project_vector(vector)
        return vector

    def _load(self, state: Points, arrays: Sequence[Reals] | None = None) -> None:
        """Set the functions, or other arrays like theirs, to this state vector."""
        reals = state.view(float)
        for mesh, array in zip(self._meshes, arrays or self._arrays):
            reals.take(mesh.places, out=array, mode="clip")

    def _state_vector(self) -> Points:
        state = np.zeros(len(self._rows_of_state))
        for mesh, array in zip(self._meshes, self._arrays):
            state[mesh.places[mesh.owned]] = array[mesh.owned]
        self._comm.Allreduce(MPI.IN_PLACE, state)
        return state.view(complex)

    def _change(self, solution: PETSc.Vec) -> Points:
        """Return a solution as a change of the state vector, on every rank."""
        if self._projection:
            solution = self._projection.expanded(solution)
        values = np.zeros(self._rows.total + 1)  # the last stays 0, for NO_ROW
        self._comm.Allgatherv(solution.array_r, [values[:-1], self._rows.counts])
        return values[self._rows_of_state].view(complex)

    def _follow_walls(self, nodes: Points | None = None) -> None:
        if self._projection and not self._start.layout.slides_straight:
            self._projection.turn_to(self._state_vector() if nodes is None else nodes)

    def _checked(self, forms: Sequence[Any], rank: int) -> list[Any]:
        """Compile the forms, and refuse any that is not one of its curve's space."""
        kind = "bilinear" if rank == 2 else "linear"
        if not isinstance(forms, list | tuple) or len(forms) != len(self.spaces):
            raise InputError(
                f"give a list with a {kind} form for each of {len(self.spaces)} curves"
            )
        compiled = []
        for k, (form, space) in enumerate(zip(forms, self.spaces)):
            if isinstance(form, ufl.Form) and len(form.arguments()) == rank:
                form = self._compiled(form)
            if not isinstance(form, fem.Form) or form.rank != rank:
                raise InputError(f"form {k} is no {kind} form; see its measure and its arguments")
            if not all(
                space._cpp_object.contains(getattr(each, "_cpp_object", each))
                for each in form.function_spaces
            ):
                raise InputError(f"form {k} must have its arguments from spaces[{k}]")
            compiled.append(form)
        return compiled

    def _destroy(self) -> None:
        """Free the PETSc objects now, and not whenever the garbage collector comes by."""
        index_sets = vars(self).get("index_sets", {}).values()
        for each in (*self._numberings, *index_sets, *filter(None, [self._projection])):
            each.destroy()
