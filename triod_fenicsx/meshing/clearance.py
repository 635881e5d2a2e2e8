"""Keeping the polygon of a round rim clear of a curve that grazes the rim."""

import numpy as np

from ..geometry.contacts import TURN
from ..geometry.layout import Layout
from ..geometry.proximity import crossing_cells
from ..support.arrays import Mask, Points, cross, dot

ROUNDS = 12


def cleared(nodes: Points, layout: Layout, is_round: Mask) -> Points:
    """Draw the rims' crossed cells back behind the walls, and keep the area of every grain.

    `is_round` marks the layout's curves that stand for smooth rims, with their grain on the left.
    Crossings that are not of their making remain.
    """
    given, nodes = nodes, nodes.copy()
    is_withdrawn = np.zeros(len(nodes), bool)
    for _ in range(ROUNDS):
        cells = crossing_cells(nodes, layout).cells.ravel()
        crossed = np.union1d(cells, cells + 1)
        if len(crossed) == 0:
            break
        curves = np.unique(layout.curve_of_node[crossed])
        for curve in curves[is_round[curves]]:
            own = slice(*layout.offsets[curve : curve + 2])
            is_crossed = np.isin(np.arange(own.start, own.stop), crossed)
            is_withdrawn[own] |= is_crossed
            # A rim that no curve ends on has no end that must stay.
            is_loop = bool(layout.degree[layout.ends[curve, 0]] == 2)
            line = _withdrawn(nodes[own], is_crossed, is_loop)
            nodes[own] = _with_area_of(given[own], line, is_withdrawn[own], is_loop)
    return nodes


def _normals(line: Points, is_loop: bool) -> Points:
    """Return the normals to the right, each as long as a cell. Ends that must stay get none."""
    normals = np.zeros_like(line)
    normals[1:-1] = -0.5j * (line[2:] - line[:-2])
    if is_loop:
        normals[[0, -1]] = -0.5j * (line[1] - line[-2])
    return normals


def _at_both_ends(chosen: Mask) -> Mask:
    chosen = chosen.copy()
    chosen[[0, -1]] = chosen[[0, -1]].any()
    return chosen


def _withdrawn(line: Points, chosen: Mask, is_loop: bool) -> Points:
    """Move these nodes back by the height of an arc over its cell, which exceeds their lead."""
    return line + TURN / 8 * _at_both_ends(chosen) * _normals(line, is_loop)


def _with_area_of(given: Points, line: Points, is_held: Mask, is_loop: bool) -> Points:
    """Move the nodes that are not held, until the line encloses what the given one does."""
    normals = ~_at_both_ends(is_held) * _normals(line, is_loop)
    slope = dot(normals, normals).sum()
    for _ in range(6 if slope else 0):  # each leaves about a thousandth of the error
        lacking = _area(given - given[0]) - _area(line - given[0])
        line = line + lacking / slope * normals
    return line


def _area(line: Points) -> float:
    return float(cross(line[:-1], line[1:]).sum() / 2)
