"""Oxford's Channel Text File: a header with a line for each phase, then named columns."""

import re

import numpy as np

from ...errors import InputError, located, warn
from ...material.crystal import BUNGE, from_bunge
from ...material.symmetry import LAUE_GROUPS, from_oxford_axes
from ...support.arrays import Reals
from ..headings import Heading, angle_columns, column_headed, not_used
from .columns import NUMBER, Rows, lines_of, numbers_in
from .headings import PHASE_HEADINGS, headings_in
from .lattice import lattice_of
from .scan import FULL_TURN, Phase, Scan, check_count

SIXFOLD, THREEFOLD = ("6/m", "hexagonal"), ("-3", "-3m")
COLUMNS = ("Phase", "X", "Y", "Euler1", "Euler2", "Euler3")
USUAL_COLUMNS = ("bands", "error", "mad", "bc", "bs")  # which every such file has, and no run uses
SEPARATORS = re.compile(r'[\s,;|"]+')
# Three lengths, three angles, a name, and then the Laue group.
LATTICE = rf'[\s"]*(?:{NUMBER}[\s,;|"]+){{6}}'
PHASE_LINES = (
    re.compile(r'[^\t]*\t[^\t]*\t[^\t]*\t[ "]*(\d{1,9})\b'),
    re.compile(rf'{LATTICE}.*?[\s,;|"](\d{{1,2}})(?:[\s,;|"]|$)'),
)


def read_ctf(text: str) -> Scan:
    header = _header(text)
    words = [SEPARATORS.split(line.lower().strip(' \t"')) for line in header]
    counts = {key: int(rest[0][:18]) for key, *rest in words if rest and rest[0].isdecimal()}
    if counts.get("zcells", 1) > 1:
        raise InputError(f"this is a 3D stack, of {counts['zcells']} maps; we need one of them")
    phases = _phases(header, [line[0] for line in words])
    rows = Rows(text, len(header))
    headings = _headings(header[-1], rows.width)
    with located(f"line {len(header)}"):
        places = _places(headings)
    phase, x, y, *angles = rows.columns(places)
    degrees = np.column_stack(angles)
    if headings[places[-1]].angle_unit == "radians":
        degrees = np.degrees(degrees)
    # The column Error is no guide: points that were filled in later keep theirs.
    indexed = (phase != 0) & ~np.isnan(degrees).any(axis=1)
    if np.pi < degrees[indexed].max(initial=0) <= FULL_TURN and degrees[indexed, 1].max() > 0:
        warn("no angle exceeds 2π, but those of a .ctf file are taken as degrees")
    check_count(len(x), counts.get("xcells", 0) * counts.get("ycells", 0))
    unused = set(range(len(headings))) - set(places)
    if unusual := [column for column in unused if headings[column].key not in USUAL_COLUMNS]:
        warn(not_used(headings, unusual))
    remarks = [not_used(headings, unused)] if unused else []
    return Scan(rows, lattice_of(x, y, rows), indexed, phase, degrees, phases, remarks)


def _headings(line: str, width: int) -> list[Heading]:
    """Split the line of headings, which may have both tabs and spaces between them."""
    headings = headings_in(line, width)
    return headings if len(headings) >= width else headings_in(SEPARATORS.sub(" ", line), width)


def _places(headings: list[Heading]) -> list[int]:
    """Find the `COLUMNS` among the headings."""
    angles = angle_columns(headings)
    found = [column_headed(headings, *PHASE_HEADINGS)]
    found += [column_headed(headings, axis) for axis in "xy"]
    found += [angles.get(name) for name in BUNGE]
    if None in found:
        raise InputError(f"there is no column {COLUMNS[found.index(None)]}")
    return [column for column in found if column is not None]


def _header(text: str) -> list[str]:
    """Up to and with the headings of the columns."""
    header = []
    for line, _ in zip(lines_of(text), range(1000)):
        header.append(line)
        stems = {Heading.of(word).stem for word in SEPARATORS.split(line[:2000])}
        if {"x", "y"} <= stems and stems.intersection(PHASE_HEADINGS):
            return header
    raise InputError("found no line that heads the columns Phase, X, Y, …, Euler1, Euler2, Euler3")


def _phases(header: list[str], keys: list[str]) -> dict[int, Phase]:
    if "phases" not in keys:
        raise InputError("the header has no line 'Phases', and so names no symmetry")
    phases: dict[int, Phase] = {}
    for index in range(keys.index("phases") + 1, len(header) - 1):
        if not keys[index] or keys[index].startswith("#"):
            continue
        match = next(filter(None, (form.match(header[index][:1000]) for form in PHASE_LINES)), None)
        if not match:
            raise InputError(
                f"line {index + 1}: expected a phase's lengths, angles, name and Laue group"
            )
        with located(f"line {index + 1}"):
            phases[len(phases) + 1] = _phase(int(match[1]), numbers_in(header[index][:200])[3:6])
    return phases


def _phase(group: int, angles: Reals) -> Phase:
    """Oxford has the crystal's x along a*, and its z along c."""
    if not 1 <= group <= len(LAUE_GROUPS):
        return Phase(f"{group} of Oxford's")
    name = LAUE_GROUPS[group - 1]
    if name in SIXFOLD + THREEFOLD:
        # a lies 30° before a*. With six of them, another lies 30° after it, as is usual.
        return Phase(name, turn=from_bunge(np.array([0, 0, 30 if name in SIXFOLD else -30])))
    if name in ("none", "2/m") and len(angles) == 3:
        return Phase(name, angles, from_oxford_axes(angles))
    return Phase(name)
