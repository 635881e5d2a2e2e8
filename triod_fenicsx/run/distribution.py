"""How ranks hold a network: each the whole of it, or each a part. All methods are collective."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from ..material.held_areas import holds_areas
from ..options.settings import Settings
from ..sharing.gathering import gathered, joined, partitioned, scattered
from ..sharing.seams import SharedTopology, SharingMemory
from ..state.network import NetworkState
from ..state.totals import Totals, totals_of
from ..storage.run_state import RunState
from ..support.parallel import Ranks, on_root
from ..topology import Topology
from .start import create_topology

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")


class Distribution(Protocol):
    network: NetworkState  # what this rank holds
    ranks: Ranks  # over which sums have to be taken

    @property
    def topology(self) -> Topology: ...

    @property
    def sharing(self) -> SharingMemory | None: ...

    def gathered(self, mine: T, everywhere: bool) -> list[T]:
        """One for each part; on rank 0 alone, unless there is one part or all ranks want them."""

    def suits(self, totals: Totals) -> bool:
        """Whether the network, as it is now, should still be held in this way."""

    def made_whole(self) -> Distribution: ...


class Whole:
    sharing = None

    def __init__(self, network: NetworkState, settings: Settings, memory: Any) -> None:
        self.network, self.ranks, self.topology = network, Ranks(), create_topology(settings)
        self.topology.memory = memory

    def gathered(self, mine: T, everywhere: bool) -> list[T]:
        return [mine]

    def suits(self, totals: Totals) -> bool:
        return True

    def made_whole(self) -> Distribution:
        return self


class Shared:
    def __init__(self, state: RunState, mine: NetworkState, comm: Intracomm) -> None:
        settings, sharing = state.settings, state.sharing
        assert sharing
        self._settings, self._comm = settings, comm
        self.topology = SharedTopology(settings.resolution, settings.epsilon or 0, comm)
        self.network, self.ranks = self.topology.adopt(mine, sharing), self.topology.ranks
        self.topology.memory = replace(state.topology, shuffled=True)  # type: ignore[assignment]

    @property
    def sharing(self) -> SharingMemory:
        return self.topology.sharing

    def gathered(self, mine: T, everywhere: bool) -> list[T]:
        return gathered(mine, self._comm, everywhere)

    def suits(self, totals: Totals) -> bool:
        whole = self.network.layout.domain.area
        return _is_large(self._settings, totals.regions, self.topology.largest_area, whole)

    def made_whole(self) -> Distribution:
        network = joined(self.gathered(self.network, everywhere=True))
        return Whole(network, self._settings, self.topology.memory)


def planned(state: RunState, ranks: int) -> RunState:
    """On rank 0: with `sharing` if so many ranks are to share it, and with parts to match."""
    is_shared = _is_worth_sharing(state, ranks)
    if is_shared and len(state.parts) == ranks:
        return state
    if is_shared and len(state.parts) > 1 and state.sharing:
        return replace(state, sharing=state.sharing._replace(cuts=None))
    whole = joined(state.parts)
    sharing = SharingMemory(totals_of(whole, state.settings.epsilon or 0)) if is_shared else None
    return replace(state, parts=[whole], sharing=sharing)


def distributed(
    state: RunState, held: list[Sequence[NetworkState]], comm: Intracomm, is_dealt: bool
) -> Distribution:
    """Every rank has the planned state, and gives up the parts that it has `held`.

    Those are all on rank 0, unless they are dealt already.
    """
    if not state.sharing:
        return Whole(on_root(comm, lambda: held.pop()[0]), state.settings, state.topology)
    if is_dealt:
        return Shared(state, held.pop()[0], comm)
    parts: Iterable[NetworkState] = ()
    sharing = state.sharing
    if held and len(held[0]) == 1:
        parts, first_key = partitioned(held.pop()[0], comm.size)
        sharing = sharing._replace(next_key=first_key)
    elif held:
        parts = iter(held.pop())
    mine = scattered(parts, comm)
    del parts
    return Shared(replace(state, sharing=comm.bcast(sharing)), mine, comm)


def _is_worth_sharing(state: RunState, ranks: int) -> bool:
    settings, parts = state.settings, state.parts
    # An unbroken run never starts to share, so neither does one that resumes on the same ranks.
    if ranks == 1 or (state.ranks == ranks and len(parts) == 1):
        return False
    if not settings.allow_sharing or state.curves_cross:
        return False
    if parts[0].material.nucleation:
        return False
    if len(parts) > 1:
        return True
    if holds_areas(parts[0].material.grains):
        return False
    areas = parts[0].areas
    return _is_large(settings, len(areas), areas.max(initial=0), parts[0].layout.domain.area)


def _is_large(settings: Settings, regions: int, largest_area: float, whole: float) -> bool:
    """A part cannot tell the area of a region that nearly fills the domain."""
    return regions > max(settings.share_above, 1) and largest_area < whole / 4
