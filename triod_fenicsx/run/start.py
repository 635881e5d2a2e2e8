"""The state in which a run starts, or in which it goes on with another network."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, warn
from ..material.held_areas import require_feasible
from ..options.defaults import Scales, centre_of, completed, local_origin, warn_of_doubts
from ..options.settings import Settings
from ..state.events import EventLog, event_at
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
    if network.material.nucleation and settings.topology != "free":
        raise InputError("nucleation at a rate needs free topology")
    if layout.curve_count == 0 and not network.material.nucleation:
        raise InputError("the network has no curves left to move, no nuclei and no rate of them")
    network = network.at_time(earlier.progress.time if earlier else 0.0)
    born, material = network.material.new_nuclei, replace(network.material, new_nuclei=())
    network = NetworkState(network.nodes, network.layout, material)
    _ = network.effective  # which refuses a factor that cannot be used
    if "held_area" in grains.properties:
        require_feasible(grains, layout.regions, network.areas, layout.domain.area)
    network.material.require_functions()
    warn_of_doubts(settings, network)
    settings, origin = completed(settings, network), local_origin(network)
    network = network.shifted(-origin)
    scales, centre = Scales.of(network), np.array([centre_of(network)])
    if earlier:
        progress = replace(earlier.progress, centre=centre, status=RUNNING, message="")
    else:
        typical = min(network.length / (layout.curve_count or 1) / scales.size, 0.5) or 0.5
        first_snapshot = 0.005 * typical**2 * scales.fast_time
        progress = Progress(first_snapshot, centre, first_count=len(layout.regions))
    topology, log = create_topology(settings), earlier.events if earlier else EventLog()
    try:
        network, events = topology.start(network, progress.time, earlier and earlier.topology)
    except Tangled as tangle:
        raise tangle.described(progress.time, origin) from None
    log.extend(event_at("nucleated", progress.time, at, region=region) for region, at in born)
    log.extend(events, origin)
    if len(topology.memory.crossings):
        where = place(topology.memory.crossings[0] + origin)
        warn(f"curves cross near {where}, with no junction there: only ends form junctions")
    return RunState(settings, scales, origin, progress, [network], log, topology.memory)
