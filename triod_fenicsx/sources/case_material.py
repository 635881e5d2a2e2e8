"""The tables [grains], [[grain]], [boundaries], [fields] and [nucleation] of a case file."""

import inspect
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted, warn
from ..geometry.layout import OUTSIDE
from ..geometry.locating import regions_at
from ..material.crystal import BUNGE
from ..material.grains import Grains
from ..material.laws import LAWS
from ..material.nucleation import Nucleation
from ..material.properties import MEASURES, assigned
from ..material.terms import TERMS
from ..state.network import NetworkState
from ..support.arrays import place
from ..support.randomness import stream
from .case_values import Parameters, as_number, as_pairs, as_table, as_whole, each_table
from .grain_table import GrainTable, canonical

Addition = Callable[[NetworkState], NetworkState]
BUILT_IN = ("energy", "held_area", "wall_tension", "orientation", "symmetry", "table", "seed")


def material_of(
    document: dict[str, Any], parameters: Parameters, folder: Path
) -> tuple[list[Addition], dict[str, Any], list[Path]]:
    """What gives a network its grains' properties; the laws; and the files that they come from."""
    additions: list[Addition] = []
    files = []
    with located("[grains]"):
        table = _properties(document.get("grains", {}))
        seed = as_whole(table, "seed", parameters) if "seed" in table else 0
        for name, value in table.items():
            if name == "table":
                files.append(folder / str(value))
                additions.append(GrainTable(files[-1]))
            elif isinstance(value, bool | dict) or (
                isinstance(value, list) and name != "orientation"
            ):
                raise InputError(f"{name}: expected a number or a formula, not {quoted(value)}")
            elif name != "seed":
                additions.append(Property(seed, name, value))
    if singles := list(each_table(document, "grain")):
        additions.append(partial(_with_singles, singles, parameters))
    with located("[boundaries]"):
        laws = as_table(document.get("boundaries", {}), LAWS + TERMS)
        formulas = " ".join(map(str, [*table.values(), *laws.values(), document.get("nucleation")]))
    for name in table:
        if name not in formulas:
            _warn_if_misplaced(name)
    return additions, laws, files


def formulas_of(document: dict[str, Any]) -> list[Any]:
    """Collect the values of a case file in which a formula may name a property of the grains."""
    nucleation = as_table(document.get("nucleation", {}))
    tables = [document.get("grains", {}), document.get("boundaries", {})]
    tables.append(nucleation.get("grains", {}))
    values = [value for table in tables for key, value in table.items() if key.lower() != "table"]
    return [*values, nucleation.get("rate")]


def properties_named(formulas: Iterable[Any]) -> set[str]:
    """Find the words of these formulas and functions' arguments, also without their _a or _b."""
    texts = [str(inspect.signature(each) if callable(each) else each) for each in formulas]
    words = set(re.findall(r"\w+", " ".join(texts)))
    return words | {word[:-2] for word in words if word.endswith(("_a", "_b"))}


def fields_of(document: dict[str, Any], parameters: Parameters) -> dict[str, Any]:
    """A table's entries may be formulas in the parameters."""
    fields = dict(as_table(document.get("fields", {})))
    for name, value in fields.items():
        if isinstance(value, list):
            if not all(isinstance(row, list) and len(row) == 2 for row in value):
                raise InputError(f"{name}: expected rows of a time and a value, as in [[0, 800]]")
            with located(name):
                fields[name] = as_pairs(value, parameters)
    return fields


def nucleation_of(value: Any, parameters: Parameters) -> tuple[int, Nucleation]:
    keys = ("count", "rate", "sites", "radius", "seed", "grains")
    table = {"count": 0, "rate": 0, "sites": "bulk", "seed": 0} | as_table(value, keys)
    count, seed = (as_whole(table, key, parameters) for key in ("count", "seed"))
    with located("rate"):
        rate = table["rate"] if isinstance(table["rate"], str) else as_number(table["rate"], {})
    with located("radius"):
        radius = as_number(table["radius"], parameters) if "radius" in table else None
    with located("grains"):
        grains = _properties(table.get("grains", {}))
        for name, entry in grains.items():
            is_list = isinstance(entry, list) and name != "orientation"
            if name in ("table", "seed") or is_list or isinstance(entry, bool | dict):
                raise InputError(f"{name}: a nucleus takes a number or a formula for a property")
            _warn_if_misplaced(name)
    return count, Nucleation(str(rate), str(table["sites"]).lower(), radius, seed, grains)


