"""How long the cells of a free network are.

One length h follows the mean curve, so that the work for each grain stays the same as grains grow.
A part of the network that is far finer than the mean keeps a spacing of its own. Neither ever
falls, or whatever shrinks would be resolved for ever.
"""

import numpy as np

from ..state.network import NetworkState
from ..support.arrays import Indices, Reals, offsets_of
from ..support.parallel import Ranks

LOOP = 6  # a loop turns as far as this many sides of a grain
FAR_FINER = 3


def largest_spacing(size: float, resolution: float) -> float:
    """A handful of long curves needs more cells on each than thousands of grains do."""
    return size / (16 * resolution)


def common_spacing(network: NetworkState, resolution: float, ranks: Ranks) -> float:
    """Of the curves that bound no growing nucleus, where there are any. 0 without curves."""
    ends, length = network.layout.ends, network.length
    sides = np.where(ends[:, 0] == ends[:, 1], LOOP, 1)
    length, count = ranks.sums(length, int(sides.sum()))
    if network.has_nuclei:
        settled = ~network.fronts
        other, others = ranks.sums(network.curve_lengths[settled].sum(), int(sides[settled].sum()))
        if others and other / others > length / count:
            length, count = other, others
    return length / count / resolution if count else 0.0


def of_nuclei(radii: Reals, resolution: float, common: float) -> Reals:
    own = 2 * np.pi * radii / LOOP / resolution
    return np.where(FAR_FINER * own < common, own, common) if common else own


def spacings(network: NetworkState, resolution: float, common: float, before: float) -> Reals:
    """For each curve, now that the common spacing has grown from `before`."""
    old = network.layout.columns["spacing"]
    new = np.full(len(old), common)
    if len(fine := np.flatnonzero(old < before)):
        own = np.maximum(old[fine], _local_lengths(network, fine) / resolution)
        new[fine] = np.where(FAR_FINER * own < common, own, common)
    return new


def _local_lengths(network: NetworkState, curves: Indices) -> Reals:
    """A curve's length; or, if that is less, the second longest among it and its neighbours.

    So a short edge between long ones is no fine part, and one long neighbour does not hide one.
    """
    layout, lengths = network.layout, network.curve_lengths
    vertices = layout.ends[curves].ravel()
    around = layout.ends_at(vertices) // 2
    counts = layout.degree[vertices].reshape(-1, 2).sum(axis=1)
    first, reach = offsets_of(counts)[:-1], lengths[around]
    reach[layout.ends[around, 0] == layout.ends[around, 1]] /= LOOP
    own = np.repeat(curves, counts) == around
    is_longest = reach == np.repeat(np.maximum.reduceat(reach, first), counts)
    # The longest counts only if it is the curve itself, or has a twin.
    alone = np.repeat(np.add.reduceat(is_longest, first) == 1, counts)
    return np.maximum.reduceat(np.where(is_longest & alone & ~own, 0, reach), first)
