"""The state in which a run starts, or in which it goes on with another network."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..errors import InputError, warn
from ..material.held_areas import require_feasible
from ..options.defaults import Scales, centre_of, completed, local_origin, warn_of_doubts
from ..options.settings import Settings
from ..sharing.parts import region_count
from ..sharing.seams import SharingMemory
from ..sharing.shares import Share
from ..state.events import EventLog, event_at
from ..state.network import NetworkState
from ..state.sites import Births
from ..storage.run_state import RUNNING, Progress, RunState
from ..support.arrays import place
from ..support.parallel import ALONE, Ranks
from ..topology import Tangled, Topology
from ..topology.fixed import FixedTopology
from ..topology.free import FreeTopology


def create_topology(settings: Settings, ranks: Ranks = ALONE) -> Topology:
    if settings.topology == "free":
        return FreeTopology(settings.resolution, settings.epsilon or 0.0, ranks)
    return FixedTopology(bool(settings.tol), settings.epsilon or 0.0, settings.sharpness)


def require_curves(network: NetworkState, ranks: Ranks = ALONE) -> NetworkState:
    """Return the network, unless a run that nobody changes would have nothing to do with it."""
    if ranks.sums(network.layout.curve_count)[0] == 0 and not network.material.nucleation:
        raise InputError("the network has no curves left to move, no nuclei and no rate of them")
    return network


def first_state(
    network: NetworkState,
    settings: Settings,
    earlier: RunState | None = None,
    ranks: Ranks = ALONE,
) -> RunState:
    """With the `earlier` state of a run, its clock, its ids and its events go on.

    Collective among `ranks`, which each give a part, and get a state with that part.
    """
    layout, grains = network.layout, network.material.grains
    curves, length = ranks.sums(layout.curve_count, network.length)
    if network.material.nucleation and settings.topology != "free":
        raise InputError("nucleation at a rate needs free topology")
    if network.material.nucleation:
        Births(network).require_sites()
    network = ranks.agreed(partial(network.at_time, earlier.progress.time if earlier else 0.0))
    born, material = network.material.new_nuclei, replace(network.material, new_nuclei=())
    network = NetworkState(network.nodes, network.layout, material)
    ranks.agreed(lambda: network.effective)  # which refuses a factor that cannot be used
    if "held_area" in grains.properties:
        require_feasible(grains, layout.regions, network.areas, layout.domain.area)
    network.material.require_functions()
    warn_of_doubts(settings, network)
    settings, origin = completed(settings, network, ranks), local_origin(network, ranks)
    network = network.shifted(-origin)
    scales, centre = Scales.of(network, ranks), np.array([centre_of(network, ranks)])
    if earlier:
        progress = replace(earlier.progress, centre=centre, status=RUNNING, message="")
    else:
        typical = min(length / (curves or 1) / scales.size, 0.5) or 0.5
        first_snapshot = 0.005 * typical**2 * scales.fast_time
        progress = Progress(first_snapshot, centre, first_count=region_count(layout, ranks))
    topology, log = create_topology(settings, ranks), earlier.events if earlier else EventLog()
    try:
        network, events = topology.start(network, progress.time, earlier and earlier.topology)
    except Tangled as tangle:
        raise tangle.described(progress.time, origin) from None
    log.extend(event_at("nucleated", progress.time, at, region=region) for region, at in born)
    log.extend(chain.from_iterable(ranks.of_all(events)), origin)
    if len(topology.memory.crossings):
        where = place(topology.memory.crossings[0] + origin)
        warn(f"curves cross near {where}, with no junction there: only ends form junctions")
    state = RunState(settings, scales, origin, progress, [network], log, topology.memory)
    if not ranks.comm:
        return state
    (last_key,) = ranks.largest(int(network.layout.keys.max(initial=-1)))
    totals = Share(network, ranks).totals(settings.epsilon or 0)
    return replace(state, sharing=SharingMemory(totals, int(last_key) + 1))
