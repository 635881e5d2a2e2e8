"""Looking at a network without holding it whole: each rank works on its share, for rank 0."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..state.network import NetworkState
from ..state.tables import Table
from ..state.totals import Totals
from ..support.arrays import Indices, Points
from ..support.parallel import AGREED_ERRORS, Ranks, on_root
from ..topology.subnetworks import all_of, assembled
from .gathering import by_id, gathered
from .parts import cut_out
from .pieces import Piece, fringe, interior, seams, stacked

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")


class Share:
    """What one rank holds, which may be all. Its methods and properties are collective."""

    def __init__(
        self,
        network: NetworkState,
        ranks: Ranks,
        is_shuffled: bool = False,
        origin: complex = 0j,
        velocity: Points | None = None,
    ) -> None:
        self.network, self.ranks, self.is_shuffled = network, ranks, is_shuffled
        self.origin, self.velocity = origin, velocity

    @cached_property
    def shown(self) -> Share:
        """In the user's coordinates, which a rank that holds all has in the order of the input."""
        return (
            Share(self.sorted.network.shifted(self.origin), self.ranks)
            if self.origin
            else self.sorted
        )

    @cached_property
    def sorted(self) -> Share:
        if self.ranks.comm or not self.is_shuffled:
            return self
        return Share(by_id(self.network), self.ranks)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Rank 0 also answers for the seams."""
        if not self.ranks.comm:
            return [interior(self.network)]
        fringes = gathered(fringe(self.network), self.ranks.comm, everywhere=False)
        own = [interior(self.network)] if self.network.layout.curve_count else []
        return own + seams(fringes)

    @cached_property
    def curves(self) -> NetworkState:
        """A run of the curves by id, after the lower ranks'. Their vertices mean nothing."""
        network = self.network
        if not self.ranks.comm:
            return network
        ids = network.layout.ids
        parcels = [cut_out(network, group) for group in self.by_rank(ids, self.bounds(ids))]
        parcels = self.ranks.exchanged(parcels)
        network = assembled([all_of(parcels.pop()) for _ in range(len(parcels))])
        return by_id(network)

    def bounds(self, ids: Indices) -> Indices:
        """The first id of each rank after rank 0, such that all get about as many."""
        stride = int(self.ranks.sums(len(ids))[0]) // (1000 * self.ranks.size) + 1
        sample = np.sort(np.concatenate(self.ranks.of_all(np.append(ids[::stride], 0))))
        return sample[len(sample) * np.arange(1, self.ranks.size) // self.ranks.size]

    def by_rank(self, ids: Indices, bounds: Indices) -> list[Indices]:
        owners = bounds.searchsorted(ids, "right")
        return [np.flatnonzero(owners == rank) for rank in range(self.ranks.size)]

    def dealt(self, tables: Sequence[Table], key: str, bounds: Indices) -> Table:
        """The rows from all ranks whose keys fall to this one, in order."""
        parcels: list[list[Table]] = [[] for _ in range(self.ranks.size)]
        for table in tables:
            for parcel, rows in zip(parcels, self.by_rank(table[key], bounds)):
                parcel.append({name: column[rows] for name, column in table.items()})
        return stacked([each for parcel in self.ranks.exchanged(parcels) for each in parcel], key)

    @cached_property
    def region_bounds(self) -> Indices:
        return self.bounds(self.network.layout.regions)

    def by_region(self, table_of: Callable[[NetworkState], Table]) -> Table:
        """A run of the rows by id, after those of the lower ranks."""
        tables = [piece.rows(table_of(piece.network)) for piece in self.pieces]
        return self.dealt(tables, "grain", self.region_bounds)

    def totals(self, epsilon: float) -> Totals:
        network, curves = self.network, self.network.layout.curve_count
        of_regions = sum((piece.sums() for piece in self.pieces), np.zeros(4))
        count, area, stored, nucleated = self.ranks.sums(*of_regions.tolist())
        length, energy, all_curves = self.ranks.sums(
            network.length, network.line_energy(epsilon), curves
        )
        (shortness,) = self.ranks.largest(-network.shortest_cell if curves else -np.inf)
        return Totals(
            length,
            energy + stored,
            -shortness if all_curves else 0.0,
            int(count),
            area / (count or 1),
            int(all_curves),
            nucleated / (area or 1),
        )


class Shares:
    """All ranks' shares, as rank 0 has them within `led`."""

    def __init__(self, mine: Share) -> None:
        self.mine, self._pending = mine, iter(list[Any]())

    def stream(self, make: Callable[..., Iterable[T]], *arguments: Any, **own: Any) -> Iterator[T]:
        """All ranks call `make(share, *arguments)` at once. Their items come rank by rank.

        Keywords reach rank 0 alone. The next call ends the stream.
        """
        if not (comm := self.mine.ranks.comm):
            return iter(make(self.mine, *arguments, **own))
        self._call((make, arguments))
        self._pending = _received(deque(make(self.mine, *arguments, **own)), comm)
        return (item for item in self._pending)

    def ask(self, answer: Callable[..., T], *arguments: Any) -> T:
        """Likewise, for a collective function whose answer on rank 0 is all that is wanted."""
        (found,) = self.stream(_on_rank_0, answer, *arguments)
        return found

    def _call(self, call: Any) -> None:
        deque(self._pending, 0)
        if self.mine.ranks.comm:
            self.mine.ranks.comm.bcast(call)


def _on_rank_0(share: Share, answer: Callable[..., T], *arguments: Any) -> list[T]:
    found = answer(share, *arguments)
    return [] if share.ranks.rank else [found]


def _received(own: deque[T], comm: Intracomm) -> Iterator[T]:
    while own:
        yield own.popleft()
    for rank in range(1, comm.size):
        while (item := comm.recv(source=rank)) is not None:
            yield item


def led(comm: Intracomm, mine: Share, action: Callable[[Shares], T]) -> T:
    """Collective, like `on_root`. Meanwhile the other ranks answer for their shares."""
    if mine.ranks.rank:
        while call := comm.bcast(None):
            make, arguments = call
            items = deque(make(mine, *arguments))
            while items:
                comm.send(items.popleft(), 0)
            comm.send(None, 0)

    def act() -> T:
        shares = Shares(mine)
        try:
            result = action(shares)
        except AGREED_ERRORS:  # any other aborts all ranks
            shares._call(None)
            raise
        shares._call(None)
        return result

    return on_root(comm, act)
