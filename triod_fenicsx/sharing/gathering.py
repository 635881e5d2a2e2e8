"""Between a whole network on rank 0 and its parts on all ranks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..state.network import NetworkState
from ..state.snapshot import Snapshot
from ..topology.subnetworks import all_of, assembled
from .parts import cut_out

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")


def gathered(mine: T, comm: Intracomm, everywhere: bool) -> list[T]:
    """Collective: each rank's, on rank 0 or everywhere. One message each keeps them below 2 GB."""
    if everywhere:
        return [comm.bcast(mine, root) for root in range(comm.size)]
    if comm.rank:
        comm.send(mine, 0)
        return []
    return [mine, *(comm.recv(source=rank) for rank in range(1, comm.size))]


def scattered(shares: Iterable[NetworkState], comm: Intracomm) -> NetworkState:
    """Collective: rank 0 has a network for each rank, and may make them as they are due."""
    if comm.rank:
        return comm.recv(source=0)
    for rank, share in enumerate(shares):
        if rank:
            comm.send(share, rank)
        else:
            mine = share
    return mine


def partitioned(network: NetworkState, count: int) -> tuple[Iterable[NetworkState], int]:
    """So many runs of its curves, made as they are asked for; and the first key that is unused."""
    layout, grains = network.layout, network.material.grains
    groups = np.array_split(np.arange(layout.curve_count), count)
    group_of_end = np.repeat(np.arange(count), [2 * len(group) for group in groups])
    starts, ends = layout.ends_by_vertex
    is_cut = group_of_end[ends[starts[:-1]]] != group_of_end[ends[starts[1:] - 1]]
    network = network.relabelled(layout.with_keys(np.cumsum(is_cut) * is_cut - 1))
    gone = np.setdiff1d(grains.ids[1:], layout.regions)  # their rows are still due in the results

    def share(rank: int) -> NetworkState:
        piece = cut_out(network, groups[rank])
        table = piece.material.grains.updated([grains.of_regions(gone[rank::count])])
        return replace(piece, material=replace(piece.material, grains=table))

    return map(share, range(count)), int(is_cut.sum())


def joined(parts: Sequence[NetworkState]) -> NetworkState:
    if len(parts) == 1:
        return parts[0]
    whole = assembled([all_of(part) for part in parts])
    return whole.relabelled(whole.layout.with_keys(np.zeros(0, np.int64)))


def joined_snapshots(parts: Sequence[Snapshot]) -> Snapshot:
    velocities = [part.velocity for part in parts if part.velocity is not None]
    network = joined([part.network for part in parts])
    return Snapshot(parts[0].time, network, np.concatenate(velocities) if velocities else None)


def by_id(network: NetworkState) -> NetworkState:
    """With the curves in the order of the input, and then of their birth."""
    ids = network.layout.ids
    return assembled([(network, np.argsort(ids))]) if len(ids) else network
