"""How every reader of a table matches its headings, and names the columns that it has not used.

A heading matches a name whatever its case, spaces, punctuation and unit. Thus `Wall Tension (J/m²)`
and `wall_tension_J_m2` both match `wall_tension`.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ..errors import quoted
from ..material.crystal import BUNGE

LONGEST = 200  # characters of a heading that are looked at
MOST_NAMED = 100  # columns in one message
BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
SPACED_WORD = re.compile(r'"[^"]*"|[^\s"(\[]+\s*[(\[][^)\]]{0,40}[)\]](?!\S)|\S+')
# Units without brackets, with _ between their words. A lone letter is too often no unit.
LENGTH = r"[cmnuμ]m|px|pixels?|microns?"
UNIT_WORDS = (
    rf"{LENGTH}|deg(?:rees?)?|rad(?:ians?)?|[kmg]?pa"
    r"|[kmuμ]?[jn]_(?:per_)?[cmnuμ]?m(?:_?\d)?|[cmnuμ]?m_?[234](?:_(?:per_)?j_?s)?"
)
TRAILING_UNIT = re.compile(rf"(.+?)_(?:in_)?({UNIT_WORDS})")
# In brackets, these name another quantity and no unit: `Energy (std)` is not the energy.
QUALIFIER = re.compile(
    r"\b(?:std\w*|sd|dev\w*|err\w*|uncert\w*|var(?:iance)?|min(?:imum)?|max(?:imum)?|old|initial)\b"
)
COORDINATE = re.compile(
    rf"([xyz])(?:_?(?:pos|position|coord|coordinate))?(?:_(?:in_)?(m|{LENGTH}))?"
)
# Words that programs put around an angle's name, as in EulerMean_phi1 and AvgEulerAngles_0.
AROUND_ANGLES = re.compile("euler|bunge|angles?|mean|avg|average|orientation|rotations?|grain")
ANGLE_NAMES = {"phi1": "euler1", "Phi": "euler2", "phi2": "euler3"}


class Heading(NamedTuple):
    text: str  # as it is written
    key: str  # its letters and digits before any bracket, in lower case
    stem: str  # the key, less a unit that stands without brackets
    unit: str  # in lower case; empty if it states none

    @classmethod
    def of(cls, cell: str) -> "Heading":
        text = cell.strip().strip('"').strip()
        plain = unicodedata.normalize("NFKC", text[:LONGEST]).lower().replace("φ", "phi")
        unit = "deg" if "°" in plain else ""
        if brackets := BRACKETS.search(plain):
            unit = brackets[1].strip()
            plain = plain[: brackets.start()].strip() or plain[brackets.end() :]
            if qualifier := QUALIFIER.search(unit):
                plain += f" {qualifier[0]}"
        words = "_".join(re.findall(r"[^\W_]+", plain))
        stem = words
        if match := COORDINATE.fullmatch(words) or TRAILING_UNIT.fullmatch(words):
            stem = match[1]
            unit = unit or match[2] or ""
        return cls(text, words.replace("_", ""), stem.replace("_", ""), unit)

    @property
    def angle_unit(self) -> str | None:
        """The unit, "degrees" or "radians", if the heading states one of those."""
        if re.search(r"\bdeg|°", self.unit):
            return "degrees"
        return "radians" if re.search(r"\brad(s|ians?)?\b", self.unit) else None


def headings_between_spaces(line: str, names: Collection[str], width: int) -> list[Heading]:
    """Split a header at its spaces, but keep each unit in brackets with its heading.

    While there are more words than the rows' `width`, two that spell one of the `names` are joined.
    """
    words = SPACED_WORD.findall(line)
    keys = {Heading.of(name).key for name in (*names, *ANGLE_NAMES, *ANGLE_NAMES.values())}
    place = 0
    while len(words) > width and place + 1 < len(words):
        both = " ".join(words[place : place + 2])
        if Heading.of(both).stem in keys:
            words[place : place + 2] = [both]
        place += 1
    return [Heading.of(word) for word in words]


def columns_headed(headings: Sequence[Heading], *names: str) -> list[int]:
    """Find the columns that have one of these names. `x` beats `x_mm` where there are both."""
    keys = {Heading.of(name).key for name in names}
    whole = [column for column, heading in enumerate(headings) if heading.key in keys]
    return whole or [column for column, heading in enumerate(headings) if heading.stem in keys]


def column_headed(headings: Sequence[Heading], name: str, *synonyms: str) -> int | None:
    """Find the column with this name. Of several, take one that is spelt so, or else the first."""
    columns = columns_headed(headings, name, *synonyms)
    exact = [column for column in columns if re.match(rf"{name}\b", headings[column].text)]
    return next(iter(exact or columns), None)


def angle_columns(headings: Sequence[Heading]) -> dict[str, int]:
    """Find the columns of Bunge's angles, of which there may be fewer than three.

    Longer names, such as `mean_phi1`, count only where all three angles have them.
    """
    found = {name: column_headed(headings, name, other) for name, other in ANGLE_NAMES.items()}
    plain = {name: column for name, column in found.items() if column is not None}
    if len(plain) == len(BUNGE):
        return plain
    families: dict[str, dict[str, int]] = {}
    for column, heading in enumerate(headings):
        around = "".join(AROUND_ANGLES.findall(heading.stem))
        own = AROUND_ANGLES.sub("", heading.stem)
        if "euler" in around:
            own = own or heading.unit  # as in EulerAngles[0]
        if "euler" in around or not own.isdigit():
            families.setdefault(around, {}).setdefault(own, column)
    for family in families.values():
        for names in (("phi1", "phi", "phi2"), ("0", "1", "2"), ("1", "2", "3")):
            if family.keys() >= set(names):
                return {angle: family[name] for angle, name in zip(BUNGE, names)}
    return plain


def not_used(headings: Sequence[Heading], columns: Iterable[int], known: Iterable[str] = ()) -> str:
    """Say that these columns are not used, and which of the `known` names they may have meant."""
    columns = sorted(columns)
    labels = [
        quoted(headings[column].text) if headings[column].text else f"number {column + 1}"
        for column in columns[:MOST_NAMED]
    ]
    if len(columns) > MOST_NAMED:
        labels.append(f"{len(columns) - MOST_NAMED:,} more")
    if len(labels) == 1:
        message = f"the column {labels[0]} is not used"
    else:
        message = f"the columns {', '.join(labels[:-1])} and {labels[-1]} are not used"
    names = {Heading.of(name).key: name for name in known}
    meant = {_meant(headings[column].stem, names) for column in columns[:MOST_NAMED]} - {""}
    if meant:
        message += f"; did you mean {' or '.join(map(repr, sorted(meant)))}?"
    return message


def _meant(stem: str, names: dict[str, str]) -> str:
    """Return the name that this stem holds or resembles, or an empty string."""
    held = [key for key in names if len(key) > 3 and key in stem]
    close = held or get_close_matches(stem, names, 1, 0.7)
    return names[close[0]] if close and len(stem) > 3 else ""
