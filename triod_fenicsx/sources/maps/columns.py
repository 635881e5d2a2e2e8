"""Millions of rows of numbers from text, with the line of any that cannot be read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...errors import InputError, quoted
from ...support import limits
from ...support.arrays import Mask, Reals

HEADER_LINES = 100_000
NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
QUOTED_DECIMAL = re.compile(r'"([+-]?\d+),(\d+)"')
ROW = re.compile(rf'[\s"]*(?:{NUMBER}|nan)(?:[\s,;|"]+(?:{NUMBER}|nan)){{2}}', re.IGNORECASE)


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    """Block by block, since a list of all lines would take several times the text's memory."""
    while start < len(text):
        stop = text.find("\n", start + 2**16)
        stop = len(text) if stop < 0 else stop
        yield from text[start:stop].split("\n")
        start = stop + 1


def numbers_in(text: str) -> Reals:
    """Commas are decimal marks, unless nothing else parts the numbers."""
    text = text.replace(",", "." if re.search(r'\d"?[\s;|]+"?\d', text) else " ")
    return np.array(re.findall(NUMBER, text), float)


def header_of(text: str) -> list[str]:
    """The lines above the first that starts with three numbers."""
    header: list[str] = []
    for line in islice(lines_of(text), HEADER_LINES):
        if ROW.match(line[:200]):
            return header
        header.append(line)
    raise InputError("found no rows of numbers")


@dataclass(frozen=True)
class Rows:
    """The rows below a header. Comments and empty rows are passed over."""

    text: str
    header_lines: int

    @property
    def width(self) -> int:
        return len(self.first())

    def first(self) -> list[str]:
        return next(self._numbered())[1].split()

    def columns(self, places: Sequence[int]) -> Reals:
        """As a (columns, rows) array."""
        limits.require_at_most(self.text.count("\n"), limits.PIXELS, "lines")
        width, wanted = self.width, set(places)
        if width <= max(places):
            raise InputError(
                f"line {self.line(0)} has {width} columns, and needs {max(places) + 1}"
            )
        # Whole rows are read, since a value that is left out would shift the others.
        record = [(str(k), float if k in wanted else "S1") for k in range(width)]
        try:
            table = np.loadtxt((row for _, row in self._numbered()), record, ndmin=1)
        except ValueError as error:
            raise InputError(self._first_fault(places, width) or str(error)) from None
        return np.array([table[str(k)] for k in places])

    def line(self, row: int) -> int:
        return next(islice(self._numbered(), row, None))[0]

    def require(self, good: Mask, values: Reals, need: str) -> None:
        if not good.all():
            row = int(good.argmin())
            raise InputError(f"line {self.line(row)}: {need}, not {values[row]:g}")

    def _numbered(self) -> Iterator[tuple[int, str]]:
        """Each row, with spaces between its columns and points in its decimals."""
        comma = None
        for number, line in islice(enumerate(lines_of(self.text), 1), self.header_lines, None):
            if '"' in line:
                line = QUOTED_DECIMAL.sub(r"\1.\2", line)
            if comma is None:
                is_parted_otherwise = re.search(r'[;|]|\d"?\s+"?[+-]?\d', line)
                comma = "." if is_parted_otherwise else " "
            row = line.partition("#")[0].replace(",", comma).replace(";", " ").replace("|", " ")
            if row := row.replace('"', " ").replace("−", "-").strip():
                yield number, row

    def _first_fault(self, places: Sequence[int], width: int) -> str | None:
        for number, row in self._numbered():
            cells = row.split()
            if len(cells) != width:
                return f"line {number} has {len(cells)} columns, where the first row has {width}"
            for place in places:
                if not re.fullmatch(rf"{NUMBER}|[+-]?(nan|inf)", cells[place], re.IGNORECASE):
                    return f"line {number}: {quoted(cells[place])} is not a number"
        return None
