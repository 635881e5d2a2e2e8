"""Named quantities that vary in place and time, such as a furnace's temperature."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted, warn
from ..support.arrays import Reals, as_reals
from . import formula, intervals
from .intervals import Interval

PLACE = frozenset({"x", "y"})
VARIABLES = (*sorted(PLACE), "t")


@dataclass(frozen=True)
class Table:
    """Values over time: joined by straight lines, and constant beyond."""

    rows: tuple[tuple[float, float], ...]

    @classmethod
    def checked(cls, rows: Any) -> Table:
        try:
            values = as_reals(rows)
        except (TypeError, ValueError):
            values = np.zeros(0)
        if values.ndim != 2 or values.shape[1] != 2 or not np.isfinite(values).all():
            raise InputError("expected a formula, or rows of a time and a value, as in [[0, 800]]")
        if len(back := np.flatnonzero(np.diff(values[:, 0]) <= 0)):
            raise InputError(
                f"row {back[0] + 2}: the times must rise, and {values[back[0] + 1, 0]:g} follows "
                f"{values[back[0], 0]:g}; for a jump, put two rows a moment apart"
            )
        return cls(tuple(map(tuple, values.tolist())))

    @cached_property
    def columns(self) -> Reals:
        return np.array(self.rows).T.copy()

    def __call__(self, time: Any) -> Any:
        times, values = self.columns
        if not isinstance(time, Interval):
            return np.interp(time, times, values)
        corners = values[times.searchsorted(time.low) : times.searchsorted(time.high)]
        reached = np.append(np.interp(time, times, values), corners)
        return Interval(reached.min(), reached.max())


@dataclass(frozen=True)
class Fields:
    definitions: tuple[tuple[str, str | Table], ...] = ()

    @cached_property
    def by_name(self) -> dict[str, str | Table]:
        return dict(self.definitions)

    @property
    def given(self) -> dict[str, Any]:
        """As under [fields]."""
        return {name: getattr(each, "rows", each) for name, each in self.definitions}

    def with_given(self, given: Mapping[str, Any], parameters: Mapping[str, float]) -> Fields:
        """A field that is given again keeps its place in the order."""
        fields = Fields()
        for name, value in (self.given | dict(given)).items():
            with located(name):
                taken = (*VARIABLES, "theta", "misorientation", *formula.CONSTANTS, *parameters)
                if not name.isidentifier() or name in taken or name.endswith(("_a", "_b")):
                    raise InputError("a field cannot have this name")
                is_formula = isinstance(value, str | int | float) and not isinstance(value, bool)
                if is_formula:
                    fields.require_names(str(value), parameters, VARIABLES)
                definition = str(value) if is_formula else Table.checked(value)
                fields = Fields((*fields.definitions, (name, definition)))
        return fields

    def require_names(self, text: str, parameters: Mapping[str, float], own: Iterable[str]) -> None:
        """Refuse a formula that cannot be worked out from these names."""
        given = dict.fromkeys(own, 1.0)
        Scope(parameters, self, given).evaluated(text)
        for name in sorted(formula.names_in(text) & parameters.keys() & {*VARIABLES, "theta"}):
            warn(f"{quoted(name)} means the parameter in {quoted(text)}, and so does not vary")

    def reached(self, names: Iterable[str], parameters: Mapping[str, float]) -> frozenset[str]:
        """These names and all that they rest on, less the parameters."""
        found = {name for name in names if name not in parameters}
        for name, definition in reversed(self.definitions):
            if name in found and isinstance(definition, Table):
                found.add("t")
            elif name in found:
                found |= {each for each in formula.names_in(definition) if each not in parameters}
        return frozenset(found)

    def tables(self, names: Iterable[str]) -> list[Table]:
        return [each for name in names if isinstance(each := self.by_name.get(name), Table)]


class Scope(Mapping[str, Any]):
    """The names of a formula: the parameters, what is given, and the fields that follow from it.

    What is given may be numbers, arrays or intervals; with another `apply`, symbols.
    """

    def __init__(
        self,
        parameters: Mapping[str, float],
        fields: Fields,
        given: Mapping[str, Any],
        apply: formula.Apply = intervals.applied,
    ) -> None:
        self._parameters, self._fields, self._apply = parameters, fields.by_name, apply
        self._known = dict(given)

    def evaluated(self, text: str) -> Any:
        return formula.evaluate_freely(text, self, self._apply)

    def __getitem__(self, name: str) -> Any:
        if name in self._parameters:
            return self._parameters[name]
        if name not in self._known:
            field = self._fields[name]
            value = field(self._known["t"]) if isinstance(field, Table) else self.evaluated(field)
            self._known[name] = value
        return self._known[name]

    def __contains__(self, name: object) -> bool:
        return name in self._parameters or name in self._known or name in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter({**self._parameters, **self._fields, **self._known})

    def __len__(self) -> int:
        return len(list(iter(self)))
