"""Angles and curvature."""

import numpy as np

from ..support.arrays import Indices, Points, Reals, offsets_of, ranges
from . import elements
from .layout import Hold, Layout


def end_directions(nodes: Points, layout: Layout) -> Points:
    """For each end, the vector of its first cell, pointing away from the vertex."""
    ends = layout.end_nodes
    return (nodes[..., ends + np.array([1, -1])] - nodes[..., ends]).reshape(*nodes.shape[:-1], -1)


def end_deflections(nodes: Points, layout: Layout) -> Reals:
    """Return each end's angle in degrees from its first cell to its tangent.

    On linear elements, that is the tangent of the circle through the first three nodes.
    """
    if layout.element_degree > 1:
        away = elements.tangents(nodes, layout)[layout.end_nodes] * [1, -1]
        return np.angle(away.ravel() / end_directions(nodes, layout), deg=True)
    ends, inward = layout.end_nodes, np.array([1, -1])
    first = nodes[ends + inward] - nodes[ends]
    has_second = (layout.cells > 1)[:, None]
    second = nodes[np.where(has_second, ends + 2 * inward, ends)] - nodes[ends + inward]
    # By the inscribed angle theorem, that is the angle under which the third node sees the cell.
    return np.angle((first + second) * second.conj(), deg=True).ravel() * np.repeat(has_second, 2)


def junction_angles(
    nodes: Points, layout: Layout, of_chords: bool = False
) -> tuple[Reals, Indices]:
    """In degrees, anticlockwise from each junction's first curve; and their offsets.

    They are the angles between the tangents, to second order; or else between the first cells.
    """
    vertices = layout.ends.ravel()
    bearings = np.angle(end_directions(nodes, layout), deg=True)
    starts, ends = layout.ends_by_vertex
    bearings = (bearings - bearings[ends[starts[:-1]]][vertices]) % 360
    order = np.lexsort((bearings, vertices))
    if not of_chords:
        bearings += end_deflections(nodes, layout)
    bearings = bearings[order]
    following = np.roll(bearings, -1)
    following[starts[1:] - 1] = bearings[starts[:-1]] + 360
    degrees = layout.degree[layout.junctions]
    angles = np.maximum(following - bearings, 0)  # at a cusp, the tangents may seem to cross
    return angles[ranges(starts[layout.junctions], degrees)], offsets_of(degrees)


def triple_junction_ends(layout: Layout) -> Indices:
    """The three ends at each junction of three curves that is clear of the walls."""
    triple = np.setdiff1d(np.flatnonzero((layout.degree == 3) & layout.movable), layout.sliders)
    by_vertex = np.argsort(layout.ends.ravel(), kind="stable")
    return by_vertex[offsets_of(layout.degree)[triple, None] + np.arange(3)]


def _cells_beside(nodes: Points, layout: Layout) -> tuple[Points, Points]:
    """Return the cell behind each node and the one ahead. An open end has its one cell twice."""
    first, last = layout.end_nodes.T
    ahead = np.empty_like(nodes)
    np.subtract(nodes[1:], nodes[:-1], out=ahead[:-1])
    ahead[last] = ahead[np.where(layout.closed, first, last - 1)]
    behind = np.roll(ahead, 1)
    behind[first] = ahead[np.where(layout.closed, last - 1, first)]
    return behind, ahead


def turning(nodes: Points, layout: Layout) -> tuple[Reals, Reals]:
    """Return the angle by which the curve turns left at each node, and the length it stands for.

    The ends of an open curve do not turn.
    """
    behind, ahead = _cells_beside(nodes, layout)
    length = (np.abs(ahead) + np.abs(behind)) / 2
    ahead *= np.conjugate(behind, out=behind)  # in place: these are a large run's largest arrays
    return np.angle(ahead), length


def curvature(nodes: Points, layout: Layout) -> Reals:
    """Return the curvature at each node, which is positive where a curve bends to its left.

    At the end of an open curve it is extrapolated from the next two nodes, to second order.
    """
    if layout.element_degree > 1:
        return elements.curvature(nodes, layout)
    angle, length = turning(nodes, layout)
    values = angle / length
    inward = np.array([1, -1])
    ends = layout.end_nodes[~layout.closed]
    values[ends] = values[ends + inward]
    ends = layout.end_nodes[~layout.closed & (layout.cells > 2)]
    near, far = ends + inward, ends + 2 * inward
    reach = np.abs(nodes[near] - nodes[ends]) / np.abs(nodes[far] - nodes[near])
    values[ends] += reach * (values[near] - values[far])
    return values


def normals(nodes: Points, layout: Layout) -> Points:
    """Return the unit normal at each node, which points to the curve's left.

    On linear elements, it is that of the circle through the node and the two nearest others.
    """
    if layout.element_degree > 1:
        return 1j * elements.tangents(nodes, layout)
    behind, ahead = _cells_beside(nodes, layout)
    tangents = behind * np.abs(ahead) ** 2 + ahead * np.abs(behind) ** 2
    turns = np.exp(1j * np.radians(end_deflections(nodes, layout))).reshape(-1, 2)
    tangents[layout.end_nodes[~layout.closed]] *= turns[~layout.closed]
    return 1j * tangents / np.abs(tangents)


def unbalanced_ends(layout: Layout) -> tuple[Indices, Reals]:
    """The ends that outweigh all others at their free vertex, and by which tension those pull."""
    vertices, tensions = layout.ends.ravel(), np.repeat(layout.tension, 2)
    others = np.bincount(vertices, tensions)[vertices] - tensions
    # Two curves of equal tension balance, in a straight line. More than two cannot at equality.
    excess = tensions - others * np.where(layout.degree[vertices] == 2, 1 + 1e-9, 1 - 1e-9)
    ends = np.flatnonzero((excess > 0) & (layout.hold[vertices] == Hold.FREE))
    return ends, others[ends]
