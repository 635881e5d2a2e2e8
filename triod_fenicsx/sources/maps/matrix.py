"""A plain matrix of labels as text, with a line for each row of the map."""

import re

import numpy as np

from ...errors import InputError
from ...support.arrays import Reals
from .columns import Rows, header_of, numbers_in

FEWEST_COLUMNS = 4
NO_CURVES = 10  # so many columns of whole numbers are no table of curves, however they look


def matrix_in(text: str) -> Reals | None:
    """None where the text may as well be something else."""
    try:
        header = header_of(text[:1_000_000])
        has_headings = not header and text[:2] in (",0", ";0")  # with none above the rows' numbers
        rows = Rows(text, len(header) + has_headings)
        headings = set(re.findall(r"\b[xy]\b", " ".join(header[-2:]).lower()))
        if rows.width < FEWEST_COLUMNS or len(headings) == 2:
            return None
        first = np.array(rows.first(), float)
    except (InputError, ValueError):
        return None
    if not (np.isnan(first) | (first == np.rint(first))).all():
        return None
    try:
        labels = _without_indices(rows.columns(range(rows.width)).T)
    except InputError:
        if rows.width >= NO_CURVES:
            raise
        return None
    if len(labels) < 2 or not (np.isnan(labels) | (labels == np.rint(labels))).all():
        return None
    alike = min((np.diff(labels, axis=axis) == 0).mean() for axis in (0, 1))
    if alike <= 0.5 and labels.shape[1] < NO_CURVES:
        return None
    _refuse_spoiled_rows(header, rows.width)
    return labels


def _refuse_spoiled_rows(header: list[str], width: int) -> None:
    """A first row that starts with a word would pass for a title, and be lost."""
    for number, line in enumerate(header, 1):
        values = numbers_in(line)
        is_comment = line.lstrip().startswith(("# ", "%"))
        if len(values) >= width - 1 and not (is_comment or _counts_up(values)):
            raise InputError(f"line {number} looks like a row of labels, but not all are numbers")


def _counts_up(values: Reals) -> bool:
    return len(values) > 3 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _without_indices(labels: Reals) -> Reals:
    """Data frames are written with the numbers of their rows and columns."""
    labels = labels[1:] if _counts_up(labels[0]) else labels
    return labels[:, 1:] if _counts_up(labels[:, 0]) else labels
