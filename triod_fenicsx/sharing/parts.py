"""A part of a shared network: cutting it up, and sending its curves to their owners."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..geometry.layout import OUTSIDE, Layout
from ..state.network import NetworkState
from ..support.arrays import Indices, Mask, Reals
from ..support.parallel import Ranks, extremes
from ..topology.subnetworks import Choice, all_of, assembled, positions
from .patches import by_owner

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

NEVER = 64  # the level of a region that has curves outside the seams


class Part(NamedTuple):
    """Ranks pool their seams in pairs at level 1, in fours at level 2, and so on."""

    network: NetworkState
    levels: Indices  # for each of its open regions: the level at which all its curves come together


def opened(network: NetworkState, regions: Indices, levels: Indices) -> Part:
    return Part(
        NetworkState(network.nodes, network.layout.with_open_regions(regions), network.material),
        levels,
    )


def pooled(parts: Sequence[Part], level: int) -> Part:
    listed = np.concatenate([part.network.layout.open_regions for part in parts])
    regions, first = np.unique(listed, return_index=True)
    levels = np.concatenate([part.levels for part in parts])[first]
    network = assembled([all_of(part.network) for part in parts])
    return opened(network, regions[levels > level], levels[levels > level])


def with_neighbours(layout: Layout, marks: Mask, rings: int) -> Mask:
    """These regions, and those that share a vertex with them, so many times over."""
    marks = marks.copy()
    for _ in range(rings):
        reached = np.zeros(len(layout.hold), bool)
        reached[layout.ends[layout.beside(marks)]] = True
        marks[layout.side_rows[layout.meeting(reached)]] = True
    return marks


def region_count(layout: Layout, ranks: Ranks) -> int:
    """Collective: of the whole network."""
    is_open = layout.is_open[:-1]
    shared = np.unique(np.concatenate(ranks.of_all(layout.regions[is_open])))
    return int(ranks.sums(int((~is_open).sum()))[0]) + len(shared)


def faced_by(layout: Layout, curves: Indices) -> Indices:
    return np.unique(layout.sides[curves])


def cut_out(network: NetworkState, curves: Indices) -> NetworkState:
    """These curves, with the rows of just their own grains."""
    piece = assembled([(network, curves)])
    grains = piece.material.grains.of_regions(piece.layout.regions)
    return replace(piece, material=replace(piece.material, grains=grains))


def seam_of(part: Part, curves: Indices, marks: Mask) -> Part:
    """These curves, which are all that face the marked regions."""
    layout = part.network.layout
    faced = faced_by(layout, curves)
    is_cut = ~marks[np.where(faced == OUTSIDE, -1, layout.regions.searchsorted(faced))]
    regions = np.union1d(faced[is_cut], np.intersect1d(faced, layout.open_regions))
    levels = np.full(len(regions), NEVER)
    _, here, before = np.intersect1d(regions, layout.open_regions, return_indices=True)
    levels[here] = part.levels[before]
    return opened(cut_out(part.network, curves), regions, levels)


class Keys:
    """Names for the vertices at which a network is cut. Ranks take turns, as for other ids."""

    def __init__(self, first: int, comm: Intracomm) -> None:
        self.next, self._stride = first + comm.rank, comm.size

    def for_cutting(self, network: NetworkState, groups: Sequence[Indices]) -> NetworkState:
        """With a key for each vertex that has curves both in one of the groups and outside it."""
        layout = network.layout
        keys = layout.keys.copy() if len(layout.keys) else np.full(len(layout.hold), -1)
        for curves in groups:
            vertices, counts = np.unique(layout.ends[curves], return_counts=True)
            new = vertices[(counts < layout.degree[vertices]) & (keys[vertices] < 0)]
            keys[new] = self.next + self._stride * np.arange(len(new))
            self.next += self._stride * len(new)
        return network.relabelled(layout.with_keys(keys))


def sent_to_owners(
    kept: Choice, leaving: Sequence[Choice], cuts: Reals, keys: Keys, comm: Intracomm
) -> tuple[NetworkState, Indices]:
    """Collective: the kept curves, and then all that leave for this rank's patch from any rank.

    Also returns the regions that the arrivals face.
    """
    parcels: list[list[NetworkState]] = [[] for _ in range(comm.size)]
    for network, curves in leaving:
        groups = [curves[chosen] for chosen in by_owner(cuts, positions(network, curves))]
        network = keys.for_cutting(network, groups)
        for parcel, group in zip(parcels, groups):
            parcel += [cut_out(network, group)] if len(group) else []
    arrivals = [all_of(network) for parcel in comm.alltoall(parcels) for network in parcel]
    faced = [network.layout.sides.ravel() for network, _ in arrivals]
    return assembled([kept, *arrivals]), np.concatenate([np.zeros(0, np.int64), *faced])


def with_open_regions_found(
    network: NetworkState, comm: Intracomm, suspects: Indices | None = None
) -> Part:
    """Collective: find out which regions, of all or of these, other ranks have curves of."""
    layout = network.layout
    held = np.append(layout.regions, OUTSIDE)
    is_held = np.append(np.ones(len(layout.regions), bool), (layout.sides == OUTSIDE).any())
    regions = np.sort(held[is_held if suspects is None else is_held & layout.marked(suspects)])
    first, last = extremes(comm, regions, np.full(len(regions), comm.rank))
    levels = np.frexp(first ^ last)[1].astype(np.int64)
    return opened(network, regions[levels > 0], levels[levels > 0])
