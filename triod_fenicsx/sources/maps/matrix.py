"""A plain matrix of labels as text, with a line for each row of the map."""

import re

import numpy as np

from ...errors import InputError
from ...support.arrays import Reals
from .columns import Rows, header_of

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
    return labels if alike > 0.5 or labels.shape[1] >= NO_CURVES else None


def _without_indices(labels: Reals) -> Reals:
    """Data frames are written with the numbers of their rows and columns."""

    def counts_up(values: Reals) -> bool:
        return len(values) > 3 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    labels = labels[1:] if counts_up(labels[0]) else labels
    return labels[:, 1:] if counts_up(labels[:, 0]) else labels
