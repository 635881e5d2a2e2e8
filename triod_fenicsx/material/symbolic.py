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
from ufl.corealg.traversal import unique_pre_traversal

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


class _NoNumber:
    """`math.exp` asks for a float, which UFL would look for without end."""

    def evaluate(self, *_: Any) -> float:
        raise TypeError("an argument is no number")


class _Uniform(_NoNumber, ufl.Constant):
    pass


class _Field(_NoNumber, ufl.Coefficient):
    pass


def as_formula(function: Callable[..., Any], known: Sequence[str], fields: Sequence[str]) -> str:
    """What a function makes of UFL expressions that go by some of these names."""
    from ufl.algorithms import expand_derivatives, expand_indices

    if isinstance(function, Expr):
        raise InputError("give a function that returns the expression, as in lambda x, y: x * y")
    element = basix.ufl.element("Lagrange", "triangle", 1)
    mesh = ufl.Mesh(basix.ufl.blocked_element(element, shape=(2,)))
    symbols = dict(zip("xy", ufl.SpatialCoordinate(mesh)))
    symbols |= {name: _Field(ufl.FunctionSpace(mesh, element)) for name in fields}
    symbols |= {name: _Uniform(mesh) for name in known if name not in symbols}
    names = {symbol: name for name, symbol in symbols.items()}
    arguments = {
        name: ufl.variable(symbols[defined_name(name, [*known, *fields])])
        for name, argument in inspect.signature(function).parameters.items()
        if argument.default is argument.empty
    }
    try:
        value = ufl.as_ufl(function(**arguments))
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            "the function is called with scalar UFL expressions, so it needs x and y for x[0] and "
            f"x[1], and ufl.exp, ufl.conditional and the like for NumPy's and math's: {error}"
        ) from None
    if value.ufl_shape:
        raise InputError(f"a factor must be a scalar, and this has the shape {value.ufl_shape}")
    _require_known_derivatives(value, names)
    return _text(expand_indices(expand_derivatives(value)), names)


def _require_known_derivatives(value: Expr, names: Mapping[Expr, str]) -> None:
    """UFL does not see how a field varies, and would take its derivatives for 0."""
    for node in unique_pre_traversal(value):
        if isinstance(node, ufl.differentiation.Derivative):
            within, *by = (_fields_in(each) for each in node.ufl_operands)
            if within and not any(by):
                name = names[within[0]]
                raise InputError(f"the field {name} has no derivatives; write it out in x, y and t")


def _fields_in(node: Expr) -> list[Expr]:
    return [each for each in unique_pre_traversal(node) if isinstance(each, _Field)]


def _text(node: Expr, names: Mapping[Expr, str]) -> str:
    kind = type(node).__name__
    if node in names:
        return names[node]
    if isinstance(node, ufl.constantvalue.RealValue | ufl.constantvalue.Zero):
        return f"({float(node)!r})"
    if kind in ("Variable", "Conj", "Real", "Indexed"):
        return _text(node.ufl_operands[0], names)
    if kind not in SIGNS | CALLS:
        raise InputError(
            f"a factor cannot hold UFL's {kind}, but only its own arguments, numbers, and the "
            "functions that a formula has"
        )
    operands = [_text(each, names) for each in node.ufl_operands]
    if kind in SIGNS:
        return f"({SIGNS[kind].join(operands)})"
    return f"({CALLS[kind]}({','.join(operands)}))"


def applied(key: Any, *operands: Any) -> Expr:
    return OPERATIONS[key](*map(_plain, operands))


def _plain(operand: Any) -> Any:
    return float(operand) if isinstance(operand, np.generic | np.ndarray) else operand
