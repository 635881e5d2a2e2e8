"""The two things that Gmsh does for us: fill a polygon with triangles, and write its own format."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import ComputationError, InputError
from ..support.arrays import Indices, Points, as_points, as_xy
from .sizing import GRADE

GMSH_FROM_CONDA = "Run `conda install --channel conda-forge python-gmsh`"
GMSH_FROM_ELSEWHERE = (
    "Beside Debian's DOLFINx, run `apt-get install python3-gmsh`. Otherwise run "
    '`pip install ".[mesh]"` in the checkout; on Debian or Ubuntu that also needs '
    "`apt-get install libglu1-mesa libgl1 libgomp1 libxcursor1 libxinerama1 libxft2`"
)
LINE, TRIANGLE = 1, 2  # Gmsh's types of element, which are also their dimensions


class Group(NamedTuple):
    name: str
    tag: int
    elements: Indices  # the points of each line or triangle


@contextmanager
def _model(options: Mapping[str, float]) -> Iterator[Any]:
    """A caller that uses Gmsh too gets its own model and options back."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        # In a conda environment, pip's Gmsh would overwrite the files of conda's.
        is_conda = Path(sys.prefix, "conda-meta").is_dir()
        advice = GMSH_FROM_CONDA if is_conda else GMSH_FROM_ELSEWHERE
        raise InputError(
            f"a mesh needs Gmsh, which cannot be imported ({error}). {advice}"
        ) from None
    if is_ours := not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    options = {"General.Terminal": 0, **options}
    earlier, current = {key: gmsh.option.getNumber(key) for key in options}, gmsh.model.getCurrent()
    for key, value in options.items():
        gmsh.option.setNumber(key, value)
    gmsh.model.add("triod")
    try:
        yield gmsh
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises nothing more particular
            raise
        raise ComputationError(f"Gmsh has failed: {error}") from None
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)
        for key, value in earlier.items():
            gmsh.option.setNumber(key, value)
        if is_ours:
            gmsh.finalize()


def filled(points: Points, frame: Indices, inner: Indices, size: float) -> tuple[Points, Indices]:
    """These points and more, and triangles within the frame that have these edges undivided."""
    origin = points.mean()
    scale = np.abs(points - origin).max()  # Gmsh's tolerances suppose a model of about unit size
    largest = min(size / scale, 2)
    options = {
        "Geometry.AutoCoherence": 0,
        "Geometry.Tolerance": 1e-14,
        "Mesh.Algorithm": 6,  # frontal Delaunay
        "Mesh.ElementOrder": 1,
        "Mesh.RecombineAll": 0,
        "Mesh.RandomFactor": 1e-13,
        "Mesh.MeshSizeExtendFromBoundary": 0,  # which fills a grain with its rim's finest size
        "Mesh.MeshSizeFactor": 1,
        "Mesh.MeshSizeFromPoints": 0,
        "Mesh.MeshSizeMin": 0,
        "Mesh.MeshSizeMax": largest,
        "Mesh.Renumber": 1,
    }
    with _model(options) as gmsh:
        geometry, mesh = gmsh.model.geo, gmsh.model.mesh
        for tag, (x, y) in enumerate(as_xy((points - origin) / scale).tolist(), 1):
            geometry.addPoint(x, y, 0, tag=tag)
        lines = [geometry.addLine(*edge) for edge in (np.vstack([frame, inner]) + 1).tolist()]
        for line in lines:
            geometry.mesh.setTransfiniteCurve(line, 2)
        surface = geometry.addPlaneSurface([geometry.addCurveLoop(lines[: len(frame)])])
        geometry.synchronize()
        mesh.embed(1, lines[len(frame) :], 2, surface)
        field = mesh.field.add("Extend")
        mesh.field.setNumbers(field, "CurvesList", lines)
        mesh.field.setNumber(field, "SizeMax", largest)
        mesh.field.setNumber(field, "DistMax", largest / GRADE)
        mesh.field.setAsBackgroundMesh(field)
        mesh.generate(2)
        given = mesh.getNodes(0, returnParametricCoord=False)[0]  # in the order of the points
        added, xyz, _ = mesh.getNodes(2, surface, returnParametricCoord=False)
        corners = mesh.getElementsByType(TRIANGLE)[1]
    tags = np.append(given, added).astype(np.int64)
    rows = np.full(max(int(tags.max()), int(corners.max(initial=0))) + 1, -1)
    rows[tags] = np.arange(len(tags))
    if len(given) != len(points) or len(corners) == 0 or (rows[corners] < 0).any():
        raise ComputationError("Gmsh has not kept the nodes of the boundaries")
    added_points = origin + scale * as_points(xyz.reshape(-1, 3)[:, :2])
    return np.append(points, added_points), rows[corners].reshape(-1, 3)


def write_msh(path: Path, points: Points, groups: list[Group]) -> None:
    """Each group is an entity, and a physical group with the same tag."""
    with _model({"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 0, "Mesh.SaveAll": 0}) as gmsh:
        model = gmsh.model
        for group in groups:
            model.addDiscreteEntity(group.elements.shape[1] - 1, group.tag)
        xyz = np.column_stack([as_xy(points), np.zeros(len(points))])
        host = next(group.tag for group in groups if group.elements.shape[1] == 3)
        model.mesh.addNodes(2, host, np.arange(len(points)) + 1, xyz.ravel())
        for name, tag, elements in groups:
            dimension = TRIANGLE if elements.shape[1] == 3 else LINE
            model.mesh.addElementsByType(tag, dimension, [], elements.ravel() + 1)
            model.addPhysicalGroup(dimension, [tag], tag, name)
        model.mesh.reclassifyNodes()
        gmsh.write(str(path))
