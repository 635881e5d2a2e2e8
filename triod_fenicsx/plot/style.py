"""What the colours of a picture stand for: as the user chooses, or as suits the network."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..errors import InputError, quoted, suggestion
from ..material.coefficients import COEFFICIENTS
from ..state.network import NetworkState
from ..state.tables import boundary_table, grain_table
from .colouring import ByColumn, ByCurve, ByGrain, ByOrientation, ByUnknown, Colouring, part_of
from .look import Look
from .states import has_many_curves


class Style(NamedTuple):
    grains: Colouring | None  # None leaves them blank
    boundaries: Colouring

    @classmethod
    def of(cls, networks: Sequence[NetworkState], look: Look) -> Style:
        """One style for all these states."""
        first = networks[0]
        boundaries = look.boundaries or _usual_for_boundaries(first)
        shows_column = look.boundaries not in (None, "none")
        grains = look.grains or ("none" if shows_column else _usual_for_grains(first))
        on_colour = grains != "none" and (grains != "grain" or has_many_curves(first))
        return cls(_of_grains(grains, networks), _of_boundaries(boundaries, networks, on_colour))

    @property
    def key_width(self) -> float:
        """In inches."""
        return sum(colouring.key_width for colouring in self if colouring)

    def draw_keys(self, axes: Axes, unit: str | None) -> None:
        """To the right of the axes, side by side."""
        if self.grains:
            self.grains.draw_keys(axes, self.boundaries.key_width, unit)
        self.boundaries.draw_keys(axes, 0, unit)


def _varies(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 0 and bool(np.ptp(known) > 1e-9 * np.abs(known).max())


def _usual_for_grains(network: NetworkState) -> str:
    grains = network.material.grains
    if "energy" in grains.properties and _varies(network.property_of_regions("energy")):
        return "energy"
    if not grains.oriented:
        return "grain"
    # Crystals that differ only by a turn about z all have the same direction along it.
    return "orientation" if network.property_of_regions("Phi").any() else "phi1"


def _usual_for_boundaries(network: NetworkState) -> str:
    if _varies(network.layout.tension):
        return "tension"
    return "none" if has_many_curves(network) else "curve"


def _of_grains(name: str, networks: Sequence[NetworkState]) -> Colouring | None:
    if name == "none":
        return None
    if name == "grain":
        return ByGrain(networks)
    is_oriented = networks[0].material.grains.oriented
    if name == "orientation" and is_oriented:
        return ByOrientation(networks)
    if not any(_grain_column(name, network) is not None for network in networks):
        raise _unknown("grains", name, [*grain_table(networks[0]), *["orientation"] * is_oriented])

    def values(network: NetworkState) -> np.ndarray:
        column = _grain_column(name, network)
        return np.full(len(network.layout.regions), np.nan) if column is None else column

    return ByColumn(name, values, networks, part_of("YlGnBu", 0.03, 0.64))


def _grain_column(name: str, network: NetworkState) -> np.ndarray | None:
    """The whole table of a large network takes long, so the usual columns do without it."""
    if name in network.material.grains.properties:
        return network.property_of_regions(name)
    return network.areas if name == "area" else grain_table(network).get(name)


def _of_boundaries(name: str, networks: Sequence[NetworkState], on_colour: bool) -> Colouring:
    if name == "none":
        return Colouring()
    if name == "curve":
        return ByCurve()
    if any(name in network.values for network in networks):
        return ByUnknown(name, networks, part_of("plasma", 0.85, 0))
    if name not in COEFFICIENTS and not any(
        name in boundary_table(network) for network in networks
    ):
        raise _unknown("boundaries", name, [*boundary_table(networks[0]), *networks[0].values])
    shades = part_of("gray", 0.62, 0) if on_colour else part_of("plasma", 0.85, 0)
    return ByColumn(name, partial(_boundary_column, name), networks, shades)


def _boundary_column(name: str, network: NetworkState) -> np.ndarray:
    """A table lacks `wetted` while no boundary is."""
    if name in COEFFICIENTS:
        return network.layout.columns[name]
    return boundary_table(network).get(name, np.zeros(network.layout.curve_count, int))


def _unknown(what: str, name: str, columns: list[str]) -> InputError:
    choices = [*columns, "none"]
    hint = suggestion(name, choices)
    if name in ("orientation", "misorientation") and not {"phi1", "misorientation"} & {*columns}:
        hint = f"the grains have no orientations, so choose from {', '.join(choices)}"
    return InputError(f"the {what} cannot be coloured by {quoted(name)}; {hint}")
