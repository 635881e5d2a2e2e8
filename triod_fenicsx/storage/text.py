"""Tables as CSV, in parts, so that a million rows never stand in memory as text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
ROWS_A_PART = 20_000
# Wherever a cell may start, by the separator that the spreadsheet assumes.
FORMULA_START = re.compile(r"""(?:^|(?<=[;,|]))(?=[ "']*[=+\-@＝＋－＠])""")


def as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a name, or a part of one, as a formula."""
    if not isinstance(cell, str) or cell.isalnum():
        return cell
    cell = re.sub(r"[\x00-\x1f]", " ", cell)
    return FORMULA_START.sub("'", cell)


def in_parts(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while part := list(islice(remaining, ROWS_A_PART)):
        yield part


def rows_of(*columns: np.ndarray) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(columns[0]), ROWS_A_PART):
        yield from zip(*(column[start : start + ROWS_A_PART].tolist() for column in columns))


def csv_lines(rows: Iterable[Sequence[Any]]) -> str:
    """The cells' text must have passed `as_text`. None gives an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return csv_lines([as_text(cell) for cell in row] for row in (header, *rows))


def table_csv(table: Mapping[str, np.ndarray]) -> Iterator[str]:
    """NaN and masked entries give empty cells."""
    yield csv_text(list(table), [])
    for start in range(0, len(next(iter(table.values()))), ROWS_A_PART):
        yield csv_lines(
            zip(*(_cells(each[start : start + ROWS_A_PART]) for each in table.values()))
        )


def _cells(column: np.ndarray) -> list[Any]:
    if column.dtype.kind == "U":
        return list(map(as_text, column.tolist()))
    return (np.ma.masked_invalid(column) if column.dtype.kind == "f" else column).tolist()
