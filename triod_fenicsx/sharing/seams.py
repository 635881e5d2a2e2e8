"""Free topology on a shared network.

Each rank first does all that is due well inside its patch. What is left lies along the seams: the
regions with curves on several ranks, and two rings of neighbours. Ranks pool these in pairs, then
in fours, and so on, and the first of each group does what has now come together. So every event is
handled once, on one rank, by the rules of a serial run. At last the seams go back to their owners.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..state.events import Event
from ..state.network import NetworkState
from ..state.totals import Totals, nucleated_areas
from ..stepping.step import Step
from ..support.arrays import Mask, Reals
from ..support.parallel import AGREED_ERRORS, Ranks
from ..topology import Tangled
from ..topology.catching import caught
from ..topology.editor import Editor, NextIds
from ..topology.free import SORTED_EVERY, FreeTopology, Reconnection
from ..topology.subnetworks import Choice, all_of, by_position, positions
from ..topology.untangling import tangle_in
from ..topology.wetting import wet_where_unbalanced
from . import parts, patches
from .parts import NEVER, Keys, Part

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# The seams' width, and what it becomes while a tangle reaches beyond them.
RINGS = (2, 4, 8, 16, 64)
IMBALANCE = 1.05  # the largest part over the mean, at which patches are drawn again


class SharingMemory(NamedTuple):
    totals: Totals
    next_key: int = 0
    largest_area: float = 0.0
    cuts: Reals | None = None  # between the ranks' patches; None, until they are drawn


class SharedTopology(FreeTopology):
    """All methods are collective."""

    def __init__(self, resolution: float, epsilon: float, comm: Intracomm) -> None:
        super().__init__(resolution, epsilon)
        self.comm, self.ranks = comm, Ranks(comm)
        self.largest_area = 0.0
        self.seam_curves = 0  # that this rank has passed on in the last step

    def adopt(self, network: NetworkState, sharing: SharingMemory) -> NetworkState:
        """Take over this rank's curves. Without `cuts`, they are shared out anew."""
        self._totals, self._next_key, self.largest_area, cuts = sharing
        if cuts is None:
            return self._repartitioned(network)
        self._cuts = cuts
        network, self._levels = parts.with_open_regions_found(network, self.comm)
        return network

    @property
    def sharing(self) -> SharingMemory:
        return SharingMemory(self._totals, self._next_key, self.largest_area, self._cuts)

    def bookmark(self) -> Any:
        return self.memory, self.sharing, self._levels

    def rewind(self, bookmark: Any) -> None:
        self.memory, sharing, self._levels = bookmark
        self._totals, self._next_key, self.largest_area, self._cuts = sharing

    def totals(self, network: NetworkState) -> Totals:
        return self._totals

    def ids_for_snapshot(self, network: NetworkState) -> NextIds:
        memory, rank = self.memory, self.comm.rank
        return NextIds(memory.next_curve + rank, memory.next_region + rank, self.comm.size)

    def reconnected(self, network: NetworkState, step: Step) -> Reconnection:
        memory, rank, size = self.memory, self.comm.rank, self.comm.size
        sweep = _Sweep(
            self, NextIds(memory.next_curve + rank, memory.next_region + rank, size), step
        )
        part, keys = Part(network, self._levels), Keys(self._next_key, self.comm)
        for rings in RINGS:
            part, reports = sweep.run(part, rings, self._cuts, keys)
            if not any(report.unfinished for report in reports):
                break
        else:
            raise next(report.unfinished for report in reports if report.unfinished)
        network, self._levels = part
        sums = network.sums
        next_curve, next_region, next_key, short = self.ranks.largest(
            sweep.numbers.curve - rank,
            sweep.numbers.region - rank,
            keys.next - rank,
            -sums.shortest_cell if network.layout.curve_count else -math.inf,
        )
        length, energy, curves = self.ranks.sums(
            sums.length, network.line_energy(self.epsilon), network.layout.curve_count
        )
        count, area, stored, nucleated = (
            sum(each) for each in zip(*(report.totals for report in reports))
        )
        area = (
            network.layout.domain.area if math.isfinite(network.layout.domain.area) else float(area)
        )
        self._totals = Totals(
            length,
            energy + float(stored),
            -short if curves else 0.0,
            int(count),
            area / (count or 1),
            int(curves),
            float(nucleated) / area if area else 0.0,
        )
        self._next_key = int(next_key)
        self.largest_area = max(report.largest_area for report in reports)
        same_nodes = not any(report.changed for report in reports)
        numbers = NextIds(int(next_curve), int(next_region))
        return Reconnection(network, sweep.events, numbers, same_nodes, sweep.was_caught)

    def in_working_order(self, network: NetworkState, same_nodes: bool) -> NetworkState:
        """Draw the patches anew now and then, and whenever one has too many curves."""
        (most,) = self.ranks.largest(network.layout.curve_count)
        is_crowded = most > IMBALANCE * self._totals.curves / self.comm.size + 100
        if is_crowded or (self.memory.steps + 1) % SORTED_EVERY == 0:
            return self._repartitioned(network)
        return network

    def _repartitioned(self, network: NetworkState) -> NetworkState:
        places = positions(*all_of(network))
        self._cuts, keys = patches.median_cuts(places, self.comm), Keys(self._next_key, self.comm)
        groups = patches.by_owner(self._cuts, places)
        kept = groups.pop(self.comm.rank)
        network = keys.for_cutting(network, groups)
        leaving = [(network, np.concatenate(groups))]
        network, _ = parts.sent_to_owners((network, kept), leaving, self._cuts, keys, self.comm)
        self._next_key = self.comm.allreduce(keys.next - self.comm.rank, max)
        network, self._levels = parts.with_open_regions_found(by_position(network), self.comm)
        return network


