"""How a table is laid out: its delimiter, its header, and the meaning of its columns."""

import re
from dataclasses import dataclass, field

from ..errors import InputError, located, quoted
from ..material.coefficients import COEFFICIENTS
from .headings import Heading, columns_headed, headings_between_spaces
from .table_cells import is_content, is_number, split
from .text import unknown_format

DELIMITERS = ("\t", ";", ",", "|", " ")
CURVE_HEADINGS = ("curve", "curveid", "curvename", "curveno", "curvenumber", "curves")
SPARE_CURVE_HEADINGS = ("name", "label", "id", "line", "path", "segment", "edge", "boundary")


@dataclass
class Shape:
    """How a file's table is laid out."""

    delimiter: str
    columns: dict[str, int]
    width: int
    first_line: int  # the index of the first line after any header
    has_header: bool
    pairs: dict[str, int] = field(default_factory=dict)  # each curve's own x column, before its y
    headings: list[Heading] = field(default_factory=list)


def shape_of(lines: list[str]) -> Shape:
    return _find_header(lines) or _guess_columns(lines)


def require_one_unit(labels: list[str]) -> None:
    units = {
        re.sub("[µμ]", "u", unit)
        for label in labels
        for unit in re.findall(r"(?<![a-z])(?:[cmnuµμ]?m|px)\b", label.lower())
    }
    if len(units) > 1:
        raise InputError(f"x and y must have one unit, not {' and '.join(sorted(units))}")


def _find_header(lines: list[str]) -> Shape | None:
    for index, line in enumerate(lines[:1000]):
        bare = line.lstrip("#%/ ")
        if "x" not in bare.lower():
            continue
        following = next((row for row in lines[index + 1 : index + 50] if is_content(row)), "")
        for delimiter in DELIMITERS:
            headings = _headings(bare, delimiter, following)
            axes = columns_headed(headings, "x"), columns_headed(headings, "y")
            if not all(axes):
                continue
            width = len(headings)
            commented = not is_content(line)
            if commented or delimiter == " ":
                # This may be prose that mentions x and y, or have other separators than its rows.
                fitting = [d for d in DELIMITERS if len(split(following, d)) == width]
                if not fitting or not any(map(is_number, split(following, fitting[0]))):
                    continue
                delimiter = fitting[0]
            with located(f"line {index + 1}"):
                require_one_unit([headings[column].text for column in axes[0] + axes[1]])
                pairs = _pairs(lines[index - 1], headings, delimiter) if index else {}
                columns = {"x": axes[0][0], "y": axes[1][0]} if pairs else _columns(headings)
                return Shape(delimiter, columns, width, index + 1, True, pairs, headings)
    return None


def _headings(line: str, delimiter: str, first_row: str) -> list[Heading]:
    if delimiter != " ":
        return [Heading.of(cell) for cell in split(line, delimiter)]
    width = max(len(split(first_row, each)) for each in DELIMITERS)
    return headings_between_spaces(line, (*CURVE_HEADINGS, *COEFFICIENTS), width)


def _pairs(above: str, headings: list[Heading], delimiter: str) -> dict[str, int]:
    """WebPlotDigitizer heads its columns X,Y,X,Y, and puts each curve's name above its X."""
    xs, ys = columns_headed(headings, "x"), columns_headed(headings, "y")
    # Between spaces, the empty cells below a short curve would not show.
    if len(xs) < 2 or ys != [k + 1 for k in xs] or delimiter == " ":
        return {}
    if shared := columns_headed(headings, *CURVE_HEADINGS, *COEFFICIENTS):
        name = quoted(headings[shared[0]].text)
        raise InputError(f"a column {name} needs one row to each point: curve,x,y")
    names = split(above, delimiter) + [""] * len(headings)
    pairs = {names[column] or str(number): column for number, column in enumerate(xs, 1)}
    if len(pairs) < len(xs):
        raise InputError("two pairs of columns have the same name above them; rename one")
    return pairs


def _columns(headings: list[Heading]) -> dict[str, int]:
    found = {"curve": columns_headed(headings, *CURVE_HEADINGS)}
    found |= {name: columns_headed(headings, name) for name in ("x", "y", *COEFFICIENTS)}
    for name, columns in found.items():
        if len(columns) > 1:
            raise InputError(
                f"there are two columns for {name}; give one row to each point, under curve,x,y"
            )
    for name in (*SPARE_CURVE_HEADINGS, "z"):
        found[f"spare {name}"] = columns_headed(headings, name)
    return {name: columns[-1] for name, columns in found.items() if columns}


def _guess_columns(lines: list[str]) -> Shape:
    """Without a header, rows are x y, or curve x y."""
    for index, line in enumerate(lines[:1000]):
        for delimiter in ("\t", ";", "|", " ", ",") if is_content(line) else ():
            cells = split(line.split(" #")[0].rstrip(delimiter), delimiter)
            if len(cells) < 2 or not all(map(is_number, cells[-2:])) or cells[-2].endswith(","):
                continue
            if len(cells) > 3:
                raise InputError(
                    f"line {index + 1} has {len(cells)} columns; put a header above that names "
                    "them: curve, x and y for curves; or for a scan, x and y with phi1, Phi and "
                    "phi2, or with grain, as in 'phi1 Phi phi2 x y phase'"
                )
            names = ("curve", "x", "y")[-len(cells) :]
            _check_title(lines[:index], delimiter)
            return Shape(
                delimiter, {name: k for k, name in enumerate(names)}, len(cells), index, False
            )
    raise unknown_format()


def _check_title(lines: list[str], delimiter: str) -> None:
    """What comes before the first point must not be a point with a slip in it."""
    for index, line in enumerate(lines):
        cells = split(line, delimiter) if is_content(line) else []
        if 1 < len(cells) < 4 and is_number(cells[-2]) | (
            is_number(cells[-1]) and delimiter != " "
        ):
            raise InputError(f"line {index + 1}: {quoted(line)} is neither a title nor a point")
        if len(cells) > 1 and delimiter != " " and all(cells):
            raise InputError(
                f"line {index + 1}: the header {quoted(line)} needs columns named x and y"
            )
