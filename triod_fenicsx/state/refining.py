"""The same network with more elements, or with elements of another degree."""

import numbers
from dataclasses import replace

import numpy as np

from ..errors import InputError, quoted
from ..geometry import elements
from ..material.coefficients import POTENTIAL
from ..support import limits
from .network import NetworkState

DRAWN_CELLS = 1500  # in all, for a polygon that looks like the true curves


def resampled(network: NetworkState, factor: int, degree: int, more: int = 0) -> NetworkState:
    """Return the network with so many times the elements, and of this degree.

    The nodes lie on the input's own curves where those are known, and each such curve then gets
    `more` elements. The others keep their corners between elements.
    """
    layout, shapes = network.layout, network.shapes or {}
    if (factor, degree) == (1, layout.element_degree):
        shapes = {}
    counts = factor * layout.elements
    counts[list(shapes)] += more
    return with_elements(replace(network, shapes=shapes), counts, degree)


def with_elements(network: NetworkState, counts: np.ndarray, degree: int) -> NetworkState:
    """Return the network with so many elements of this degree on each curve."""
    layout, cells = network.layout, counts * degree
    limits.require_at_most(int(cells.sum()), limits.CELLS, "cells")
    nodes, offsets = elements.sampled(network.nodes, layout, cells)
    for k, shape in (network.shapes or {}).items():
        curve, fresh = nodes[offsets[k] : offsets[k + 1]], shape(int(cells[k]))
        # Joining may have moved the ends.
        shift = np.linspace(curve[0] - fresh[0], curve[-1] - fresh[-1], len(fresh))
        curve[1:-1] = (fresh + shift)[1:-1]
    values = {
        name: elements.sampled(each, layout, cells)[0] for name, each in network.values.items()
    }
    layout = replace(layout, offsets=offsets, element_degree=degree)
    return NetworkState(nodes, layout, network.material, values=values)


def with_properties_anew(finer: NetworkState, network: NetworkState) -> NetworkState:
    """Work out a resampled network's properties again, as a formula in `area` must converge."""
    if not network.assignments:
        return finer
    grains = replace(network.assignments[0].before, founder=network.material.grains.founder)
    finer = replace(finer, material=replace(network.material, grains=grains, laws={}))
    for _, seed, properties in network.assignments:
        finer = finer.with_grains(seed=seed, **properties)
    return finer.made_of(replace(network.material, grains=finer.material.grains))


def with_degree(network: NetworkState, degree: int | None) -> NetworkState:
    """Return the network with as many elements as it has, of this degree or of its own."""
    if degree is None or degree == network.layout.element_degree:
        return network
    if not isinstance(degree, numbers.Integral) or not 1 <= degree <= elements.HIGHEST_DEGREE:
        raise InputError(
            f"degree must be from 1 to {elements.HIGHEST_DEGREE}, not {quoted(degree)}"
        )
    if network.layout.curve_count == 0:
        return replace(network, layout=replace(network.layout, element_degree=degree))
    return with_properties_anew(resampled(network, 1, degree), network)


def as_polygon(network: NetworkState) -> NetworkState:
    """Return a network of linear elements that follows the true curves, to draw or to mesh."""
    layout = network.layout
    if layout.element_degree == 1:
        return network
    factor = int(np.clip(DRAWN_CELLS // layout.cells.sum(), 2, 32))
    return with_elements(replace(network, shapes=None), factor * layout.cells, 1)


def require_linear(network: NetworkState, what: str) -> NetworkState:
    """Return the network, unless its curves cannot be cut because of their degree or values."""
    if (degree := network.layout.element_degree) > 1:
        raise InputError(
            f"{what} cannot be put into curves of degree {degree}; add them before the run that "
            "raises the degree, or run on with degree=1"
        )
    if names := network.values.keys() - {POTENTIAL if network.diffuses else ""}:
        raise InputError(
            f"{what} cannot be put into curves that carry the unknown {quoted(min(names))}, whose "
            "values would be lost; add them before the run"
        )
    return network
