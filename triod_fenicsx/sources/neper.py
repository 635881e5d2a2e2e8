"""Two-dimensional Neper tessellations (.tess), after "File and Directory Formats" in its manual."""

import math
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..errors import InputError, located
from ..geometry.domain import Domain
from ..material.crystal import BUNGE
from ..material.grains import Grains
from ..material.symmetry import SYMMETRIES
from ..support.arrays import Points, Reals, as_points, as_xy, cross
from .description import Description
from .edges import Edge, anticlockwise, description_of
from .neper_fields import Fields

# Bounds on the error of a coordinate, as shares of the size. Short numbers like 0.5 are exact.
FINEST, COARSEST = 1e-11, 1e-3


class _Vertices(NamedTuple):
    positions: dict[int, complex]
    precision: float  # how far rounding can put a vertex off a line or plane through others


def read_neper(text: str) -> Description:
    fields = Fields(text)
    if (dimension := fields["**general"].number()) != 2:
        raise InputError(f"this tessellation has {dimension:g} dimensions; make it with -dim 2")
    vertices = _vertices(fields)
    edges = _edges(fields, vertices.positions)
    sides = _sides(fields, edges)
    if "**periodicity" in fields:
        description = _periodic(fields, vertices, edges, sides)
    else:
        description = _boxed(edges, sides, vertices.precision)
    if "**cell *ori" in fields:
        description.grains = _oriented_grains(fields)
    return description


def _oriented_grains(fields: Fields) -> Grains | None:
    from .neper_orientations import orientations  # SciPy is slow to import

    if (found := orientations(fields)) is None:
        return None
    ids, angles, symmetry = found
    return Grains.of(ids, dict(zip(BUNGE, angles.T)), SYMMETRIES.index(symmetry))


def _vertices(fields: Fields) -> _Vertices:
    field = fields["**vertex"]
    rows = {field.integer(): field.numbers(4)[:3] for _ in field.entries()}
    if len(rows) < 3:
        raise InputError("a tessellation needs at least three vertices")
    points = np.array(list(rows.values()))
    written = [word for k, (_, word) in enumerate(field.words[1:]) if k % 5 in (1, 2, 3)]
    size = float(np.ptp(points, axis=0).max())
    rounding = 2 * _last_digit(written, float(np.abs(points).max()))
    precision = float(np.clip(rounding, FINEST * size, COARSEST * size))
    return _Vertices(dict(zip(rows, _in_plane(points, precision).tolist())), precision)


def _last_digit(words: list[str], largest: float) -> float:
    """Its worth, whether the writer kept so many decimals or so many significant digits."""
    numbers = [Decimal(word) for word in words if float(word)]
    if not numbers:
        return 0.0
    digits = [len(number.as_tuple().digits) for number in numbers]
    decimals = min(number.adjusted() + 1 - count for number, count in zip(numbers, digits))
    return 10.0 ** max(decimals, math.ceil(math.log10(largest)) - max(digits))


def _in_plane(points: Reals, precision: float) -> Points:
    """The plane's axes are the two of x, y and z that lie nearest to it, tilted into it."""
    spreads = np.ptp(points, axis=0)
    for flat in (2, 1, 0):
        if spreads[flat] <= precision / 2:
            return as_points(np.delete(points, flat, axis=1))
    centred = points - points.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][-1]
    if np.abs(centred @ normal).max() > precision:
        raise InputError("the vertices do not lie in one plane")
    nearest = np.delete(np.eye(3), np.abs(normal).argmax(), axis=1)
    axes, factors = np.linalg.qr(nearest - np.outer(normal, normal @ nearest))
    return as_points(points @ (axes * np.sign(np.diag(factors))))


def _edges(fields: Fields, positions: dict[int, complex]) -> dict[int, Edge]:
    edges = {}
    for number, tail, head, _ in fields["**edge"].rows(4):
        if number < 1 or number in edges or tail not in positions or head not in positions:
            raise InputError(f"edge {number} has a bad number, or names a vertex that is not there")
        edges[number] = Edge(tail, head, positions[tail], positions[head] - positions[tail])
    return edges


