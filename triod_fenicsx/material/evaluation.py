"""Evaluating a scalar UFL expression for NumPy arrays, where compiling it would not pay."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import basix.ufl
import numpy as np
import ufl
from ufl.algorithms import expand_derivatives, expand_indices
from ufl.core.expr import Expr
from ufl.corealg.traversal import unique_post_traversal

from .formula import erf

OPERATIONS: dict[str, Callable[..., Any]] = {
    "Sum": np.add, "Product": np.multiply, "Division": np.divide, "Power": np.float_power,
    "Abs": np.abs, "Sqrt": np.sqrt, "Exp": np.exp, "Ln": np.log, "Erf": erf,
    "Sin": np.sin, "Cos": np.cos, "Tan": np.tan, "Sinh": np.sinh, "Cosh": np.cosh, "Tanh": np.tanh,
    "Asin": np.arcsin, "Acos": np.arccos, "Atan": np.arctan, "Atan2": np.arctan2,
    "MinValue": np.minimum, "MaxValue": np.maximum, "Conditional": np.where,
    "LT": np.less, "LE": np.less_equal, "GT": np.greater, "GE": np.greater_equal,
    "EQ": np.equal, "NE": np.not_equal,
    "AndCondition": np.logical_and, "OrCondition": np.logical_or, "NotCondition": np.logical_not,
    "Real": np.real, "Conj": np.real, "Variable": lambda value, label: value, "Label": lambda: None,
}  # fmt: skip


def symbols_named(names: Iterable[str]) -> dict[str, Expr]:
    """Return a new scalar symbol for each name."""
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
    return {name: ufl.Constant(mesh) for name in names}


class NumPyFunction:
    """An expression in named symbols. Each of its parts is worked out once, however often used."""

    def __init__(self, expression: Expr, symbols: Mapping[str, Expr]) -> None:
        names = {symbol: name for name, symbol in symbols.items()}
        places: dict[Expr, int] = {}
        self._program: list[tuple[Any, list[int]]] = []  # a name, a number or a function
        for node in unique_post_traversal(expand_indices(expand_derivatives(expression))):
            action: Any
            if node in names:
                action = names[node]
            elif isinstance(node, ufl.constantvalue.RealValue | ufl.constantvalue.Zero):
                action = float(node)
            else:
                action = OPERATIONS[type(node).__name__]
            places[node] = len(self._program)
            self._program.append((action, [places[each] for each in node.ufl_operands]))

    def __call__(self, arguments: Mapping[str, Any]) -> Any:
        values: list[Any] = []
        with np.errstate(all="ignore"):
            for action, operands in self._program:
                if callable(action):
                    values.append(action(*(values[place] for place in operands)))
                else:
                    values.append(arguments[action] if isinstance(action, str) else action)
        return values[-1]
