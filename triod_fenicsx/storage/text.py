"""Tables as text, a column at a time and in batches, so that millions of rows are quick and light.

orjson writes a whole array's numbers in compiled code, with the fewest digits that read back right.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from ..support.arrays import Indices, Reals

ROWS_A_BATCH = 10_000
# Wherever a cell may start, by the separator that the spreadsheet assumes.
FORMULA_START = re.compile(r"""(?:^|(?<=[;,|]))(?=[ "']*[=+\-@＝＋－＠])""")

Cells = list[bytes]


def as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a name, or a part of one, as a formula."""
    if not isinstance(cell, str) or cell.isalnum():
        return cell
    cell = re.sub(r"[\x00-\x1f]", " ", cell)
    return FORMULA_START.sub("'", cell)


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")


def batches(count: int) -> Iterator[slice]:
    return (slice(k, min(k + ROWS_A_BATCH, count)) for k in range(0, count, ROWS_A_BATCH))


def _dumped(values: np.ndarray) -> bytes:
    return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)


def numbers(values: np.ndarray) -> Cells:
    """Those that are masked or not finite give empty cells."""
    if len(values) == 0:
        return []
    cells = _dumped(np.ma.getdata(values))[1:-1].split(b",")
    for row in np.flatnonzero(np.ma.getmaskarray(values) | ~np.isfinite(np.ma.getdata(values))):
        cells[row] = b""
    return cells


def runs(values: Reals, offsets: Indices) -> Cells:
    """Each run of numbers as "a,b", or of pairs as "a,b],[c,d". All have to be finite."""
    if len(offsets) < 2:
        return []
    marked = np.insert(values[offsets[0] : offsets[-1]], offsets[1:-1] - offsets[0], np.nan, axis=0)
    mark = b",null," if values.ndim == 1 else b"],[null,null],["
    return _dumped(marked)[values.ndim : -values.ndim].split(mark)


def framed(before: bytes, cells: Cells, after: bytes = b"") -> Cells:
    """Empty cells stay empty."""
    return [cell and before + cell + after for cell in cells]


def lines(*columns: bytes | Cells) -> bytes:
    """Row by row. Plain bytes are the same in each row."""
    count = next(len(column) for column in columns if isinstance(column, list))
    cells: list[Any] = list(columns) * count
    for place, column in enumerate(columns):
        if isinstance(column, list):
            cells[place :: len(columns)] = column
    return b"".join(cells)


def csv_cells(column: np.ndarray) -> Cells:
    if column.dtype.kind != "U":
        return numbers(column)
    cells = column.tolist()
    if not "".join(cells).isalnum():
        cells = [_quoted(as_text(cell)) for cell in cells]
    return list(map(encoded, cells))


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell


def csv_lines(columns: Iterable[bytes | Cells]) -> bytes:
    separated = [each for column in columns for each in (column, b",")]
    return lines(*separated[:-1], b"\n")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """For a small table. None gives an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([as_text(cell) for cell in row] for row in (header, *rows))
    return text.getvalue()


def table_csv(table: Mapping[str, np.ndarray], has_header: bool = True) -> Iterator[bytes]:
    if has_header:
        yield encoded(csv_text(list(table), []))
    for rows in batches(len(next(iter(table.values())))):
        yield csv_lines(csv_cells(column[rows]) for column in table.values())