def _warn_if_misplaced(name: str) -> None:
    """Any name makes a property of the user's, so a slip would have no effect and no message."""
    if name in LAWS + TERMS:
        warn(f"[grains]: {name} has no effect here; it belongs under [boundaries]")
    elif name not in BUILT_IN and (
        meant := get_close_matches(name.lower(), BUILT_IN, 1, 0.8)
        or [part for part in name.lower().split("_") if part in ("energy", "orientation")]
    ):
        warn(f"[grains]: {quoted(name)} has no effect; did you mean {meant[0]!r}?")


def _properties(value: Any) -> dict[str, Any]:
    return {canonical(name): entry for name, entry in as_table(value).items()}


@dataclass(frozen=True)
class Property:
    """A line under [grains]."""

    seed: int
    name: str
    value: Any

    def __call__(self, network: NetworkState) -> NetworkState:
        with located("[grains]"):
            return network.with_grains(seed=self.seed, **{self.name: self.value})

    @property
    def is_local(self) -> bool:
        """Whether a part of a network can do without the other parts' curves."""
        words = set(re.findall(r"\w+", str(self.value)))
        return self.name != "held_area" and words.isdisjoint(MEASURES)


def with_properties_of_all(
    part: NetworkState, lines: Sequence[Property], count: int
) -> NetworkState:
    """Random values are drawn for all the grains, so that each gets what it would in the whole."""
    ids, material = np.arange(1, count + 1), part.material
    grains, unused = Grains.of(ids), dict[str, Any]().__getitem__
    with located("[grains]"):
        for line in lines:
            given = {line.name: line.value}
            draws_for = partial(stream, "grain property", line.seed)
            grains = assigned(grains, ids, given, unused, material.parameters, draws_for)
    return part.made_of(replace(material, grains=grains.of_regions(part.layout.regions)))


def _with_singles(
    singles: list[tuple[str, Any]], parameters: Parameters, network: NetworkState
) -> NetworkState:
    given: dict[str, dict[int, Any]] = defaultdict(dict)
    founders: dict[int, int] = {}
    regions = set(network.layout.regions.tolist())
    for where, value in singles:
        with located(where):
            table = _properties(value)
            grain = _grain(table, parameters, network)
            if grain not in regions:
                raise InputError(f"there is no grain {grain}")
            if "orientation" in table:
                angles = table.pop("orientation")
                if not isinstance(angles, list) or len(angles) != 3:
                    raise InputError("orientation: expected Bunge's three angles, in degrees")
                table |= zip(BUNGE, angles)
            if "founder" in table:
                founders[grain] = as_whole(table, "founder", parameters)
                if not 0 <= founders[grain] <= grain:
                    raise InputError(f"founder must be an id from 0 to this grain's, {grain}")
            for name in table.keys() - {"id", "at", "founder"}:
                with located(name):
                    entry = table[name]
                    given[name][grain] = (
                        entry if name == "symmetry" else as_number(entry, parameters)
                    )
    with located("[[grain]]"):
        network = network.with_grains(seed=0, **dict(sorted(given.items())))
    grains = network.material.grains.with_founders(founders)
    return network.made_of(replace(network.material, grains=grains))


def _grain(table: dict[str, Any], parameters: Parameters, network: NetworkState) -> int:
    if len(table.keys() & {"id", "at"}) != 1:
        raise InputError("name the grain by its id, or by a point inside it: at = [x, y]")
    if "id" in table:
        return as_whole(table, "id", parameters)
    with located("at"):
        point = complex(*as_pairs([table["at"]], parameters)[0])
        periods = network.layout.domain.periods
        if len(periods) and abs(network.nodes - point).min() > 2 * abs(periods).sum():
            raise InputError(f"{place(point)} lies far from the periodic cell; is it in its unit?")
        grain = regions_at(network.nodes, network.layout, np.array([point])).item()
        if grain == OUTSIDE:
            raise InputError(f"{place(point)} lies in no grain")
    return grain
