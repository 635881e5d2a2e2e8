"""The state in which a run starts, or in which it goes on with another network."""

from dataclasses import replace

from ..errors import InputError, warn
from ..material.held_areas import require_feasible
from ..options.defaults import Scales, completed, local_origin, warn_of_doubts
from ..options.settings import Settings
from ..state.events import EventLog
from ..state.network import NetworkState
from ..storage.run_state import RUNNING, Progress, RunState
from ..support.arrays import place
from ..topology import Tangled, Topology
from ..topology.fixed import FixedTopology
from ..topology.free import FreeTopology


def create_topology(settings: Settings) -> Topology:
    if settings.topology == "free":
        return FreeTopology(settings.resolution, settings.epsilon or 0.0)
    return FixedTopology(bool(settings.tol), settings.epsilon or 0.0, settings.sharpness)


def first_state(
    network: NetworkState, settings: Settings, earlier: RunState | None = None
) -> RunState:
    """With the `earlier` state of a run, its clock, its ids and its events go on."""
    layout, grains = network.layout, network.material.grains
    if layout.curve_count == 0:
        raise InputError("the network has no curves left to move")
    if "held_area" in grains.properties:
        require_feasible(grains, layout.regions, network.areas, layout.domain.area)
    network.material.require_functions()
    warn_of_doubts(settings, network)
    settings, origin = completed(settings, network), local_origin(network)
    network = network.shifted(-origin)
    scales, centre = Scales.of(network), network.nodes.mean(keepdims=True)
    if earlier:
        progress = replace(earlier.progress, centre=centre, status=RUNNING, message="")
    else:
        typical = min(network.length / layout.curve_count / scales.size, 0.5)
        first_snapshot = 0.005 * typical**2 * scales.fast_time
        progress = Progress(first_snapshot, centre, first_count=len(layout.regions))
    topology, log = create_topology(settings), earlier.events if earlier else EventLog()
    try:
        network, events = topology.start(network, progress.time, earlier and earlier.topology)
    except Tangled as tangle:
        raise tangle.described(progress.time, origin) from None
    log.extend(events, origin)
    if len(topology.memory.crossings):
        where = place(topology.memory.crossings[0] + origin)
        warn(f"curves cross near {where}, with no junction there: only ends form junctions")
    return RunState(settings, scales, origin, progress, [network], log, topology.memory)
