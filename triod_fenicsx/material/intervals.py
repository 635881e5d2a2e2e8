"""Bounds on a formula while some of its names range over intervals.

Sampling can miss a brief pulse, and bounds cannot. They may be too wide, but close in as the
intervals shrink. NaN stands for a bound that is not known.
"""

import ast
import functools
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .formula import FUNCTIONS, OPERATORS

# All others take their extremes where each operand is at an end of its interval, or at 0.
AT_THE_ENDS = (ast.Add, ast.Sub, ast.Mult, ast.USub, "exp")


class Interval(NamedTuple):
    low: Any
    high: Any

    @classmethod
    def of(cls, value: Any) -> "Interval":
        return value if isinstance(value, Interval) else cls(value, value)

    @property
    def width(self) -> Any:
        return self.high - self.low

    @property
    def magnitude(self) -> Any:
        return np.maximum(np.abs(self.low), np.abs(self.high))


def applied(key: Any, *operands: Any) -> Interval:
    """One operation of a formula, as `evaluate_freely` asks for it."""
    function = FUNCTIONS[key] if isinstance(key, str) else OPERATORS[key]
    values = [function(*each) for each in product(*(_candidates(key, each) for each in operands))]
    low, high = functools.reduce(np.minimum, values), functools.reduce(np.maximum, values)
    first, last = Interval.of(operands[0]), Interval.of(operands[-1])
    if key in ("sin", "cos"):
        crest = np.pi / 2 if key == "sin" else 0
        high = np.where(_passes(first, crest, 2 * np.pi), 1.0, high)
        low = np.where(_passes(first, crest + np.pi, 2 * np.pi), -1.0, low)
    elif key == "tan":
        has_pole = _passes(first, np.pi / 2, np.pi)
        low, high = np.where(has_pole, -np.inf, low), np.where(has_pole, np.inf, high)
    elif key is ast.Div:
        has_pole = (last.low < 0) & (last.high > 0)
        low, high = np.where(has_pole, -np.inf, low), np.where(has_pole, np.inf, high)
    elif key in (ast.Eq, ast.NotEq):
        may_agree = (first.low <= last.high) & (last.low <= first.high)
        may_differ = (first.low < last.high) | (last.low < first.high)
        may_hold, may_fail = (may_agree, may_differ) if key is ast.Eq else (may_differ, may_agree)
        low, high = np.where(may_fail, 0 * low, low), np.where(may_hold, 0 * high + 1, high)
    elif key in ("atan2", "arctan2"):
        passes_cut = (first.low < 0) & (first.high >= 0) & (last.low < 0)
        low, high = np.where(passes_cut, -np.pi, low), np.where(passes_cut, np.pi, high)
    elif key is ast.Mod:
        wraps = _passes(applied(ast.Div, first, last), 0, 1)
        low = np.where(wraps, np.minimum(last.low, 0), low)
        high = np.where(wraps, np.maximum(last.high, 0), high)
    return Interval(low, high)


def _candidates(key: Any, operand: Any) -> tuple[Any, ...]:
    if not isinstance(operand, Interval):
        return (operand,)
    if key in AT_THE_ENDS:
        return operand
    return *operand, np.minimum(np.maximum(0.0, operand.low), operand.high)


def _passes(interval: Interval, phase: float, period: float) -> Any:
    return np.floor((interval.low - phase) / period) != np.floor((interval.high - phase) / period)
