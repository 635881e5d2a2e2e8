"""The symbolic forms of a problem, compiled and bound to each curve of a `NetworkSpace`."""

import os
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.layout import Layout
from ..material.coefficients import UNIFORMS, form_parameters
from ..support.arrays import Points, Reals
from ..support.cache import Toolchain
from . import Problem
from .backend import MPI
from .cache import cached_forms, plain_ffcx
from .space import NetworkSpace

# isort: split
import dolfinx
from dolfinx import fem

from ..equations.curve import PARAMETERS
from ..equations.problem import equations_of

CFFI_FLAGS = ["-O2", "-fno-math-errno", "-g0"]
_modules: dict[Path, list[Any]] = {}


class CurveForms:
    """Holds a list of DOLFINx forms for the matrix, the vector and the unit force."""

    def __init__(self, problem: Problem, space: NetworkSpace, comm: MPI.Intracomm) -> None:
        """Collective: compile the problem's forms, and bind them to the space's functions."""
        self._problem = problem
        self._space = space
        self._columns: object = None  # of the layout whose coefficients the forms have
        self._pasts: list[Reals] = []
        self._parameters: list[Reals] = []
        self.matrices: list[Any] = []
        self.vectors: list[Any] = []
        self.unit_forces: list[Any] = []
        equations = equations_of(problem, len(space.spaces))
        symbols = equations.curve
        for function, forms in zip(space.functions, equations.by_curve):
            past = fem.Function(function.function_space)
            parameters = fem.Constant(function.function_space.mesh, np.zeros(len(PARAMETERS)))
            given = {symbols.state: function, symbols.past: past, symbols.parameters: parameters}
            given |= equations.constants
            compiled = _compiled(forms, problem.terms.formulas, comm)
            for bound, form, code in zip(
                (self.matrices, self.vectors, self.unit_forces), forms, compiled
            ):
                bound.append(_bound(form, code, function.function_space, given))
            self._pasts.append(past.x.array)
            self._parameters.append(parameters.value)
        self._uses_past = any(
            symbols.past in form.coefficients() for forms in equations.by_curve for form in forms
        )

    def update(self, layout: Layout, state: Points, past: Points, uniforms: Reals) -> None:
        """Give the forms the state and the coefficients of the next assembly."""
        problem = self._problem
        if layout.columns is not self._columns:
            self._columns = layout.columns
            table = form_parameters(layout, problem.epsilon, problem.terms.end_drags(layout))
            for parameters, row in zip(self._parameters, table):
                parameters[len(UNIFORMS) :][: len(row)] = row
        for parameters in self._parameters:
            parameters[: len(uniforms)] = uniforms
        self._space._load(state)
        if self._uses_past:
            self._space._load(past, self._pasts)


def _compiled(forms: Sequence[Any], formulas: Sequence[str], comm: MPI.Intracomm) -> list[Any]:
    """Collective: return FFCx's code for these forms, from the cache if it is there."""

    def build(folder: Path) -> list[Any]:
        options = {"cache_dir": folder, "cffi_extra_compile_args": CFFI_FLAGS}
        with plain_ffcx(folder) as ffcx_options:
            ffcx_options["scalar_type"] = np.float64
            return [fem.compile_form(MPI.COMM_SELF, form, ffcx_options, options) for form in forms]

    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")
    tools = Toolchain(compiler, [*CFFI_FLAGS, os.environ.get("CFLAGS", "")], is_tuned=False)
    folder = cached_forms("block", forms, [dolfinx.__version__], tools, build, formulas, comm)
    if folder not in _modules:
        _modules[folder] = build(folder)
    return _modules[folder]


def _bound(form: Any, code: Any, space: Any, given: dict[Any, Any]) -> Any:
    """Return a DOLFINx form on this space. The code may be that of a form in other symbols."""
    functions, constants = (
        {theirs: given[ours] for theirs, ours in zip(symbols(code.ufl_form), symbols(form))}
        for symbols in (type(form).coefficients, type(form).constants)
    )
    spaces = [space] * len(form.arguments())
    return fem.create_form(code, spaces, space.mesh, {}, functions, constants)
