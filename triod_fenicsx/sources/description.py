"""What every reader produces: a plain description of the input, from which a network is built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import located
from ..geometry.domain import Domain
from ..geometry.layout import Hold
from ..geometry.wiring import UNKNOWN, Wiring, wired
from ..material.coefficients import COEFFICIENTS
from ..material.grains import Grains
from ..material.held_areas import require_feasible
from ..material.laws import LAWS, Material
from ..material.nucleation import Nucleation
from ..state.network import NetworkState
from ..support.arrays import Indices, Reals, as_xy
from ..topology.holes import network_of
from ..topology.seeding import with_nucleation
from .maps.measured import Map


@dataclass
class Drawing:
    """Curves from a source that does not say how they connect. Their ends join by distance."""

    curves: list[Any] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    coefficients: list[dict[str, float]] = field(default_factory=list)
    domain: dict[str, Any] = field(default_factory=dict)  # pins, walls, periods, holes
    region_numbers: dict[int, int] = field(default_factory=dict)  # by 2·curve + (0 left, 1 right)
    elements: dict[int, int] = field(default_factory=dict)  # for curves that name their own

    def add(self, name: str, curve: Any, **coefficients: float) -> None:
        self.curves.append(curve)
        self.names.append(name)
        self.coefficients.append(coefficients)

    @property
    def stated(self) -> dict[str, Reals]:
        return {
            key: np.array([row.get(key, np.nan) for row in self.coefficients])
            for key in COEFFICIENTS
        }

    def checked_domain(self) -> Domain:
        given = self.domain
        return Domain.checked(given.get("walls"), given.get("periods"), given.get("holes", ()))

    def wired(self, elements: int | None, snap: float | None) -> tuple[Wiring, Indices]:
        counts = [self.elements.get(k, elements) for k in range(len(self.curves))]
        pins = self.domain.get("pins", ())
        wiring, cells = wired(self.curves, counts, self.names, self.checked_domain(), pins, snap)
        for side, number in self.region_numbers.items():
            wiring.sides.flat[side] = number if number >= 0 else UNKNOWN
        return wiring, cells


@dataclass
class Description:
    curves: Drawing | Wiring
    stated: dict[str, Reals] = field(default_factory=dict)  # a wiring's coefficients; NaN for none
    options: dict[str, Any] = field(default_factory=dict)  # what the source says about the run
    parameters: dict[str, float] = field(default_factory=dict)
    grains: Grains | None = None  # the properties that the source itself knows, by region
    notes: list[str] = field(default_factory=list)  # what the run should say about its input
    # What a case file adds once the regions are known: holes, properties and laws, in order.
    additions: list[Callable[[NetworkState], NetworkState]] = field(default_factory=list)
    laws: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)
    nucleation: tuple[int, Nucleation] | None = None  # with the count at the start
    files: list[Path] = field(default_factory=list)  # others that the source has named
    map: Map | None = None  # in which the curves were found

    def network(self, options: Mapping[str, Any]) -> NetworkState:
        """The options' laws replace the source's."""
        network = self._curves(options.get("elements"), options.get("snap"))
        regions = network.layout.regions
        grains = self.grains.of_regions(regions) if self.grains else network.material.grains
        network = replace(network, material=Material(grains, parameters=self.parameters))
        for add in self.additions:
            network = add(network)
        if "symmetry" in options:
            network = network.with_grains(symmetry=options["symmetry"])
        laws = self.laws | {key: options[key] for key in LAWS if key in options}
        if "held_area" in (grains := network.material.grains).properties:
            layout = network.layout
            require_feasible(grains, layout.regions, network.areas, layout.domain.area)
        if self.fields:
            with located("[fields]"):
                network = network.with_fields(**self.fields)
        network = network.with_boundaries(**laws) if laws else network
        if self.nucleation:
            with located("[nucleation]"):
                network = with_nucleation(network, *self.nucleation)
        _ = network.effective  # which refuses a factor that cannot be used
        return network

    def _curves(self, elements: int | None, snap: float | None) -> NetworkState:
        if isinstance(self.curves, Drawing) and not self.curves.curves:
            return NetworkState.of_one_grain(self.curves.checked_domain())
        if isinstance(self.curves, Drawing):
            return network_of(*self.curves.wired(elements, snap), self.curves.stated)
        if snap:
            return NetworkState.from_wiring(*_snapped(self.curves, elements, snap), self.stated)
        cells = np.full(len(self.curves.ends), elements or 0)
        return NetworkState.from_wiring(self.curves, cells, self.stated)


def _snapped(wiring: Wiring, elements: int | None, snap: float) -> tuple[Wiring, Indices]:
    """Join ends by distance after all, since the user asks for it."""
    offsets = wiring.offsets
    end_points = wiring.points[np.column_stack([offsets[:-1], offsets[1:] - 1])]
    joined, cells = wired(
        np.split(as_xy(wiring.points), offsets[1:-1]),
        elements,
        wiring.names or None,
        wiring.domain,
        as_xy(end_points[wiring.hold[wiring.ends] == Hold.PINNED]),
        snap,
    )
    return replace(joined, sides=wiring.sides), cells
