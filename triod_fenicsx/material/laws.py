"""A boundary's coefficients as laws of the two grains beside it."""

from __future__ import annotations

import inspect
import numbers
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted, suggestion
from ..geometry.layout import OUTSIDE, Layout
from ..support.arrays import Indices, Reals, Stored
from ..support.parallel import is_picklable
from ..support.randomness import stream
from . import formula, intervals
from .coefficients import COEFFICIENTS, STATED_BIT
from .fields import PLACE, Fields, Scope
from .grains import Grains
from .intervals import Interval
from .nucleation import Nucleation
from .pins import LOST_PATH, PinPath, lost_path
from .terms import TERMS, Terms

Law = str | Callable[..., Any]  # a formula, or a vectorised function of the same names
LAWS = [name for name, coefficient in COEFFICIENTS.items() if not coefficient.odd]
HIGH_ANGLE = 62.8  # degrees, the most between cubic crystals: the least that two phases count as
TRIAL_PAIRS = 1000
TRIAL_TIMES = 65  # in an interval, for a law that is a Python function
LEAST_MOBILITY = 2e-50  # of a law in time: in the cold, Arrhenius's falls below all numbers
_AT_HAND: list[dict[str, Any]] = []  # see `Material.on_every_rank`


@dataclass(frozen=True)
class LostFunction:
    """Stands for a Python function in a network that has been stored."""

    key: str

    @property
    def error(self) -> InputError:
        return InputError(
            f"the {self.key} was a Python function, which cannot be stored; go on in Python, from "
            f"Result.open(folder).network.with_boundaries({self.key}=...)"
        )

    def __call__(self) -> Any:
        raise self.error


