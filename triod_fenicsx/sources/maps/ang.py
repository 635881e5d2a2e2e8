"""EDAX's .ang: a header of comments, then φ1 Φ φ2 in radians, x, y, quality, confidence, phase."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...support.arrays import Mask, Reals
from ..headings import Heading, not_used
from .columns import Rows, header_of, numbers_in
from .lattice import lattice_of
from .scan import FULL_TURN, Phase, Scan, are_placeholders, check_count

NOT_INDEXED = 4 * np.pi  # as an angle
NO_PHASE = 255  # as EMSphInx has it
QUALITY, PHASE = 5, 7  # their columns, counted from 0
ENTRY = re.compile(r'[\s"]*#\s*(\w+)[\s:,;"]+([^"]*[^\s",;])')


def read_ang(text: str, symmetry: str | None) -> Scan:
    header = header_of(text)
    entries = [(match[1].lower(), match[2]) for match in map(ENTRY.match, header) if match]
    phases = _phases(entries)
    if not (phases or symmetry):
        raise InputError(
            "the header names no symmetry; give one with --symmetry, such as cubic or hexagonal"
        )
    phases = phases or {1: Phase(str(symmetry))}
    rows = Rows(text, len(header))
    has_phases = rows.width > 7 or len(phases) > 1
    table = rows.columns([0, 1, 2, 3, 4, 6, 7] if has_phases else [0, 1, 2, 3, 4, 6])
    radians, (x, y, confidence) = table[:3].T, table[3:6]
    phase = table[6] if has_phases else np.zeros(len(x))
    indexed = (confidence >= 0) & (np.abs(radians - NOT_INDEXED) > 0.01).all(axis=1)
    indexed &= ~are_placeholders(radians, confidence)
    column, phase = _phase_column(rows, phase, indexed, sorted(phases))
    indexed &= (phase >= 0) & (phase != NO_PHASE)
    phase, indexed, remarks = _as_in_header(phase, indexed, sorted(phases))
    if column != PHASE:
        remarks.append(f"the phase is taken from column {column + 1}")
    unused = {QUALITY, *range(PHASE, rows.width)} - {column}
    remarks.append(not_used(_headings(dict(entries), rows.width), unused))
    largest = np.where(indexed, np.abs(radians).max(axis=1), 0)
    rows.require(largest <= FULL_TURN, largest, "the angles of a .ang file must be radians")
    check_count(len(x), _promised(dict(entries)))
    return Scan(rows, lattice_of(x, y, rows), indexed, phase, np.degrees(radians), phases, remarks)


def _phase_column(rows: Rows, usual: Reals, indexed: Mask, numbers: list[int]) -> tuple[int, Reals]:
    """Find the column of the phases and its values, since some programs put the fit before it."""
    allowed = [-1, 0, NO_PHASE, *numbers]
    values = usual[indexed]
    # A few wrong values are slips in the right column, and get their own message.
    is_other = np.isin(values, allowed).sum() < len(values) / 2
    is_blank = len(numbers) > 1 and not values.any()
    fitting: dict[int, Reals] = {}
    for column in range(PHASE + 1, rows.width) if is_other or is_blank else ():
        with suppress(InputError):  # the column holds text
            (other,) = rows.columns([column])
            if np.isin(other[indexed], allowed).all():
                fitting[column] = other
    # A column of zeros or ones fits too, so the one that has most of the header's phases counts.
    counts = {column: np.isin(numbers, other[indexed]).sum() for column, other in fitting.items()}
    if counts and (is_other or max(counts.values()) > 1):
        best = max(counts, key=counts.__getitem__)
        return best, fitting[best]
    return PHASE, usual


def _headings(entries: dict[str, str], width: int) -> list[Heading]:
    """Return the names that newer files list in their header. Others go by their numbers."""
    listed = entries.get("column_headers", entries.get("column_notes", "")).split(",")
    if len(listed) != width:
        listed = ["image quality" if column == QUALITY else "" for column in range(width)]
    return [Heading.of(name) for name in listed]


def _as_in_header(phase: Reals, indexed: Mask, numbers: list[int]) -> tuple[Reals, Mask, list[str]]:
    """OIM's rows call an only phase 0. EMSphInx's count all from 0, and its header from 1."""
    if 0 in numbers:
        return phase, indexed, []
    if len(numbers) == 1 and not phase[indexed].any():
        return np.full(len(phase), float(numbers[0])), indexed, []
    if (phase[indexed] == 0).any() and phase[indexed].max() < numbers[-1]:
        return phase + 1, indexed, ["the rows count the phases from 0, and the header from 1"]
    return phase, indexed & (phase != 0), []


def _phases(entries: list[tuple[str, str]]) -> dict[int, Phase]:
    """They may be listed in any order. Without their numbers, they count from 1."""
    phases: dict[int, Phase] = {}
    number = last = None
    for key, value in entries:
        if key == "phase" and value.isdecimal():
            number = int(value[:9])
        elif key == "symmetry":
            last, number = len(phases) + 1 if number is None else number, None
            phases[last] = Phase(value)
        elif key == "latticeconstants" and last is not None and len(cell := numbers_in(value)) == 6:
            phases[last] = replace(phases[last], angles=cell[3:])
    return phases


def _promised(entries: dict[str, str]) -> int | None:
    try:
        odd, even, rows = (int(entries[key]) for key in ("ncols_odd", "ncols_even", "nrows"))
    except (KeyError, ValueError):
        return None
    return odd * ((rows + 1) // 2) + even * (rows // 2)
