"""The lattice of points whose rows do not run along x and y."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...geometry.lattice import Lattice
from ...support.arrays import Indices, Points, as_xy, cross

ROUNDING = 0.25  # of a step: by so much a printed coordinate may be off
SAMPLE, NEIGHBOURS = 2000, 40
SKEWEST = 3  # the most steps of one shortest vector in an axis of the grid


class Steps(NamedTuple):
    """Each point is at origin + column·along + row·across."""

    columns: Indices
    rows: Indices
    origin: complex
    along: complex
    across: complex


def oblique_steps(points: Points) -> list[Steps]:
    """The ways in which plain and staggered rows hold the points best; none, without a lattice."""
    order = np.argsort(np.abs(points - complex(np.median(points.real), np.median(points.imag))))
    if len(points) < 9 or (basis := _shortest_vectors(points[order[:SAMPLE]])) is None:
        return []
    if (fitted := _fitted(points, order, basis)) is None:
        return []
    whole, origin, basis = fitted
    by_row = np.lexsort((whole[:, 0], whole[:, 1]))
    ends = np.flatnonzero(np.diff(whole[by_row, 1], prepend=np.inf, append=np.inf))
    hull = whole[by_row[np.append(ends[:-1], ends[1:] - 1)]]
    reach = range(-SKEWEST, SKEWEST + 1)
    counters = np.reshape(list(product(reach, repeat=4)), (-1, 2, 2))  # give columns and rows
    determinants = np.rint(np.linalg.det(counters))
    is_staggered = (determinants == 2) & (counters.sum(axis=1) % 2 == 0).all(axis=1)
    found = []
    for chosen in (counters[is_staggered], counters[determinants == 1]):
        axes = basis @ np.linalg.inv(chosen)
        sizes = (np.ptp(chosen @ hull.T, axis=2) + 1).prod(axis=1)
        # Among equals, the shortest axes, and then rows that point along x.
        lengths = np.abs(axes).sum(axis=1) / np.abs(basis).sum()
        best = np.lexsort((-axes[:, 0].real, lengths.round(6), sizes))[0]
        counts = whole @ chosen[best].T
        first, (along, across) = counts.min(axis=0), axes[best].tolist()
        columns, rows = (counts - first).T
        found.append(Steps(columns, rows, complex(origin + first @ axes[best]), along, across))
    return found


def _shortest_vectors(points: Points) -> Points | None:
    from scipy.spatial import KDTree

    neighbours = KDTree(as_xy(points)).query(as_xy(points), min(NEIGHBOURS, len(points)))[1]
    ways = points[neighbours[:, 1:]] - points[:, None]

    def typical(shortest: Points, within: float) -> complex:
        one = shortest[np.argsort(np.abs(shortest))[len(shortest) // 4]]
        return complex(ways[np.abs(ways - one) <= within * abs(one)].mean())

    if not ways[:, 0].all():
        return None
    first = typical(ways[:, 0], 0.4)
    is_aside = np.abs(cross(ways, first)) > 0.4 * abs(first) ** 2
    if not (rows := np.flatnonzero(is_aside.any(axis=1))).size:
        return None
    aside = ways[rows, is_aside[rows].argmax(axis=1)]
    second = typical(aside, 0.4 * abs(first) / np.median(np.abs(aside)))
    return np.array([first, second * np.sign(cross(first, second))])


def _fitted(
    points: Points, order: Indices, basis: Points
) -> tuple[Indices, complex, Points] | None:
    """Whole coordinates, with the origin and the basis, which are refined from the middle out."""
    origin, count = points[order[0]], 16
    while count < 4 * len(points):
        near = points[order[:count]]
        whole = np.rint(as_xy(Lattice(basis).to_lattice(near - origin)))
        terms = np.column_stack([np.ones(len(near)), whole])
        solution, _, rank, _ = np.linalg.lstsq(terms, near - origin, rcond=None)
        if rank == 3:
            origin, basis = origin + solution[0], solution[1:]
        if not cross(*basis) > 0:
            return None
        count *= 4
    places = as_xy(Lattice(basis).to_lattice(points - origin))
    if not np.abs(places - np.rint(places)).max() < 1 / 3:
        return None
    return np.rint(places).astype(np.int64), complex(origin), basis
