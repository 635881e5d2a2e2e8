"""Compiled forms, cached for all ranks and free of the user's own settings for FFCx."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..material.coefficients import OF_CURVE, UNIFORMS
from ..support.compiling import cached_build
from ..support.parallel import on_all, on_root
from . import Problem
from .backend import MPI

FORMS = [
    Path(__file__).parent.parent / name
    for name in ("forms.py", "material/symbolic.py", "material/stretching.py")
]


def cached_forms(
    name: str,
    problem: Problem,
    ingredients: list[str],
    build: Callable[[Path], object],
    comm: MPI.Intracomm,
) -> Path:
    """Collective: the folder that `build` has filled, for these forms and ingredients."""
    import ffcx

    versions = [
        repr((UNIFORMS, OF_CURVE)),
        problem.system,
        problem.terms.recipe,
        str(problem.walls_act),
        *(source.read_text("utf-8") for source in FORMS),
        ffcx.__version__,
        sys.version,
    ]

    def ensure() -> Path:
        try:
            return cached_build(name, [*ingredients, *versions], build)
        except RecursionError:
            raise InputError(
                f"a formula for {' or '.join(problem.terms.formulas)} is nested too deeply to be "
                "differentiated and compiled; write it more simply"
            ) from None

    on_root(comm, ensure)  # the others then build only if they see another disk or processor
    return on_all(comm, ensure)


@contextlib.contextmanager
def plain_ffcx(folder: Path) -> Iterator[dict[str, Any]]:
    """FFCx's defaults, spelt out so that no options file alters them.

    FFCx and DOLFINx also read such files from the working folder, so that is this one meanwhile.
    """
    from ffcx.options import FFCX_DEFAULT_OPTIONS

    with contextlib.chdir(folder):
        yield {name: about[1] for name, about in FFCX_DEFAULT_OPTIONS.items()}
