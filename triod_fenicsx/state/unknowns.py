"""Further scalar unknowns on the curves, and the values that they start from."""

import inspect
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted, suggestion, warn
from ..geometry.constraints import RULES, Constraints, Unknown
from ..material import formula
from ..support.arrays import Reals, as_reals, place, ranges
from .network import NetworkState

Start = float | str | Callable[..., Any]
TAKEN = ("curvature", "velocity", "curve", "none")  # in ParaView's files, and in pictures


def checked_unknowns(
    starts: Mapping[str, Start] | None, rules: Mapping[str, str] | None
) -> tuple[dict[str, Start], tuple[Unknown, ...]]:
    """Check the arguments `unknowns` and `at_junctions` of a user."""
    starts = {} if starts is None else starts
    rules = {} if rules is None else rules
    if not (isinstance(starts, Mapping) and isinstance(rules, Mapping)):
        raise InputError('unknowns and at_junctions are dictionaries, as in unknowns={"mu": 0}')
    for name, start in starts.items():
        if not (isinstance(name, str) and name.isidentifier()) or name in TAKEN:
            raise InputError(f"an unknown cannot have the name {quoted(name)}")
        if hasattr(start, "ufl_shape") or not (
            callable(start) or isinstance(start, str | numbers.Real)
        ):
            raise InputError(f"{name} must start as a number, or as a function of s, x and y")
    for name, rule in rules.items():
        if name not in starts:
            raise InputError(f"there is no unknown {quoted(name)}; {suggestion(str(name), starts)}")
        if rule not in RULES:
            raise InputError(f"{name} has no rule {quoted(rule)}; {suggestion(str(rule), RULES)}")
    return dict(starts), tuple(Unknown(name, rules.get(name, RULES[0])) for name in starts)


def with_unknowns(
    network: NetworkState, unknowns: Sequence[Unknown], starts: Mapping[str, Start]
) -> NetworkState:
    """Return the network with the values of just these unknowns. It keeps those that it has."""
    if not (unknowns or network.values):
        return network
    given = np.zeros((len(unknowns), len(network.nodes)))
    for row, (name, *_) in zip(given, unknowns):
        with located(f"the start of {name}"):
            row[:] = (
                network.values[name] if name in network.values else _at_nodes(starts[name], network)
            )
    values = Constraints(network.layout, unknowns).obeyed(given)
    for unknown, row, changes in zip(unknowns, given, np.abs(values - given)):
        if unknown.curves is None and changes.max(initial=0) > 1e-6 * np.abs(row).max(initial=0):
            warn(
                f"{unknown.name} does not start {unknown.rule} at "
                f"{place(network.nodes[changes.argmax()])}, so it takes the nearest values that are"
            )
    return replace(network, values={each.name: row for each, row in zip(unknowns, values)})


def _at_nodes(start: Start, network: NetworkState) -> Reals:
    layout, nodes = network.layout, network.nodes
    s = ranges(0 * layout.cells, layout.cells + 1) / layout.cells[layout.curve_of_node]
    names = {"s": s, "x": nodes.real, "y": nodes.imag}
    if isinstance(start, str):
        start = formula.evaluate(start, {**network.material.parameters, **names})
    elif callable(start):
        start = _called(start, names)
    try:
        values = np.broadcast_to(as_reals(start), len(nodes))
    except (TypeError, ValueError):
        raise InputError("it must give one number for each point") from None
    if not np.isfinite(values).all():
        raise InputError(f"it is not finite at {place(nodes[np.isfinite(values).argmin()])}")
    return values


def _called(function: Callable[..., Any], names: Mapping[str, Reals]) -> Any:
    """Call a function of some of s, x and y by their names, or else of all three in this order."""
    arguments = inspect.signature(function).parameters.values()
    wanted = [each.name for each in arguments if each.default is each.empty]
    if not set(wanted) <= names.keys():
        if len(wanted) != len(names):
            raise InputError(f"its function must take s, x and y, not {', '.join(wanted)}")
        wanted = list(names)
    columns = [names[name] for name in wanted]
    try:
        return function(*columns)
    except (TypeError, ValueError):  # a function of one point at a time
        return [function(*point) for point in zip(*columns)]
