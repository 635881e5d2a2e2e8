"""The terms that a material adds to the forms, beyond each curve's coefficients."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted
from ..geometry.layout import Layout
from ..support.arrays import Mask, Reals
from . import formula
from .anisotropy import Anisotropy
from .coefficients import FACTORS
from .factors import Factor
from .fields import Fields


@dataclass(frozen=True)
class Terms:
    anisotropy: Anisotropy | None = None  # of the tension
    mobility_anisotropy: Anisotropy | None = None
    junction_mobility: float | None = None  # without it, junctions have no drag
    tension_factor: Factor | None = None
    mobility_factor: Factor | None = None
    force_factor: Factor | None = None

    @cached_property
    def factors(self) -> dict[str, Factor]:
        """By their coefficient."""
        return {key: each for key in FACTORS if (each := getattr(self, f"{key}_factor"))}

    def with_given(
        self, key: str, value: Any, parameters: Mapping[str, float], fields: Fields
    ) -> Terms:
        with located(key):
            if key.endswith("_factor") and (callable(value) or _is_formula(value)):
                value = value if callable(value) else str(value)
                made: Any = (
                    None if value in ("1", "1.0") else Factor.checked(value, parameters, fields)
                )
                return replace(self, **{key: made})
            if not _is_formula(value):
                raise InputError(f"expected a number or a formula, not {quoted(value)}")
            if key != "junction_mobility":
                factor: Any = Anisotropy.checked(str(value), parameters, key == "anisotropy")
                return replace(self, **{key: factor})
            mobility = float(formula.evaluate(str(value), parameters))
            if not 1e-50 < mobility < 1e50:
                raise InputError(f"it must be positive, not {mobility:g}")
            return replace(self, junction_mobility=mobility)

    @property
    def given(self) -> dict[str, Any]:
        """As in a case file."""
        values = {key: value for key in TERMS if (value := getattr(self, key))}
        return {key: getattr(value, "formula", value) for key, value in values.items()}

    @property
    def formulas(self) -> list[str]:
        """The names of those that are compiled into the forms."""
        return [key for key, value in self.given.items() if isinstance(value, str)]

    def end_drags(self, layout: Layout, junctions: Mask | None = None) -> Reals | float:
        """For each end, its share of 1/m; at these vertices, or by default at all junctions."""
        if not self.junction_mobility:
            return 0.0
        if junctions is None:
            junctions = np.isin(np.arange(len(layout.hold)), layout.junctions)
        return (junctions / (self.junction_mobility * layout.degree))[layout.ends]


TERMS = list(Terms.__annotations__)


def _is_formula(value: Any) -> bool:
    return isinstance(value, str | numbers.Real) and not isinstance(value, bool)
