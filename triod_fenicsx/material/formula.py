"""Formulas from users' files. They are parsed as arithmetic and walked, never run as code."""

import ast
import functools
import inspect
import keyword
import numbers
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError, quoted, suggestion, warn
from ..support import limits

Apply = Callable[..., Any]

FLOOR = 1e-3  # both laws vanish with the angle, and a boundary needs a tension and a mobility


def read_shockley(angle: Any, limit: Any = 15.0, floor: Any = FLOOR) -> Any:
    """x (1 − ln x), with x = min(angle/limit, 1); and at least the floor."""
    x = np.clip(angle / limit, 1e-300, 1)
    return np.maximum(x * (1 - np.log(x)), floor)


def humphreys(angle: Any, limit: Any = 15.0, floor: Any = FLOOR) -> Any:
    """1 − exp(−5 (angle/limit)⁴), and at least the floor."""
    return np.maximum(-np.expm1(-5 * (angle / limit) ** 4), floor)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, chosen, otherwise))


def erf(value: Any) -> Any:
    from scipy import special

    return special.erf(value)


def _comparison(holds: np.ufunc) -> Callable[[Any, Any], Any]:
    """1 or 0. A missing value gives NaN, so that it never passes for a no."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b))


CONSTANTS = {"pi": np.pi, "e": np.e}
ELEMENTARY: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt", "abs",
                 "sign", "floor", "ceil", "hypot", "arcsin", "arccos", "arctan", "arctan2")
} | {
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2,
    "min": np.minimum, "max": np.maximum,
}  # fmt: skip
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **ELEMENTARY,
    **{function.__name__: function for function in (erf, where, read_shockley, humphreys)},
}
GIVEN_FUNCTIONS = ("deviation",)  # which come with the names, where a formula may use them
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: _comparison(np.less),
    ast.LtE: _comparison(np.less_equal),
    ast.Gt: _comparison(np.greater),
    ast.GtE: _comparison(np.greater_equal),
    ast.Eq: _comparison(np.equal),
    ast.NotEq: _comparison(np.not_equal),
}
SPELLINGS = str.maketrans(
    {"^": "**", "π": "pi", "≤": "<=", "≥": ">=", "≠": "!=", "÷": "/"}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∗", "*")
)
# In print, π stands beside its factors with no sign between them, as in 2πs.
BESIDE_PI = re.compile(r"(?<=[^\W_]|[.)])\s*(?=π)|(?<=π)\s*(?=[^\W_]|\()")

NAME = re.compile(r"(?<![\w.])[^\W\d][\w\u0300-\u036f]*")  # with its accents, if they stand apart


def defined_name(name: str, names: Collection[str]) -> str:
    """The name itself; or with a warning one that differs only in its font, as µ does from μ."""
    if name in names:
        return name
    plain = unicodedata.normalize("NFKC", name)
    for other in names:
        if unicodedata.normalize("NFKC", other) == plain:
            warn(f"{quoted(name)} is not defined, and is taken for {quoted(other)}")
            return other
    raise InputError(f"unknown name {quoted(name)}; {suggestion(name, names)}")


def evaluate(formula: str, names: Mapping[str, Any]) -> Any:
    """The formula's value in floating point: a number, or an array if one of the names is."""
    value = evaluate_freely(formula, names)
    finite = np.isfinite(value)
    if not finite.all():
        place = f" at s = {names['s'][finite.argmin()]:g}" if finite.ndim else ""
        raise InputError(f"the formula {quoted(formula)} has no finite value{place}")
    return value


def evaluate_freely(formula: str, names: Mapping[str, Any], apply: Apply | None = None) -> Any:
    """Likewise, and the caller looks at what is not finite.

    With `apply`, names may stand for symbols. It gets every operation that has one among its
    operands: a key of `OPERATORS` or `FUNCTIONS`, and the operands.
    """

    def operate(key: Any, *operands: Any) -> Any:
        if apply and not all(isinstance(each, np.generic | np.ndarray) for each in operands):
            return apply(key, *operands)
        return (FUNCTIONS[key] if isinstance(key, str) else OPERATORS[key])(*operands)

    def value_of(name: str) -> Any:
        if name not in names and name not in CONSTANTS:
            name = defined_name(name, [*names, *CONSTANTS])
        value = names[name] if name in names else CONSTANTS[name]
        if isinstance(value, numbers.Real | np.ndarray):
            # In older versions of NumPy, np.float64 would make a scalar of an array of one number.
            return np.asarray(value, dtype=float)[()]
        return value

    known = {name: value_of(name) for name in sorted(names_in(formula))}
    with np.errstate(all="ignore"):
        return _value(_parsed(formula), known, operate, depth=1)


