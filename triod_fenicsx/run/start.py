"""What a run begins with: the same parts that a checkpoint holds."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import warn
from ..material.held_areas import require_feasible
from ..options.defaults import Scales, completed, local_origin, warn_of_doubts
from ..options.settings import Settings
from ..state.events import EventLog
from ..state.network import Network
from ..storage.run_state import Progress
from ..support.arrays import Stored, place
from ..topology import Tangled, Topology
from ..topology.fixed import FixedTopology
from ..topology.free import FreeTopology


class Beginning(NamedTuple):
    settings: Settings  # complete
    parts: list[Network]  # the network; or its parts, if ranks have shared it
    stored: Stored  # see `Simulation.state`


def create_topology(settings: Settings) -> Topology:
    if settings.topology == "free":
        return FreeTopology(settings.resolution, settings.epsilon or 0.0)
    return FixedTopology(bool(settings.tol), settings.epsilon or 0.0, settings.sharpness)


def first_beginning(network: Network, settings: Settings) -> Beginning:
    """At t = 0."""
    layout, grains = network.layout, network.material.grains
    if "held_area" in grains.properties:
        require_feasible(grains, layout.regions, network.areas, layout.domain.area)
    warn_of_doubts(settings, network)
    settings, origin = completed(settings, network), local_origin(network)
    network = network.shifted(-origin)
    scales = Scales.of(network)
    typical = min(network.length / network.layout.curve_count / scales.size, 0.5)
    progress = Progress(0.005 * typical**2 * scales.fast_time, network.nodes.mean(keepdims=True))
    progress.first_count = len(network.layout.regions)
    topology, log = create_topology(settings), EventLog()
    try:
        network, events = topology.start(network)
    except Tangled as tangle:
        raise tangle.described(0.0, origin) from None
    log.extend(events, origin)
    if len(topology.memory.crossings):
        where = place(topology.memory.crossings[0] + origin)
        warn(f"curves cross near {where}, with no junction there: only ends form junctions")
    stored = {
        "origin": [origin.real, origin.imag],
        "scales": vars(scales),
        "progress": vars(progress),
        "events": log.stored(),
        "topology": vars(topology.memory),
    }
    return Beginning(settings, [network], stored)
