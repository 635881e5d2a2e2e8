"""The options of a run: one table serves flags, case files, sweeps and the Python API."""

from __future__ import annotations

import math
import numbers
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..errors import InputError, quoted, suggestion
from ..geometry.elements import HIGHEST_DEGREE
from ..material.symmetry import LAUE_GROUPS, symmetry_named
from ..support import limits

DEFAULT_TOL = 2e-7
IMPLICIT = ("bdf2", "bdf5")


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("a number")
    return number


def _within(low: float, high: float, need: str) -> Callable[[Any], float]:
    def parse(value: Any) -> float:
        if not low <= _number(value) <= high:
            raise ValueError(need)
        return _number(value)

    return parse


_positive = _within(1e-100, 1e100, "positive (1e-100 to 1e100)")
_not_negative = _within(0, 1e100, "zero or positive")


def _whole(low: int, high: int) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        number = _number(value)
        if not (number.is_integer() and low <= number <= high):
            raise ValueError(f"a whole number from {low} to the limit of {high:,}")
        return int(number)

    return parse


def _one_of(*choices: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if str(value).lower() not in choices:
            raise ValueError(" or ".join(choices))
        return str(value).lower()

    return parse


def _of_type(kind: type, need: str) -> Callable[[Any], Any]:
    def parse(value: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError(need)
        return value

    return parse


def _end(value: Any) -> float | str:
    try:
        return "steady" if str(value).lower() == "steady" else _not_negative(value)
    except ValueError:
        raise ValueError("a time from 0 up, or 'steady'") from None


def _times(value: Any) -> tuple[float, ...]:
    if isinstance(value, str | numbers.Real):
        value = str(value).split(",")
    if not isinstance(value, Iterable) or len(value := list(value)) > limits.SNAPSHOTS:
        raise ValueError(f"a list of up to {limits.SNAPSHOTS:,} times")
    return tuple(sorted({_not_negative(time) for time in value}))


def _law(value: Any) -> Any:
    if isinstance(value, bool) or not (isinstance(value, str | numbers.Real) or callable(value)):
        raise ValueError("a number or a formula")
    return value


def _petsc_words(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        value = [
            word
            for key, entry in value.items()
            for word in (f"-{str(key).lstrip('-')}", entry)
            if word is not None
        ]
    if not isinstance(value, Iterable):
        raise ValueError("text such as '-ksp_type cg'")
    words = tuple(shlex.split(value) if isinstance(value, str) else map(str, value))
    if words and not words[0].startswith("-"):
        raise ValueError("text such as '-ksp_type cg'")
    return words


def _symmetry(value: Any) -> str:
    try:
        return symmetry_named(value)
    except InputError:
        raise ValueError(f"a point group, or one of {', '.join(LAUE_GROUPS)}") from None


class Option(NamedTuple):
    parse: Callable[[Any], Any]
    placeholder: str  # empty for a switch
    help: str


_switch = _of_type(bool, "true or false")

OPTIONS = {
    "until": Option(_end, "T", "end time, or 'steady' (the default where the source names no end)"),
    "until_grains": Option(_whole(0, 2**40), "N", "end once only N regions are left"),
    "elements": Option(
        _whole(1, limits.CELLS), "J", "cells a curve (default: the points as given)"
    ),
    "degree": Option(_whole(1, HIGHEST_DEGREE), "P", "of the elements, from 1 to 6 (default: 1)"),
    "epsilon": Option(_positive, "E", "the paper's ε (default: 1e-4 over the longest curve)"),
    "dt": Option(_positive, "D", "fixed steps, by default with the paper's scheme"),
    "tol": Option(
        _within(1e-12, 0.1, "between 1e-12 and 0.1"),
        "R",
        f"error of an adaptive step, over the size (default with fixed topology: {DEFAULT_TOL})",
    ),
    "error": Option(
        _within(1e-12, 0.1, "between 1e-12 and 0.1"),
        "E",
        "refine until the estimated error in position is below E times the network's size",
    ),
    "hold_epsilon": Option(_switch, "", "with --error: solve for the given ε, and not for ε → 0"),
    "scheme": Option(
        _one_of("imex", "bdf2", "bdf5", "linearised"),
        "imex|bdf2|bdf5|linearised",
        "the paper's step, implicit steps of order 2 or 5, or the step of free topology (default: "
        "imex with --dt; else linearised with free topology, and bdf2 or bdf5 with fixed)",
    ),
    "engine": Option(
        _one_of("block", "condensed"),
        "block|condensed",
        "default: block up to 12 curves with fixed topology, else condensed",
    ),
    "topology": Option(
        _one_of("fixed", "free"), "fixed|free", "stop at a singularity, or reconnect and go on"
    ),
    "resolution": Option(
        _within(2, 1000, "between 2 and 1000"),
        "N",
        "with free topology: cells on an average curve, which also sets the step (default: 5)",
    ),
    "share_above": Option(
        _whole(0, 2**40),
        "N",
        "under mpirun: each rank holds only a part while over N grains are left (default: 5000)",
    ),
    "steady_speed": Option(_positive, "V", "steady means that no node moves faster than V"),
    "snapshots": Option(_whole(1, limits.SNAPSHOTS), "N", "how many snapshots (default: 40)"),
    "times": Option(_times, "T1,T2,...", "take the snapshots at these times instead"),
    "snap": Option(_not_negative, "D", "join ends within D of each other, or of a wall"),
    "tension": Option(_law, "F", "the boundaries' tension, as a law of their two grains"),
    "mobility": Option(_law, "F", "likewise their mobility"),
    "threshold": Option(
        _within(0, 180, "from 0 to 180 degrees"),
        "D",
        "in an EBSD map: degrees between neighbouring points that part two grains (default: 5)",
    ),
    "min_pixels": Option(
        _whole(1, 10**9),
        "N",
        "in a map: smaller grains go to their neighbours (default: 5 for EBSD, 1 for labels)",
    ),
    "pixel_size": Option(
        _within(1e-25, 1e25, "a positive length"), "S", "of an image (default: 1)"
    ),
    "hole_pixels": Option(
        _whole(1, 10**9),
        "N",
        "in a map: a gap of N points or more stays empty (default: none does)",
    ),
    "periodic": Option(_switch, "", "the opposite edges of a map are joined"),
    "symmetry": Option(_symmetry, "G", "the Laue group of all grains, such as cubic or 4/mmm"),
    "checkpoint_seconds": Option(_not_negative, "S", "wall time between checkpoints (default: 60)"),
    "out": Option(_of_type(str, "text"), "DIR", "where results go (default: results/NAME)"),
    "no_plot": Option(_switch, "", "skip the pictures"),
    "no_animation": Option(_switch, "", "skip only the animation"),
    "verbose": Option(_switch, "", "report each rejected step, and the reason"),
    "quiet": Option(_switch, "", "skip the progress bar"),
    "flow": Option(_of_type(str, "a Flow"), "", ""),  # the name of its function, in a stored run
    "petsc_options": Option(_petsc_words, "", ""),
}

MAP_OPTIONS = ("threshold", "min_pixels", "pixel_size", "hole_pixels", "periodic")

# Naming one of these sets aside what the source says about the others.
SETS_ASIDE = {
    "dt": ["tol", "error"],
    "error": ["dt", "tol", "scheme", "steady_speed"],
    "tol": ["dt", "scheme", "error"],
    "until": ["until_grains"],
    "until_grains": ["until"],
    "snapshots": ["times"],
}


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options under their canonical names, with their values parsed. None means not given."""
    options = {}
    for key, value in given.items():
        name = key.lower().replace("-", "_")
        if name not in OPTIONS:
            raise InputError(f"unknown option {quoted(key)}; {suggestion(name, OPTIONS)}")
        try:
            if value is not None:
                options[name] = OPTIONS[name].parse(value)
        except ValueError as need:
            raise InputError(f"{key} must be {need}, not {quoted(value)}") from None
    return options


def overridden(source: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    aside = {name for flag in flags for name in SETS_ASIDE.get(flag, [])}
    if flags.get("scheme") == "imex":
        aside.add("tol")
    if flags.get("scheme") == "linearised":
        aside |= {"tol", "dt"}
    return {name: value for name, value in source.items() if name not in aside} | dict(flags)


@dataclass(frozen=True)
class Settings:
    """The options that shape the computation. `evolve` documents them."""

    until: float | str = "steady"
    until_grains: int | None = None
    epsilon: float | None = None
    dt: float | None = None
    tol: float | None = None
    error: float | None = None
    scheme: str | None = None
    engine: str | None = None
    topology: str = "fixed"
    resolution: float = 5
    share_above: int = 5000
    steady_speed: float | None = None
    snapshots: int = 40
    times: tuple[float, ...] | None = None
    petsc_options: tuple[str, ...] = ()
    degree: int | None = None
    hold_epsilon: bool = False
    flow: str | None = None  # the name of its function

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Settings:
        names = {field.name for field in fields(cls)}
        return cls(**{k: v for k, v in checked_options(options).items() if k in names})

    def __post_init__(self) -> None:
        if self.error and self.topology == "free":
            raise InputError(
                "an error cannot be estimated with free topology, where a small change may alter "
                "which grains survive; compare runs with --resolution doubled instead"
            )
        if self.error and (self.dt or self.scheme == "imex" or self.steady_speed):
            raise InputError(
                "error chooses the steps itself, so it takes no dt, imex or steady_speed"
            )
        if self.dt and self.tol:
            raise InputError("give dt for fixed steps or tol for adaptive ones, not both")
        if self.tol and self.scheme == "imex":
            raise InputError("tol steers the implicit schemes; imex takes dt")
        if self.scheme == "linearised" and (self.topology != "free" or self.dt or self.tol):
            raise InputError(
                "the linearised scheme needs free topology, and takes no dt or tol: the resolution "
                "sets its steps"
            )
        if self.topology == "free" and self.engine == "block":
            raise InputError("free topology needs the condensed engine")
        if self.until_grains is not None and self.topology != "free":
            raise InputError("until_grains needs free topology")

    @property
    def sharpness(self) -> float:
        """A factor on what counts as at rest, or as vanished. Those are errors to refine, too."""
        return min((self.tol or DEFAULT_TOL) / DEFAULT_TOL, 1) if self.error else 1

    @property
    def is_linearised(self) -> bool:
        """Whether the run takes the scheme of free topology, as it does for "imex" with no dt."""
        return self.topology == "free" and not (self.dt or self.tol or self.scheme in IMPLICIT)

    @property
    def allow_sharing(self) -> bool:
        """Whether ranks can share the network: the steps need no more than sums over it."""
        return self.is_linearised

    @property
    def end(self) -> float:
        return math.inf if isinstance(self.until, str) else self.until
