"""Factors on the tension, the mobility and the force, which vary along a curve."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from . import formula
from .coefficients import MOST_FIELDS
from .fields import PLACE, VARIABLES, Fields, Scope
from .formula import Apply

NAMES = (*VARIABLES, "theta")
FROZEN = 1e-40  # a mobility factor counts as at least this, so that a drag stays finite


@dataclass(frozen=True)
class Factor:
    formula: str
    fields: Fields  # those that it rests on
    parameters: tuple[tuple[str, float], ...]  # likewise

    @classmethod
    def checked(
        cls, given: str | Callable[..., Any], parameters: Mapping[str, float], fields: Fields
    ) -> Factor:
        """A function of UFL expressions becomes a formula, so that it can be stored and bounded."""
        if callable(given):
            from .symbolic import as_formula

            given = as_formula(given, [*NAMES, *parameters], list(fields.by_name))
        fields.require_names(given, parameters, NAMES)
        known = [*NAMES, *fields.by_name, *parameters, *formula.CONSTANTS]
        names = {formula.defined_name(name, known) for name in formula.names_in(given)}
        reached = fields.reached(names, {})
        factor = cls(
            given,
            Fields(tuple(pair for pair in fields.definitions if pair[0] in reached)),
            tuple(sorted((name, parameters[name]) for name in reached & parameters.keys())),
        )
        if len(factor.fields_of_time) > MOST_FIELDS:
            raise InputError(f"it may rest on up to {MOST_FIELDS} fields of t alone")
        symbols = dict.fromkeys((*NAMES, *factor.fields_of_time))
        factor.scope(symbols, require_compilable).evaluated(given)
        return factor

    @cached_property
    def names(self) -> frozenset[str]:
        """All that it varies with."""
        return self.fields.reached(formula.names_in(self.formula), dict(self.parameters))

    @cached_property
    def fields_of_time(self) -> list[str]:
        """The forms get the values of these, and so need not know how they come about."""
        fields, parameters = self.fields, dict(self.parameters)
        return [name for name in fields.by_name if not fields.reached([name], parameters) & PLACE]

    @property
    def may_jump_in_place(self) -> bool:
        texts = [each for each in self.fields.by_name.values() if isinstance(each, str)]
        names = set().union(*map(formula.names_in_jumps, [self.formula, *texts]))
        return bool(self.fields.reached(names, dict(self.parameters)) & PLACE)

    def scope(self, given: Mapping[str, Any], *apply: Apply) -> Scope:
        return Scope(dict(self.parameters), self.fields, given, *apply)

    def __call__(self, given: Mapping[str, Any]) -> Any:
        """For numbers, arrays or intervals by the `NAMES`."""
        return self.scope(given).evaluated(self.formula)


def require_compilable(key: Any, *operands: Any) -> None:
    """Symbols stand as None."""
    for operand in operands:
        if operand is not None and not np.isfinite(operand):
            raise InputError(f"a part of the formula has the value {operand}, and must be finite")
    if key in ("floor", "ceil", "read_shockley", "humphreys", ast.Mod):
        raise InputError(
            f"the forms have no {key if isinstance(key, str) else '%'}; it may stand in a field of "
            "t alone"
        )
