"""Random grains that fill a periodic cell, or the inside of walls."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, located
from ..geometry.domain import Domain
from ..geometry.packing import random_points
from ..geometry.wiring import Wiring
from ..options.settings import Settings
from ..sharing.parts import with_open_regions_found
from ..state.network import NetworkState
from ..support import limits
from ..support.arrays import Points, as_points, as_xy, cross
from ..support.parallel import ALONE, Ranks
from ..support.randomness import stream
from ..topology.holes import clipped
from .description import Maker, network_of_curves
from .periodic_cells import Edges, periodic_edges

BYTES = 1000, 600  # that a run needs for each grain; and besides, for each unit of resolution


@dataclass(frozen=True)
class Voronoi(Maker):
    """The cells of uniformly random points. A periodic cell must be a rectangle."""

    count: int
    seed: int
    domain: Domain
    numbers_from_one = True

    def __post_init__(self) -> None:
        if self.count < 3 or self.seed < 0:
            raise InputError(
                "a Voronoi network needs a count of at least 3, and a seed of at least 0"
            )

    @property
    def shared_grains(self) -> int:  # type: ignore[override]
        return 0 if self.domain.has_walls else self.count

    def network(self, options: Mapping[str, Any], ranks: Ranks) -> NetworkState:
        with located("[voronoi]"):
            self._require_room(Settings.from_options(options).resolution, ranks)
            if not ranks.comm:
                return network_of_curves(
                    voronoi_wiring(self.count, self.seed, self.domain), {}, options
                )
            edges = _periodic(self.count, stream("voronoi", self.seed), self.domain, ranks)
        part = ranks.agreed(lambda: network_of_curves(_wired(edges, self.domain), {}, options))
        keys = np.empty(len(part.layout.hold), np.int64)
        keys[part.layout.ends] = edges.ends
        keys[part.layout.degree == 3] = -1
        layout = replace(part.layout, ids=edges.ids, keys=keys)
        return with_open_regions_found(part.rebuilt(part.nodes, layout), ranks.comm).network

    def _require_room(self, resolution: float, ranks: Ranks) -> None:
        if self.count > (most := limits.GRAINS * ranks.size):
            raise InputError(
                f"too many grains: {self.count:,}, where the limit is {most:,}; under mpirun, it "
                f"is {limits.GRAINS:,} for each rank that makes its own patch"
            )
        needed = self.count * (BYTES[0] + BYTES[1] * resolution)
        limits.require_memory(needed, f"{self.count:,} grains", ranks)


def voronoi_wiring(count: int, seed: int, domain: Domain) -> Wiring:
    rng = stream("voronoi", seed)
    if domain.periodic:
        wiring = _wired(_periodic(count, rng, domain, ALONE), domain)
    else:
        wiring = _in_plane(count, rng, domain)
    if domain.has_walls:
        wiring, _, _ = clipped(wiring, np.zeros(len(wiring.ends), np.int64))
    return wiring


def _seeds(count: int, rng: np.random.Generator, domain: Domain) -> Points:
    seeds = np.zeros(0, complex)
    for _ in range(1000):
        points = random_points(domain, count, rng)
        seeds = np.append(seeds, points[~domain.outside(points, 0)])
        if len(seeds) >= count:
            return seeds[:count]
    raise InputError("the domain is too thin to be filled with random grains")


def _in_plane(count: int, rng: np.random.Generator, domain: Domain) -> Wiring:
    """Far guards close the outer cells, well beyond the walls."""
    from scipy import spatial

    centre, unit = domain.walls.middles[0], domain.width
    seeds = (_seeds(count, rng, domain) - centre) / unit
    diagram = spatial.Voronoi(as_xy(np.append(seeds, 5 * 1j ** np.arange(4))))
    inner = (diagram.ridge_points < count).all(axis=1)
    cells, ends = diagram.ridge_points[inner], np.array(diagram.ridge_vertices)[inner]
    points = as_points(diagram.vertices)[ends]
    is_left = cross(points[:, 1] - points[:, 0], seeds[cells[:, 0]] - seeds[cells[:, 1]]) > 0
    sides = np.where(is_left[:, None], cells, cells[:, ::-1]).astype(np.int64) + 1
    offsets = 2 * np.arange(len(ends) + 1)
    return Wiring.of(centre + unit * points.ravel(), offsets, ends, sides, domain)


def _periodic(count: int, rng: np.random.Generator, domain: Domain, ranks: Ranks) -> Edges:
    width, height = np.abs(domain.periods)
    # In units of the cell's mean side, so that a square cell of any size has the same grains.
    unit = np.sqrt(width * height) if width != height else width
    sides = np.array([width, height]) / unit
    # No empty circle is anywhere near this wide, so farther images shape no cell.
    margin = 8 / np.sqrt(count) / sides
    if domain.holes.size:
        seeds = as_xy(domain.to_lattice(_seeds(count, rng, domain)))
        margin += domain.walls.perimeters.max() / unit / sides
    else:
        seeds = rng.random((count, 2))
    edges = periodic_edges(seeds, sides, margin, ranks)
    return edges._replace(points=unit * edges.points)


def _wired(edges: Edges, domain: Domain) -> Wiring:
    offsets = 2 * np.arange(len(edges.ids) + 1)
    return Wiring.of(
        edges.points.ravel(), offsets, edges.ends, edges.sides, domain, sides_hold=True
    )
