"""The loop of every run: take a step, let the topology act on it, and see if that is the end."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING

from ..engines import Breakdown
from ..errors import ComputationError, InputError
from ..flow import Flow
from ..material.laws import Material
from ..options.settings import Settings
from ..sharing.gathering import in_order
from ..sharing.shares import Share
from ..state.events import Event, EventLog
from ..state.history import HISTORY_COLUMNS
from ..state.network import NetworkState
from ..state.snapshot import Snapshot
from ..state.totals import Totals
from ..stepping.control import MOST_CUTS
from ..stepping.lookahead import FOR_EVER
from ..stepping.step import Stalled, Step
from ..stepping.stepper import Stepper, StepperMemory
from ..storage.run_state import RUNNING, Progress, RunState
from ..support.allocator import release_freed_memory
from ..support.arrays import place
from ..support.parallel import AGREED_ERRORS, on_root
from ..support.signals import Interrupted
from ..topology import Outcome, Tangled, Topology
from ..topology.singularities import SHARP, sharpest
from .distribution import Distribution, distributed, planned
from .schedule import Schedule
from .start import first_state
from .stopping import StoppingRule

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Held = list[Sequence[NetworkState]]  # parts, in a list from which they can be taken for good
CRUSHED = 1e-14  # of the network's size: a cell whose direction is lost in round-off


class Recorder:
    """Follows a run. Every rank has the same recorders, and calls each method."""

    def record(self, run: Run, snapshots: Sequence[Snapshot]) -> None:
        """After a step, with the snapshots that fall in it."""

    def between_steps(self, run: Run) -> None:
        """After that, when the snapshots take no room any more."""

    def pause(self, run: Run, failure: Exception | None) -> None:
        """The loop has ended, at the last good state."""


class Run:
    """All methods are collective.

    Of a shared network, the snapshots and the state have this rank's part. The events reach rank 0
    alone, unless they are wanted `everywhere`.
    """

    settings: Settings
    progress: Progress
    totals: Totals
    end: float  # of the run, or of its present leg
    _distribution: Distribution
    _topology: Topology
    _stepper: Stepper
    _schedule: Schedule
    _stopping: StoppingRule
    _is_leg: bool
    _has_held_more: bool  # than its own part, since it last gave memory back

    def __init__(
        self,
        begin: Callable[[], RunState],
        comm: Intracomm,
        flow: Flow | None = None,
        everywhere: bool = False,
        is_dealt: bool = False,
    ) -> None:
        """Rank 0 calls `begin`. If the network `is_dealt`, all do, and each gets its own part."""
        self.comm = comm
        self._flow = flow
        self._everywhere = everywhere
        self._iterations = 0  # of the Krylov method, in the last step
        self._take_over(*self._announced(begin, is_dealt), is_dealt)

    def advance(self, recorders: Sequence[Recorder], steps: float = math.inf) -> None:
        """To the end, or by so many steps. After an error, the state is that of the last step."""
        last = self.progress.steps + steps
        while self.running and self.progress.steps < last:
            try:
                snapshots = self._next_step()
            except (ComputationError, InputError) as error:
                for recorder in recorders:
                    recorder.pause(self, error)
                raise
            for recorder in recorders:
                recorder.record(self, snapshots)
            del snapshots
            for recorder in recorders:
                recorder.between_steps(self)
        for recorder in recorders:
            recorder.pause(self, None)

    # One step

    def _next_step(self) -> list[Snapshot]:
        """Take one, or find that none can be taken. Returns the snapshots that fall in it."""
        if self._has_held_more:
            release_freed_memory()
            self._has_held_more = False
        if not self._distribution.suits(self.totals):
            self._make_whole()
        progress, stepper = self.progress, self._stepper
        engine = stepper.engine
        started, solves, iterations = perf_counter(), engine.solves, engine.iterations
        memory, bookmark = stepper.memory, self._topology.bookmark()
        try:
            snapshots = self._step()
        except Stalled as stall:
            snapshots = self._recover(str(stall))
        except BaseException:
            stepper.memory = memory
            self._topology.rewind(bookmark)
            raise
        finally:
            engine = stepper.engine
            progress.linear_solves += engine.solves - solves
            self._iterations = engine.iterations - iterations
            progress.stepping_seconds += perf_counter() - started
        return snapshots and [self._shown(each) for each in snapshots]

    def _step(self) -> list[Snapshot]:
        progress, topology = self.progress, self._topology
        step, network, events, singularity, same_nodes, *_ = self._outcome()
        totals = topology.totals(network)
        status = self._stopping.status(network, totals, step.time, step if same_nodes else None)
        if status[0] == RUNNING and not same_nodes:
            status = self._stopping.status_when_idle(network, step.time, *topology.idle(step.time))
        snapshots = self._schedule.within(progress.time, step, self.totals.regions, totals.regions)
        self._distribution.network, self.totals = network, totals
        progress.time, progress.dt, progress.steps = step.time, step.dt, progress.steps + 1
        progress.status, progress.message = status
        if not same_nodes:
            self._stepper.restart(step.dt)
        if events or self._distribution.ranks.comm:
            self._log(events)
        if progress.limit_nodes is not None and (singularity or not self.running):
            network, step, singularity = self._at_limit(step, singularity)
        if singularity:
            self._stop_at(singularity)
        elif self.running:
            return snapshots
        else:
            self._log(topology.finish(network, step.time))
            if status == ("steady", ""):
                progress.message = topology.remark(network, None)
            if self._is_leg and self._schedule.is_asked_for and step.time < self.settings.end:
                return snapshots
        velocity = step.velocity if same_nodes and network.nodes is step.after.nodes else None
        earlier = (each for each in snapshots if each.time < step.time)
        return [*earlier, Snapshot(step.time, network, velocity)]

    def _outcome(self) -> Outcome:
        """Take a step and its events. It is cut short where those fail, or are too rough."""
        topology, stepper, time = self._topology, self._stepper, self.progress.time
        if self.totals.curves:
            step = stepper.advance(self.local, time, self.end)
        else:  # nothing moves until the next nucleus
            end = stepper.lookahead.end_of_step(self.local, time, math.inf, self.end)
            end = min(end, time + FOR_EVER)
            step = Step(self.local, self.local.nodes, end, end - time)
        after = step.after
        is_crushed = len(after.nodes) and not after.shortest_cell > CRUSHED * self.scales.size
        if self._distribution.ranks.largest(is_crushed)[0]:
            raise Stalled
        bookmark, cuts = topology.bookmark(), 0
        while True:
            step.after = stepper.lookahead.dated(step.after, step.time, step.time >= self.end)
            try:
                outcome = topology.after(step)
            except Tangled as tangle:
                if cuts == MOST_CUTS:
                    raise tangle.described(time, self.origin) from None
                objection = f"the curves near {place(tangle.point + self.origin)} are tangled"
            else:
                rise, is_far = outcome.energy_rise, outcome.is_far_past_hole
                if not (objection := stepper.control.objection_to_events(rise, is_far, cuts)):
                    return outcome._replace(same_nodes=False) if cuts else outcome
            topology.rewind(bookmark)
            step = stepper.control.cut_short(step, objection)
            cuts += 1

    def _at_limit(
        self, step: Step, ending: Event | None
    ) -> tuple[NetworkState, Step, Event | None]:
        """End on the state that an error bar has extrapolated to ε → 0."""
        progress = self.progress
        assert progress.limit_nodes is not None and progress.limit_time is not None
        network = replace(self.local, nodes=progress.limit_nodes - self.origin)
        self._distribution.network, self.totals = network, self._topology.totals(network)
        progress.time = step.time = progress.limit_time
        progress.limit_nodes = None
        self._stepper.start_afresh()
        return network, step, ending and ending._replace(time=step.time)

    def _recover(self, objection: str) -> list[Snapshot]:
        """Mend the mesh, or end at a singularity. `objection` is the last step's."""
        self._make_whole()
        found = self._topology.stalled(self.local, self.progress.time)
        if isinstance(found, Event):
            if self._flow and found.kind == "curvature" and sharpest(self.local)[0] < SHARP / 2:
                raise ComputationError(
                    f"no step of the flow leads on from t = {self.progress.time:g}, although the "
                    f"curves are smooth ({objection}); is its system singular or ill-posed there?"
                )
            self._stop_at(found)
            return [Snapshot(self.progress.time, self.local, None)]
        self._distribution.network = found
        self._stepper.start_afresh()
        return []

    def _log(self, events: Sequence[Event]) -> None:
        for share in self._distribution.gathered(events, self._everywhere):
            if share:
                self.events.extend(share, self.origin)

    def _stop_at(self, event: Event) -> None:
        self._log([event])
        remark = self._topology.remark(self.local, event)
        self.progress.status = "singularity"
        self.progress.message = f"The run cannot go on: {self.events[-1]}. {remark}".strip()

    # Changing the run

    def aim_at(self, until: float | str, until_grains: int | None, is_leg: bool) -> None:
        """A leg's end holds for the next `advance`. Any other becomes the run's own."""
        settings = replace(self.settings, until=until, until_grains=until_grains)
        if not is_leg:
            self.settings = settings
        self._plan_the_end(settings, is_leg)
        self._look_at_the_end()

    def replace_network(self, network: NetworkState, settings: Settings) -> None:
        """After an error, the run is as it was."""
        earlier = replace(self.state(), parts=[])
        begin = partial(first_state, network, settings, earlier, flow=self._flow)
        announced, before = self._announced(begin), dict(vars(self))
        try:
            self._take_over(*announced)
        except AGREED_ERRORS:
            vars(self).update(before)
            raise
        before["_stepper"].close()

    def replace_material(self, material: Material) -> None:
        """By one that gives every present curve the coefficients that it has."""
        grains = material.grains.of_regions(self.local.material.grains.ids[1:])
        material = replace(material, grains=grains, origin=self.origin)
        self._distribution.network = replace(self.local, material=material)

    def try_solver(self) -> None:
        """Raise now what PETSc options would make the first solve raise. The state is kept."""
        if not (self.running and self.totals.curves and self._stepper.engine.steered):
            return
        nodes, dt = self.local.state_vector, 1e-9 * self.scales.fast_time
        with suppress(Breakdown, ComputationError):
            self._stepper.solve(self.local, nodes, nodes, dt, self.progress.time)

    def _announced(
        self, begin: Callable[[], RunState], is_dealt: bool = False
    ) -> tuple[RunState, Held, float]:
        """The state without its parts; the parts that this rank has; and when that work began."""
        started, held, logs = perf_counter(), Held(), list[EventLog]()

        def announce() -> RunState:
            state = begin() if is_dealt else planned(begin(), self.comm.size)
            held.append(state.parts)
            logs.append(state.events)
            return replace(state, parts=[], events=state.events if self._everywhere else EventLog())

        state = announce() if is_dealt else on_root(self.comm, announce)
        return replace(state, events=logs[0]) if logs else state, held, started

    def _take_over(
        self, state: RunState, held: Held, started: float, is_dealt: bool = False
    ) -> None:
        self.settings, self.scales, self.origin = state.settings, state.scales, state.origin
        self.progress, self.events = state.progress, state.events
        self._distribution = distributed(state, held, self.comm, is_dealt)
        self._has_held_more = self.comm.size > 1
        self._equip(state.stepper)
        self._plan_the_end(self.settings, is_leg=False)
        if self.progress.status in (RUNNING, "finished"):  # which may have been a leg
            self._look_at_the_end()
        if self.running and self.totals.curves:
            self._stepper.engine.prepare(self.local.layout)
        self.progress.setup_seconds += perf_counter() - started

    def _equip(self, memory: StepperMemory | None) -> None:
        self._topology, ranks = self._distribution.topology, self._distribution.ranks
        time = self.progress.time
        stepper = Stepper(
            self.settings, self.scales, self.local, time, self._flow, self.comm, ranks
        )
        self._stepper = stepper
        if memory is not None:
            stepper.memory = memory
        else:
            self._distribution.network = stepper.started(self.local, time)
            if self.progress.steps == 0:
                self.progress.first_snapshot *= stepper.scales.fast_time / self.scales.fast_time
            self.scales = stepper.scales
        self.totals = self._topology.totals(self.local)

    def _make_whole(self) -> None:
        if (whole := self._distribution.made_whole()) is not self._distribution:
            self._stepper.close()
            self._distribution = whole
            self._equip(self._stepper.memory)
            self._plan_the_end(self._stopping.settings, self._is_leg)

    def _plan_the_end(self, settings: Settings, is_leg: bool) -> None:
        progress, drift, ranks = self.progress, self._topology.drift, self._distribution.ranks
        self.end, self._is_leg = settings.end, is_leg
        self._schedule = Schedule(self.settings, progress.first_snapshot, progress.first_count)
        self._stopping = StoppingRule(settings, self.scales, progress.centre, drift, ranks, is_leg)

    def _look_at_the_end(self) -> None:
        progress = self.progress
        if progress.status != "singularity":
            status = self._stopping.status(self.local, self.totals, progress.time, None)
            progress.status, progress.message = status

    # Looking at the run

    @property
    def local(self) -> NetworkState:
        """What this rank holds, in the coordinates in which the run computes."""
        return self._distribution.network

    @property
    def running(self) -> bool:
        return self.progress.status == RUNNING

    @property
    def history_columns(self) -> tuple[str, ...]:
        """The columns of the history that mean something in this run."""
        further = {"transformed": self.local.has_nuclei, "iterations": self._stepper.engine.steered}
        return (*HISTORY_COLUMNS, *(name for name, is_shown in further.items() if is_shown))

    def history_row(self) -> tuple[float, ...]:
        """Return the present values of `ALL_COLUMNS`."""
        progress, totals = self.progress, self.totals
        return progress.time, progress.dt, *totals[:5], totals.transformed, self._iterations

    def present(self) -> Snapshot:
        return Snapshot(self.progress.time, self.local.shifted(self.origin), None)

    def share(self, snapshot: Snapshot | None = None) -> Share:
        """This rank's, of a snapshot or of the present state."""
        ranks, is_shuffled = self._distribution.ranks, self._topology.memory.shuffled
        if snapshot:
            return Share(snapshot.network, ranks, is_shuffled, velocity=snapshot.velocity)
        return Share(self.local, ranks, is_shuffled, self.origin)

    def whole(self, snapshot: Snapshot) -> NetworkState:
        """On every rank, in the order of the input."""
        parts = self._distribution.gathered(snapshot.network, everywhere=True)
        self._has_held_more |= len(parts) > 1
        return in_order(parts, snapshot.time) if self._topology.memory.shuffled else parts[0]

    def state(self) -> RunState:
        return RunState(
            self.settings,
            self.scales,
            self.origin,
            self.progress,
            [self.local],
            self.events,
            self._topology.memory,
            self._stepper.memory,
            self._distribution.sharing,
            self.comm.size,
            self._stepper.engine.solver,
        )

    def _shown(self, snapshot: Snapshot) -> Snapshot:
        """In the user's coordinates."""
        snapshot = snapshot.of(self._topology.untangled_snapshot(snapshot.network, snapshot.time))
        return snapshot._replace(network=snapshot.network.shifted(self.origin))

    def __enter__(self) -> Run:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self.ranks_agree_on(error):
            self._stepper.close()

    def ranks_agree_on(self, error: BaseException | None) -> bool:
        """A rank that fails alone must do nothing collective, or it would wait for ever."""
        is_agreed = isinstance(error, (*AGREED_ERRORS, Interrupted))
        return error is None or is_agreed or self.comm.size == 1