@dataclass(frozen=True, eq=False)
class Material:
    grains: Grains
    laws: dict[str, Law] = field(default_factory=dict)  # by coefficient
    parameters: dict[str, float] = field(default_factory=dict)  # further names for formulas
    terms: Terms = field(default_factory=Terms)
    fields: Fields = field(default_factory=Fields)
    nucleation: Nucleation | None = None  # only with a rate
    time: float = 0.0  # at which the laws and factors are taken
    origin: complex = 0j  # of the network's coordinates, in the user's
    pin_paths: tuple[PinPath, ...] = ()  # in the user's coordinates
    new_nuclei: tuple[tuple[int, complex], ...] = ()  # ids and centres that no run has logged yet
    grid: Stored | None = None  # of the map in which the grains were found

    @cached_property
    def timed_laws(self) -> dict[str, frozenset[str]]:
        """Those that vary in time, with the names that each rests on."""
        laws = self.laws.items()
        names = {key: self.fields.reached(_arguments(law), self.parameters) for key, law in laws}
        return {key: each for key, each in names.items() if "t" in each}

    @cached_property
    def timed(self) -> frozenset[str]:
        """The coefficients that vary in time, by a law or a factor."""
        factors = self.terms.factors.items()
        return frozenset({*self.timed_laws, *(key for key, each in factors if "t" in each.names)})

    def at_time(self, time: float) -> Material:
        later = object.__new__(Material)
        vars(later).update(vars(self), time=time)  # with all that has been worked out
        return later

    def with_fields(self, given: Mapping[str, Any]) -> Material:
        material = replace(self, fields=self.fields.with_given(given, self.parameters))
        return material.with_laws({f"{k}_factor": v.formula for k, v in self.terms.factors.items()})

    @cached_property
    def governed(self) -> tuple[str, ...]:
        """The coefficients that follow from the grains. A force does from their energies."""
        return (*self.laws, *(["force"] if "energy" in self.grains.properties else []))

    @property
    def formulas(self) -> dict[str, Any]:
        """The laws and terms that can be written down, as under [boundaries]."""
        return {k: law for k, law in self.laws.items() if not callable(law)} | self.terms.given

    @property
    def functions(self) -> list[str]:
        """The names of those that cannot."""
        return [key for key, law in self.laws.items() if callable(law)]

    def require_functions(self) -> None:
        for law in self.laws.values():
            if isinstance(law, LostFunction):
                raise law.error
        for path in self.pin_paths:
            if path is lost_path:
                raise InputError(LOST_PATH)

    @contextmanager
    def on_every_rank(self) -> Iterator[None]:
        """Meanwhile, functions that cannot be pickled, such as lambdas, are left out of messages.

        The rank that receives a material puts in its own.
        """
        depth = len(_AT_HAND)
        if not is_picklable(self._functions):
            _AT_HAND.append(self._functions)
        try:
            yield
        finally:
            del _AT_HAND[depth:]

    @property
    def _functions(self) -> dict[str, Any]:
        """The fields that may hold a user's Python functions."""
        return {"laws": self.laws, "pin_paths": self.pin_paths}

    def __reduce__(self) -> tuple[Any, ...]:
        parts = {name: getattr(self, name) for name in self.__dataclass_fields__}
        if _AT_HAND and self._functions == _AT_HAND[-1]:
            return _with_laws_at_hand, (parts | dict.fromkeys(self._functions),)
        return Material, tuple(parts.values())

    def with_laws(self, given: Mapping[str, Law | float]) -> Material:
        laws, terms = dict(self.laws), self.terms
        for key, law in given.items():
            if key in TERMS:
                terms = terms.with_given(key, law, self.parameters, self.fields)
                continue
            if key not in LAWS:
                raise InputError(f"there is no law {quoted(key)}; {suggestion(key, LAWS + TERMS)}")
            if isinstance(law, numbers.Real) and not isinstance(law, bool):
                law = str(law)
            if not (isinstance(law, str) or callable(law)):
                raise InputError(f"the {key} law must be a number or a formula, not {quoted(law)}")
            laws[key] = law
        return replace(self, laws=laws, terms=terms)

    def between(self, left: Indices, right: Indices) -> dict[str, Reals]:
        """The governed coefficients of boundaries between these regions, usable or not."""
        a, b = self.grains.rows(left), self.grains.rows(right)
        names = _Names(self, np.minimum(a, b), np.maximum(a, b), self.time)
        values = {key: self._evaluated(key, names) for key in self.laws}
        if (energy := self.grains.properties.get("energy")) is not None:
            values["force"] = energy[a] - energy[b]
        return values

    def bounds(self, key: str, sides: Indices, times: Interval) -> Interval:
        """Of a timed law between these pairs of regions. A Python function is only sampled."""
        a, b = np.sort(self.grains.rows(sides)).T
        law, names = self.laws[key], _Names(self, a, b, times)
        if not callable(law):
            return Interval.of(_formula_value(law, names))
        corners = [each.columns[0] for each in self.fields.tables(self.timed_laws[key])]
        samples = np.concatenate([np.linspace(*times, TRIAL_TIMES), *corners])
        values = []
        for names.time in samples[(samples >= times.low) & (samples <= times.high)].tolist():
            values.append(_value_of(law, names))
        return Interval(np.min(values, axis=0), np.max(values, axis=0))

    def columns_at(self, time: float, layout: Layout) -> dict[str, Reals]:
        """The columns that change from this material's time to that. Wetting keeps its share."""
        columns, rows = {}, self.grains.rows(layout.sides)
        names = _Names(self, rows.min(axis=1), rows.max(axis=1), time)
        for key in self.timed_laws:
            values = self._value_of(key, names)
            if key == "tension" and np.any(wetted := layout.columns.get("wetted", 0)):
                share = layout.tension / self._value_of(key, replace(names, time=self.time))
                values = np.where(wetted, share * values, values)
            columns[key] = np.where(
                layout.columns["stated"] & STATED_BIT[key], layout.columns[key], values
            )
            self.at_time(time)._require_usable(key, columns[key], layout)
            if key == "surface_diffusivity" and ((columns[key] > 0) != layout.diffuses).any():
                raise InputError(
                    f"by t = {time:g} the surface_diffusivity law has switched a curve between 0 "
                    "and a positive value, which it may not; keep it above 0, however little"
                )
        return columns

    def _require_usable(self, key: str, values: Reals, layout: Layout) -> None:
        if not (usable := COEFFICIENTS[key].usable(values)).all():
            curve = usable.argmin()
            raise self.unusable(key, values[curve], *layout.sides[curve])

    def unusable(self, key: str, value: float, left: int, right: int) -> InputError:
        hint = ""
        if OUTSIDE in (left, right):
            hint = f"; the outside has no orientation, so let such a curve state its {key}"
        when = f" at t = {self.time:g}" if key in self.timed_laws else ""
        return InputError(
            f"the {key} law gives {value:g} between {_called(left)} and {_called(right)}{when}, "
            f"and it must be {COEFFICIENTS[key].need}" + hint * bool(np.isnan(value))
        )

    def applied_to(self, layout: Layout, before: Material) -> dict[str, np.ndarray]:
        """The layout's columns, with the laws' values wherever a curve states none.

        A wetted curve keeps its tension, unless its law now gives another value than `before`.
        """
        columns = dict(layout.columns)
        for key, values in self.between(*layout.sides.T).items():
            kept = columns["stated"] & STATED_BIT[key] > 0
            if key == "tension" and np.any(columns.get("wetted", 0)):
                if key in before.laws:
                    is_lost = isinstance(before.laws[key], LostFunction)
                    earlier = self if is_lost else replace(before, laws={key: before.laws[key]})
                    is_same = values == earlier.between(*layout.sides.T)[key]
                    kept |= is_same & (columns["wetted"] > 0)
                columns["wetted"] = columns["wetted"] * kept
            columns[key] = np.where(kept, columns[key], values)
            self._require_usable(key, columns[key], layout)
        if "growth" in columns:  # the rate at which a curve has stretched follows its mobility
            columns["growth"] = columns["growth"] * (columns["mobility"] / layout.mobility)
        # Grains that meet only later should not be the first to show that a law is lopsided.
        if len(layout.regions):
            self.between(*stream("trial").choice(layout.regions, (2, TRIAL_PAIRS)))
        return columns

    def _value_of(self, key: str, names: _Names) -> Reals:
        with located(f"the {key} law"):
            values = _value_of(self.laws[key], names)
        if key == "mobility" and key in self.timed_laws:
            return np.where(values >= 0, np.maximum(values, LEAST_MOBILITY), values)
        return values

    def _evaluated(self, key: str, names: _Names) -> Reals:
        values = self._value_of(key, names)
        with located(f"the {key} law"):
            if any(name.endswith(("_a", "_b")) for name in _arguments(self.laws[key])):
                swapped = self._value_of(key, replace(names, a=names.b, b=names.a))
                differ = ~np.isclose(values, swapped, rtol=1e-9, atol=0, equal_nan=True)
                if differ.any():
                    k = differ.argmax()
                    a, b = (_called(self.grains.ids[rows[k]]) for rows in (names.a, names.b))
                    raise InputError(
                        f"it must not change when a and b swap, but gives {values[k]:g} for {a} "
                        f"and {b}, and {swapped[k]:g} the other way round"
                    )
        return values


