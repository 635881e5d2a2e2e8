"""Putting round grains into a network. What they cover goes, and they may straddle boundaries."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.layout import Hold
from ..geometry.locating import regions_at
from ..geometry.proximity import Crossings, crossing_cells, overlapping
from ..geometry.walls import NO_WALL
from ..state.events import Event
from ..state.network import NetworkState
from ..state.nucleus_size import WIDEST
from ..state.sites import Nuclei, renumbered, usual_coefficients
from ..support.arrays import Indices, Mask, Points, Reals, dot
from . import Tangled, collisions, cutting
from .editor import Editor, NextIds
from .new_boundaries import BoundaryLaws

CELLS = 48  # of a nucleus, until it is remeshed
SECTOR = 2 * np.pi / CELLS
SWELLING = np.sqrt(SECTOR / np.sin(SECTOR))  # with which the polygon has the disc's area
PHASES = (0.3819, 0.1459, 0.7082, 0.5278)  # of a sector, tried until no node lies on a curve


def with_discs(
    network: NetworkState,
    nuclei: Nuclei,
    spacings: Reals,
    numbers: NextIds,
    time: float,
    events: list[Event],
) -> tuple[NetworkState, Indices]:
    """The network needs the working columns of a free run. Also returns the new grains' ids."""
    domain, (centres, radii, grains) = network.layout.domain, nuclei
    if len(radii) and radii.max() > WIDEST * domain.width:
        raise InputError(
            f"a nucleus of radius {radii.max():g} does not fit a domain {domain.width:g} across"
        )
    grains = renumbered(grains, numbers.region)
    numbers.region += len(radii)
    material = replace(network.material, grains=network.material.grains.extended(grains))
    network, ids = NetworkState(network.nodes, network.layout, material), grains.ids[1:]
    for turn in _turns(centres, radii, domain):
        discs = _Discs(centres[turn], SWELLING * radii[turn], ids[turn], spacings[turn])
        editor = discs.inserted(network, numbers, time)
        network = editor.finish()
        events += editor.events
    return network, ids


def _turns(centres: Points, radii: Reals, domain: Domain) -> Iterator[Indices]:
    """Groups of discs that are clear of each other. Of two that are not, the later covers."""
    earlier, later = np.sort(overlapping(centres, 1.01 * radii * (1 + 1j), domain), axis=0)
    waiting = np.ones(len(radii), bool)
    while waiting.any():
        is_ready = waiting.copy()
        is_ready[later[waiting[earlier]]] = False
        yield np.flatnonzero(is_ready)
        waiting &= ~is_ready


class _Discs:
    """Regular polygons that are clear of each other."""

    def __init__(self, centres: Points, radii: Reals, ids: Indices, spacings: Reals) -> None:
        self.centres, self.radii, self.ids, self.spacings = centres, radii, ids, spacings

    def inserted(self, old: NetworkState, numbers: NextIds, time: float) -> Editor:
        count, first_curve = len(self.ids), old.layout.curve_count
        for self.phase in PHASES:
            network = self._beside(old, numbers)
            found = crossing_cells(network.nodes, network.layout)
            is_new = (found.cells >= len(old.nodes)).any(axis=1)
            found = Crossings(found.cells[is_new], found.shares[is_new])
            if not is_new.any() or cutting.in_general_position(network, found):
                break
        else:
            raise Tangled(complex(found.points(network.nodes)[0]), self.ids.tolist())
        numbers.curve += count
        editor = Editor(network, numbers, time)
        small = np.flatnonzero(old.curve_lengths < 100 * self.radii.max())
        whole = [*small[self._cover(old, old.nodes[old.layout.offsets[small]])].tolist()]
        whole += range(first_curve, first_curve + count)
        editor.load(np.array(whole))
        pieces = cutting.cut(editor, found, collisions.curves_of(network, found))
        ours, alive = set(self.ids.tolist()), [*filter(editor.is_alive, [*whole, *pieces])]
        rims = [index for index in alive if editor.curve(index).sides[0] in ours]
        others = [index for index in alive if editor.curve(index).sides[0] not in ours]
        for index in compress(others, self._cover(old, _middles(editor, others))):
            editor.remove_curve(index)
        beyond = regions_at(old.nodes, old.layout, _middles(editor, rims)).tolist()
        laws, cut_into = BoundaryLaws(editor), set()
        laws.expect((editor.curve(k).sides[0], region) for k, region in zip(rims, beyond))
        for index, region in zip(rims, beyond):
            curve = editor.curve(index)
            editor.set_left(2 * index + 1, region)
            curve.values |= laws.between(*curve.sides)
            if index >= first_curve + count:
                cut_into.update(curve.sides)
        collisions.part_and_conclude(editor, laws, cut_into)
        return editor

    def _beside(self, old: NetworkState, numbers: NextIds) -> NetworkState:
        """The network and the circles, which have their own grain on both sides so far."""
        layout, count, each = old.layout, len(self.ids), np.arange(len(self.ids))
        circle = np.exp(1j * SECTOR * (self.phase + np.arange(CELLS + 1) % CELLS))
        values: dict[str, Any] = {"spacing": self.spacings, "peak": np.inf}
        values |= usual_coefficients(old)
        columns = {
            key: np.append(column, np.broadcast_to(values.get(key, 0), count)).astype(column.dtype)
            for key, column in layout.columns.items()
        }
        layout = replace(
            layout,
            offsets=np.append(layout.offsets, len(old.nodes) + (CELLS + 1) * (each + 1)),
            ends=np.vstack([layout.ends, np.column_stack([each, each]) + len(layout.hold)]),
            sides=np.vstack([layout.sides, np.column_stack([self.ids, self.ids])]),
            columns=columns,
            ids=np.append(layout.ids, numbers.curve + each),
            hold=np.append(layout.hold, np.full(count, Hold.FREE.value)),
            wall=np.append(layout.wall, np.full(count, NO_WALL)),
            regions=np.union1d(layout.regions, self.ids),
        )
        nodes = self.centres[:, None] + self.radii[:, None] * circle
        return old.rebuilt(np.append(old.nodes, nodes), layout)

    def _cover(self, network: NetworkState, points: Points) -> Mask:
        domain, count = network.layout.domain, len(self.ids)
        reach = np.append(self.radii * (1 + 1j), np.zeros(len(points)))
        disc, point = np.sort(overlapping(np.append(self.centres, points), reach, domain), axis=0)
        is_pair = (disc < count) & (point >= count)
        disc, point = disc[is_pair], point[is_pair] - count
        spokes = domain.shortest(points[point] - self.centres[disc])
        sector = np.floor(np.angle(spokes) / SECTOR - self.phase) + self.phase + 0.5
        apothems = self.radii[disc] * np.cos(SECTOR / 2)
        is_inside = dot(spokes, np.exp(1j * SECTOR * sector)) < apothems
        return np.isin(np.arange(len(points)), point[is_inside])


def _middles(editor: Editor, curves: list[int]) -> Points:
    """Of each curve's middle cell."""
    lines = [editor.curve(index).points for index in curves]
    return np.array([(p[len(p) // 2 - 1] + p[len(p) // 2]) / 2 for p in lines], complex)
