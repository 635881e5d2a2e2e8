"""The state in which a run starts, or in which it goes on with another network."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..errors import InputError, quoted, warn
from ..flow import Flow
from ..material.held_areas import require_feasible
from ..options.combinations import require_supported
from ..options.defaults import Scales, centre_of, completed, local_origin, warn_of_doubts
from ..options.settings import Settings
from ..sharing.parts import region_count
from ..sharing.seams import SharingMemory
from ..sharing.shares import Share
from ..state.events import EventLog, event_at
from ..state.network import NetworkState
from ..state.refining import with_degree
from ..state.sites import Births
from ..stepping.stepper import with_unknowns_of
from ..storage.run_state import RUNNING, Progress, RunState
from ..support.arrays import place
from ..support.parallel import ALONE, Ranks
from ..topology import Tangled, Topology
from ..topology.fixed import FixedTopology
from ..topology.free import FreeTopology


def create_topology(settings: Settings, ranks: Ranks = ALONE) -> Topology:
    if settings.topology == "free":
        return FreeTopology(settings.resolution, settings.epsilon or 0.0, ranks)
    may_respace = bool(settings.tol) and not settings.flow  # whose form may depend on s
    return FixedTopology(
        may_respace, settings.epsilon or 0.0, settings.sharpness, bool(settings.flow)
    )


def require_flow(settings: Settings, flow: Flow | None) -> None:
    """Refuse settings that name a flow which is not at hand, as those of a stored run do."""
    if settings.flow and not flow:
        raise InputError(
            f"its flow was the Python function {quoted(settings.flow)}, which cannot be stored; go "
            "on in Python, with evolve(Result.open(folder).network, flow=...), whose clock "
            "starts at 0"
        )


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
    flow: Flow | None = None,
) -> RunState:
    """With the `earlier` state of a run, its clock, its ids and its events go on.

    Collective among `ranks`, which each give a part, and get a state with that part.
    """
    require_flow(settings, flow)
    require_supported(settings, network)
    network = with_degree(network, settings.degree)
    layout, grains = network.layout, network.material.grains
    curves, length = ranks.sums(layout.curve_count, network.length)
    if network.material.nucleation:
        Births(network).require_sites()
    network = ranks.agreed(partial(network.at_time, earlier.progress.time if earlier else 0.0))
    born, material = network.material.new_nuclei, replace(network.material, new_nuclei=())
    network = NetworkState(network.nodes, network.layout, material, values=network.values)
    network = with_unknowns_of(flow, network)
    ranks.agreed(lambda: network.effective)  # which refuses a factor that cannot be used
    if "held_area" in grains.properties:
        require_feasible(grains, layout.regions, network.areas, layout.domain.area)
    network.material.require_functions()
    warn_of_doubts(settings, network)
    settings = completed(settings, network, ranks)
    origin = 0j if flow else local_origin(network, ranks)  # a form sees the user's coordinates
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
