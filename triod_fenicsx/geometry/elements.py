"""Lagrange elements of any degree on a network's curves.

A curve of degree p has p + 1 nodes in each element, at equal steps of its parameter. The `Layout`
calls each stretch between two nodes a cell, so an element has p cells.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..support.arrays import Indices, Points, Reals, cross, offsets_of, ranges
from .layout import Layout

HIGHEST_DEGREE = 6


def gauss_rule(count: int) -> tuple[Reals, Reals]:
    """Return so many Gauss points in [0, 1], and their weights."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def gauss_count(degree: int) -> int:
    """Return the number of Gauss points an element, in the forms and in all measures."""
    return 2 if degree == 1 else degree + 2


def basis(degree: int, shares: Reals, derivative: int = 0) -> Reals:
    """Return an element's basis functions, or a derivative of them, with a row for each share."""
    coefficients = legendre.legder(_basis_in_legendre(degree), derivative, scl=2)
    return legendre.legvander(2 * shares - 1, len(coefficients) - 1) @ coefficients


@functools.cache
def _basis_in_legendre(degree: int) -> Reals:
    return np.linalg.inv(legendre.legvander(np.linspace(-1, 1, degree + 1), degree)).astype(float)


@functools.cache
def _at_gauss_points(degree: int, count: int) -> tuple[Reals, Reals, Reals]:
    shares, weights = gauss_rule(count)
    return basis(degree, shares).T, basis(degree, shares, 1).T, weights


def nodes_of_elements(layout: Layout) -> Indices:
    """Return the nodes of each element in a row, curve by curve."""
    degree, counts = layout.element_degree, layout.elements
    firsts = np.repeat(layout.offsets[:-1], counts) + degree * ranges(0 * counts, counts)
    return firsts[:, None] + np.arange(degree + 1)


class Quadrature(NamedTuple):
    """A network at its Gauss points, with a row for each element."""

    curves: Indices  # of the elements
    points: Points
    slopes: Points  # u_x
    weights: Reals  # dx

    @classmethod
    def of(cls, nodes: Points, layout: Layout, count: int | None = None) -> "Quadrature":
        degree, counts = layout.element_degree, layout.elements
        values, slopes, weights = _at_gauss_points(degree, count or gauss_count(degree))
        curves = np.repeat(np.arange(layout.curve_count), counts)
        own = nodes[nodes_of_elements(layout)]
        first, widths = own[:, :1], 1 / counts[curves, None]
        own = own - first  # so that a small element far from the origin keeps its digits
        return cls(curves, first + own @ values, own @ slopes / widths, weights * widths)

    def by_curve(self, integrand: Reals) -> Reals:
        """Integrate values at the points over each curve's parameter."""
        return np.bincount(self.curves, (integrand * self.weights).sum(axis=1))


def bulges(nodes: Points, layout: Layout) -> Reals:
    """Return the area between each curve and its chord, which is positive on the curve's right."""
    rule = Quadrature.of(nodes, layout)
    spokes = rule.points - nodes[layout.offsets[rule.curves], None]
    return rule.by_curve(cross(spokes, rule.slopes)) / 2


def evaluated(values: np.ndarray, degree: int, s: Reals, derivative: int = 0) -> np.ndarray:
    """Return a function on one curve, from its values at the nodes, at these s in [0, 1]."""
    count = (len(values) - 1) // degree
    elements = np.minimum((s * count).astype(np.int64), count - 1)
    own = values[degree * elements[:, None] + np.arange(degree + 1)]
    changes = (own - own[:, :1]) * basis(degree, s * count - elements, derivative)
    if derivative:
        return changes.sum(axis=1) * count**derivative
    return np.where(s == 1, values[-1], own[:, 0] + changes.sum(axis=1))


def slopes_at_nodes(nodes: Points, layout: Layout) -> Points:
    """Return each element's derivative at its own nodes, as a row, for a unit width."""
    degree, rows = layout.element_degree, nodes_of_elements(layout)
    return (nodes[rows] - nodes[rows[:, :1]]) @ _slopes_of_basis(degree)


@functools.cache
def _slopes_of_basis(degree: int) -> Reals:
    return basis(degree, np.linspace(0, 1, degree + 1), 1).T


def tangents(nodes: Points, layout: Layout) -> Points:
    """Return the unit tangent at each node; between two elements, the mean of theirs."""
    slopes, rows = slopes_at_nodes(nodes, layout), nodes_of_elements(layout)
    sums = _mean_at_nodes(slopes / np.abs(slopes), rows, layout)
    return sums / np.abs(sums)


