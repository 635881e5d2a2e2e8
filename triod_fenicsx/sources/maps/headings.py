"""Whether a table's header allows it to be a text grid, and which column is which."""

import re
from typing import NamedTuple

from ...errors import InputError
from ...material.crystal import BUNGE
from ..headings import Heading, angle_columns, column_headed, headings_between_spaces, not_used
from .columns import Rows, header_of

MOOSE_COLUMNS = (*BUNGE, "x", "y", "z", "id", "phase", "symmetry")
# In order of preference. Only a map has the first; the last may as well name curves.
FEATURE_HEADINGS = ("featureid", "featureids", "feature")
GRAIN_HEADINGS = ("grainid", "grainids", "grain", "grains", "grainnumber", "spin")
VAGUE_HEADINGS = ("label", "labels", "region", "id")
ID_HEADINGS = (*FEATURE_HEADINGS, *GRAIN_HEADINGS, *VAGUE_HEADINGS)
PHASE_HEADINGS = ("phase", "phaseid", "phases", "phaseindex")
SEPARATOR = re.compile(r"[,;|\t](?![^(\[]{0,20}[)\]])")  # but not one within a unit's brackets


class Headings(NamedTuple):
    header_lines: int
    places: dict[str, int]  # of those `MOOSE_COLUMNS` that there are
    unit: str | None = None  # of the angles
    name_grains: bool = False
    are_of_a_map: bool = False  # and cannot be those of curves
    unused: str = ""  # a message that names the other columns, if there are any


def headings_of(text: str) -> Headings | None:
    try:
        header = header_of(text[:100_000])
    except InputError:
        return None
    width = Rows(text, len(header)).width
    for line in reversed(header):
        headings = headings_in(line[:20_000].strip("#%/ \t"), width)
        if all(column_headed(headings, axis) is not None for axis in "xy"):
            if any(each.key.startswith("curve") for each in headings):
                return None
            if len(headings) == width:
                return _named(headings, len(header))
            if len(angle_columns(headings)) == len(BUNGE):
                raise InputError(
                    f"line {len(header) + 1} has {width} values under {len(headings)} headings; "
                    "a scan needs one heading for each column, and no empty cells"
                )
            return None
    if width == 3:
        return Headings(len(header), {"x": 0, "y": 1, "id": 2})
    if width >= len(MOOSE_COLUMNS):
        places = {name: column for column, name in enumerate(MOOSE_COLUMNS)}
        unused = _unused([Heading.of("")] * width, places)
        return Headings(len(header), places, name_grains=True, unused=unused)
    return None


def headings_in(line: str, width: int) -> list[Heading]:
    """Split the header of a scan whose rows have this many columns."""
    if not SEPARATOR.search(line):
        headings = headings_between_spaces(line, (*ID_HEADINGS, *PHASE_HEADINGS), width)
    else:
        headings = [Heading.of(cell) for cell in SEPARATOR.split(line)]
    named = [heading for heading in headings if heading.key]
    # Empty cells do not count in the rows, but a data frame's index has values and no heading.
    has_index = len(named) == width - 1 and bool(headings) and not headings[0].text
    return [headings[0], *named] if has_index else named


def _named(headings: list[Heading], header_lines: int) -> Headings | None:
    found = {name: column_headed(headings, name) for name in ("x", "y", "z", "symmetry")}
    found["phase"] = column_headed(headings, *PHASE_HEADINGS)
    id_name = next((k for k in ID_HEADINGS if column_headed(headings, k) is not None), None)
    if id_name:
        found["id"] = column_headed(headings, id_name)
    places = {name: column for name, column in found.items() if column is not None}
    angles = angle_columns(headings)
    has_angles = len(angles) == len(BUNGE)
    if has_angles:
        places |= angles
    elif not id_name:
        return None
    # A remark such as (degrees) may end the line, but another quantity's unit says nothing.
    stating = [*angles.values(), *places.values()]
    unit = next(filter(None, (headings[column].angle_unit for column in stating)), None)
    is_map = has_angles or id_name in FEATURE_HEADINGS
    name_grains = id_name not in VAGUE_HEADINGS
    return Headings(header_lines, places, unit, name_grains, is_map, _unused(headings, places))


def _unused(headings: list[Heading], places: dict[str, int]) -> str:
    columns = set(range(len(headings))) - set(places.values())
    if not columns:
        return ""
    message = not_used(headings, columns, {"phase", "symmetry"} - places.keys())
    if BUNGE[0] not in places and len(columns) > 1 and not message.endswith("?"):
        message += "; orientations need the three columns phi1, Phi and phi2"
    return message
