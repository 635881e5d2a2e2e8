"""A network as input for another run: as CSV, and as a case file."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import warn
from ..geometry.layout import OUTSIDE, Hold
from ..material.coefficients import COEFFICIENTS, STATED_BIT
from ..material.properties import RESERVED
from ..material.symmetry import SYMMETRIES
from ..state.network import NetworkState
from ..support.arrays import as_xy
from .text import as_text, rows_of


def points_csv(network: NetworkState) -> Iterator[str]:
    layout, points = network.layout, as_xy(network.nodes)
    keys = [
        key for key, each in COEFFICIENTS.items() if (layout.columns[key] != each.default).any()
    ]
    yield ",".join(["curve", "x", "y", *keys]) + "\n"
    seen: set[str] = set()
    columns = (
        layout.ids,
        layout.offsets[:-1],
        layout.offsets[1:],
        *(layout.columns[k] for k in keys),
    )
    for k, (number, start, stop, *values) in enumerate(rows_of(*columns)):
        name = as_text(layout.name_of_id(number).strip() or str(k + 1))
        if layout.names:  # the reader tells curves apart by name
            while name in seen:
                name += f" ({k + 1})"
            seen.add(name)
            if not re.fullmatch(r"[\w .'()=+@-]+", name):
                name = '"' + name.replace('"', '""') + '"'
        tail = "".join(f",{value!r}" for value in values)
        yield "".join([f"{name},{x!r},{y!r}{tail}\n" for x, y in points[start:stop].tolist()])


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml_value(each)}' for key, each in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(name: str) -> str:
    return name if name.isascii() else _toml_value(name)


def _toml_table(name: str, entries: Mapping[str, Any]) -> str:
    lines = (f"{_toml_key(key)} = {_toml_value(value)}\n" for key, value in entries.items())
    return f"[{name}]\n{''.join(lines)}\n"


def case_toml(network: NetworkState, options: Mapping[str, Any]) -> Iterator[str]:
    """A case file that starts from this network, with its grains' properties and its laws."""
    layout, domain, material = network.layout, network.layout.domain, network.material
    yield _toml_table("run", options)
    pins = network.vertices[layout.hold == Hold.PINNED]
    places = {"pins": as_xy(pins).tolist(), "walls": [], "periods": as_xy(domain.periods).tolist()}
    if domain.walled:
        shape = domain.outer.described(0)
        places["walls"] = shape["points"] if domain.outer.is_polygon[0] else shape
    yield _toml_table("domain", {key: value for key, value in places.items() if value})
    yield from (_toml_table("[hole]", domain.holes.described(k)) for k in range(domain.holes.size))
    if material.timed or material.nucleation:
        yield f"# The state at t = {material.time:g}. A run from here starts at t = 0.\n\n"
    for key in material.functions:
        warn(f"final.toml has each curve's present {key}, but not the Python function behind it")
        yield f"# The {key} law was a Python function; give it again for new boundaries.\n\n"
    if material.formulas or material.fields.given or material.nucleation:
        yield _toml_table("parameters", material.parameters)
        yield _toml_table("boundaries", material.formulas)
    if material.fields.given:
        yield _toml_table("fields", material.fields.given)
    if nucleation := material.nucleation:
        entries = {k: v for k, v in vars(nucleation).items() if v is not None and k != "grains"}
        yield _toml_table("nucleation", entries)
        yield _toml_table("nucleation.grains", nucleation.grains)
    yield from _curve_tables(network)
    yield from _grain_tables(network)


def _curve_tables(network: NetworkState) -> Iterator[str]:
    layout, points = network.layout, as_xy(network.nodes)
    own = []  # the values that reading the file would not give by itself, and else NaN
    for key, coefficient in COEFFICIENTS.items():
        differs = layout.columns[key] != coefficient.default
        if key in network.material.governed and key not in network.material.functions:
            wetted = layout.columns.get("wetted", 0) * (key == "tension")
            differs = layout.columns["stated"] & STATED_BIT[key] | wetted > 0
        own.append(np.where(differs, layout.columns[key], np.nan))
    columns = (layout.ids, layout.offsets[:-1], layout.offsets[1:], layout.sides, *own)
    for number, start, stop, sides, *values in rows_of(*columns):
        lines = ["[[curve]]", f"name = {_toml_value(layout.name_of_id(number))}"]
        lines += [
            f"{key} = {value!r}" for key, value in zip(COEFFICIENTS, values) if value == value
        ]
        lines += [
            f"{key} = {side}" for key, side in zip(("left", "right"), sides) if side != OUTSIDE
        ]
        lines += [f"elements = {stop - start - 1}", f"points = {points[start:stop].tolist()}\n\n"]
        yield "\n".join(lines)


def _grain_tables(network: NetworkState) -> Iterator[str]:
    grains = network.material.grains.of_regions(network.layout.regions)
    properties = {key: column for key, column in grains.properties.items() if key not in RESERVED}
    if not properties:
        grains = grains.taken(np.flatnonzero(grains.founder != grains.ids))
    rows = rows_of(grains.ids, grains.founder, grains.symmetry, *properties.values())
    for grain, founder, symmetry, *values in rows:
        if grain != OUTSIDE:
            entries = {key: value for key, value in zip(properties, values) if value == value}
            entries |= {"founder": founder} if founder != grain else {}
            entries |= {"symmetry": SYMMETRIES[symmetry]} if grains.oriented else {}
            yield _toml_table("[grain]", {"id": grain} | entries)
