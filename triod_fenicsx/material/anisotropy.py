"""A factor on the tension or the mobility, as a formula in the angle θ of the normal."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Reals
from . import formula
from .factors import require_compilable

SAMPLES = 4096  # in half a turn
STEP = math.pi / SAMPLES
ANGLES = STEP * np.arange(SAMPLES)


@dataclass(frozen=True)
class Anisotropy:
    formula: str
    parameters: tuple[tuple[str, float], ...]  # those that it names

    @classmethod
    def checked(cls, text: str, parameters: Mapping[str, float], is_tension: bool) -> Anisotropy:
        known = {"theta", *parameters, *formula.CONSTANTS}
        try:
            named = {formula.defined_name(name, known) for name in sorted(formula.names_in(text))}
        except InputError as error:
            hint = "To turn it with the grains, use the law anisotropy_angle"
            raise InputError(f"{error}. {hint}") from None
        used = sorted((named - {"theta"}) & parameters.keys())
        factor = cls(text, tuple((name, parameters[name]) for name in used))
        values = factor(ANGLES)
        formula.evaluate_freely(text, dict(factor.parameters) | {"theta": None}, require_compilable)
        _require((values > 0) & (values < 1e50), "it must be positive, but is {:.3g}", values)
        for turn in (-2, -1, 1):
            change = factor(ANGLES + turn * np.pi) - values
            need = "it must have the period π, but half a turn changes it by {:.3g}"
            _require(np.abs(change) < 1e-9 * values.max(), need, change)
        if is_tension:
            fine, coarse = factor._stiffness(STEP), factor._stiffness(4 * STEP)
            need = "the flow is ill-posed, since γ + γ″ must be positive, but is {:.3g}"
            _require(fine > 1e-6 * values, need, fine)
            need = "it must be smooth, but has a corner, where γ + γ″ exceeds {:.3g},"
            _require(fine < 2 * np.maximum(coarse, coarse.mean()), need, fine)
        return factor

    def __call__(self, theta: Any) -> Reals:
        values = formula.evaluate_freely(self.formula, dict(self.parameters) | {"theta": theta})
        return np.broadcast_to(values, np.shape(theta))

    def _stiffness(self, step: float) -> Reals:
        """γ + γ″."""
        middle = self(ANGLES)
        return middle + (self(ANGLES - step) - 2 * middle + self(ANGLES + step)) / step**2

    @cached_property
    def stabiliser(self) -> float:
        """The K of the paper's step: at least the largest γ + γ″."""
        return float(f"{1.001 * self._stiffness(STEP).max():.5g}")


def _require(holds: np.ndarray, need: str, values: Reals) -> None:
    if not holds.all():
        failed = np.flatnonzero(~holds)
        worst = failed[np.nan_to_num(np.abs(values[failed]), nan=np.inf).argmax()]
        place = f"theta = {ANGLES[worst]:.4g} ({math.degrees(ANGLES[worst]):.4g}°)"
        raise InputError(f"{need.format(values[worst])} at {place}")
