"""Grains' properties from a table, with a column `id` and one for each property."""

import csv
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, located, quoted, warn
from ..material.crystal import BUNGE
from ..material.nucleation import NUCLEATED
from ..material.properties import RESERVED
from ..state.network import NetworkState
from .headings import (
    QUALIFIER,
    Heading,
    angle_columns,
    column_headed,
    columns_headed,
    headings_between_spaces,
    not_used,
)
from .text import read_text

ID_HEADINGS = ("id", "grain", "grain_id")
# These act on a run without any law that names them.
ACTING = (*BUNGE, "symmetry", "phase", "energy", "held_area", "wall_tension", NUCLEATED)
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


@dataclass(frozen=True)
class GrainTable:
    """The file that `table` names under [grains]."""

    path: Path

    def __call__(self, network: NetworkState, in_formulas: Collection[str] = ()) -> NetworkState:
        """Give the grains the table's properties. `in_formulas` has those that formulas name."""
        path = self.path
        with located(f"[grains]: table {path}"):
            headings, rows = _rows(read_text(path))
            regions = set(network.layout.regions.tolist())
            places = _places(headings, rows, in_formulas)
            columns = _columns(headings, places, rows, regions)
            self._name_unused(headings, places, rows, in_formulas)
            for name, values in columns.items():
                if len(values) < len(regions) and name not in network.material.grains.properties:
                    warn(f"{path} gives no {name} for {len(regions) - len(values)} of the grains")
            angles = [abs(float(a)) for name in BUNGE for a in columns.get(name, {}).values()]
            has_unit = any(headings[places[name]].angle_unit for name in BUNGE if name in places)
            if not has_unit and any(angle % 1 for angle in angles) and max(angles) < 6.29:
                warn(f"no angle in {path} exceeds 2π; they are read as degrees, and not as radians")
            return network.with_grains(seed=0, **columns)

    def _name_unused(
        self,
        headings: list[Heading],
        places: dict[str, int],
        rows: list[Row],
        in_formulas: Collection[str],
    ) -> None:
        used = {column for name, column in places.items() if name in ACTING or name in in_formulas}
        kept = set(places.values()) - used
        dropped = [
            column
            for column, heading in enumerate(headings)
            if column not in {*used, *kept, _id_column(headings)}
            and (heading.text or _cells_of(rows, column))
        ]
        if kept:
            message = not_used(headings, kept, [name for name in ACTING if name not in places])
            warn(f"{self.path}: no law or formula names every property, so {message}")
        if dropped:
            cause = "text, and what a run measures for itself, make no property"
            warn(f"{self.path}: {not_used(headings, dropped)}: {cause}")


def _rows(text: str) -> tuple[list[Heading], list[Row]]:
    """Find the header, and return its headings with the rows below them."""
    lines = text.split("\n")
    for start, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in "\t;,| ":
            headings = _headings(line.lstrip("#"), delimiter, lines[start + 1 : start + 50])
            if len(headings) > 1 and columns_headed(headings, *ID_HEADINGS):
                rows = (
                    (number, _cells(line, delimiter))
                    for number, line in enumerate(lines[start + 1 :], start + 2)
                    if not line.lstrip().startswith("#")
                )
                return headings, [row for row in rows if any(row[1])]
    raise InputError("found no header with a column id, and one for each property")


def _headings(line: str, delimiter: str, below: list[str]) -> list[Heading]:
    if delimiter != " ":
        return [Heading.of(cell) for cell in _cells(line, delimiter)]
    width = max((len(row.split()) for row in below if not row.startswith("#")), default=0)
    return headings_between_spaces(line, (*ID_HEADINGS, *ACTING), width)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"cannot split {quoted(line)}: {error}") from None
    return [cell.strip() for cell in cells]


def _id_column(headings: list[Heading]) -> int:
    return columns_headed(headings, *ID_HEADINGS)[0]


def _own_name(heading: Heading) -> str:
    """Return the name that formulas have for a column, as `Grain_Size` for `Grain Size (µm)`."""
    name = re.sub(r"[(\[].*", "", heading.text).strip()
    if qualifier := QUALIFIER.search(heading.unit):
        name += f" {qualifier[0]}"
    return canonical(re.sub(r"\W+", "_", name))


def _places(
    headings: list[Heading], rows: list[Row], in_formulas: Collection[str]
) -> dict[str, int]:
    """Return the column of each property. One that spells ours otherwise keeps its own name too."""
    names = [_own_name(heading) for heading in headings]
    # A name that a formula uses is the user's own, however like one of ours it may be.
    free = [
        Heading.of("") if name in in_formulas and name not in ACTING else heading
        for name, heading in zip(names, headings)
    ]
    ours = angle_columns(free)
    for name in ACTING:
        column = names.index(name) if name in names else column_headed(free, name)
        if name not in BUNGE and column is not None:
            ours[name] = column

    places: dict[str, int] = {}
    for column, name in enumerate(names):
        if name in (*RESERVED, "seed") or column == _id_column(headings) or not name.isidentifier():
            continue
        if name in BUNGE and column in ours.values():
            name = next(angle for angle in ours if ours[angle] == column)  # Euler1 may be Phi
        if name in places or ours.get(name, column) != column:
            raise InputError(f"there are two columns for {name}; remove or rename one")
        if name in SPELLINGS.values() or not _holds_text(rows, column):
            places[name] = column
    places |= {name: column for name, column in ours.items() if not _holds_text(rows, column)}
    if "symmetry" in ours:
        places["symmetry"] = ours["symmetry"]
    if not places or not rows:
        raise InputError("it needs rows, and one column for each property beside id")
    return dict(sorted(places.items(), key=lambda pair: pair[1]))


def _columns(
    headings: list[Heading], places: dict[str, int], rows: list[Row], regions: set[int]
) -> dict[str, dict[int, float | str]]:
    """Return each property's values by grain. Those of grains that have vanished are left out."""
    columns: dict[str, dict[int, float | str]] = {name: {} for name in places}
    in_radians = [n for n in BUNGE if n in places and headings[places[n]].angle_unit == "radians"]
    wanted = places | {"id": _id_column(headings)}
    if (vanished := column_headed(headings, "vanished_at")) is not None:
        wanted["vanished_at"] = vanished
    seen = set()
    for line, cells in rows:
        with located(f"line {line}"):
            if any(cells[len(headings) :]):
                raise InputError(f"expected {len(headings)} columns, and found {len(cells)}")
            row = {name: cells[k] for name, k in wanted.items() if k < len(cells) and cells[k]}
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
                if name == "symmetry":
                    columns[name][int(grain)] = row[name]
                else:
                    value = _number(row[name], name)
                    columns[name][int(grain)] = math.degrees(value) if name in in_radians else value
    return columns


def _cells_of(rows: list[Row], column: int) -> list[str]:
    return [row[column] for _, row in rows if column < len(row) and row[column]]


def _holds_text(rows: list[Row], column: int) -> bool:
    cells = _cells_of(rows, column)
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
