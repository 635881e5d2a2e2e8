"""What every reader produces: a plain description of the input, from which a network is built."""

from abc import ABC, abstractmethod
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
from ..material.laws import LAWS
from ..material.nucleation import Nucleation
from ..options.settings import Settings
from ..state.network import NetworkState
from ..support.arrays import Indices, Reals, as_xy
from ..support.parallel import ALONE, Ranks
from ..topology.holes import network_of
from ..topology.seeding import with_nucleation
from .case_material import Property, properties_named, with_properties_of_all
from .grain_table import GrainTable
from .maps.measured import Map

FEWEST_DEALT = 1000  # grains; among fewer, one may be too large for a part to tell its area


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


class Maker(ABC):
    """A source that makes its network only once it is known how many ranks share the work."""

    shared_grains: int  # how many it has, if it can be made in parts; or else 0
    numbers_from_one = False  # whether their ids are 1, 2 and so on

    @abstractmethod
    def network(self, options: Mapping[str, Any], ranks: Ranks) -> NetworkState:
        """Collective: this rank's part."""


@dataclass
class Description:
    curves: Drawing | Wiring | Maker
    stated: dict[str, Reals] = field(default_factory=dict)  # a wiring's coefficients; NaN for none
    options: dict[str, Any] = field(default_factory=dict)  # what the source says about the run
    parameters: dict[str, float] = field(default_factory=dict)
    grains: Grains | None = None  # the properties that the source itself knows, by region
    notes: list[str] = field(default_factory=list)  # what the run should say about its input
    # What a case file adds once the regions are known: holes, properties and laws, in order.
    additions: list[Callable[[NetworkState], NetworkState]] = field(default_factory=list)
    laws: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)
    formulas: list[Any] = field(default_factory=list)  # all that may name a grain's property
    nucleation: tuple[int, Nucleation] | None = None  # with the count at the start
    files: list[Path] = field(default_factory=list)  # others that the source has named
    map: Map | None = None  # in which the curves were found

    def can_be_dealt(self, options: Mapping[str, Any]) -> bool:
        """Whether ranks can each make a part, with no need for the whole."""
        settings, curves = Settings.from_options(options), self.curves
        if not (isinstance(curves, Maker) and settings.allow_sharing) or settings.error:
            return False
        if self.nucleation or options.get("snap"):
            return False
        are_local = all(isinstance(each, Property) and each.is_local for each in self.additions)
        has_properties = bool(self.additions) and not curves.numbers_from_one
        is_large = curves.shared_grains > max(settings.share_above, FEWEST_DEALT)
        return is_large and are_local and not has_properties

    def network(self, options: Mapping[str, Any], ranks: Ranks = ALONE) -> NetworkState:
        """The options' laws replace the source's. Collective, where it `can_be_dealt`."""
        if isinstance(self.curves, Maker):
            network = self.curves.network(options, ranks)
        else:
            network = network_of_curves(self.curves, self.stated, options)
        return ranks.agreed(lambda: self._with_material(network, options, ranks.size > 1))

    def _with_material(
        self, network: NetworkState, options: Mapping[str, Any], is_part: bool
    ) -> NetworkState:
        material, regions = network.material, network.layout.regions
        grains = self.grains.of_regions(regions) if self.grains else material.grains
        parameters = {**material.parameters, **self.parameters}
        network = replace(network, material=replace(material, grains=grains, parameters=parameters))
        if self.map:
            network = network.with_grid(self.map.grid.stored())
        if is_part and isinstance(self.curves, Maker) and self.additions:
            lines = [each for each in self.additions if isinstance(each, Property)]
            network = with_properties_of_all(network, lines, self.curves.shared_grains)
        laws = self.laws | {key: options[key] for key in LAWS if key in options}
        named = properties_named([*self.formulas, *laws.values()])
        for add in () if is_part else self.additions:
            network = add(network, named) if isinstance(add, GrainTable) else add(network)
        if "symmetry" in options:
            network = network.with_grains(symmetry=options["symmetry"])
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


def network_of_curves(
    curves: Drawing | Wiring, stated: Mapping[str, Reals], options: Mapping[str, Any]
) -> NetworkState:
    elements, snap = options.get("elements"), options.get("snap")
    if isinstance(curves, Drawing) and not curves.curves:
        return NetworkState.of_one_grain(curves.checked_domain())
    if isinstance(curves, Drawing):
        return network_of(*curves.wired(elements, snap), curves.stated)
    if snap:
        return NetworkState.from_wiring(*_snapped(curves, elements, snap), stated)
    return NetworkState.from_wiring(curves, np.full(len(curves.ends), elements or 0), stated)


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