class _Report:
    """What one rank has seen in one sweep."""

    def __init__(self) -> None:
        self.totals = np.zeros(4)  # of the regions that it has had the last word on: see `add`
        self.largest_area = 0.0
        self.changed = False
        self.unfinished: Tangled | None = None  # a tangle that reaches beyond the seams
        self.error: Exception | None = None

    def add(self, network: NetworkState, final: Mask) -> None:
        # Within finite walls, only the largest matters, and it may count its holes.
        is_bounded = math.isfinite(network.layout.domain.area)
        areas = (network.gross_areas if is_bounded else network.areas)[final]
        stored = network.energy_of_grains(final)
        nucleated = nucleated_areas(network)[final].sum() if network.has_nuclei else 0
        self.totals += len(areas), areas.sum(), stored, nucleated
        self.largest_area = max(self.largest_area, float(areas.max(initial=0)))


class _Sweep:
    """One step's way through the levels."""

    def __init__(self, topology: SharedTopology, numbers: NextIds, step: Step) -> None:
        self.topology, self.comm, self.numbers = topology, topology.comm, numbers
        self.time, self.dt = step.time, step.dt
        self.fineness = step.share
        self.before: NetworkState | None = step.before
        self.events: list[Event] = []
        self.has_changed = False
        self.was_caught = False

    def run(self, part: Part, rings: int, cuts: Reals, keys: Keys) -> tuple[Part, list[_Report]]:
        """Collective: this rank's new part, and all ranks' reports."""
        comm, report = self.comm, _Report()
        kept, seam = self._work(part, rings, keys, report)
        self.topology.seam_curves = seam.network.layout.curve_count
        suspects, leaving = seam.network.layout.sides.ravel(), list[Choice]()
        top = (comm.size - 1).bit_length()
        for level in range(1, top + 1):
            if comm.rank & (partner := 1 << (level - 1)):
                comm.send(seam, comm.rank - partner)
                break
            pool = (
                [seam, comm.recv(source=comm.rank + partner)]
                if comm.rank + partner < comm.size
                else [seam]
            )
            done, seam = self._work(parts.pooled(pool, level), rings, keys, report, level == top)
            leaving.append(done)
        self.dt = 0.0  # a further sweep only mends
        report.changed = self.has_changed
        reports = comm.allgather(report)
        for each in reports:
            if each.error:
                raise each.error
        network, arrived = parts.sent_to_owners(kept, leaving, cuts, keys, comm)
        return parts.with_open_regions_found(network, comm, np.append(suspects, arrived)), reports

    def _work(
        self, part: Part, rings: int, keys: Keys, report: _Report, is_last: bool = False
    ) -> tuple[Choice, Part]:
        """Do what this part allows. Returns the curves that are done with, and the seam."""
        network, waiting = self._changed(part.network, report)
        layout = network.layout
        report.unfinished = tangle_in(network) if is_last and len(waiting) else None
        seeds = [] if is_last else [*layout.open_regions[part.levels < NEVER].tolist(), *waiting]
        marks = parts.with_neighbours(layout, layout.marked(seeds), rings)
        report.add(network, ~(marks | layout.is_open)[:-1])
        seam = layout.beside(marks)
        network = keys.for_cutting(network, [seam])
        done = np.delete(np.arange(layout.curve_count), seam)
        return (network, done), parts.seam_of(Part(network, part.levels), seam, marks)

    def _changed(
        self, network: NetworkState, report: _Report
    ) -> tuple[NetworkState, Sequence[int]]:
        """An error waits until all ranks are through, so that none is left waiting for this one."""
        before, self.before = self.before, None
        if report.error or network.layout.curve_count == 0:
            return network, ()
        held = caught(before, network) if before else network
        self.was_caught |= held is not network
        editor = Editor(held, self.numbers, self.time, self.fineness)
        try:
            if before is None:  # a tension that fell on another rank may have tipped a junction
                wet_where_unbalanced(editor)
            changed, waiting = self.topology.changed(editor, self.dt, before, self.events)
        except AGREED_ERRORS as error:
            report.error = error
            return network, ()
        self.has_changed |= changed is not network
        return changed, waiting
