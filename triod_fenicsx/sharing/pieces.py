"""The parts of a network, regrouped so that each region and each vertex is whole in one piece."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..state.network import NetworkState
from ..state.tables import Table, size_table
from ..state.totals import nucleated_areas
from ..support.arrays import Mask, Reals
from ..topology.subnetworks import all_of, assembled
from .parts import cut_out, opened


class Piece(NamedTuple):
    network: NetworkState
    regions: Mask  # those that this piece answers for
    vertices: Mask  # likewise

    def rows(self, table: Table) -> Table:
        """Of a table with a row for each region."""
        return {name: column[self.regions] for name, column in table.items()}

    def sums(self) -> Reals:
        """Its regions' count, area and energy, and the area that has come from nuclei."""
        network, regions, _ = self
        nucleated = nucleated_areas(network)[regions].sum() if network.has_nuclei else 0
        area, energy = network.areas[regions].sum(), network.energy_of_grains(regions)
        return np.array([regions.sum(), area, energy, nucleated])


def interior(part: NetworkState) -> Piece:
    return Piece(part, ~part.layout.is_open[:-1], ~part.layout.locked)


def fringe(part: NetworkState) -> NetworkState:
    """The curves that are needed to make up what `interior` leaves out."""
    layout = part.layout
    curves = cut_out(part, layout.meeting(layout.locked))
    return opened(curves, layout.open_regions, layout.open_regions[:0]).network


def seams(fringes: Sequence[NetworkState]) -> list[Piece]:
    """One piece; or none, if no part has cut a region."""
    if not (fringes := [each for each in fringes if each.layout.curve_count]):
        return []
    shared = np.unique(np.concatenate([each.layout.open_regions for each in fringes]))
    network = assembled([all_of(each) for each in fringes])
    layout = network.layout.with_open_regions(shared)
    cut = np.setdiff1d(np.append(layout.regions, -1), shared)
    return [Piece(opened(network, cut, cut[:0]).network, layout.is_open[:-1], layout.locked)]


def sizes_in(parts: Iterable[NetworkState]) -> Table:
    """Of all regions, for one process that holds no more than a part at a time."""
    tables, fringes = [], []
    for part in parts:
        tables.append(interior(part).rows(size_table(part)))
        if len(part.layout.open_regions):
            fringes.append(fringe(part))
    tables += [piece.rows(size_table(piece.network)) for piece in seams(fringes)]
    return stacked(tables, "grain")


def stacked(tables: Sequence[Table], key: str) -> Table:
    """All their rows, in the order of this column."""
    table = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
    order = np.argsort(table[key], kind="stable")
    return {name: column[order] for name, column in table.items()}
