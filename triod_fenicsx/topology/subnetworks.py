"""Networks made of chosen curves of others: to sort one, to cut a part out, or to join parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.indexing import copy_runs, renumbered_as_met
from ..geometry.order import z_order
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, offsets_of
from .editor import weld

Choice = tuple[NetworkState, Indices]  # some of a network's curves


def all_of(network: NetworkState) -> Choice:
    return network, np.arange(network.layout.curve_count)


def positions(network: NetworkState, curves: Indices) -> Points:
    """Where the curves start; in a periodic cell, within it."""
    return network.layout.domain.wrapped(network.nodes[network.layout.offsets[curves]])


def by_position(network: NetworkState) -> NetworkState:
    """With neighbours close together in memory, every loop over a large network is far quicker."""
    ordered = assembled([(network, z_order(positions(*all_of(network))))])
    layout = ordered.layout.with_open_regions(network.layout.open_regions)
    return ordered.rebuilt(ordered.nodes, layout)


def assembled(choices: Sequence[Choice]) -> NetworkState:
    """The chosen curves in this order. Vertices with one key become one, and no region is open."""
    layouts = [network.layout for network, _ in choices]
    firsts = offsets_of([len(curves) for _, curves in choices])

    def chosen(columns: Sequence[np.ndarray]) -> np.ndarray:
        values = np.empty((firsts[-1], *columns[0].shape[1:]), columns[0].dtype)
        for column, (_, curves), first, stop in zip(columns, choices, firsts, firsts[1:]):
            column.take(curves, axis=0, out=values[first:stop], mode="clip")  # clip is unbuffered
        return values

    offsets = offsets_of(chosen([np.diff(each.offsets) for each in layouts]))
    nodes = np.empty(offsets[-1], complex)
    for (network, curves), first in zip(choices, firsts):
        copy_runs(network.nodes, network.layout.offsets[curves], nodes, offsets[first:])

    keys = np.concatenate([each.keys for each in layouts])
    vertex_offsets = offsets_of([len(each.hold) for each in layouts])
    ends = chosen([each.ends for each in layouts])
    for shift, first, stop in zip(vertex_offsets[1:], firsts[1:], firsts[2:]):
        ends[first:stop] += shift
    if len(choices) > 1:
        same, keyed = np.arange(len(keys)), np.flatnonzero(keys >= 0)
        _, first_with_key, key = np.unique(keys[keyed], return_index=True, return_inverse=True)
        same[keyed] = keyed[first_with_key[key]]
        ends = same[ends]
    vertices = renumbered_as_met(ends, int(vertex_offsets[-1]))
    layout = replace(
        layouts[0],
        offsets=offsets,
        ends=ends,
        sides=chosen([each.sides for each in layouts]),
        columns={
            key: chosen([each.columns[key] for each in layouts]) for key in layouts[0].columns
        },
        ids=chosen([each.ids for each in layouts]),
        hold=np.concatenate([each.hold for each in layouts])[vertices],
        wall=np.concatenate([each.wall for each in layouts])[vertices],
        regions=_regions(choices),
        open_regions=np.zeros(0, np.int64),
        keys=keys[vertices] if len(keys) else keys,
    )
    material = choices[0][0].material
    if len(choices) > 1:
        later = firsts[1] + np.flatnonzero((layout.keys[ends[firsts[1] :]] >= 0).any(axis=1))
        weld(nodes, layout, later)
        grains = material.grains.updated([network.material.grains for network, _ in choices[1:]])
        material = replace(material, grains=grains)
    return NetworkState(nodes, layout, material)


def _regions(choices: Sequence[Choice]) -> Indices:
    lists = []
    for network, curves in choices:
        faced = np.zeros(len(network.layout.regions) + 1, bool)
        faced[network.layout.side_rows.take(curves, axis=0)] = True
        lists.append(network.layout.regions[faced[:-1]])
    merged = np.sort(np.concatenate(lists), kind="stable")  # quick, since the lists are sorted
    return merged[np.diff(merged, prepend=-1) > 0]
