"""Between a whole network on rank 0 and its parts on all ranks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..state.network import NetworkState
from ..support.parallel import on_root
from ..topology.free import mended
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


def scattered(parts: Iterable[NetworkState], comm: Intracomm) -> NetworkState:
    """Collective: rank 0 deals out any number of parts, which it may make as they are due."""
    mine: list[NetworkState] = []

    def deal() -> None:
        try:
            for count, part in enumerate(parts, 1):
                if rank := (count - 1) % comm.size:
                    comm.send(part, rank)
                else:
                    mine.append(part)
            for rank in range(count, comm.size):
                comm.send(cut_out(part, np.zeros(0, np.int64)), rank)
        finally:
            for rank in range(1, comm.size):
                comm.send(None, rank)

    while comm.rank and (part := comm.recv(source=0)) is not None:
        mine.append(part)
    on_root(comm, deal)
    return mine[0] if len(mine) == 1 else assembled([all_of(part) for part in mine])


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


def in_order(parts: Sequence[NetworkState], time: float) -> NetworkState:
    """A snapshot made whole. Its parts have been mended, but not the seams between them."""
    return by_id(parts[0] if len(parts) == 1 else mended(joined(parts), time))


def by_id(network: NetworkState) -> NetworkState:
    """With the curves in the order of the input, and then of their birth."""
    ids = network.layout.ids
    return assembled([(network, np.argsort(ids))]) if len(ids) else network
