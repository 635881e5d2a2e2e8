"""Evolver's constant expressions. Their rules differ from those of our own formulas."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field

from ...errors import quoted
from ...support import limits
from .tokens import SEPARATORS, Token, Tokens

COLOURS = (
    "black", "blue", "green", "cyan", "red", "magenta", "brown", "lightgray", "darkgray",
    "lightblue", "lightgreen", "lightcyan", "lightred", "lightmagenta", "yellow", "white",
)  # fmt: skip
CONSTANTS = {"pi": math.pi, "clear": -1.0, "transparent": -1.0} | {
    name: float(number) for number, name in enumerate(COLOURS)
}


def _special(name: str) -> Callable[..., float]:
    def function(*arguments: float) -> float:
        from scipy import special  # slow to import, and seldom needed

        return float(getattr(special, name)(*arguments))

    return function


def _modulus(x: float, y: float) -> float:
    return x - math.floor(x / y) * y


OF_ONE: dict[str, Callable[..., float]] = {
    name: getattr(math, name)
    for name in (
        "sqrt", "exp", "log", "ceil", "floor", "sin", "cos", "tan", "asin", "acos", "atan",
        "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
    )
}  # fmt: skip
OF_ONE |= {
    "abs": abs,
    "sqr": lambda x: x * x,
    "elliptick": _special("ellipk"),
    "elliptice": _special("ellipe"),
}
OF_TWO: dict[str, Callable[..., float]] = {
    "atan2": math.atan2,
    "pow": math.pow,
    "minimum": min,
    "maximum": max,
    "incompleteellipticf": _special("ellipkinc"),
    "incompleteelliptice": _special("ellipeinc"),
}
FUNCTIONS = OF_ONE | OF_TWO

# From the loosest binding to the tightest. Comparisons and conditions group to the right.
# Evolver takes `a % b * c` as `a % (b * c)`, whatever its manual says.
EQUATION, CONDITION, OR, AND, NOT, COMPARISON, SUM, MODULUS, PRODUCT, NEGATION, POWER = range(11)
INFIX: dict[str, tuple[int, Callable[..., float]]] = {
    "=": (EQUATION, operator.sub),
    "?": (CONDITION, lambda condition, yes, no: yes if condition else no),
    **dict.fromkeys(("||", "or"), (OR, lambda x, y: bool(x or y))),
    **dict.fromkeys(("&&", "and"), (AND, lambda x, y: bool(x and y))),
    "==": (COMPARISON, operator.eq),
    "!=": (COMPARISON, operator.ne),
    "<": (COMPARISON, operator.lt),
    "<=": (COMPARISON, operator.le),
    ">": (COMPARISON, operator.gt),
    ">=": (COMPARISON, operator.ge),
    "+": (SUM, operator.add),
    "-": (SUM, operator.sub),
    "*": (PRODUCT, operator.mul),
    "/": (PRODUCT, operator.truediv),
    **dict.fromkeys(("%", "mod"), (MODULUS, _modulus)),
    "imod": (MODULUS, lambda x, y: _modulus(math.floor(x), math.floor(y))),
    "idiv": (PRODUCT, lambda x, y: math.trunc(math.trunc(x) / math.trunc(y))),
    **dict.fromkeys(("^", "**"), (POWER, math.pow)),
}
PREFIX: dict[str, tuple[int, Callable[..., float]]] = {
    "-": (NEGATION, operator.neg),
    "+": (NEGATION, operator.pos),
    **dict.fromkeys(("!", "not"), (NOT, operator.not_)),
}

Index = tuple[int, ...]


@dataclass
class Array:
    shape: Index
    entries: dict[Index, float]  # counted from 1; the others are 0


@dataclass
class Expressions:
    """Takes values from the tokens. Each is the longest expression that stands there."""

    tokens: Tokens
    parameters: dict[str, float] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)
    used_arrays: set[str] = field(default_factory=set)

    def starts_value(self) -> bool:
        token = self.tokens.next
        names = (PREFIX, self.parameters, self.arrays, CONSTANTS, FUNCTIONS, ("(",))
        return token.kind == "number" or any(token.key in known for known in names)

    def value(self) -> float:
        """A value that stands alone, where `1 -2` is a difference."""
        self.tokens.skip(*SEPARATORS)
        return self._expression(EQUATION, listed=False, depth=0)

    def listed_value(self) -> float:
        """One of several values, where `1 -2` is two."""
        self.tokens.skip(*SEPARATORS)
        return self._expression(EQUATION, listed=True, depth=0)

    def index(self, depth: int = 0) -> Index:
        """Any number of whole numbers in square brackets."""
        index = []
        while self.tokens.accept("["):
            index.append(int(self._enclosed("]", depth)))
        return tuple(index)

    def entries(self, place: Index = ()) -> dict[Index, float]:
        """A value, or values in nested braces. Strings are left out."""
        tokens = self.tokens
        if len(place) > limits.FORMULA_DEPTH:
            raise tokens.next.error("the braces are nested too deeply")
        if tokens.next.kind == "string":
            while tokens.next.kind == "string":
                tokens.take()
            return {}
        if not tokens.accept("{"):
            return {place: self.value()}
        entries: dict[Index, float] = {}
        count = 0
        while not tokens.accept("}"):
            count += 1
            entries |= self.entries((*place, count))
            tokens.skip(",")
        return entries

    def _expression(self, loosest: int, listed: bool, depth: int) -> float:
        tokens = self.tokens
        if depth > limits.FORMULA_DEPTH:
            raise tokens.next.error("the expression is nested too deeply")
        left = self._operand(listed, depth + 1)
        while tokens.next.key in INFIX and not (listed and tokens.next.kind == "sign"):
            level, function = INFIX[tokens.next.key]
            if level < loosest:
                break
            symbol, operands = tokens.take(), [left]
            if level == CONDITION:
                operands.append(self._expression(EQUATION, listed, depth + 1))
                tokens.expect(":")
            right_level = level if level in (CONDITION, COMPARISON) else level + 1
            operands.append(self._expression(right_level, listed, depth + 1))
            left = _applied(symbol, function, *operands)
        return left

    def _enclosed(self, closing: str, depth: int) -> float:
        value = self._expression(EQUATION, listed=False, depth=depth)
        self.tokens.expect(closing)
        return value

    def _operand(self, listed: bool, depth: int) -> float:
        token = self.tokens.take()
        key = token.key
        if token.kind == "number":
            return _number(token)
        if key in PREFIX:
            level, function = PREFIX[key]
            return _applied(token, function, self._expression(level, listed, depth))
        if key == "(":
            return self._enclosed(")", depth)
        if key in self.parameters:
            return self.parameters[key]
        if key in self.arrays:
            return self._entry(token, self.index(depth))
        if key in CONSTANTS:
            return CONSTANTS[key]
        if key in FUNCTIONS:
            self.tokens.expect("(")
            closings = ",)" if key in OF_TWO else ")"
            return _applied(token, FUNCTIONS[key], *(self._enclosed(c, depth) for c in closings))
        raise token.instead_of("a number, a parameter, a macro or a built-in function")

    def _entry(self, name: Token, index: Index) -> float:
        array = self.arrays[name.key]
        if len(index) != len(array.shape) or not all(
            1 <= place <= size for place, size in zip(index, array.shape)
        ):
            raise name.error(f"the array {quoted(name.text)} has no entry {list(index)}")
        self.used_arrays.add(name.key)
        return array.entries.get(index, 0.0)


def _number(token: Token) -> float:
    if token.key.startswith("0x"):
        return _applied(token, int, token.key, 16)
    if token.key.endswith("b"):
        return _applied(token, int, token.key[:-1], 2)
    digits, _, exponent = token.key.partition("d")
    if exponent.strip("+-0"):
        raise token.error(
            f"Evolver ignores the exponent of {quoted(token.text)}, though its manual allows it; "
            "write it with e"
        )
    return _applied(token, float, digits)


def _applied(token: Token, function: Callable[..., float], *arguments: object) -> float:
    try:
        value = float(function(*arguments))
    except (ArithmeticError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise token.error(f"{quoted(token.text)} has no finite value here")
    return value
