"""plot, labels and mesh, which work on a stored run. Each docstring is the command's help."""

import os
from argparse import Namespace
from importlib import import_module
from pathlib import Path

from ..errors import InputError
from ..network import Network
from ..plot.look import Look
from ..sources.grid import Grid
from ..storage.label_image import IMAGES, stored_state, write_labels
from ..storage.pictures import write_pictures, write_states
from ..support.parallel import on_root, world
from .console import say


def plot(arguments: Namespace) -> None:
    """draw the pictures and an animation of a stored run, or a figure of chosen states"""
    look = Look(arguments.grains, arguments.boundaries, arguments.unit, arguments.scale_bar)

    def write() -> list[Path]:
        if arguments.file is not None:
            _require_free(arguments)
            return [write_states(arguments.folder, arguments.file, arguments.shown_times, look)]
        if arguments.shown_times:
            raise InputError("--times needs a FILE to draw into, as in: triod plot DIR row.pdf")
        return write_pictures(arguments.folder, arguments.options, always_animate=True, look=look)

    for picture in on_root(world(), write):
        say(str(picture))


def labels(arguments: Namespace) -> None:
    """write a state of a stored run as a label image, or as a text grid"""

    def write() -> str:
        _require_free(arguments)
        time, network, grid = stored_state(arguments.folder, arguments.time)
        if "pixel_size" in arguments.options:
            grid = Grid.covering(Network(network), arguments.options["pixel_size"])
        elif grid is None:
            raise InputError(f"{arguments.folder} holds no map's grid; give --pixel-size S")
        write_labels(arguments.file, network, grid)
        rows, columns = grid.shape
        is_mirrored = grid.tile.imag > 0 and arguments.file.suffix.lower() in IMAGES
        order = ", with the least y in the top row, as in the scan" * is_mirrored
        return (
            f"{arguments.file}: the state at t = {time:.6g}, on {columns} by {rows} points{order}"
        )

    say(on_root(world(), write))


def mesh(arguments: Namespace) -> None:
    """mesh the grains in a state of a stored run with tagged triangles"""
    from ..storage.mesh_file import files_of_mesh, write_mesh  # SciPy is slow to import

    if arguments.file.suffix == ".xdmf":
        import_module("..engines.backend", __package__)  # PETSc starts on all ranks or on none

    def write() -> str:
        _require_free(arguments, *files_of_mesh(arguments.file))
        time, network, _ = stored_state(arguments.folder, arguments.time)
        count = len(write_mesh(arguments.file, network, arguments.size).corners)
        return f"{arguments.file}: the state at t = {time:.6g}, as {count:,} triangles"

    say(on_root(world(), write))


def _require_free(arguments: Namespace, *others: Path) -> None:
    for path in (arguments.file, *others):
        if os.path.lexists(path) and not arguments.overwrite:
            raise InputError(f"{path} exists; replace it with --overwrite")