def _with_laws_at_hand(parts: dict[str, Any]) -> Material:
    if not _AT_HAND:
        raise InputError("this network's laws were functions that could not be pickled")
    return Material(**parts | _AT_HAND[-1])


def _called(region: int) -> str:
    return "the outside" if region == OUTSIDE else f"grain {region}"


def _arguments(law: Law) -> frozenset[str]:
    if isinstance(law, str):
        return formula.names_in(law)
    named = inspect.signature(law).parameters.values()
    return frozenset(
        each.name
        for each in named
        if each.default is each.empty
        or re.fullmatch(r"misorientation|deviation|\w+_[ab]", each.name)
    )


def _formula_value(law: str, names: _Names) -> Any:
    constants = formula.CONSTANTS.keys() - names.material.parameters.keys()
    wanted = sorted(formula.names_in(law) - constants)
    return formula.evaluate_freely(law, {name: names[name] for name in wanted}, intervals.applied)


def _value_of(law: Law, names: _Names) -> Reals:
    if isinstance(law, str):
        values = _formula_value(law, names)
    else:
        values = law(**{name: names[name] for name in _arguments(law)})
    try:
        return np.broadcast_to(np.asarray(values, dtype=float), len(names.a))
    except (TypeError, ValueError):
        raise InputError("it must give a number, or one for each boundary") from None


@dataclass
class _Names:
    """What a law can ask about pairs of grains, which are given by their rows."""

    material: Material
    a: Indices
    b: Indices
    time: float | Interval
    angles: Reals | None = None

    def _within_phases(self, angles: Callable[[Indices, Indices], Reals]) -> Reals:
        grains = self.material.grains
        if not grains.oriented:
            raise InputError(
                "the grains have no orientations; give them some, as with "
                'orientation = "random" under [grains]'
            )
        values = angles(self.a, self.b)
        return np.maximum(values, HIGH_ANGLE * grains.are_two_phases(self.a, self.b))

    def deviation(self, *turn: Any) -> Reals:
        """`turn` is an angle in degrees, and an axis."""
        if len(turn) != 4 or not all(np.ndim(each) == 0 and np.isfinite(each) for each in turn):
            raise InputError("deviation takes four numbers, as in deviation(60, 1, 1, 1)")
        degrees, *axis = map(float, turn)
        if not any(axis):
            raise InputError("the axis of a deviation must not be 0, 0, 0")
        grains = self.material.grains
        return self._within_phases(lambda a, b: grains.deviation(a, b, degrees, tuple(axis)))

    def __getitem__(self, name: str) -> Any:
        grains, parameters = self.material.grains, self.material.parameters
        if name == "misorientation":
            if self.angles is None:
                self.angles = self._within_phases(grains.misorientation)
            return self.angles
        columns = {"id": grains.founder} | grains.properties
        if name[:-2] in columns and name.endswith(("_a", "_b")):
            return columns[name[:-2]][self.a if name.endswith("a") else self.b]
        if name in parameters:
            return parameters[name]
        if name == "deviation" and name not in self.material.fields.by_name:
            return self.deviation
        fields = self.material.fields
        if fields.reached([name], parameters) & PLACE:
            raise InputError(
                f"{quoted(name)} varies in place, and a law gives one value for a whole curve; use "
                "a factor, such as mobility_factor"
            )
        if name == "t" or name in fields.by_name:
            return Scope(parameters, fields, {"t": self.time})[name]
        known = ["misorientation", "t", *fields.by_name, *parameters]
        known += [f"{column}_{side}" for column in columns for side in "ab"]
        return self[formula.defined_name(name, known)]
