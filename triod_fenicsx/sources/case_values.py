"""The values of a case file: tables, numbers, formulas and points."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..errors import InputError, located, quoted, suggestion
from ..material.formula import evaluate

Parameters = dict[str, float]


def as_table(value: Any, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """With `keys`, any letter case of them is accepted, and nothing else."""
    if not isinstance(value, dict):
        raise InputError(f"expected a table, not {quoted(value)}")
    if keys is None:
        return value
    table = {}
    for key, entry in value.items():
        if key.lower() not in keys:
            raise InputError(f"unknown key {quoted(key)}; {suggestion(key, keys)}")
        if key.lower() in table:
            raise InputError(f"{quoted(key)} is given twice")
        table[key.lower()] = entry
    return table


def as_number(value: Any, parameters: Parameters) -> float:
    if isinstance(value, str):
        return float(evaluate(value, parameters))
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise InputError(f"expected a finite number or a formula, not {quoted(value)}")
    return float(value)


def as_whole(table: dict[str, Any], key: str, parameters: Parameters) -> int:
    with located(key):
        number = as_number(table[key], parameters)
        if not number.is_integer() or abs(number) > 2**53:
            raise InputError(f"expected a whole number, not {number:g}")
    return int(number)


def as_pairs(value: Any, parameters: Parameters) -> list[list[float]]:
    if not isinstance(value, list):
        raise InputError(f"expected a list of [x, y] pairs, not {quoted(value)}")
    points = []
    for number, point in enumerate(value, 1):
        try:
            if not isinstance(point, list) or len(point) != 2:
                raise InputError(f"expected [x, y], not {quoted(point)}")
            points.append([as_number(coordinate, parameters) for coordinate in point])
        except InputError as error:
            raise InputError(f"point {number}: {error}") from None
    return points


def as_function(table: dict[str, Any], parameters: Parameters, where: str) -> Callable[[Any], Any]:
    """From the formulas `x` and `y` in s."""

    def coordinate(axis: str, s: Any) -> Any:
        with located(f"{where}: {axis}"):
            value = table[axis]
            if isinstance(value, str):
                return evaluate(value, parameters | {"s": s})
            return as_number(value, {})

    return lambda s: (coordinate("x", s), coordinate("y", s))


def each_table(document: dict[str, Any], name: str) -> Iterator[tuple[str, Any]]:
    """The tables under [[name]], each with its place for messages."""
    tables = document.get(name, [])
    if not isinstance(tables, list):
        raise InputError(f"write [[{name}]], with double brackets, above each {name}")
    return ((f"[[{name}]] {number}", table) for number, table in enumerate(tables, 1))
