"""Curves from a table of points: which rows belong together."""

import re
from itertools import groupby, pairwise

import numpy as np

from ..errors import InputError, quoted
from ..material.coefficients import COEFFICIENTS
from .description import Description, Drawing
from .table_rows import Row, number_in, read_rows, warn_of_unused
from .table_shape import SPARE_CURVE_HEADINGS, Shape
from .text import unknown_format

FORMULA_GUARD = re.compile(r"""(?:^|(?<=[;,|]))'(?=[ "']*[=+\-@＝＋－＠\t\r])""")  # see `as_text`
# Gmsh, VTK, OFF, PLY, STL, DXF, XML, JSON, PDF, PostScript, Neper, Abaqus, and a vertex of OBJ.
OTHER_FORMAT = re.compile(
    r"\A\s*(\$MeshFormat|# vtk|OFF\b|ply\b|solid\b|0\s+SECTION|[<{\[]|%PDF|%!|\*)|^v( +\S+){3}$",
    re.MULTILINE,
)


def read_table(text: str) -> Description:
    try:
        return _read_curves(text)
    except InputError:
        # Rows of numbers in such a file would earn it advice about tables.
        if OTHER_FORMAT.search(text[:10_000]):
            raise unknown_format() from None
        raise


def _read_curves(text: str) -> Description:
    rows, shape = read_rows(text)
    column = _curve_column(rows, shape)
    drawing = Drawing()
    for name, members in (_blocks(rows, shape) if column is None else _named(rows, column)).items():
        points = [_point(row, shape) for row in members]
        if len(set(points)) < 2:
            raise InputError(
                f"line {members[0].line}: curve {quoted(name)} needs at least two different points"
            )
        drawing.add(name, points, **_coefficients(name, members, shape))
    used = [place for name, place in shape.columns.items() if not name.startswith("spare")]
    warn_of_unused(rows, shape, used if column is None else [*used, column])
    return Description(drawing)


def _point(row: Row, shape: Shape) -> tuple[float, float]:
    return number_in(row, shape, "x"), number_in(row, shape, "y")


def _curve_column(rows: list[Row], shape: Shape) -> int | None:
    """The column headed 'curve'. Any other has to show that it is no index of the points."""
    if shape.has_header and "curve" in shape.columns:
        return shape.columns["curve"]

    def values(column: int) -> list[str]:
        return [row.cells[column] for row in rows if row.cells[column]]  # merged cells are empty

    def runs(column: int) -> int:
        return sum(1 for _ in groupby(values(column)))

    has_gaps = any(row.after_gap for row in rows[1:])
    if "curve" in shape.columns:  # the first of three columns without a header
        if runs(0) <= len(rows) // 2:
            return 0
        if has_gaps and all(b.after_gap or _counts_on(a, b) for a, b in pairwise(rows)):
            return None
        raise InputError(
            "the first of three columns does not group the rows into curves; add a header that "
            "names curve, x and y"
        )
    for heading in SPARE_CURVE_HEADINGS:
        column = shape.columns.get(f"spare {heading}")
        if column is not None and 1 < runs(column) <= len(rows) // 2:
            return column
    used = [column for name, column in shape.columns.items() if not name.startswith("spare")]
    for column in () if has_gaps else sorted(set(range(shape.width)) - set(used)):
        if 1 < len(set(values(column))) <= len(rows) // 2:
            raise InputError(
                f"no column is headed 'curve', but column {column + 1} suggests several curves; "
                "add or rename one, or remove that column if all rows are one curve"
            )
    return None


def _counts_on(before: Row, row: Row) -> bool:
    return before.cells[0].isdecimal() and row.cells[0] == str(int(before.cells[0][:18]) + 1)


def _blocks(rows: list[Row], shape: Shape) -> dict[str, list[Row]]:
    """Blank lines part the curves. Without any, comments do, if the points jump across one."""
    starts = [k for k, row in enumerate(rows) if k and row.after_gap]
    comments = [k for k, row in enumerate(rows) if k and row.after_comment]
    if comments and not starts:
        points = np.array([complex(*_point(row, shape)) for row in rows])
        with np.errstate(all="ignore"):
            steps = np.abs(np.diff(points, prepend=points[0]))
        jumps = (steps[comments] / 3 > np.delete(steps, comments).max()).any()
        ends = points[[0, *comments, *(k - 1 for k in comments), -1]]
        if jumps or len(set(ends.tolist())) < len(ends) - (points[0] == points[-1]):
            starts = comments
    bounds = pairwise([0, *starts, len(rows)])
    return {str(number): rows[start:stop] for number, (start, stop) in enumerate(bounds, 1)}


def _named(rows: list[Row], column: int) -> dict[str, list[Row]]:
    names: list[str] = []
    for row in rows:
        cell = row.cells[column]
        if not cell and not names:
            raise InputError(f"line {row.line}: the curve has no name")
        # A merged cell names only the first row of its curve.
        names.append(FORMULA_GUARD.sub("", cell) or names[-1])
    curves: dict[str, list[Row]] = {}
    blocks = set()
    for name, group in groupby(zip(names, rows), key=lambda pair: pair[0]):
        members = [row for _, row in group]
        curves.setdefault(name, []).extend(members)
        # Curves may take turns row by row. Two blocks under one name would be strung together.
        if len(members) > 1 and name in blocks:
            raise InputError(
                f"line {members[0].line}: curve {quoted(name)} starts a second time; keep its rows "
                "together, or give this one another name"
            )
        if len(members) > 1:
            blocks.add(name)
    return curves


def _coefficients(name: str, rows: list[Row], shape: Shape) -> dict[str, float]:
    values: dict[str, float] = {}
    for key in COEFFICIENTS.keys() & shape.columns.keys():
        for row in rows:
            if (
                row.cells[shape.columns[key]]
                and values.setdefault(key, value := number_in(row, shape, key)) != value
            ):
                raise InputError(
                    f"line {row.line}: curve {quoted(name)} has two values of {key}, "
                    f"{values[key]:g} and {value:g}"
                )
    return values
