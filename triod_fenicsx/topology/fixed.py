"""Fixed topology: curves keep their connections, and the run ends where they cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import quoted, warn
from ..geometry.proximity import crossing_cells, crossings, wall_crossings
from ..material.held_areas import holds_areas
from ..state.events import Event, event_at
from ..state.network import NetworkState
from ..state.refining import as_polygon
from ..state.totals import Totals, totals_of
from ..stepping.step import Step
from ..support.arrays import Points, Reals
from . import Outcome, singularities, vertex_moves
from .catching import caught, loops_beyond_walls
from .remesh import evened, unevenness
from .singularities import SHARP

VANISHED = 1e-4  # of a curve's first length
MOST_UNEVEN = 3.0  # a curve's longest cell, over its shortest
PULLED = 30.0  # likewise, beside a moving pin, where respacing sooner costs more than it gains
FOLDED = 300.0  # likewise


@dataclass
class Memory:
    first_lengths: Reals
    first_areas: Reals
    first_unevenness: Reals
    crossings: Points
    sharp: bool
    rough: bool  # sharp ever since the start
    surveyed_nodes: Points
    surveyed_time: float = 0.0
    travelled: float = 0.0  # since the last survey
    steps: int = 0  # likewise
    shuffled: bool = False  # the curves stay in the order of the input
    through_walls: int = 0  # cells, which an input may have within its --snap


class FixedTopology:
    drift = 0.0

    def __init__(
        self,
        may_respace: bool,
        epsilon: float = 0,
        sharpness: float = 1,
        has_own_flow: bool = False,
    ) -> None:
        self.may_respace = may_respace
        self.epsilon = epsilon
        self.vanished = VANISHED * sharpness
        self.has_own_flow = has_own_flow
        self._none_vanished_above = np.inf

    def start(
        self, network: NetworkState, time: float = 0.0, earlier: Memory | None = None
    ) -> tuple[NetworkState, list[Event]]:
        sharp = singularities.sharpest(network)[0] > SHARP
        self.memory = Memory(
            network.curve_lengths,
            network.areas,
            unevenness(network),
            crossings(network.nodes, network.layout),
            sharp,
            sharp,
            network.nodes,
            surveyed_time=time,
            through_walls=len(_through_walls(network, network)),
        )
        return network, []

    def bookmark(self) -> Memory:
        return self.memory

    def rewind(self, bookmark: Memory) -> None:
        self.memory = bookmark

    def after(self, step: Step) -> Outcome:
        if singularity := self.singularity(step):
            step = step.cut_at(singularity.time) if singularity.time < step.time else step
        layout = step.after.layout
        if layout.domain.has_walls and (contact := self._wall_contact(step)):
            step, singularity = contact[0], singularity or contact[1]
        if layout.any_diffuses and (contact := self._pinch_off(step)):
            step, singularity = contact
        if singularity:
            return Outcome(step, step.after, (), singularity._replace(time=step.time))
        network = self._respaced(step.after) if self.may_respace else step.after
        memory = self.memory
        memory.travelled += step.reach
        memory.steps += 1
        # A survey costs many steps. Crossings end in a rush, which a finer look times better.
        stride = network.length / layout.curve_count / (200 if len(memory.crossings) else 50)
        due = memory.travelled >= stride and memory.steps > min(len(network.nodes) // 2000, 50)
        events = self.finish(network, step.time) if due else ()
        return Outcome(step, network, events, None, network is step.after)

    def totals(self, network: NetworkState) -> Totals:
        return totals_of(network, self.epsilon)

    def idle(self, time: float) -> tuple[int, float]:
        return 0, 0.0

    def untangled_snapshot(self, network: NetworkState, time: float) -> NetworkState:
        return network

    def singularity(self, step: Step) -> Event | None:
        """A curve or a region that vanishes within this step, or an end that reaches a corner."""
        network, layout = step.after, step.after.layout
        if len(layout.sliders) and (corner := _corner(step)):
            return corner
        if layout.driven and len(layout.regions) and (squeezed := self._squeezed(step)):
            return squeezed
        if network.sums.shortest_curve > self._none_vanished_above:
            return None
        least = self.vanished * self.memory.first_lengths
        self._none_vanished_above = float(least.max())
        return self.diagnose(network, step.time) if (network.curve_lengths < least).any() else None

    def _squeezed(self, step: Step) -> Event | None:
        """A force can press a region flat, and its sides then pass without crossing."""
        layout, before = step.after.layout, step.before.areas
        change = -layout.left_minus_right(step.swept)
        inverted = (before > 0) & (before + change <= 0)
        if not inverted.any() or len(self.memory.crossings):
            return None
        shares = np.where(inverted, before / np.maximum(-change, 1e-300), np.inf)
        time = step.time - (1 - (1 - self.vanished) * shares.min()) * step.dt
        return singularities.closing(step.at(time), time, int(layout.regions[shares.argmin()]))

    def _wall_contact(self, step: Step) -> tuple[Step, Event] | None:
        """Return the step up to the last moment before a curve passes through a wall."""
        memory, count = self.memory, len(_through_walls(step.before, step.after))
        if count <= memory.through_walls:
            memory.through_walls = count
            return None

        find = partial(_through_walls, step.before)
        return _first_contact(step, find, memory.through_walls, "wall-contact")

    def _pinch_off(self, step: Step) -> tuple[Step, Event] | None:
        """Return the step up to the last moment before a diffusing surface meets a curve."""
        known = len(_through_surfaces(step.before)) if len(self.memory.crossings) else 0
        if len(_through_surfaces(step.after)) <= known:
            return None
        return _first_contact(step, _through_surfaces, known, "pinch-off")

    def _respaced(self, network: NetworkState) -> NetworkState:
        """Space the same number of nodes evenly on curves that have grown far more uneven.

        A force, a pressure or a mobile neighbour can drive a junction along a curve faster than the
        scheme spreads that curve's nodes. Its first cell is then crushed, or stretched until ε·q
        bends the angles. And while the input is still rough, its noise can fold a cell flat.
        Otherwise uneven cells follow the curvature, and a crushed one is a true singularity.
        """
        layout, memory = network.layout, self.memory
        is_outrun = (
            layout.driven
            or holds_areas(network.material.grains)
            or bool(network.material.terms.factors)
            or layout.any_diffuses
            or layout.mobility.max() > MOST_UNEVEN * layout.mobility.min()
        )
        is_pulled = bool(network.material.pin_paths)
        if not (is_outrun or is_pulled or memory.rough):
            return network
        limit = (
            MOST_UNEVEN if is_outrun else PULLED if is_pulled else FOLDED
        ) * memory.first_unevenness
        return evened(network, unevenness(network) > limit)

    def stalled(self, network: NetworkState, time: float) -> NetworkState | Event:
        """Cells that the input has made very uneven can be crushed with no singularity near."""
        event, memory = self.diagnose(network, time), self.memory
        graded = memory.first_unevenness > FOLDED
        if event.kind != "curvature" or not graded.any():
            return event
        warn(
            f"the cells of curve {quoted(network.layout.name(graded.argmax()))} differ "
            f"{memory.first_unevenness[graded][0]:.2g}-fold in length, which stalled the step at "
            f"t = {time:.3g}; such curves' nodes are now spaced evenly"
        )
        memory.first_unevenness = np.where(graded, 1.0, memory.first_unevenness)
        return evened(network, graded)

    def diagnose(self, network: NetworkState, time: float) -> Event:
        """Why the network cannot go on."""
        layout, memory = network.layout, self.memory
        if len(layout.regions):
            left = np.abs(network.areas) / np.maximum(memory.first_areas, 1e-300)
            if left.min() < 1e-4:
                return singularities.closing(network, time, int(layout.regions[left.argmin()]))
        left = network.curve_lengths / memory.first_lengths
        if left.min() < 1e-2:
            curve = left.argmin()
            where = singularities.middle(network, curve)
            return event_at("curve-vanished", time, where, layout.name(curve))
        return singularities.beyond_the_mesh(network, time)

    def finish(self, network: NetworkState, time: float) -> list[Event]:
        """Survey the crossings and the kinks."""
        memory = self.memory
        events = self._crossing_events(network, time)
        angle, node = singularities.sharpest(network)
        if angle > SHARP and not memory.sharp:
            events.append(singularities.at_node("curvature", time, network, node))
        memory.sharp = angle > (SHARP / 2 if memory.sharp else SHARP)
        memory.rough &= memory.sharp
        memory.surveyed_time, memory.surveyed_nodes = time, network.nodes
        memory.travelled, memory.steps = 0.0, 0
        return events

    def _crossing_events(self, network: NetworkState, time: float) -> list[Event]:
        memory, before = self.memory, self.memory.crossings
        memory.crossings = crossings(network.nodes, network.layout)
        if len(memory.crossings) == len(before):
            return []
        back = memory.surveyed_nodes - network.nodes

        def crossings_at(share: float) -> Points:
            return crossings(network.nodes + (1 - share) * back, network.layout)

        _, share = _bisected(0, 1, lambda share: len(crossings_at(share)) != len(before), 8)
        time += (1 - share) * (memory.surveyed_time - time)
        return [singularities.change_of_crossings(before, crossings_at(share), network, time)]

    def remark(self, network: NetworkState, singularity: Event | None) -> str:
        """Say what free topology would do at this end, if it can take the run at all."""
        needs_block = self.has_own_flow or network.diffuses or network.layout.element_degree > 1
        if needs_block or network.material.pin_paths:
            return ""
        if singularity is None:
            vertex = vertex_moves.unstable_vertex(network)
            return (
                ""
                if vertex is None
                else (
                    f"This rest is unstable: with --topology free, a junction of "
                    f"{network.layout.degree[vertex]} curves would split, and lower the energy."
                )
            )
        # Nothing is gained where the curves cross, or where all of them are about to vanish.
        goes_on = (network.curve_lengths > 0.1 * self.memory.first_lengths).any()
        if singularity.kind == "curvature" or len(self.memory.crossings) or not goes_on:
            return ""
        return "With --topology free, the network reconnects there and goes on."


def _first_contact(
    step: Step, find: Callable[[NetworkState], list[tuple[int, complex]]], known: int, kind: str
) -> tuple[Step, Event]:
    """Cut the step just before `find` gives more than the known contacts, and name the first."""
    start = step.time - step.dt * (1 - 1e-9)
    before, after = _bisected(start, step.time, lambda time: len(find(step.at(time))) > known, 30)
    (curve, point), layout = find(step.at(after))[0], step.after.layout
    kind = "pinch-off" if layout.diffuses[curve] else kind
    return step.cut_at(before), event_at(kind, before, point, layout.name(curve))


def _through_surfaces(network: NetworkState) -> list[tuple[int, complex]]:
    """Return the diffusing curves that cross any curve, and where."""
    network = as_polygon(network)
    layout, found = network.layout, crossing_cells(network.nodes, network.layout)
    points = found.points(network.nodes)[~found.on_walls]
    pairs = layout.curve_of_node[found.cells[~found.on_walls]]
    return [
        (k, at)
        for pair, at in zip(pairs.tolist(), points.tolist())
        for k in pair
        if layout.diffuses[k]
    ]


def _through_walls(before: NetworkState, after: NetworkState) -> list[tuple[int, complex]]:
    """The curves that pass through a wall, or have passed one on their way; and where."""
    network = caught(as_polygon(before), as_polygon(after))
    layout, found = network.layout, wall_crossings(network.nodes, network.layout)
    lost = loops_beyond_walls(network)
    curves = np.append(layout.offsets.searchsorted(found.cells[:, 0], "right") - 1, lost)
    points = np.append(found.points(network.nodes), network.nodes[layout.offsets[lost]])
    return list(zip(curves.tolist(), points.tolist()))


def _corner(step: Step) -> Event | None:
    vertices, along = singularities.past_corners(step.after)
    if len(vertices) == 0:
        return None
    layout = step.after.layout
    wall, nodes = layout.wall[vertices], layout.anchors[vertices]
    before = layout.domain.walls.along(wall, step.before.nodes[nodes])
    share = ((along > 1) - before) / (along - before)
    first = share.argmin()
    time = step.time - (1 - max(share[first], 1e-6)) * step.dt
    return singularities.at_node("corner", time, step.at(time), nodes[first])


def _bisected(
    before: float, after: float, holds: Callable[[float], bool], times: int
) -> tuple[float, float]:
    """Two close values between these, of which the condition holds for just the later."""
    for _ in range(times):
        middle = (before + after) / 2
        before, after = (before, middle) if holds(middle) else (middle, after)
    return before, after
