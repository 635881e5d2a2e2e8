"""A network with nuclei that its user asks for: at given places, or at random and at a rate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, located, quoted
from ..geometry.locating import regions_at
from ..geometry.sampling import checked_points
from ..material.fields import VARIABLES
from ..material.intervals import Interval
from ..material.nucleation import NUCLEATED, SITES, Nucleation
from ..state.network import NetworkState
from ..state.sites import Births, Nuclei, new_grains
from ..support import limits
from ..support.arrays import as_reals, place
from .free import unused_ids, working_columns
from .nuclei import with_discs


def with_nuclei(
    network: NetworkState,
    centres: ArrayLike,
    radius: ArrayLike,
    seed: int,
    properties: Mapping[str, Any],
) -> NetworkState:
    points = checked_points(centres, "centres")
    try:
        radii = np.broadcast_to(as_reals(radius), len(points))
    except (TypeError, ValueError):
        raise InputError("radius must be a number, or one for each centre") from None
    if len(points) == 0:
        return network
    _require_resolved(radii.min(), max(network.size, np.abs(points).max()))
    if (outside := network.layout.domain.outside(points, 1e-9 * radii.min())).any():
        raise InputError(
            f"the centre {place(points[outside][0])} lies outside the walls, or in a hole"
        )
    hosts = regions_at(network.nodes, network.layout, points)
    grains = new_grains(network, points, hosts, properties, seed, radii)
    return _placed(network, Nuclei(points, radii, grains))


def with_nucleation(network: NetworkState, count: Any, nucleation: Nucleation) -> NetworkState:
    material, radius = network.material, nucleation.radius
    for name, value in (("count", count), ("seed", nucleation.seed)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
            raise InputError(f"{name} must be a whole number from 0 up, not {quoted(value)}")
    limits.require_at_most(count, limits.GRAINS, "nuclei")
    if nucleation.sites not in SITES:
        raise InputError(f'sites must be "bulk" or "boundaries", not {quoted(nucleation.sites)}')
    if "energy" not in material.grains.properties or not len(network.layout.regions):
        raise InputError("nuclei need grains that store energy; give them some under [grains]")
    with located("rate"):
        own = [*VARIABLES, *material.grains.properties]
        material.fields.require_names(nucleation.rate, material.parameters, own)
    grains, has_rate = (
        material.grains.with_defaults([NUCLEATED]),
        nucleation.rate not in ("0", "0.0"),
    )
    material = replace(material, grains=grains, nucleation=nucleation if has_rate else None)
    network = NetworkState(network.nodes, network.layout, material)
    if radius is not None:
        _require_resolved(radius, network.size)
    births = Births(network, nucleation)
    if births.largest_rate(Interval(0.0, 1e100)) < 0:
        raise InputError("the rate must not be negative")
    return _placed(network, births.at_the_start(count) if count else None)


def _require_resolved(radius: Any, size: float) -> None:
    if isinstance(radius, bool) or not isinstance(radius, int | float) or not radius > 1e-9 * size:
        raise InputError(
            f"radius must be a length above {1e-9 * size:.2g}, which round-off allows here, not "
            f"{quoted(radius if isinstance(radius, str) else float(radius))}"
        )


def _placed(network: NetworkState, nuclei: Nuclei | None) -> NetworkState:
    """As from a free run, so that the next one is free too."""
    layout = network.layout
    network = network.with_columns(**working_columns(layout.curve_count, 0.0) | layout.columns)
    if nuclei is None:
        return network
    network, ids = with_discs(
        network, nuclei, np.zeros(len(nuclei.radii)), unused_ids(network), 0, []
    )
    born = (*network.material.new_nuclei, *zip(ids.tolist(), nuclei.centres.tolist()))
    return network.made_of(replace(network.material, new_nuclei=born))
