"""A network under a linear map."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..geometry.domain import Domain, checked_points
from ..geometry.layout import NO_WALL, Hold, Layout
from ..geometry.sampling import Shape
from ..material.coefficients import COEFFICIENTS
from ..support.arrays import Points, Reals, as_xy
from .network import NetworkState


def transformed(network: NetworkState, matrix: ArrayLike) -> NetworkState:
    matrix = _checked(matrix)
    layout, material = network.layout, network.material
    domain, determinant = layout.domain, float(np.linalg.det(matrix))
    domain = Domain(_image(matrix, domain.corners), _image(matrix, domain.periods))
    layout = replace(layout, domain=domain)
    if determinant < 0:
        layout = _mirrored(layout)
    if "held_area" in (properties := material.grains.properties):
        properties = properties | {"held_area": abs(determinant) * properties["held_area"]}
        material = replace(material, grains=replace(material.grains, properties=properties))
    shapes = {k: partial(_sampled, matrix, each) for k, each in (network.shapes or {}).items()}
    return NetworkState(_image(matrix, network.nodes), layout, material, shapes)


def _checked(matrix: ArrayLike) -> Reals:
    try:
        values = np.array(matrix, dtype=float)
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


def _sampled(matrix: Reals, shape: Shape, cells: int) -> Points:
    return _image(matrix, shape(cells))


def _mirrored(layout: Layout) -> Layout:
    """Left and right swap, and the corners and periods have to run anticlockwise again."""
    domain, count = layout.domain, len(layout.domain.corners)
    wall = count - 1 - layout.wall - (layout.hold != Hold.CORNER)
    odd = {key: -layout.columns[key] for key, each in COEFFICIENTS.items() if each.odd}
    return replace(
        layout,
        sides=layout.sides[:, ::-1].copy(),
        columns=layout.columns | odd,
        wall=np.where(layout.wall == NO_WALL, NO_WALL, wall % max(count, 1)),
        domain=Domain(domain.corners[::-1].copy(), domain.periods[::-1].copy()),
    )