@functools.lru_cache(maxsize=256)
def names_in(formula: str) -> frozenset[str]:
    """The names that the formula takes values from, which its functions' are not."""
    nodes = list(ast.walk(_parsed(formula)))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    called = {each for each in called if getattr(each, "id", "") not in GIVEN_FUNCTIONS}
    return frozenset(n.id for n in nodes if isinstance(n, ast.Name) and n not in called)


def names_in_jumps(formula: str) -> set[str]:
    """Those that pass through a comparison, a remainder or a rounding."""

    def jumps(node: ast.AST) -> bool:
        if isinstance(node, ast.Call):
            return getattr(node.func, "id", "") in ("sign", "floor", "ceil")
        return isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Mod)

    inner = (each for node in filter(jumps, ast.walk(_parsed(formula))) for each in ast.walk(node))
    return {node.id for node in inner if isinstance(node, ast.Name)} & names_in(formula)


@functools.lru_cache(maxsize=64)
def _parsed(formula: str) -> ast.expr:
    limits.require_at_most(len(formula), limits.FORMULA_CHARACTERS, "characters in a formula")
    plain = " ".join(BESIDE_PI.sub("*", formula).translate(SPELLINGS).split())
    # Python's parser would respell some names, and take others for its own words.
    stand_ins: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        name = match[0]
        if name.isascii() and not keyword.iskeyword(name):
            return name
        return stand_ins.setdefault(name, f"名{len(stand_ins)}")

    try:
        if "#" in formula:
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(NAME.sub(stand_in, plain), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the formula {quoted(formula)}; check its brackets, and write products "
            "with *"
        ) from None
    written = {stand_in: name for name, stand_in in stand_ins.items()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = written.get(node.id, node.id)
    return tree


@functools.cache
def _argument_counts(name: str) -> range:
    if name in ELEMENTARY:
        return range(ELEMENTARY[name].nin, ELEMENTARY[name].nin + 1)
    named = inspect.signature(FUNCTIONS[name]).parameters.values()
    return range(sum(each.default is each.empty for each in named), len(named) + 1)


def _value(node: ast.expr, names: Mapping[str, Any], operate: Apply, depth: int) -> Any:
    limits.require_at_most(depth, limits.FORMULA_DEPTH, "levels in a formula")

    def values(*operands: ast.expr) -> list[Any]:
        return [_value(operand, names, operate, depth + 1) for operand in operands]

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return np.float64(number if abs(number) < 1e308 else np.inf)
        case ast.Name(id=name):
            if name in GIVEN_FUNCTIONS and callable(names[name]):
                raise InputError(f"{name} is a function, and needs its arguments")
            return names[name]
        case ast.Call(func=ast.Name(id=name), keywords=[]) if name in GIVEN_FUNCTIONS:
            if not callable(names[name]):
                raise InputError(f"{name} is a number here, and so no function")
            return names[name](*values(*node.args))
        case ast.UnaryOp(op=operator) if type(operator) in OPERATORS:
            return operate(type(operator), *values(node.operand))
        case ast.BinOp(op=operator) if type(operator) in OPERATORS:
            return operate(type(operator), *values(node.left, node.right))
        case ast.Compare(ops=operators) if all(type(each) in OPERATORS for each in operators):
            pairs = pairwise(values(node.left, *node.comparators))
            truths = (operate(type(each), *pair) for each, pair in zip(operators, pairs))
            return functools.reduce(functools.partial(operate, ast.Mult), truths)
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            name = unicodedata.normalize("NFKC", name)
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {quoted(name)}; {suggestion(name, FUNCTIONS)}")
            if len(node.args) not in (counts := _argument_counts(name)):
                raise InputError(f"{name} takes {' or '.join(map(str, counts))} argument(s)")
            return operate(name, *values(*node.args))
        case ast.Tuple():
            raise InputError("a formula has a stray comma; write decimals with a point")
    raise InputError(
        "a formula holds only numbers, names, + - * / % ^, comparisons and functions such as sin; "
        f"something else starts at character {node.col_offset + 1}"
    )