def _sides(fields: Fields, edges: dict[int, Edge]) -> dict[int, int]:
    """The cell to the left of each signed edge."""
    faces, ids = fields["**face"], fields.cell_ids()
    sides: dict[int, int] = {}
    for index in faces.entries():
        with located(f"face {faces.integer()}"):
            faces.integers()  # its vertices
            sides |= dict.fromkeys(anticlockwise(faces.integers(), edges), ids[index])
            faces.numbers(9)  # its plane, state and interpolation point
    return sides


def _boxed(edges: dict[int, Edge], sides: dict[int, int], precision: float) -> Description:
    """The edges with a cell on one side only are the walls."""
    rim = [edges[k] if k > 0 else edges[-k].reversed() for k in sides if -k not in sides]
    onward = {edge.tail: edge for edge in rim}
    loop = rim[:1]
    while (
        loop and loop[-1].head in onward and loop[-1].head != loop[0].tail and len(loop) <= len(rim)
    ):
        loop.append(onward[loop[-1].head])
    if not rim or len(loop) != len(rim):
        raise InputError(
            "the cells do not fill one polygon; a domain with holes or in pieces is not supported"
        )
    inner = {number: edge for number, edge in edges.items() if number in sides and -number in sides}
    if not inner:
        raise InputError("there is only one cell, so there is no boundary to move")
    corners = _corners(np.array([edge.start for edge in loop]), precision)
    domain = Domain.checked(as_xy(corners), None)
    return description_of(inner, sides, domain, on_walls=onward, precision=precision)


def _corners(rim: Points, precision: float) -> Points:
    """The points that stand off the line from the last corner to the next point."""
    rim = np.roll(rim, -np.abs(rim - rim.mean()).argmax())  # the outermost is a corner
    corners = [rim[0]]
    for point, following in zip(rim[1:], np.roll(rim, -1)[1:]):
        chord = following - corners[-1]
        if abs(cross(chord, point - corners[-1])) >= precision * abs(chord):
            corners.append(point)
    return np.array(corners)


def _periodic(
    fields: Fields, vertices: _Vertices, edges: dict[int, Edge], sides: dict[int, int]
) -> Description:
    copies = fields["**periodicity *vertex"].rows(5)
    domain = Domain.checked(None, _periods(fields, copies, vertices))
    primary = {copy: original for copy, original, *_ in copies}
    for copy, original, _, _, _, sense in fields["**periodicity *edge"].rows(6):
        edges.pop(copy, None)
        sides |= {
            sign * sense * original: sides[sign * copy] for sign in (1, -1) if sign * copy in sides
        }
    edges = {
        number: edge._replace(
            tail=primary.get(edge.tail, edge.tail), head=primary.get(edge.head, edge.head)
        )
        for number, edge in edges.items()
    }
    degree = Counter(vertex for edge in edges.values() for vertex in edge[:2])
    if not degree or min(degree.values()) < 2:
        raise InputError("the periodic copies of the edges do not match up")
    return description_of(edges, sides, domain)


def _periods(fields: Fields, copies: list[list[int]], vertices: _Vertices) -> Reals:
    """Neper turns the cells but not the periods that it states, so the vertices' copies decide."""
    general, (positions, precision) = fields["**periodicity *general"], vertices
    directions, lengths = np.flatnonzero(general.integers(3))[:2], np.array(general.numbers(3))
    if len(directions) < 2:
        raise InputError("periodicity in one direction only is not supported; use both, or none")
    if not copies or not {vertex for row in copies for vertex in row[:2]} <= positions.keys():
        raise InputError("**periodicity *vertex is empty, or names a vertex that is not there")
    shifts = np.array(copies)[:, 2 + directions]
    moves = as_xy(np.array([positions[copy] - positions[origin] for copy, origin, *_ in copies]))
    for periods in (np.diag(lengths[directions]), np.linalg.lstsq(shifts, moves, rcond=None)[0]):
        if np.abs(shifts @ periods - moves).max() <= 2 * precision:
            return periods
    raise InputError("the periodic copies of the vertices do not lie whole periods apart")
