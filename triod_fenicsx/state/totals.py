"""The totals of a network that a run follows from step to step."""

import math
from typing import NamedTuple

import numpy as np

from ..material.nucleation import NUCLEATED
from ..support.arrays import Reals
from .network import NetworkState


class Totals(NamedTuple):
    length: float
    energy: float
    shortest_cell: float
    regions: int
    mean_area: float
    curves: int
    transformed: float = 0.0  # the share of the area that has come from nuclei


def totals_of(network: NetworkState, epsilon: float) -> Totals:
    layout, totals = network.layout, network.sums
    count, area = len(layout.regions), layout.domain.area
    if count and math.isinf(area):
        area = float(network.areas.sum())
    energy, mean = network.energy(epsilon), area / count if count else 0.0
    share = nucleated_areas(network).sum() / area if network.has_nuclei and count else 0.0
    curves = layout.curve_count
    return Totals(totals.length, energy, totals.shortest_cell, count, mean, curves, float(share))


def nucleated_areas(network: NetworkState) -> Reals:
    """For each region: its area if it has come from a nucleus, and else 0."""
    return np.where(network.property_of_regions(NUCLEATED) > 0, network.areas, 0.0)
