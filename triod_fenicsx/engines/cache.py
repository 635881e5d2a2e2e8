"""Compiled forms, cached for all ranks and free of the user's own settings for FFCx."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..support.cache import Toolchain, cached_build
from ..support.parallel import on_all, on_root
from .backend import MPI


def cached_forms(
    name: str,
    forms: Sequence[Any],
    sources: Sequence[str],
    toolchain: Toolchain,
    build: Callable[[Path], object],
    formulas: Sequence[str],
    comm: MPI.Intracomm,
) -> Path:
    """Collective: return the folder that `build` has filled from these UFL forms and sources.

    A form's signature covers all that FFCx makes code of, with every number that is compiled in.
    `formulas` names the user's own parts of the forms, for messages.
    """
    import basix
    import ffcx
    import ufl

    versions = [basix.__version__, ffcx.__version__, ufl.__version__, sys.version]

    def ensure() -> Path:
        try:
            signatures = [form.signature() for form in forms]
            return cached_build(name, [*signatures, *sources, *versions], toolchain, build)
        except RecursionError:
            raise InputError(
                f"a formula for {' or '.join(formulas)} is nested too deeply to be differentiated "
                "and compiled; write it more simply"
            ) from None

    on_root(comm, ensure)  # the others then build only if they see another disk or processor
    return on_all(comm, ensure)


@contextlib.contextmanager
def plain_ffcx(folder: Path) -> Iterator[dict[str, Any]]:
    """Give FFCx's defaults, spelt out so that no options file alters them.

    FFCx and DOLFINx also read such files from the working folder, so that is this one meanwhile.
    """
    from ffcx.options import FFCX_DEFAULT_OPTIONS

    with contextlib.chdir(folder):
        yield {name: about[1] for name, about in FFCX_DEFAULT_OPTIONS.items()}
