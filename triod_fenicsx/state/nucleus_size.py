"""The default radius of a nucleus: twice the critical one, for the energy that its disc covers."""

import numpy as np

from ..geometry.layout import OUTSIDE
from ..geometry.locating import regions_at
from ..support.arrays import Indices, Points, Reals
from .network import NetworkState

WIDEST = 0.45  # of the domain's width: the radius of the largest disc that can be put in
SMALL_FOR_HOST = 8  # the host's area over the radius squared, from which only the host counts
WIDENING = 1.25  # from one trial radius to the next
_TURNS = np.arange(64) + 0.5
SUNFLOWER = np.sqrt(_TURNS / 64) * np.exp(1j * np.pi * (3 - 5**0.5) * _TURNS)  # fills a unit disc


def viable_radii(
    network: NetworkState, centres: Points, hosts: Indices, energies: Reals, critical: Reals
) -> Reals:
    """Return the radius of each nucleus, or NaN where no disc at its centre would grow.

    The nuclei store these `energies`, and have these `critical` radii within their hosts. One that
    is large for its host reaches into the neighbours, and so lives on their energy too.
    """
    rows = network.layout.regions.searchsorted(hosts)
    stored = network.property_of_regions("energy")
    trial = np.sqrt(network.areas[rows].clip(0) / SMALL_FOR_HOST)
    radii = np.where(2 * critical < trial, 2 * critical, np.nan)
    widest = WIDEST * network.layout.domain.width
    trial = np.maximum(trial, 1e-6 * critical)
    while len(left := np.flatnonzero(np.isnan(radii) & (trial < min(widest, network.size)))):
        wider = np.minimum(WIDENING * trial[left], widest)
        gain = _mean_energy(network, centres[left], wider, stored[rows[left]]) - energies[left]
        needed = 2 * critical[left] * (stored[rows[left]] - energies[left])
        needed = np.divide(needed, gain, out=np.full(len(left), np.inf), where=gain > 0)
        radii[left] = np.where(needed <= wider, np.maximum(needed, trial[left]), np.nan)
        trial[left] = wider
    return radii


def _mean_energy(network: NetworkState, centres: Points, radii: Reals, of_hosts: Reals) -> Reals:
    """Return the mean stored energy in each disc. What lies in no grain counts as the host."""
    points = centres[:, None] + radii[:, None] * SUNFLOWER
    regions = regions_at(network.nodes, network.layout, points.ravel()).reshape(points.shape)
    grains = network.material.grains
    energies = grains.properties["energy"][grains.rows(regions)]
    return np.where(regions == OUTSIDE, of_hosts[:, None], energies).mean(axis=1)
