"""One curve as DOLFINx sees it: a distributed interval mesh that carries the forms."""

import os
import sysconfig
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.layout import Layout
from ..material.coefficients import UNIFORMS
from ..support.arrays import Indices, Points, Reals
from ..support.cache import Toolchain
from . import Problem
from .backend import MPI, PETSc
from .cache import cached_forms, plain_ffcx

# isort: split
import dolfinx
import dolfinx.fem.petsc
from dolfinx import fem

from .. import forms

CFFI_FLAGS = ["-O2", "-fno-math-errno", "-g0"]
_compiled: dict[Path, list[Any]] = {}


def compiled_forms(problem: Problem, comm: MPI.Intracomm) -> list[Any]:
    """Collective: the matrix, the right-hand side and the unit force, compiled for all curves."""
    symbolic = [*forms.system(problem.system, problem.terms, problem.walls_act), forms.unit_force()]

    def build(folder: Path) -> list[Any]:
        options = {"cache_dir": folder, "cffi_extra_compile_args": CFFI_FLAGS}
        with plain_ffcx(folder) as ffcx_options:
            ffcx_options["scalar_type"] = np.float64
            return [fem.compile_form(MPI.COMM_SELF, f, ffcx_options, options) for f in symbolic]

    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")
    tools = Toolchain(compiler, [*CFFI_FLAGS, os.environ.get("CFLAGS", "")], is_tuned=False)
    versions, formulas = [dolfinx.__version__], problem.terms.formulas
    folder = cached_forms("block", symbolic, versions, tools, build, formulas, comm)
    if folder not in _compiled:
        _compiled[folder] = build(folder)
    return _compiled[folder]


class CurveMesh:
    def __init__(
        self,
        layout: Layout,
        curve: int,
        compiled: list[Any],
        parameters: Reals,
        comm: MPI.Intracomm,
    ) -> None:
        """Collective."""
        cells = int(layout.cells[curve])
        mesh = dolfinx.mesh.create_interval(
            comm, cells, [0.0, 1.0], ghost_mode=dolfinx.mesh.GhostMode.none
        )
        mesh.topology.create_connectivity(0, 1)  # for the terms at the ends
        self.space = fem.functionspace(mesh, forms.ELEMENT)
        x = self.space.tabulate_dof_coordinates()[:, 0]
        # The network's node for each local node of the mesh, ghosts last.
        self.nodes: Indices = layout.offsets[curve] + np.rint(x * cells).astype(np.int64)
        self.owned = self.nodes[: self.space.dofmap.index_map.size_local]

        position, past = fem.Function(self.space), fem.Function(self.space)
        self._parameters = fem.Constant(mesh, np.zeros(len(forms.NAMES)))
        self.set_parameters(parameters)
        self._position = position.x.array.view(complex)
        self._past = past.x.array.view(complex)
        functions = {forms.position: position, forms.past: past}
        self.bilinear, self._linear, self._unit_force = (
            fem.create_form(
                form,
                [self.space] * len(form.ufl_form.arguments()),
                mesh,
                {},
                {symbol: functions[symbol] for symbol in form.ufl_form.coefficients()},
                dict.fromkeys(form.ufl_form.constants(), self._parameters),
            )
            for form in compiled
        )

    def update(self, nodes: Points, past: Points, uniforms: Reals) -> None:
        np.take(nodes, self.nodes, out=self._position, mode="clip")
        np.take(past, self.nodes, out=self._past, mode="clip")
        self._parameters.value[: len(uniforms)] = uniforms

    def set_parameters(self, parameters: Reals) -> None:
        self._parameters.value[len(UNIFORMS) :][: len(parameters)] = parameters

    def add_block(self, matrix: PETSc.Mat) -> None:
        """Add this rank's cells, at the rows that the matrix's local-to-global map gives."""
        dolfinx.fem.petsc.assemble_matrix(matrix, self.bilinear)

    def load(self, of_unit_force: bool = False) -> np.ndarray:
        """The right-hand side from this rank's cells, for its local nodes."""
        values = np.zeros(2 * len(self.nodes))
        fem.assemble_vector(values, self._unit_force if of_unit_force else self._linear)
        return values
