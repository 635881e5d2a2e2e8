"""How long an edge of the mesh may be at each place."""

import numpy as np
from scipy.spatial import KDTree

from ..support.arrays import Mask, Points, Reals, as_xy

GRADE = 0.4  # the growth of an edge's length with its distance from a shorter one
LENIENCE = 1.7  # an edge is halved once it is so much longer than it should be


class Sizing:
    def __init__(self, ends: Points, periods: Points) -> None:
        """From the ends of the segments that the mesh must have, and their periodic images."""
        lengths, shifts = np.abs(ends[:, 1] - ends[:, 0]), np.zeros(1, complex)
        for period in periods:
            shifts = (shifts[:, None] + [-period, 0, period]).ravel()
        middles, lengths = ends.mean(axis=1)[lengths > 0], lengths[lengths > 0]
        # Among segments of about one length, the nearest decides.
        octaves = np.floor(np.log2(lengths / lengths.max(initial=0)))
        self._trees = [
            (
                np.repeat(lengths[rows], len(shifts)),
                KDTree(as_xy((middles[rows, None] + shifts).ravel())),
            )
            for rows in (octaves == octave for octave in np.unique(octaves))
        ]

    def is_too_long(self, ends: Points) -> Mask:
        lengths = np.abs(ends[:, 1] - ends[:, 0])
        return lengths > LENIENCE * self._at(ends.mean(axis=1), lengths.max(initial=0) / GRADE)

    def _at(self, points: Points, reach: float) -> Reals:
        sizes = np.full(len(points), np.inf)
        for lengths, tree in self._trees:
            distances, nearest = tree.query(as_xy(points), distance_upper_bound=reach)
            sizes = np.minimum(sizes, lengths.take(nearest, mode="clip") + GRADE * distances)
        return sizes
