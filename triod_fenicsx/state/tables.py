"""A network's grains and boundaries as tables: dictionaries of arrays, by column."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.layout import OUTSIDE, Layout
from ..geometry.polygons import loops_of
from ..material.coefficients import COEFFICIENTS
from ..support.arrays import Indices, Mask, Points, Reals, as_xy, polygon_area
from ..support.parallel import ALONE, Ranks

if TYPE_CHECKING:
    from .network import NetworkState

Table = dict[str, np.ndarray]


class Outline(NamedTuple):
    """A grain as a polygon. Shapely takes it as `Polygon(*outline)` or as `shape(outline)`."""

    shell: Reals  # (n, 2), anticlockwise, and closed
    holes: list[Reals]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        rings = [ring.tolist() for ring in (self.shell, *self.holes)]
        return {"type": "Polygon", "coordinates": rings}


def size_table(network: NetworkState) -> Table:
    layout = network.layout
    return {"grain": layout.regions, "area": network.areas, "sides": layout.side_counts}


def grain_table(network: NetworkState) -> Table:
    layout, grains = network.layout, network.material.grains
    rows, pairs = grains.rows(layout.regions), neighbour_pairs(layout)
    return {
        "grain": layout.regions.copy(),
        "area": network.areas.copy(),
        "sides": layout.side_counts.copy(),
        "parent": grains.parent[rows],
        "x": network.centres.real.copy(),
        "y": network.centres.imag.copy(),
        "perimeter": layout.sum_around_regions(network.curve_lengths) + network.wall_lengths,
        "neighbours": np.bincount(layout.regions.searchsorted(pairs[0]), minlength=len(rows)),
    } | {name: values[rows] for name, values in grains.properties.items()}


def stands_out(network: NetworkState, key: str, default: float, ranks: Ranks) -> bool:
    """Collective: whether any curve has another value in this column."""
    column = network.layout.columns.get(key, np.zeros(0))
    return any(ranks.of_all(bool((column != default).any())))


def boundary_table(network: NetworkState, ranks: Ranks = ALONE) -> Table:
    layout, grains = network.layout, network.material.grains
    table = {
        "curve": np.array(network.names) if layout.names else (layout.ids + 1).astype(str),
        "left": layout.sides[:, 0].copy(),
        "right": layout.sides[:, 1].copy(),
        "length": network.curve_lengths.copy(),
    } | {
        key: layout.columns[key].copy()
        for key, coefficient in COEFFICIENTS.items()
        if not coefficient.optional or stands_out(network, key, coefficient.default, ranks)
    }
    if grains.oriented:
        table["misorientation"] = grains.misorientation(*grains.rows(layout.sides).T)
    if stands_out(network, "wetted", 0, ranks):
        table["wetted"] = layout.columns["wetted"].copy()
    return table


def hole_table(
    network: NetworkState, regions: Mask | None = None, vertices: Mask | None = None
) -> Table:
    """A hole that is not round has the radius of the disc with its area.

    Of a part, only these regions and vertices count.
    """
    layout, walls, contacts = network.layout, network.layout.domain.walls, network.contacts
    holes, count = walls.is_hole, walls.rims.size
    grains, areas = np.full(count, OUTSIDE), -walls.areas[holes]
    grains[contacts.free_rims] = network.hosts
    if regions is not None:
        grains[~np.isin(grains, layout.regions[regions])] = OUTSIDE
    degrees = layout.degree if vertices is None else layout.degree * vertices
    ends = np.bincount(contacts.rims, degrees[contacts.vertices], count).astype(np.int64)
    middles, radii = layout.domain.wrapped(walls.middles[holes]), walls.rims.radii[holes]
    return {
        "hole": np.arange(len(areas)) + 1,
        "x": middles.real,
        "y": middles.imag,
        "radius": np.where(radii > 0, radii, np.sqrt(areas / np.pi)),
        "area": areas,
        "ends": ends[holes],
        "grain": grains[holes],
    }


def neighbour_pairs(layout: Layout) -> tuple[Indices, Indices]:
    """Each two grains that share a curve, both ways round and sorted."""
    left, right = layout.sides[(layout.sides != OUTSIDE).all(axis=1)].T
    left, right = left[left != right], right[left != right]
    span = int(layout.regions.max(initial=0)) + 1
    pairs = np.sort(np.append(left * span + right, right * span + left))
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], span)


def outline(network: NetworkState, grain: int) -> Outline:
    if grain not in network.layout.regions:
        raise InputError(f"there is no grain {grain}")
    (loops,) = grain_loops(network, np.array([grain])).values()
    # A walk has each vertex twice, as the last point of one curve and the first of the next.
    loops = [loop[np.abs(loop - np.roll(loop, -1)) > 1e-12 * network.size] for loop in loops]
    shift = network.layout.domain.wrapped(loops[0].mean()) - loops[0].mean()
    shell, *holes = (
        as_xy(np.append(loop, loop[0]) + network.layout.domain.whole_periods(shift))
        for loop in loops
    )
    return Outline(shell, holes)


def grain_loops(network: NetworkState, grains: Indices) -> dict[int, list[Points]]:
    """Each grain's rim and holes.

    A snapshot within a step may catch a tiny grain inside out, and a walk that turns by the angles
    then strays from it and from its neighbours. Their areas give them away.
    """
    layout = network.layout
    found = loops_of(*network.with_rims, grains)
    areas = network.areas[layout.regions.searchsorted(grains)]
    for grain, area in zip(grains.tolist(), areas):
        if abs(sum(map(polygon_area, found[grain])) - area) > 1e-6 * abs(area):
            found[grain] = _chained(network, grain) or found[grain]
    return found


def _chained(network: NetworkState, grain: int) -> list[Points]:
    """The grain's curves end to end, the largest loop first."""
    (nodes, layout), loops = network.with_rims, []
    pieces = [
        (*layout.ends[curve, ::way], nodes[slice(*layout.offsets[curve:][:2])][::way])
        for side, way in ((0, 1), (1, -1))
        for curve in np.flatnonzero(layout.sides[:, side] == grain)
    ]
    while pieces:
        _, stop, loop = pieces.pop(0)
        while stop in (starts := [start for start, _, _ in pieces]):
            _, stop, points = pieces.pop(starts.index(stop))
            loop = np.append(loop, points + layout.domain.whole_periods(loop[-1] - points[0]))
        loops.append(loop)
    return sorted(loops, key=polygon_area, reverse=True)
