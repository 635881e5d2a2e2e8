"""The terms that a material adds to the forms, beyond each curve's coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted
from ..geometry.layout import Layout
from ..support.arrays import Mask, Reals
from . import formula
from .anisotropy import Anisotropy


@dataclass(frozen=True)
class Terms:
    anisotropy: Anisotropy | None = None  # of the tension
    mobility_anisotropy: Anisotropy | None = None
    junction_mobility: float | None = None  # without it, junctions have no drag

    def with_given(self, key: str, value: Any, parameters: Mapping[str, float]) -> Terms:
        with located(key):
            if isinstance(value, bool) or not isinstance(value, str | int | float):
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

    @property
    def recipe(self) -> str:
        """All that compiled forms depend on."""
        factors = (self.anisotropy, self.mobility_anisotropy, bool(self.junction_mobility))
        return repr((*factors, self.anisotropy and self.anisotropy.stabiliser))

    def end_drags(self, layout: Layout, junctions: Mask | None = None) -> Reals | float:
        """For each end, its share of 1/m; at these vertices, or by default at all junctions."""
        if not self.junction_mobility:
            return 0.0
        if junctions is None:
            junctions = np.isin(np.arange(len(layout.hold)), layout.junctions)
        return (junctions / (self.junction_mobility * layout.degree))[layout.ends]


TERMS = [each.name for each in fields(Terms)]
