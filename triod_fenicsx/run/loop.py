"""The loop of a run: take a step, let the topology act on it, and see whether that is the end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, TypeVar

from ..engines import Breakdown
from ..errors import ComputationError, InputError
from ..material.held_areas import holds_areas
from ..options.defaults import Scales
from ..options.settings import Settings
from ..sharing.gathering import by_id, gathered, joined, joined_snapshots, partitioned, scattered
from ..sharing.seams import SharedTopology
from ..state.events import Event, EventLog
from ..state.network import Network
from ..state.totals import totals_of
from ..stepping.solver import Solver
from ..stepping.step import Stalled
from ..stepping.steppers import create_stepper
from ..storage.run_state import Progress, State
from ..support.allocator import release_freed_memory
from ..support.arrays import Stored
from ..support.parallel import AGREED_ERRORS, Ranks, on_root
from ..topology import Outcome, Tangled
from .schedule import Schedule, Snapshot
from .start import Beginning, create_topology
from .stopping import RUNNING, StoppingRule

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")
HISTORY_COLUMNS = ("t", "dt", "length", "energy", "min_segment", "regions", "mean_area")
MOST_TRIES = 8  # of one step, while its curves cannot be reconnected
CRUSHED = 1e-14  # of the network's size: a cell whose direction is lost in round-off


class Simulation:
    """All methods are collective.

    Every rank holds a small network whole, and of a large one its own part. What is gathered from
    parts (the events, the snapshots and the state) reaches rank 0 alone, unless it is wanted
    `everywhere`.
    """

    def __init__(
        self, begin: Callable[[], Beginning], comm: Intracomm, everywhere: bool = False
    ) -> None:
        """Rank 0 calls `begin`."""
        started = perf_counter()
        self.comm, self._everywhere, self._has_held_more = comm, everywhere, comm.size > 1
        parts: list[Network] = []

        def announce() -> tuple[Settings, Stored, bool]:
            settings, networks, stored = begin()
            self.events = EventLog(stored["events"])
            stored = stored | {"events": stored["events"] if everywhere else None}
            is_shared = _is_worth_sharing(settings, networks, stored, comm.size)
            if is_shared and len(networks) == comm.size:
                parts.extend(networks)
            else:
                parts.append(joined(networks))
                stored["sharing"] = {"census": totals_of(parts[0], settings.epsilon or 0)}
            return settings, stored, is_shared

        self.settings, stored, is_shared = on_root(comm, announce)
        if comm.rank:
            self.events = EventLog(stored["events"])
        self.origin, self.scales = (
            complex(*stored["origin"]),
            Scales(stored["scales"]["size"], stored["scales"]["fast_time"]),
        )
        self.progress = Progress(**stored["progress"])
        if is_shared:
            self._hold_parts(parts, stored)
        else:
            self._hold_whole(on_root(comm, parts.pop), stored)
        if "stepper" not in stored:
            self._look_at_the_end()
        if self.running:
            self._engine.prepare(self.local.layout)
        self.progress.setup_seconds += perf_counter() - started

    def _hold_whole(self, network: Network, stored: Stored) -> None:
        self.local, self._topology = network, create_topology(self.settings)
        self._equip(Ranks(), stored)

    def _hold_parts(self, parts: list[Network], stored: Stored) -> None:
        """Rank 0 has a part for each rank, or the whole."""
        settings, sharing = self.settings, stored["sharing"]
        if "cuts" in sharing:
            mine = scattered(parts, self.comm)
        else:
            shares, first_key = partitioned(parts.pop(), self.comm.size) if parts else ((), 0)
            mine, sharing["next_key"] = scattered(shares, self.comm), self.comm.bcast(first_key)
        self._topology = shared = SharedTopology(
            settings.resolution, settings.epsilon or 0, self.comm
        )
        self.local = shared.adopt(mine, sharing)
        self._equip(shared.ranks, stored | {"topology": stored["topology"] | {"shuffled": True}})

    def _equip(self, ranks: Ranks, stored: Stored) -> None:
        self._ranks = ranks
        self._topology.memory = self._topology.Memory(**stored["topology"])
        self._stepper, self._engine = create_stepper(
            self.settings, self.scales, self.local.material, self.comm, ranks
        )
        if "stepper" in stored:
            self._stepper.memory = self._stepper.Memory(**stored["stepper"])
        self.totals = self._topology.totals(self.local)
        self._plan_the_end()

    def _plan_the_end(self) -> None:
        settings, progress, drift = self.settings, self.progress, self._topology.drift
        self._end = settings.end
        self._schedule = Schedule(settings, progress.first_snapshot, progress.first_count)
        self._stopping = StoppingRule(settings, self.scales, progress.centre, drift, self._ranks)

    def _look_at_the_end(self) -> None:
        progress = self.progress
        progress.status, progress.message = self._stopping.status(self.totals, progress.time, None)

    def state(self) -> State:
        """Where the network is shared, it has parts only on the ranks that they are gathered to."""
        memory, self._has_held_more = self._topology.memory, bool(self._ranks.comm)
        return State(
            self.settings,
            self.progress,
            self._gathered(self.local),
            memory.shuffled,
            self.origin,
            self.scales.size,
            self.events,
            len(memory.crossings) > 0,
            self._engine.solver,
            self.comm.size,
            self._stored() | {"events": self.events.stored()},
        )

    def _stored(self) -> Stored:
        topology = self._topology
        return {
            "origin": [self.origin.real, self.origin.imag],
            "ranks": self.comm.size,
            "scales": vars(self.scales),
            "progress": vars(self.progress),
            "stepper": vars(self._stepper.memory),
            "topology": vars(topology.memory),
            "sharing": topology.stored() if isinstance(topology, SharedTopology) else None,
        }

    def _gathered(self, mine: T) -> list[T]:
        return gathered(mine, self.comm, self._everywhere) if self._ranks.comm else [mine]

    def _shown(self, snapshot: Snapshot, within_step: bool = True) -> list[Snapshot]:
        """A snapshot of what this rank holds, made whole and put in the user's coordinates."""
        if not (shares := self._gathered(snapshot)):
            return []
        self._has_held_more = len(shares) > 1
        whole = snapshot if len(shares) == 1 else joined_snapshots(shares)
        if within_step:
            whole = whole.of(self._topology.untangled_snapshot(whole.network, whole.time))
        if self._topology.memory.shuffled:
            whole = whole.of(by_id(whole.network))
        return [whole._replace(network=whole.network.shifted(self.origin))]

    @property
    def network(self) -> Network:
        """The present state, for ranks that get snapshots."""
        present = Snapshot(self.progress.time, self.local, None)
        return self._shown(present, within_step=False)[0].network

    @property
    def running(self) -> bool:
        return self.progress.status == RUNNING

    def history_row(self) -> tuple[float, ...]:
        return self.progress.time, self.progress.dt, *self.totals[:5]

    def extend(self, until: float | str, until_grains: int | None) -> None:
        self.settings = replace(self.settings, until=until, until_grains=until_grains)
        if self.settings.end < self.progress.time:
            raise InputError(f"the run is already at t = {self.progress.time:g}, past {until:g}")
        self._plan_the_end()
        if self.progress.status != "singularity":
            self._look_at_the_end()

    def try_solver(self) -> None:
        """Raise now what PETSc options would make the first solve raise. The state is kept."""
        if not (self.running and self._engine.steered):
            return
        nodes, dt = self.local.nodes, 1e-9 * self.scales.fast_time
        with suppress(Breakdown, ComputationError):
            Solver(self._engine, self._ranks, self.scales.size, self.settings.epsilon or 0)(
                self.local.layout, nodes, nodes, dt, self.progress.time
            )

    def advance(self) -> list[Snapshot]:
        """Take one step, or find that none can be taken. Returns the snapshots that fall in it.

        After an error, the state is still that of the last step.
        """
        if self._has_held_more:
            release_freed_memory()
            self._has_held_more = False
        if self._ranks.comm and not self._is_still_worth_sharing():
            self._stop_sharing()
        progress, engine = self.progress, self._engine
        started, solves = perf_counter(), engine.solves
        try:
            snapshots = self._step()
        except Stalled:
            snapshots = self._recover()
        finally:
            progress.linear_solves += engine.solves - solves
            progress.stepping_seconds += perf_counter() - started
        return snapshots and [shown for each in snapshots for shown in self._shown(each)]

    def _outcome(self) -> Outcome:
        """A step is cut short where its events fail or raise the energy.

        Solving again would not do: however short a step is, it may slide an end as far.
        """
        topology, time, memory = self._topology, self.progress.time, self._topology.memory
        step, tries = self._stepper.advance(self.local, time, self._end), 0
        after = step.after
        is_crushed = len(after.nodes) and not after.shortest_cell > CRUSHED * self.scales.size
        if self._ranks.largest(is_crushed)[0]:
            raise Stalled
        while True:
            try:
                outcome = topology.after(step)
                if not outcome.raises_energy or tries >= MOST_TRIES // 2:
                    return outcome._replace(same_nodes=False) if tries else outcome
            except Tangled as tangle:
                if tries == MOST_TRIES:
                    raise tangle.described(time, self.origin) from None
            topology.memory = memory
            step, tries = step.cut_at(time + step.dt / 3), tries + 1

    def _step(self) -> list[Snapshot]:
        progress, topology = self.progress, self._topology
        step, network, events, singularity, same_nodes, _ = self._outcome()
        totals = topology.totals(network)
        status = self._stopping.status(totals, step.time, step if same_nodes else None)
        if status[0] == RUNNING and not same_nodes:
            status = self._stopping.status_when_idle(network, step.time, *topology.idle(step.time))
        snapshots = self._schedule.within(progress.time, step, self.totals.regions, totals.regions)
        self.local, self.totals, progress.time, progress.dt = network, totals, step.time, step.dt
        progress.status, progress.message = status
        progress.steps += 1
        if not same_nodes:
            self._stepper.restart()
        if events or self._ranks.comm:
            self._record(events)
        if singularity:
            self._stop_at(singularity)
        elif progress.status == RUNNING:
            return snapshots
        else:
            self._record(topology.finish(network, step.time))
            if status == ("steady", ""):
                progress.message = topology.remark(network, None)
        last = Snapshot(
            step.time, network, step.velocity if same_nodes and not self._ranks.comm else None
        )
        return [*(each for each in snapshots if each.time < step.time), last]

    def _recover(self) -> list[Snapshot]:
        if self._ranks.comm:
            self._stop_sharing()
        found = self._topology.stalled(self.local, self.progress.time)
        if isinstance(found, Event):
            self._stop_at(found)
            return [Snapshot(self.progress.time, self.local, None)]
        self.local = found
        self._stepper.start_afresh()
        return []

    def _is_still_worth_sharing(self) -> bool:
        """A part cannot tell the area of a region that nearly fills the domain."""
        assert isinstance(self._topology, SharedTopology)
        is_even = self._topology.largest_area < self.local.layout.domain.area / 4
        return self.totals.regions > max(self.settings.share_above, 1) and is_even

    def _stop_sharing(self) -> None:
        stored = self._stored()
        self._engine.close()
        self._hold_whole(joined(gathered(self.local, self.comm, everywhere=True)), stored)

    def _record(self, events: Sequence[Event]) -> None:
        for share in self._gathered(events):
            self.events.extend(share, self.origin)

    def _stop_at(self, event: Event) -> None:
        self._record([event])
        remark = self._topology.remark(self.local, event)
        self.progress.status = "singularity"
        self.progress.message = f"The run cannot go on: {self.events[-1]}. {remark}".strip()

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        # Closing is collective, so a rank that fails alone must not wait for the others to.
        if error is None or isinstance(error, AGREED_ERRORS) or self.comm.size == 1:
            self._engine.close()


def _is_worth_sharing(settings: Settings, parts: list[Network], stored: Stored, ranks: int) -> bool:
    """Only the default steps of free topology need no more than sums over the network."""
    # An unbroken run never starts to share, so neither does one that resumes on the same ranks.
    if ranks == 1 or (stored.get("ranks") == ranks and len(parts) == 1):
        return False
    if (
        settings.topology != "free"
        or settings.dt
        or settings.scheme != "imex"
        or len(stored["topology"]["crossings"])
    ):
        return False
    if len(parts) > 1 or holds_areas(parts[0].material.grains):
        return len(parts) > 1
    areas, whole = parts[0].areas, parts[0].layout.domain.area
    return len(areas) > max(settings.share_above, 1) and float(areas.max()) < whole / 4
