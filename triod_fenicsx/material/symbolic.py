"""A user's formula as a UFL expression, and the way back."""

import ast
import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import basix.ufl
import numpy as np
import ufl
from ufl.core.expr import Expr

from ..errors import InputError
from .formula import defined_name, evaluate_freely


def _truth(condition: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Expr]:
    return lambda a, b: ufl.conditional(condition(a, b), 1.0, 0.0)


OPERATIONS: dict[Any, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.USub: operator.neg, ast.UAdd: lambda a: a,
    ast.Pow: lambda a, b: a ** (int(b) if isinstance(b, float) and b.is_integer() else b),
    ast.Lt: _truth(ufl.lt), ast.LtE: _truth(ufl.le), ast.Gt: _truth(ufl.gt),
    ast.GtE: _truth(ufl.ge), ast.Eq: _truth(ufl.eq), ast.NotEq: _truth(ufl.ne),
    "log": ufl.ln, "log10": lambda a: ufl.ln(a) / np.log(10), "abs": abs,
    "min": ufl.min_value, "max": ufl.max_value, "hypot": lambda a, b: ufl.sqrt(a * a + b * b),
    "arcsin": ufl.asin, "arccos": ufl.acos, "arctan": ufl.atan, "arctan2": ufl.atan2,
    "where": lambda condition, a, b: ufl.conditional(ufl.ne(condition, 0), a, b),
} | {
    name: getattr(ufl, name)
    for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "sqrt", "sign", "asin", "acos",
                 "atan", "atan2", "erf")
}  # fmt: skip


SIGNS = {
    "Sum": "+", "Product": "*", "Division": "/", "Power": "^", "AndCondition": "*",
    "LT": "<", "LE": "<=", "GT": ">", "GE": ">=", "EQ": "==", "NE": "!=",
}  # fmt: skip
CALLS = {
    "Abs": "abs", "Ln": "log", "MinValue": "min", "MaxValue": "max", "OrCondition": "max",
    "Conditional": "where", "NotCondition": "1 - ",
} | {name.title(): name for name in OPERATIONS if isinstance(name, str)}  # fmt: skip


def as_ufl(formula: str, names: Mapping[str, Any]) -> Expr:
    return ufl.as_ufl(_plain(evaluate_freely(formula, names, applied)))


def as_formula(function: Callable[..., Any], known: Sequence[str]) -> str:
    """What a function makes of UFL expressions that go by some of these names."""
    from ufl.algorithms import expand_derivatives, expand_indices

    mesh = ufl.Mesh(basix.ufl.element("Lagrange", "interval", 1, shape=(1,)))
    names = {
        ufl.Constant(mesh): (name, defined_name(name, known))
        for name, argument in inspect.signature(function).parameters.items()
        if argument.default is argument.empty
    }

    def text(node: Expr) -> str:
        kind = type(node).__name__
        if node in names:
            return names[node][1]
        if isinstance(node, ufl.constantvalue.RealValue | ufl.constantvalue.Zero):
            return f"({float(node)!r})"
        if kind in ("Variable", "Conj", "Real"):
            return text(node.ufl_operands[0])
        if kind in SIGNS:
            return f"({SIGNS[kind].join(map(text, node.ufl_operands))})"
        if kind in CALLS:
            return f"({CALLS[kind]}({','.join(map(text, node.ufl_operands))}))"
        raise InputError(f"a factor cannot hold UFL's {kind}; build it from its arguments alone")

    try:
        value = ufl.as_ufl(function(**{name: ufl.variable(c) for c, (name, _) in names.items()}))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the function is called with UFL expressions, so it needs ufl.exp, ufl.conditional "
            f"and the like in place of NumPy's: {error}"
        ) from None
    if value.ufl_shape:
        raise InputError(f"a factor must be a scalar, and this has the shape {value.ufl_shape}")
    return text(expand_indices(expand_derivatives(value)))


def applied(key: Any, *operands: Any) -> Expr:
    return OPERATIONS[key](*map(_plain, operands))


def _plain(operand: Any) -> Any:
    return float(operand) if isinstance(operand, np.generic | np.ndarray) else operand
