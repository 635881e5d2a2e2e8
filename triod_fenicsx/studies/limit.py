"""Extrapolation to ε → 0, from runs with a few values of ε.

A tiny ε would be dear, since round-off along the curves then shortens the steps. But the result is
a smooth function of ε, so a parabola through three runs meets the limit far more closely.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry import elements
from ..network import Network, state_of
from ..result import Result
from ..state.network import NetworkState
from ..support.arrays import Points

MULTIPLES = (1, 2, 4)  # of the least ε
WEIGHTS = (8 / 3, -2, 1 / 3)  # of the results for those, in the parabola's value at 0


def extrapolated(results: Sequence[Result]) -> Result:
    """Return the first of the results for the `MULTIPLES`, with its end taken to the limit."""
    first = results[0]
    network = state_of(first.network)
    changes = [
        _same_points(state_of(each.network), network) - network.nodes for each in results[1:]
    ]
    shift = np.array(WEIGHTS[1:]) @ np.array(changes)
    shift = network.layout.admissible(network.nodes, shift, bool(network.material.pin_paths))
    limit = Network(replace(network, nodes=network.nodes + shift))
    time = first.time
    if first.status == "singularity":
        time += sum(weight * (each.time - first.time) for weight, each in zip(WEIGHTS, results))
    events = [
        each._replace(time=time) if each.time == first.time else each for each in first.events
    ]
    snapshots = [*(each for each in first.snapshots[:-1] if each[0] < time), (time, limit)]
    return replace(first, network=limit, time=time, events=events, snapshots=snapshots)


def _same_points(network: NetworkState, like: NetworkState) -> Points:
    """Return the points that divide each curve's length as the other network's nodes do theirs.

    Nodes themselves would not do, since each run slides and respaces its own along the curves.
    """
    degree, points = like.layout.element_degree, []
    for curve, model in zip(
        *(np.split(each.nodes, each.layout.offsets[1:-1]) for each in (network, like))
    ):
        shares = elements.arc_shares(model, degree, np.linspace(0, 1, len(model)))
        points.append(
            elements.evaluated(curve, degree, elements.parameters_at(curve, degree, shares))
        )
    return np.concatenate(points)
