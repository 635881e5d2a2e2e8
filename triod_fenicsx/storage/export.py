"""A network as input for another run: as CSV, and as a case file."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import repeat
from operator import add
from typing import Any

import numpy as np

from ..errors import warn
from ..geometry.layout import OUTSIDE, Hold
from ..material.coefficients import COEFFICIENTS, STATED_BIT
from ..material.properties import RESERVED
from ..material.symmetry import SYMMETRIES
from ..sharing.shares import Share, Shares
from ..state.network import NetworkState
from ..state.tables import stands_out
from ..support.arrays import Indices, Points, as_xy
from .tables import grains_of
from .text import Cells, as_text, batches, encoded, framed, lines, numbers, runs


def points_csv(share: Share) -> Iterator[bytes]:
    network = share.shown.curves
    layout, labels = network.layout, _labels(network.layout.names)
    keys = [k for k, v in COEFFICIENTS.items() if stands_out(network, k, v.default, share.ranks)]
    if share.ranks.rank == 0:
        yield ",".join(["curve", "x", "y", *keys]).encode() + b"\n"
    for rows in batches(layout.curve_count):
        names = numbers(layout.ids[rows] + 1)
        if labels:  # a curve that was born in the run may have got a number that is taken
            taken = set(labels)
            names = [name + b" (new)" * (name in taken) for name in names]
            names = _named(names, layout.ids[rows], labels)
        values = [each for key in keys for each in (b",", numbers(layout.columns[key][rows]))]
        ends = lines(*values, b"\n").splitlines(True) if keys else [b"\n"] * len(names)
        starts = framed(b"", names, b",")
        turns = map(add, ends, starts)
        points = list(map(bytes.replace, _points(network, rows), repeat(b"],["), turns))
        yield lines(starts, points, ends)


def _labels(names: tuple[str, ...]) -> Cells:
    """The reader tells curves apart by name."""
    labels: dict[str, bytes] = {}
    for number, name in enumerate(names, 1):
        name = as_text(name.strip() or str(number))
        while name in labels:
            name += f" ({number})"
        is_plain = re.fullmatch(r"[\w .'()=+@-]+", name)
        labels[name] = encoded(name if is_plain else '"' + name.replace('"', '""') + '"')
    return list(labels.values())


def _named(numerals: Cells, ids: Indices, labels: Cells) -> Cells:
    return [labels[k] if k < len(labels) else each for each, k in zip(numerals, ids.tolist())]


def _points(network: NetworkState, rows: slice) -> Cells:
    return runs(as_xy(network.nodes), network.layout.offsets[rows.start : rows.stop + 1])


def pins_of(share: Share) -> list[tuple[Points, Indices]]:
    """Their places, and how many curves end at each."""
    found = []
    for network, _, vertices in share.shown.pieces:
        is_pin = vertices & (network.layout.hold == Hold.PINNED)
        found.append((network.vertices[is_pin], network.layout.degree[is_pin]))
    return found


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml_value(each)}' for key, each in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(name: str) -> str:
    return name if name.isascii() else _toml_value(name)


def _toml_table(name: str, entries: Mapping[str, Any]) -> str:
    lines = (f"{_toml_key(key)} = {_toml_value(value)}\n" for key, value in entries.items())
    return f"[{name}]\n{''.join(lines)}\n"


def case_toml(shares: Shares, options: Mapping[str, Any]) -> Iterator[str | bytes]:
    """A case file that starts from this network, with its grains' properties and its laws."""
    network = shares.mine.shown.network
    domain, material = network.layout.domain, network.material
    yield _toml_table("run", options)
    pins = np.concatenate([places for places, _ in shares.stream(pins_of)])
    places = {"pins": as_xy(pins).tolist(), "walls": [], "periods": as_xy(domain.periods).tolist()}
    if domain.walled:
        shape = domain.outer.described(0)
        places["walls"] = shape["points"] if domain.outer.is_polygon[0] else shape
    yield _toml_table("domain", {key: value for key, value in places.items() if value})
    yield from (_toml_table("[hole]", domain.holes.described(k)) for k in range(domain.holes.size))
    if material.timed or material.nucleation:
        yield f"# The state at t = {material.time:g}. A run from here starts at t = 0.\n\n"
    if material.pin_paths:
        yield "# Pins have moved up to this state. Without a new [[pin]] they stand still.\n\n"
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
    yield from shares.stream(_curve_tables)
    yield from shares.stream(_grain_tables)


def _entries(key: str, values: np.ndarray) -> Cells:
    return framed(encoded(f"{_toml_key(key)} = "), numbers(values), b"\n")


def _curve_tables(share: Share) -> Iterator[bytes]:
    network = share.shown.curves
    layout, own = network.layout, {}  # the values that reading the file would not give by itself
    for key, coefficient in COEFFICIENTS.items():
        differs = layout.columns[key] != coefficient.default
        if key in network.material.governed and key not in network.material.functions:
            wetted = layout.columns.get("wetted", 0) * (key == "tension")
            differs = layout.columns["stated"] & STATED_BIT[key] | wetted > 0
        if differs.any():
            own[key] = np.where(differs, layout.columns[key], np.nan)
    own |= dict(zip(("left", "right"), np.ma.masked_equal(layout.sides.T, OUTSIDE)))
    labels = [encoded(_toml_value(name)[1:-1]) for name in layout.names]
    for rows in batches(layout.curve_count):
        names = numbers(layout.ids[rows] + 1)
        names = _named(names, layout.ids[rows], labels) if labels else names
        yield lines(
            *(b'[[curve]]\nname = "', names, b'"\n'),
            *(_entries(key, values[rows]) for key, values in own.items()),
            *(b"elements = ", numbers(layout.cells[rows])),
            *(b"\npoints = [[", _points(network, rows), b"]]\n\n"),
        )


def _grain_tables(share: Share) -> Iterator[bytes]:
    share = share.shown
    ids = share.by_region(lambda network: {"grain": network.layout.regions})["grain"]
    grains = grains_of(share, ids)
    columns = {key: column for key, column in grains.properties.items() if key not in RESERVED}
    is_listed = (grains.ids != OUTSIDE) & (bool(columns) | (grains.founder != grains.ids))
    columns["founder"] = np.ma.masked_where(grains.founder == grains.ids, grains.founder)
    symmetries = np.array([f'symmetry = "{name}"\n' for name in SYMMETRIES], bytes)
    listed = np.flatnonzero(is_listed)
    for batch in batches(len(listed)):
        rows = listed[batch]
        yield lines(
            *(b"[[grain]]\nid = ", numbers(grains.ids[rows]), b"\n"),
            *(_entries(key, values[rows]) for key, values in columns.items()),
            symmetries[grains.symmetry[rows]].tolist() if grains.oriented else b"",
            b"\n",
        )
