"""Which rank a place belongs to: the plane, halved again and again at the curves' median."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Indices, Points, Reals, as_xy

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

SAMPLE = 2000  # places for each rank


def _upper_half(first: int, stop: int) -> int:
    """Its first rank. Ranks that differ only in their low bits get patches side by side."""
    return first + (1 << ((stop - first - 1).bit_length() - 1))


def median_cuts(places: Points, comm: Intracomm) -> Reals:
    """Collective: row r has the axis and the coordinate of the cut below rank r's patch."""
    stride = max(comm.allreduce(len(places)) // (SAMPLE * comm.size), 1)
    cuts = np.zeros((comm.size, 2))

    def halve(points: Reals, first: int, stop: int) -> None:
        if stop - first < 2 or len(points) == 0:
            return
        upper, axis = _upper_half(first, stop), int(np.ptp(points, axis=0).argmax())
        cuts[upper] = axis, np.quantile(points[:, axis], (upper - first) / (stop - first))
        is_above = points[:, axis] > cuts[upper, 1]
        halve(points[~is_above], first, upper)
        halve(points[is_above], upper, stop)

    halve(as_xy(np.concatenate(comm.allgather(places[::stride]))), 0, comm.size)
    return cuts


def by_owner(cuts: Reals, places: Points) -> list[Indices]:
    """For each rank, which of the places lie in its patch."""
    points = as_xy(places)

    def among(chosen: Indices, first: int, stop: int) -> list[Indices]:
        if stop - first == 1:
            return [chosen]
        upper = _upper_half(first, stop)
        is_above = points[chosen, int(cuts[upper, 0])] > cuts[upper, 1]
        return among(chosen[~is_above], first, upper) + among(chosen[is_above], upper, stop)

    return among(np.arange(len(points)), 0, len(cuts))
