"""A network under a linear map."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.layout import Hold, Layout
from ..geometry.sampling import Shape, checked_points
from ..material.coefficients import COEFFICIENTS
from ..material.pins import FormulaPath, PinPath, point_on
from ..support.arrays import Points, Reals, as_reals, as_xy
from .network import NetworkState


def transformed(network: NetworkState, matrix: ArrayLike) -> NetworkState:
    matrix = _checked(matrix)
    layout = network.layout
    material = replace(network.material, grid=None)  # a map's points do not follow
    material = replace(material, pin_paths=tuple(_mapped(matrix, p) for p in material.pin_paths))
    domain, determinant = layout.domain, float(np.linalg.det(matrix))
    image = partial(_image, matrix)
    periods = image(domain.periods)[:: 1 if determinant > 0 else -1].copy()
    domain = Domain(periods, domain.outer.mapped(image), domain.holes.mapped(image))
    layout = replace(layout, domain=domain)
    if determinant < 0:
        layout = _mirrored(layout)
    if "held_area" in (properties := material.grains.properties):
        properties = properties | {"held_area": abs(determinant) * properties["held_area"]}
        material = replace(material, grains=replace(material.grains, properties=properties))
    shapes = {k: partial(_sampled, matrix, each) for k, each in (network.shapes or {}).items()}
    nodes = image(network.nodes)
    if not layout.slides_straight:  # the arcs of a smooth wall have been fitted anew
        nodes += layout.admissible(nodes, np.zeros_like(nodes))
    return NetworkState(nodes, layout, material, shapes, values=network.values)


def _checked(matrix: ArrayLike) -> Reals:
    try:
        values = as_reals(matrix)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (2, 2) or not np.isfinite(values).all():
        raise InputError("the matrix must be 2 by 2 finite numbers, as in [[1, 0.1], [0, 1]]")
    if not np.linalg.cond(values) < 1e9:
        raise InputError("the matrix is singular, so it would press the network flat")
    return values


def _image(matrix: Reals, points: Points) -> Points:
    """Written out, so that equal points get equal images to the last bit."""
    (a, b), (c, d) = matrix
    x, y = points.real, points.imag
    return checked_points(as_xy(a * x + b * y + 1j * (c * x + d * y)), "the transformed network")


def _mapped(matrix: Reals, path: PinPath) -> PinPath:
    """Return a pin's path under the map. One of formulas stays so, and can still be stored."""
    if isinstance(path, FormulaPath):
        x, y = (f"({a!r}) * ({path.x}) + ({b!r}) * ({path.y})" for a, b in matrix.tolist())
        return replace(path, x=x, y=y)
    return partial(_on_path, matrix, path)


def _on_path(matrix: Reals, path: PinPath, time: float) -> Reals:
    point = point_on(path, time)
    return matrix @ [point.real, point.imag]


def _sampled(matrix: Reals, shape: Shape, cells: int) -> Points:
    return _image(matrix, shape(cells))


def _mirrored(layout: Layout) -> Layout:
    """Left and right swap, and each polygon's corners are now in the opposite order."""
    wall, vertices = layout.wall.copy(), layout.on_walls
    if len(vertices):
        rims = layout.domain.walls.rim
        first, stop = (rims.searchsorted(rims[wall[vertices]], side) for side in ("left", "right"))
        place = stop - 1 - wall[vertices] - (layout.hold[vertices] != Hold.CORNER)
        wall[vertices] = first + place % (stop - first)
    odd = {key: -layout.columns[key] for key, each in COEFFICIENTS.items() if each.odd}
    return replace(
        layout,
        sides=layout.sides[:, ::-1].copy(),
        columns=layout.columns | odd,
        wall=wall,
    )
