"""Grains' properties from a table, with a column `id` and one for each property."""

import csv
import math
import re
from pathlib import Path

from ..errors import InputError, located, quoted, warn
from ..material.crystal import BUNGE
from ..material.properties import RESERVED
from ..state.network import NetworkState
from .text import read_text

ID_HEADINGS = ("id", "grain", "grain_id", "grainid")
OWN_NAMES = (
    "id",
    "at",
    "seed",
    "table",
    "symmetry",
    "orientation",
    "energy",
    "held_area",
    "phi1",
    "phi2",
)
SPELLINGS = {name: name for name in OWN_NAMES} | {
    "phi": "Phi",
    "φ": "Phi",
    "φ1": "phi1",
    "φ2": "phi2",
    "euler1": "phi1",
    "euler2": "Phi",
    "euler3": "phi2",
}
HEADER_WITHIN = 100  # lines

Row = tuple[int, list[str]]  # with its line


def canonical(name: str) -> str:
    """Our own names hold in any letter case. The user's are kept as they are."""
    return SPELLINGS.get(name.lower(), name)


def with_table(network: NetworkState, path: Path) -> NetworkState:
    with located(f"[grains]: table {path}"):
        headings, rows = _rows(read_text(path))
        regions = set(network.layout.regions.tolist())
        columns = _columns(headings, rows, regions)
        for name, values in columns.items():
            if len(values) < len(regions) and name not in network.material.grains.properties:
                warn(f"{path} gives no {name} for {len(regions) - len(values)} of the grains")
        angles = [abs(float(a)) for name in BUNGE for a in columns.get(name, {}).values()]
        if any(angle % 1 for angle in angles) and max(angles) < 6.29:
            warn(f"no angle in {path} exceeds 2π; they are read as degrees, and not as radians")
        return network.with_grains(seed=0, **columns)


def _rows(text: str) -> tuple[list[str], list[Row]]:
    """The headings, with `id` for the grains' column, and the rows below them."""
    lines = text.split("\n")
    for start, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in "\t;,| ":
            cells = _cells(line.lstrip("#"), delimiter)
            headings = [re.sub(r"\W+", "_", re.sub(r"[(\[].*", "", cell).strip()) for cell in cells]
            found = [k for k, heading in enumerate(headings) if heading.lower() in ID_HEADINGS]
            if found and len(headings) > 1:
                angles = (c for c, name in zip(cells, headings) if canonical(name) in BUNGE)
                if any(re.search(r"\brad", cell.lower()) for cell in angles):
                    raise InputError(f"line {start + 1}: angles must be in degrees")
                headings[found[0]] = "id"
                rows = (
                    (number, _cells(line, delimiter))
                    for number, line in enumerate(lines[start + 1 :], start + 2)
                    if not line.lstrip().startswith("#")
                )
                return list(map(canonical, headings)), [row for row in rows if any(row[1])]
    raise InputError("found no header with a column id, and one for each property")


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"cannot split {quoted(line)}: {error}") from None
    return [cell.strip() for cell in cells]


def _columns(
    headings: list[str], rows: list[Row], regions: set[int]
) -> dict[str, dict[int, float | str]]:
    """Measured columns, as those of a run's own grains.csv, are passed over."""
    names = []
    for column, name in enumerate(headings):
        if not name or name in RESERVED:
            continue
        if name not in SPELLINGS.values() and _holds_text(rows, column):
            warn(f"the column {quoted(name)} of the grains' table holds text, and is passed over")
        else:
            names.append(name)
    if len(set(names)) < len(names) or not names or not rows:
        raise InputError("it needs rows, and one column for each property beside id")
    columns: dict[str, dict[int, float | str]] = {name: {} for name in names}
    seen = set()
    for line, cells in rows:
        with located(f"line {line}"):
            if any(cells[len(headings) :]):
                raise InputError(f"expected {len(headings)} columns, and found {len(cells)}")
            row = {name: cell for name, cell in zip(headings, cells) if cell}
            grain = _number(row.get("id", ""), "id")
            if row.get("vanished_at") and grain not in regions:
                continue
            if grain not in regions:
                known = f"; the ids run from {min(regions)} to {max(regions)}" if regions else ""
                raise InputError(f"there is no grain {grain:.15g}{known}")
            if grain in seen:
                raise InputError(f"grain {grain:.15g} has two rows")
            seen.add(grain)
            for name in row.keys() & columns.keys():
                cell = row[name]
                columns[name][int(grain)] = cell if name == "symmetry" else _number(cell, name)
    return columns


def _holds_text(rows: list[Row], column: int) -> bool:
    cells = [row[column] for _, row in rows if column < len(row) and row[column]]
    return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)


def _number(cell: str, name: str) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"the comma in {quoted(cell)} may mark thousands or decimals; use a point")
    try:
        value = float(re.sub("[−–]", "-", cell).replace(",", ".").removeprefix("'"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {quoted(cell)}")
    return value
