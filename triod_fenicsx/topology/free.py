"""Free topology: after each step the network reconnects where it must, and is remeshed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import warn
from ..geometry import regions
from ..geometry.proximity import crossings
from ..material.intervals import Interval
from ..options.defaults import size_of
from ..state.events import Event, event_at
from ..state.network import NetworkState
from ..state.sites import Births
from ..state.totals import Totals, totals_of
from ..stepping.step import Step
from ..support.arrays import Points
from ..support.parallel import AGREED_ERRORS, Ranks
from . import Outcome, collisions, singularities, spacing
from .catching import caught
from .editor import Editor, NextIds
from .flips_and_vanishing import reconnect
from .nuclei import with_discs
from .remesh import remeshed
from .subnetworks import by_position
from .untangling import untangled
from .wetting import wet_where_unbalanced

NOTABLE = 0.01  # of the length: a first remeshing that takes more is announced
SORTED_FROM = 5000  # curves
SORTED_EVERY = 32  # steps


@dataclass(frozen=True)
class Memory:
    largest_spacing: float
    spacing: float
    next_curve: int
    next_region: int
    crossings: Points  # of an input whose curves cross, for as long as they do
    steps: int = 0
    shuffled: bool = False  # the curves are sorted by their place, and not as in the input
    # What progress is measured against, and the steps since there was any.
    energies: tuple[float, float] = (np.inf, -np.inf)  # the lowest and the highest
    centre: tuple[float, float] = (0.0, 0.0)
    idle_steps: int = 0
    idle_since: float = 0.0


class Reconnection(NamedTuple):
    """A network after the events and the remeshing of one step."""

    network: NetworkState
    events: list[Event]
    numbers: NextIds
    same_nodes: bool  # on all ranks
    was_caught: bool  # a curve on this rank has passed over a hole


def working_columns(count: int, spacing: float) -> dict[str, np.ndarray]:
    """What curves carry through a free run, besides their coefficients."""
    return {
        "spacing": np.full(count, spacing),
        "peak": np.full(count, np.inf),  # the greatest length of a curve that was born in a split
        "growth": np.zeros(count),  # d(log length)/dt in the last step
        "swept": np.zeros(count),  # the area that it then took from its left
        "wetted": np.zeros(count, np.int64),
    }


def is_from_free_run(network: NetworkState) -> bool:
    return "wetted" in network.layout.columns  # the one working column that stored frames keep


class FreeTopology:
    drift = 5.0  # among equilibria of equal length, such as honeycombs, ε alone drives one

    def __init__(self, resolution: float, epsilon: float, ranks: Ranks | None = None) -> None:
        self.resolution, self.epsilon, self.ranks = resolution, epsilon, ranks or Ranks()

    def start(
        self, network: NetworkState, time: float = 0.0, earlier: Memory | None = None
    ) -> tuple[NetworkState, list[Event]]:
        layout, given, ranks = network.layout, network.length, self.ranks
        largest = spacing.largest_spacing(size_of(network, ranks), self.resolution)
        common = min(spacing.common_spacing(network, self.resolution, self.ranks), largest)
        unused = unused_ids(network)
        curve, region = map(int, ranks.largest(unused.curve, unused.region))
        numbers = NextIds(curve + ranks.rank, region + ranks.rank, ranks.size)
        if earlier:  # no id of a curve or a grain that has gone is given out again
            numbers.curve = max(numbers.curve, earlier.next_curve)
            numbers.region = max(numbers.region, earlier.next_region)
        carried = {"wetted", "growth"} if earlier else {"wetted"}
        kept = {key: layout.columns[key] for key in layout.columns.keys() & carried}
        network = network.with_columns(**working_columns(layout.curve_count, 0.0) | kept)
        if shuffled := layout.curve_count > SORTED_FROM:
            network = by_position(network)
        self.memory = Memory(
            largest, common, 0, 0, crossings(network.nodes, network.layout), 0, shuffled
        )
        spacings = spacing.spacings(network, self.resolution, common, common)
        network = remeshed(network.with_columns(spacing=spacings), spacings)
        if abs(network.length - given) > NOTABLE * given:
            warn(
                f"remeshing to cells of about {common:.3g} has smoothed the input, and changed its "
                f"length from {given:.6g} to {network.length:.6g}; areas are kept, and a higher "
                "--resolution keeps more detail"
            )
        editor = Editor(network, numbers, time)
        network = ranks.agreed(lambda: self._settled(editor))
        unused_here = numbers.curve - ranks.rank, numbers.region - ranks.rank
        curve, region = map(int, ranks.largest(*unused_here))
        self.memory = replace(self.memory, next_curve=curve, next_region=region)
        return network, editor.events

    def _settled(self, editor: Editor) -> NetworkState:
        if editor.network.material.governed and editor.layout.curve_count:
            collisions.remove_inner_boundaries(editor)
        wet_where_unbalanced(editor)
        following = Editor(editor.finish(), editor.numbers, editor.time)
        return self.changed(following, 0.0, None, editor.events)[0]

    def bookmark(self) -> Any:
        return self.memory

    def rewind(self, bookmark: Any) -> None:
        self.memory = bookmark

    def after(self, step: Step) -> Outcome:
        memory, network = self.memory, step.after
        common = min(
            spacing.common_spacing(network, self.resolution, self.ranks), memory.largest_spacing
        )
        common = max(common, memory.spacing)
        network = network.with_columns(
            spacing=spacing.spacings(network, self.resolution, common, memory.spacing),
            peak=np.maximum(network.layout.columns["peak"], network.curve_lengths),
            growth=np.log(network.curve_lengths / step.before.curve_lengths) / step.dt,
            swept=step.swept,
        )
        energy = self.totals(step.before).energy
        network, events, numbers, same_nodes, was_caught = self.reconnected(network, step)
        rise = (self.totals(network).energy - energy) / (abs(energy) or 1)
        is_far = was_caught and step.reach > 1.01 * memory.spacing
        is_worked_on, is_far = map(bool, self.ranks.largest(not network.has_energy_law, is_far))
        if network.material.nucleation:
            seeded = self._with_nuclei(network, step, numbers, events)
            same_nodes &= seeded is network
            network = seeded
        network = self.in_working_order(network, same_nodes)
        self.memory = replace(
            self.memory,
            spacing=common,
            next_curve=numbers.curve,
            next_region=numbers.region,
            steps=memory.steps + 1,
        )
        if not same_nodes:
            self._measure_progress(network, step.time, memory)
        return Outcome(step, network, events, None, same_nodes, 0 if is_worked_on else rise, is_far)

    def reconnected(self, network: NetworkState, step: Step) -> Reconnection:
        """Make the events that are due in this network, which the step has led to."""
        events: list[Event] = []
        numbers = NextIds(self.memory.next_curve, self.memory.next_region)
        held = caught(step.before, network)
        editor = Editor(held, numbers, step.time, fineness=step.share)
        changed, _ = self.changed(editor, step.dt, step.before, events)
        return Reconnection(changed, events, numbers, changed is network, held is not network)

    def in_working_order(self, network: NetworkState, same_nodes: bool) -> NetworkState:
        """Sort a large network's curves by their place now and then, which makes steps quicker."""
        is_due = self.memory.shuffled and (self.memory.steps + 1) % SORTED_EVERY == 0
        if is_due and network.layout.curve_count > SORTED_FROM and not same_nodes:
            return by_position(network)
        return network

    def _with_nuclei(
        self, network: NetworkState, step: Step, numbers: NextIds, events: list[Event]
    ) -> NetworkState:
        """Those that have been born within the step."""
        nuclei = Births(network).within(Interval(step.time - step.dt, step.time))
        if nuclei is None or len(nuclei.radii) == 0:
            return network
        spacings = spacing.of_nuclei(nuclei.radii, self.resolution, self.memory.spacing)
        following: list[Event] = []
        network, ids = with_discs(network, nuclei, spacings, numbers, step.time, following)
        for region, centre in zip(ids.tolist(), nuclei.centres):
            events.append(event_at("nucleated", step.time, centre, region=region))
        events += following
        network = remeshed(network, network.layout.columns["spacing"])
        return untangled(network, numbers, step.time, events)[0]

    def changed(
        self, editor: Editor, dt: float, before: NetworkState | None, events: list[Event]
    ) -> tuple[NetworkState, Sequence[int]]:
        """The editor's network with all done that is due; see `reconnect` and `untangled`."""
        if editor.layout.curve_count:
            reconnect(editor, dt, before)
        if "tension" in editor.network.material.timed_laws:
            wet_where_unbalanced(editor)
        network = editor.finish()
        network = remeshed(network, network.layout.columns["spacing"])
        events += editor.events
        if len(earlier := self.memory.crossings):
            crossed = crossings(network.nodes, network.layout)
            self.memory = replace(self.memory, crossings=crossed)
            if len(crossed) != len(earlier):
                events.append(
                    singularities.change_of_crossings(earlier, crossed, network, editor.time)
                )
            if len(crossed) or not network.layout.curve_count:
                return network, ()
            network = _with_fresh_regions(network, editor.numbers)
        return untangled(network, editor.numbers, editor.time, events, editor.fineness)

    def totals(self, network: NetworkState) -> Totals:
        return totals_of(network, self.epsilon)

    def idle(self, time: float) -> tuple[int, float]:
        return self.memory.idle_steps, time - self.memory.idle_since

    def _measure_progress(self, network: NetworkState, time: float, memory_before: Memory) -> None:
        """Progress is an energy beyond all before, a nucleus; or, under stated forces, travel."""
        memory, energy = self.memory, self.totals(network).energy
        (low, high), centre = memory.energies, complex(*memory.centre)
        line_energy, pushed = self.ranks.sums(network.line_energy(0), not network.has_energy_law)
        has_progressed = energy < low - 1e-9 * line_energy
        if network.material.nucleation and self.memory.next_region != memory_before.next_region:
            low, has_progressed = energy, True
        if pushed and len(network.nodes) + len(network.layout.open_regions):
            total = complex(network.nodes.sum())
            x, y, count = self.ranks.sums(total.real, total.imag, len(network.nodes))
            if abs(complex(x, y) / count - centre) > memory.spacing:
                centre, has_progressed = complex(x, y) / count, True
            if energy > high + 1e-9 * line_energy:
                low, has_progressed = energy, True
        self.memory = replace(
            memory,
            energies=(min(low, energy), max(high, energy)),
            centre=(centre.real, centre.imag),
            idle_steps=0 if has_progressed else memory.idle_steps + 1,
            idle_since=time if has_progressed else memory.idle_since,
        )

    def untangled_snapshot(self, network: NetworkState, time: float) -> NetworkState:
        if len(self.memory.crossings):
            return network
        return mended(network, time, self.ids_for_snapshot(network))

    def ids_for_snapshot(self, network: NetworkState) -> NextIds:
        return unused_ids(network)

    def finish(self, network: NetworkState, time: float) -> list[Event]:
        return []

    def stalled(self, network: NetworkState, time: float) -> Event:
        return singularities.beyond_the_mesh(network, time)

    def remark(self, network: NetworkState, singularity: Event | None) -> str:
        return ""


def mended(network: NetworkState, time: float, numbers: NextIds | None = None) -> NetworkState:
    """Within a step, curves may have crossed. What is mended here leaves the run as it is."""
    if network.layout.curve_count:
        with suppress(*AGREED_ERRORS):
            return untangled(network, numbers or unused_ids(network), time, [])[0]
    return network


def unused_ids(network: NetworkState) -> NextIds:
    last_region = max(int(network.material.grains.ids[-1]), 0)
    return NextIds(int(network.layout.ids.max(initial=-1)) + 1, last_region + 1)


def _with_fresh_regions(network: NetworkState, numbers: NextIds) -> NetworkState:
    """While curves cross, their regions mean nothing. Those that still fit keep their ids."""
    old = network.layout
    wishes = dict(enumerate(old.sides.ravel().tolist()))
    layout = regions.renumbered(regions.with_regions(network.nodes, old), wishes, numbers.region)
    numbers.region = max(numbers.region, int(layout.regions.max(initial=0)) + 1)
    grains = network.material.grains
    grains = grains.of_regions(np.union1d(grains.ids[1:], layout.regions))
    return NetworkState(network.nodes, layout, replace(network.material, grains=grains))
