"""New nodes for the curves that need them, without changing the area of any region."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..geometry import elements, measure
from ..geometry.native import native
from ..state.network import NetworkState
from ..support import limits
from ..support.arrays import Indices, Mask, Reals, cross, offsets_of
from ..support.compiling import ffi, pointer
from .catching import caught


def remeshed(
    network: NetworkState, spacing: Reals | float, only: Indices | slice = slice(None)
) -> NetworkState:
    """Cells of about each curve's spacing, and shorter in sharp bends; see respace.c."""
    wanted = np.zeros(network.layout.curve_count, np.int64)
    wanted[only] = 1
    spacings = pointer(np.ascontiguousarray(np.broadcast_to(spacing, len(wanted)), float))
    if not native().count_cells(*_curves(network), spacings, pointer(wanted)):
        raise MemoryError("no memory to remesh")
    stale = np.flatnonzero(wanted)
    return caught(network, _with_fresh_nodes(network, wanted, spacings), stale, stale)


def evened(network: NetworkState, stale: Mask) -> NetworkState:
    """Return the network with these curves' nodes spaced evenly, and as many as before."""
    layout, degree = network.layout, network.layout.element_degree
    if not stale.any():
        return network
    state = network.state_vector.reshape(-1, len(network.nodes)).copy()
    if degree > 1 or network.values:
        for curve in np.flatnonzero(stale):
            own = state[:, slice(*layout.offsets[curve : curve + 2])]
            s = elements.parameters_at(own[0], degree, np.linspace(0, 1, own.shape[1]))
            own[:] = [elements.evaluated(row, degree, s) for row in own]
    if degree == 1:  # whose new nodes would cut the corners, and lose area
        state[0] = _with_fresh_nodes(network, layout.cells * stale, ffi.NULL).nodes
    fresh = network.with_state_vector(state.ravel())
    return fresh if degree == 1 else _with_areas_of(network, fresh)


def _with_areas_of(old: NetworkState, new: NetworkState) -> NetworkState:
    """Move each curve's inner nodes across it, until it encloses what the old one does."""

    def bulges(network: NetworkState) -> Reals:
        rule = network.quadrature
        starts = network.nodes[network.layout.offsets[rule.curves], None]
        return rule.by_curve(cross(rule.points - starts, rule.slopes)) / 2

    layout, wanted = old.layout, bulges(old)
    normals = measure.normals(new.nodes, layout)
    normals[layout.end_nodes] = 0
    for _ in range(4):  # the ends stay, so each round leaves a small share
        shifts = (bulges(new) - wanted) / new.curve_lengths
        new = replace(new, nodes=new.nodes + shifts[layout.curve_of_node] * normals)
    return new


def unevenness(network: NetworkState) -> Reals:
    """Return each curve's largest length element over its least.

    An element of a higher degree can fold while its nodes still look evenly spaced.
    """
    if network.layout.element_degree > 1:
        speeds = np.abs(elements.slopes_at_nodes(network.nodes, network.layout))
        firsts = offsets_of(network.layout.elements)[:-1]
        largest = np.maximum.reduceat(speeds.max(axis=1), firsts)
        return largest / np.minimum.reduceat(speeds.min(axis=1), firsts)
    cells = network.cell_lengths.copy()
    first, last = network.layout.end_nodes.T
    cells[last] = cells[first]
    return np.maximum.reduceat(cells, first) / np.minimum.reduceat(cells, first)


def _curves(network: NetworkState) -> tuple[Any, ...]:
    layout = network.layout
    return layout.curve_count, *map(pointer, (layout.offsets, layout.ends, network.nodes))


def _with_fresh_nodes(network: NetworkState, wanted: Indices, spacings: Any) -> NetworkState:
    if not wanted.any():
        return network
    layout = network.layout
    cells = np.where(wanted > 0, wanted, layout.cells)
    if (cells != layout.cells).any():
        limits.require_at_most(int(cells.sum()), limits.CELLS, "cells at this resolution")
        layout = layout.with_offsets(offsets_of(cells + 1))
    nodes = np.empty(layout.offsets[-1], complex)
    if not native().respace(*_curves(network), spacings, pointer(wanted), pointer(nodes)):
        raise MemoryError("no memory to remesh")
    return network.rebuilt(nodes, layout)
