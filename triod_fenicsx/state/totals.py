"""The totals of a network that a run follows from step to step."""

import math
from typing import NamedTuple

from .network import NetworkState


class Totals(NamedTuple):
    length: float
    energy: float
    shortest_cell: float
    regions: int
    mean_area: float
    curves: int


def totals_of(network: NetworkState, epsilon: float) -> Totals:
    layout, totals = network.layout, network.sums
    count, area = len(layout.regions), layout.domain.area
    if count and math.isinf(area):
        area = float(network.areas.sum())
    energy, mean = network.energy(epsilon), area / count if count else 0.0
    return Totals(totals.length, energy, totals.shortest_cell, count, mean, layout.curve_count)
