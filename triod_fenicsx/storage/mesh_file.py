"""The mesh of a state's grains, as a file for Gmsh or for DOLFINx."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..errors import InputError, warn
from ..meshing.gmsh_model import Group, write_msh
from ..meshing.segments import EDGE, FIRST_CURVE, HOLE
from ..meshing.triangles import Triangles, triangles_of
from ..state.network import NetworkState
from ..support.arrays import Indices
from .files import storing

LONGEST_NAME = 110  # bytes; Gmsh cuts a name at 128, even within a letter


def files_of_mesh(path: Path) -> list[Path]:
    if path.suffix not in (".msh", ".xdmf"):
        raise InputError(f"{path}: the name must end in .msh or .xdmf")
    return [path] if path.suffix == ".msh" else [path.with_suffix(".h5"), path]


def write_mesh(path: Path, network: NetworkState, size: float | None) -> Triangles:
    files, triangles = files_of_mesh(path), triangles_of(network, size)
    with storing(path), TemporaryDirectory(prefix=".mesh", dir=path.parent) as scratch:
        if path.suffix == ".msh":
            write_msh(Path(scratch, path.name), triangles.points, list(_groups(triangles, network)))
        else:
            from ..meshing.dolfinx_mesh import write_xdmf

            write_xdmf(Path(scratch, path.name), triangles)
        for file in files:
            Path(scratch, file.name).replace(file)
    return triangles


def _groups(triangles: Triangles, network: NetworkState) -> Iterator[Group]:
    spare = int(triangles.grains.max()) + 1
    for grain, corners in _by_tag(triangles.grains, triangles.corners):
        if grain == 0:
            warn(f"Gmsh has no tag 0, so grain 0 has the tag {spare}")
        yield Group(f"grain {grain}", grain or spare, corners)
    names = {EDGE: "edge", HOLE: "holes"}
    names |= {tag: f"curve {name}" for tag, name in enumerate(network.names, FIRST_CURVE)}
    taken = set()
    for tag, edges in _by_tag(triangles.tags, triangles.edges):
        name = _as_one_line(names[tag])
        while name in taken:  # Gmsh would leave the second group without a name
            name += f" ({tag})"
        taken.add(name)
        yield Group(name, tag, edges)


def _as_one_line(name: str) -> str:
    """Make a name safe to stand between quotes in a format that has no escapes."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    name = name.replace('"', "'").replace("\\", "/")
    return name.encode()[:LONGEST_NAME].decode(errors="ignore")


def _by_tag(tags: Indices, rows: Indices) -> Iterator[tuple[int, Indices]]:
    order = np.argsort(tags, kind="stable")
    distinct, firsts = np.unique(tags[order], return_index=True)
    return zip(distinct.tolist(), np.split(rows[order], firsts[1:]))
