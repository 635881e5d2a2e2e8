"""Grains from the orientations of points, and the mean orientation of each grain."""

from collections.abc import Iterator

import numpy as np

from ...material import crystal
from ...material.symmetry import SYMMETRIES
from ...support.arrays import Indices, Mask, Reals
from ..grid import Grid
from .measured import BLANK, Crystals
from .pieces import connected, nearest_values

BATCH = 2**16  # points; each is compared with all of its crystal's symmetries at once


def segmented(crystals: Crystals, indexed: Mask, grid: Grid, threshold: float) -> np.ndarray:
    """Label the connected sets of points of one phase, whose neighbours are within `threshold`.

    A point that is not indexed stands for its nearest one, so that gaps cut no grain apart.
    """
    assert crystals.orientations is not None
    orientations, symmetry = crystals.orientations.reshape(-1, 4), crystals.symmetry.ravel()
    phase = crystals.phase.ravel()

    def joined(a: Indices, b: Indices) -> Mask:
        close = a == b
        unsettled = ~close & (phase[a] == phase[b])
        a, b = a[unsettled], b[unsettled]
        angles = np.empty(len(a))
        for name, batch in _batches(symmetry[a]):
            pair = orientations[a[batch]], orientations[b[batch]]
            angles[batch] = crystal.misorientation(*pair, name)
        close[unsettled] = angles <= threshold + 1e-9
        return close

    points = nearest_values(np.arange(indexed.size).reshape(grid.shape), indexed, grid)
    return np.where(indexed, connected(points, grid, joined), BLANK)


def mean_orientations(orientations: Reals, grain: Indices, symmetry: np.ndarray) -> Reals:
    """The mean of each grain's points, each taken as the equivalent that is nearest to the mean.

    `grain` is given by point, and `symmetry` by grain.
    """
    means = np.empty((len(symmetry), 4))
    means[grain] = orientations
    nearest = np.empty_like(orientations)
    for _ in range(2):  # first around any of the points, which may be an outlier
        for name, batch in _batches(symmetry[grain]):
            group, points = crystal.rotations(name), orientations[batch]
            cosines = crystal.product(points * crystal.CONJUGATE, means[grain[batch]]) @ group.T
            best = np.abs(cosines).argmax(axis=1, keepdims=True)
            signs = np.copysign(1, np.take_along_axis(cosines, best, axis=1))
            nearest[batch] = signs * crystal.product(points, group[best[:, 0]])
        means = np.column_stack([np.bincount(grain, part) for part in nearest.T])
        means /= np.linalg.norm(means, axis=1, keepdims=True)
    return means


def _batches(symmetry: np.ndarray) -> Iterator[tuple[str, Indices]]:
    for code, name in enumerate(SYMMETRIES):
        members = np.flatnonzero(symmetry == code)
        for start in range(0, len(members), BATCH):
            yield name, members[start : start + BATCH]