def curvature(nodes: Points, layout: Layout) -> Reals:
    """Return the curvature at each node, to the order p.

    An element's own second derivative has only the order p − 1. But its values at the Lobatto
    points are better than elsewhere, so a polynomial is fitted to those of each two neighbours.
    """
    degree, rows = layout.element_degree, nodes_of_elements(layout)
    own, equal_steps = nodes[rows] - nodes[rows[:, :1]], np.linspace(0, 1, degree + 1)
    values = _curvature(*(own @ basis(degree, equal_steps, order).T for order in (1, 2)))
    left = np.flatnonzero(rows[:-1, -1] == rows[1:, 0])
    if len(left) == 0:
        return _mean_at_nodes(values, rows, layout)
    inner = legendre.Legendre.basis(degree).deriv().roots().real
    lobatto = np.concatenate([[0], (inner + 1) / 2, [1]])

    def in_pairs(table: np.ndarray) -> np.ndarray:
        """Join each two elements' rows, which both start at 0, at the node that they share."""
        return np.hstack([table[left] - table[left, -1:], table[left + 1, 1:]])

    # The arc length is a smooth parameter, even where two elements differ in length.
    known, wanted = (in_pairs(_arc_lengths(own, each)) for each in (lobatto, equal_steps))
    middle, half = (known[:, -1:] + known[:, :1]) / 2, (known[:, -1:] - known[:, :1]) / 2
    fit = np.linalg.pinv(legendre.legvander((known - middle) / half, degree + 2))
    coefficients = np.einsum("eij,ej->ie", fit, in_pairs(own @ basis(degree, lobatto).T))
    at = ((wanted - middle) / half).T
    fitted = _curvature(
        *(legendre.legval(at, legendre.legder(coefficients, k), False) for k in (1, 2))
    )
    pairs = np.hstack([rows[left], rows[left + 1, 1:]])
    alone = np.setdiff1d(np.arange(len(rows)), [left, left + 1])
    found = np.append(fitted.T, values[alone])
    return _mean_at_nodes(found, np.append(pairs, rows[alone]), layout)


def _curvature(slopes: Points, bends: Points) -> Reals:
    return cross(slopes, bends) / np.abs(slopes) ** 3


def _arc_lengths(own: Points, shares: Reals) -> Reals:
    """Return the length of each element from its start to each of these shares."""
    degree = own.shape[1] - 1
    points, weights = gauss_rule(degree + 2)
    slopes = basis(degree, np.outer(shares, points), 1)
    return np.abs(np.einsum("en,sgn->esg", own, slopes)) @ weights * shares


def _mean_at_nodes(values: np.ndarray, nodes: Indices, layout: Layout) -> np.ndarray:
    """Average the values that are given for each node. A closed curve's two ends are one node."""
    same = np.arange(layout.offsets[-1])
    first, last = layout.end_nodes[layout.closed].T
    same[last] = first
    sums = np.zeros(len(same), values.dtype)
    np.add.at(sums, same[nodes.ravel()], values.ravel())
    return sums[same] / np.bincount(same[nodes.ravel()], minlength=len(same))[same]


def arc_shares(curve: Points, degree: int, s: Reals) -> Reals:
    """Return the share of one curve's length that lies before each of these parameters."""
    count = (len(curve) - 1) // degree
    elements = np.minimum((s * count).astype(np.int64), count - 1)
    points, weights = gauss_rule(degree + 3)

    def lengths(starts: Reals, stops: Reals) -> Reals:
        at = starts[:, None] + np.outer(stops - starts, points)
        speeds = np.abs(evaluated(curve, degree, at.ravel(), 1)).reshape(at.shape)
        return speeds @ weights * (stops - starts)

    joints = np.linspace(0, 1, count + 1)
    reached = np.append(0, np.cumsum(lengths(joints[:-1], joints[1:])))
    return (reached[elements] + lengths(joints[elements], s)) / reached[-1]


def parameters_at(curve: Points, degree: int, shares: Reals) -> Reals:
    """Return the parameters at which one curve has covered these shares of its length."""
    table = np.linspace(0, 1, 8 * (len(curve) - 1) + 1)
    reached = arc_shares(curve, degree, table)
    s = np.interp(shares, reached, table)
    for _ in range(6):  # each round gains the digits to which the table knows the slope
        s += np.interp(shares, reached, table) - np.interp(
            arc_shares(curve, degree, s), reached, table
        )
        s = s.clip(0, 1)
    s[[0, -1]] = 0, 1
    return s


def sampled(values: np.ndarray, layout: Layout, cells: Indices) -> tuple[np.ndarray, Indices]:
    """Return nodal values at equal steps of each curve's parameter, and their new offsets."""
    curves = np.split(values, layout.offsets[1:-1])
    new = [
        evaluated(curve, layout.element_degree, np.arange(count + 1) / count)
        for curve, count in zip(curves, cells.tolist())
    ]
    return np.concatenate(new), offsets_of(cells + 1)
