"""Rows of cells from a table, as spreadsheets, image tools, gnuplot and NumPy save them."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..errors import InputError, located, quoted, warn
from ..material.coefficients import COEFFICIENTS
from ..support import limits
from .headings import not_used
from .table_cells import NUMBER, is_content, is_number, plain, split
from .table_shape import Shape, require_one_unit, shape_of

GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a thousand, or one and a bit
UNIT = re.compile(r"[(\[]?([cmnuµμ]?m|px|pixels?|in|-|a\.?u\.?|units?)[)\]]?", re.IGNORECASE)
TENSION_SYMBOLS = ("sigma", "gamma", "σ", "γ", "energy")


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool
    after_comment: bool


def read_rows(text: str) -> tuple[list[Row], Shape]:
    limits.require_at_most(text.count("\n"), limits.CELLS, "lines")
    lines = text.split("\n")
    shape = shape_of(lines)
    rows = list(_rows(lines, shape))
    units = [rows[0].cells[shape.columns[axis]] for axis in "xy"] if rows else [""]
    if all(map(UNIT.fullmatch, units)):
        with located(f"line {rows.pop(0).line}"):
            require_one_unit(units)
    if shape.pairs:
        warn_of_unused(rows, shape, [x + step for x in shape.pairs.values() for step in (0, 1)])
        rows, shape = _stacked(rows, shape)
    if not rows:
        raise InputError("there are no points below the header")
    _check_decimal_marks(rows, shape)
    return rows, shape


def warn_of_unused(rows: list[Row], shape: Shape, used: Collection[int]) -> None:
    """Name all other columns, but for those that have neither a heading nor a value."""
    unused = [
        column
        for column, heading in enumerate(shape.headings)
        if column not in used and (heading.text or any(row.cells[column] for row in rows))
    ]
    z = shape.columns.get("spare z")
    if z in unused and len({row.cells[z] for row in rows}) > 1:
        warn("the column z varies, and is not used: curves are planar")
        unused.remove(z)
    if not unused:
        return
    absent = [name for name in ("curve", *COEFFICIENTS) if name not in shape.columns]
    message = not_used(shape.headings, unused, absent)
    has_symbol = any(shape.headings[column].stem in TENSION_SYMBOLS for column in unused)
    if has_symbol and "tension" in absent and not message.endswith("?"):
        message += "; did you mean 'tension'?"
    warn(message)


def _stacked(rows: list[Row], shape: Shape) -> tuple[list[Row], Shape]:
    """Pairs of columns as rows of curve, x and y."""
    stacked = [
        row._replace(cells=[name, *pair])
        for name, column in shape.pairs.items()
        for row in rows
        if any(pair := row.cells[column : column + 2])
    ]
    return stacked, Shape(shape.delimiter, {"curve": 0, "x": 1, "y": 2}, 3, shape.first_line, True)


def _rows(lines: list[str], shape: Shape) -> Iterator[Row]:
    header = lines[shape.first_line - 1].strip() if shape.has_header else None
    gap = comment = False
    for number, line in enumerate(lines[shape.first_line :], shape.first_line + 1):
        if line.strip().lstrip("\ufeff") == header:  # files that were joined end to end
            gap = True
            continue
        with located(f"line {number}"):
            cells = split(line if '"' in line else re.sub(r"\s#\s.*", "", line), shape.delimiter)
            if is_content(line) or _is_oddly_named(line, cells, shape):
                yield Row(number, _fitted(line, cells, shape), gap, comment)
                gap = comment = False
            elif line.strip(' \t,;|"'):
                comment = True
            else:
                gap = True


def _is_oddly_named(line: str, cells: list[str], shape: Shape) -> bool:
    """A curve may be called #1, in quotes. Without them, the row may as well be commented out."""
    is_point = len(cells) == shape.width and is_number(cells[shape.columns["x"]])
    if is_point and shape.columns.get("curve") == 0 and re.match(r"#\S", line):
        warn(
            f"rows that start with {quoted(cells[0])} are comments; if that names a curve, put it "
            "in quotes"
        )
    return is_point and line.startswith('"')


def _fitted(line: str, cells: list[str], shape: Shape) -> list[str]:
    too_many = any(cells[shape.width :])
    if (
        shape.delimiter == " "
        and shape.has_header
        and len(cells) == shape.width + 1
        and cells[0].isdigit()
    ):
        return cells[1:]  # R and pandas print an index without a heading
    if too_many or len(cells) <= max(shape.columns["x"], shape.columns["y"]):
        hint = "; with commas between columns, decimals need a point"
        raise InputError(
            f"expected {shape.width} columns, and found {len(cells)} in {quoted(line)}"
            + hint * (too_many and shape.delimiter == ",")
        )
    return cells + [""] * (shape.width - len(cells))


def _check_decimal_marks(rows: list[Row], shape: Shape) -> None:
    """A comma is a decimal mark, unless the file gives reason to doubt it."""
    numeric = [name for name in ("x", "y", *COEFFICIENTS) if name in shape.columns]
    cells = [(row.line, plain(row.cells[shape.columns[axis]])) for row in rows for axis in numeric]
    commas, points = (
        [(line, cell) for line, cell in cells if mark in cell and is_number(cell)] for mark in ",."
    )
    if not commas:
        return
    if points:
        raise InputError(
            f"line {commas[0][0]} has {quoted(commas[0][1])} and line {points[0][0]} has "
            f"{quoted(points[0][1])}; use one decimal mark, and no thousands separator"
        )
    if (
        shape.delimiter != ";"
        and all(GROUPED.fullmatch(cell) for _, cell in commas)
        and len(commas) < len(cells)
    ):
        raise InputError(
            f"line {commas[0][0]}: the comma in {quoted(commas[0][1])} may mark thousands or "
            "decimals; write decimals with a point, and no thousands separator"
        )


def number_in(row: Row, shape: Shape, column: str) -> float:
    cell = plain(row.cells[shape.columns[column]])
    value = (
        float(cell.replace(",", ".").lower().replace("d", "e"))
        if NUMBER.fullmatch(cell)
        else math.nan
    )
    if not math.isfinite(value):
        raise InputError(f"line {row.line}: {column} must be a finite number, not {quoted(cell)}")
    if column == "anisotropy_angle":
        is_in_radians = shape.headings[shape.columns[column]].angle_unit == "radians"
        return math.degrees(value) if is_in_radians else value
    return value
