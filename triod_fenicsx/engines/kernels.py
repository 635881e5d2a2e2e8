"""Compile the UFL forms, by way of FFCx's C, into the condensed engine's loops."""

import inspect
import re
from pathlib import Path
from typing import Any

from ..equations.problem import equations_of
from ..material.coefficients import AT_WALLS, OF_CURVE, UNIFORMS
from ..support.compiling import PRELUDE, compile_library, declared, open_library, toolchain
from . import Problem
from .backend import MPI
from .cache import cached_forms, plain_ffcx

LOOPS = tuple(Path(__file__).with_name(f"{name}.c") for name in ("condense", "vertices", "held"))
FLAGS = ["-freciprocal-math", "-fno-signed-zeros", "-fno-trapping-math"]
# These keep the loop over cells vectorised: choices in place of calls, and glibc's vector library.
VECTOR_FUNCTIONS = """#define fmin(a, b) ((a) < (b) ? (a) : (b))
#define fmax(a, b) ((a) > (b) ? (a) : (b))
#if defined(VECTOR_MATH) && defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
__attribute__((simd("notinbranch"), const)) double exp(double), log(double), sin(double),
    cos(double), pow(double, double);
#endif"""


def load_kernels(problem: Problem, comm: MPI.Intracomm) -> Any:
    """Collective: return the functions of the C files, with this problem's forms inside them."""
    import ufl

    equations = equations_of(problem, 1)
    ((bilinear, linear, unit_force),) = equations.by_curve
    kernels = {"unit_force": unit_force} | {
        f"{place}_{name}": ufl.Form(form.integrals_by_type(kind))
        for place, kind in (("cell", "cell"), ("end", "exterior_facet"))
        for name, form in (("matrix", bilinear), ("vector", linear))
    }
    uses_past = equations.curve.past in (*linear.coefficients(), *bilinear.coefficients())
    head = [
        PRELUDE,
        VECTOR_FUNCTIONS,
        f"#define USES_PAST {int(uses_past)}",
        f"#define HAS_END_TERMS {int(not kernels['end_matrix'].empty())}",
        f"#define UNIFORMS {len(UNIFORMS)}",
        f"#define COEFFICIENTS {len(OF_CURVE) + len(AT_WALLS) * problem.walls_act}",
    ]
    loops, tools = declared(*LOOPS), toolchain(FLAGS)

    def build(folder: Path) -> None:
        with plain_ffcx(folder) as options:
            inlined = [_inlined(form, name, options) for name, form in kernels.items()]
        compile_library("\n".join([*head, *inlined, loops]), tools, folder)

    compiled = [form for form in kernels.values() if not form.empty()]
    sources = [*head, loops, inspect.getsource(_inlined)]
    formulas = problem.terms.formulas
    return open_library(cached_forms("condensed", compiled, sources, tools, build, formulas, comm))


def _inlined(form: Any, name: str, options: dict[str, Any]) -> str:
    """Return FFCx's kernel with its loops unrolled, so that a loop over cells is vectorised."""
    import ffcx.compiler

    inputs = ", ".join(f"const double *restrict {arg}" for arg in ("w", "c", "coordinate_dofs"))
    head = f"INLINE void {name}(double *restrict A, {inputs}, const int *entity_local_index) {{"
    if form.empty():
        return head + "}"
    generated = ffcx.compiler.compile_ufl_objects([form], options=options)
    code = generated[1] if isinstance(generated[0], str) else generated[0][1]  # FFCx 0.9, or later
    (start,) = (m.end() for m in re.finditer(r"void tabulate_tensor_\w+\([^)]*\)\s*\{", code))
    depth = 1
    for brace in re.finditer("[{}]", code[start:]):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            break
    return head + code[start : start + brace.end()].replace(
        "for (", '_Pragma("GCC unroll 16") for ('
    )
