"""A material's factors at the places where a network's curves lie."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..geometry.layout import Layout
from ..material.coefficients import FACTORS, FOR_FACTORS, MOST_FIELDS
from ..material.factors import FROZEN
from ..material.intervals import Interval
from ..support.arrays import Indices, Points, Reals, as_xy, place

if TYPE_CHECKING:
    from .network import NetworkState

FEW_CELLS = 8  # on a mean curve; its middle cell then stands for it
MANY_CURVES = 2000
TURN = 1e-3  # radians, for a second derivative in theta
NEEDS = {
    "tension": "positive and finite",
    "mobility": "finite, and not negative",
    "force": "finite",
}


def names_at(network: NetworkState, points: Points) -> dict[str, Any]:
    """x and y are the user's; in a periodic cell, those of the image in it."""
    domain, material = network.layout.domain, network.material
    points = points + material.origin
    points = domain.wrapped(points) if domain.periodic else points
    return {"x": points.real, "y": points.imag, "t": material.time}


def names_in_cells(network: NetworkState, cells: Indices, share: float = 0.5) -> dict[str, Any]:
    """At this share of each cell, which goes by its first node."""
    layout, start = network.layout, network.nodes[cells]
    step = network.nodes[cells + 1] - start
    names = names_at(network, start + share * step)
    if any("theta" in factor.names for factor in network.material.terms.factors.values()):
        turns = layout.columns["anisotropy_angle"][layout.curve_of_node[cells]]
        names["theta"] = np.angle(1j * step) - np.radians(turns)
    return names


def box_of(network: NetworkState) -> dict[str, Interval]:
    """Intervals of x and y that hold the network and its domain."""
    domain, origin = network.layout.domain, network.material.origin
    points = domain.outline if len(domain.outline) else network.nodes
    xy = as_xy(points if domain.periodic else points + origin)
    return {axis: Interval(values.min(), values.max()) for axis, values in zip("xy", xy.T)}


def effective_layout(network: NetworkState) -> Layout:
    """With each curve's largest factors in its coefficients. It refuses one that is unusable."""
    layout, columns = network.layout, {}
    is_sampled = MANY_CURVES < layout.curve_count > len(network.nodes) / FEW_CELLS
    if is_sampled and _is_surely_usable(network):
        cells = (layout.offsets[:-1] + layout.offsets[1:] - 2) // 2
        firsts = None
    else:
        cells = np.flatnonzero(layout.starts_cell)
        firsts = layout.offsets[:-1] - np.arange(layout.curve_count)
    names = names_in_cells(network, cells)
    for key, factor in network.material.terms.factors.items():
        values = np.broadcast_to(factor(names), len(cells))
        _require(_is_usable(key, values), key, f"must be {NEEDS[key]}, but is", values, names)
        if "theta" in factor.names:
            _require_usable_turned(network, key, names, values)
        values = np.abs(values) if firsts is None else np.maximum.reduceat(np.abs(values), firsts)
        columns[key] = layout.columns[key] * np.maximum(values, FROZEN)
    return layout.with_columns(**columns)


def factor_uniforms(network: NetworkState) -> Reals:
    """The values of `FOR_FACTORS`."""
    material, domain, values = network.material, network.layout.domain, np.zeros(len(FOR_FACTORS))
    vectors = np.array([material.origin, 0, 0, 0, 0], complex)
    if domain.periodic:
        a, b = domain.periods
        vectors[1:] = a, b, -1j * b / domain.area, 1j * a / domain.area
    values[0], values[1:11] = material.time, vectors.view(float)
    for key, slots in zip(FACTORS, values[11:].reshape(-1, MOST_FIELDS)):
        if factor := material.terms.factors.get(key):
            scope = factor.scope({"t": material.time})
            slots[: len(factor.fields_of_time)] = [scope[name] for name in factor.fields_of_time]
    return values


def _is_usable(key: str, values: Any) -> Any:
    is_finite = np.abs(values) < 1e40
    if key == "force":
        return is_finite
    return is_finite & (values > 0 if key == "tension" else values >= 0)


def _is_surely_usable(network: NetworkState) -> bool:
    """Everywhere, by the factors' bounds. Where those leave a doubt, every cell is looked at."""
    names = box_of(network) | {"t": network.material.time, "theta": Interval(-7.0, 7.0)}
    factors = network.material.terms.factors.items()
    return all(_is_usable(key, np.array(factor(names))).all() for key, factor in factors)


def _require_usable_turned(
    network: NetworkState, key: str, names: dict[str, Any], values: Reals
) -> None:
    """The direction in which a curve is listed must not matter, and the flow must be well posed."""
    terms = network.material.terms
    factor, theta = terms.factors[key], names["theta"]
    change = factor(names | {"theta": theta + np.pi}) - values
    need = "must have the period π in theta, but half a turn changes it by"
    _require(np.abs(change) <= 1e-9 * np.abs(values).max(), key, need, change, names)
    if key == "tension":
        below, middle, above = (
            factor(names | {"theta": turned})
            * (terms.anisotropy(turned) if terms.anisotropy else 1)
            for turned in (theta - TURN, theta, theta + TURN)
        )
        stiffness = middle + (below - 2 * middle + above) / TURN**2
        need = "makes the flow ill-posed, since γ + γ″ must be positive, but is"
        _require(stiffness > 0, key, need, stiffness, names)


def _require(holds: Any, key: str, need: str, values: Reals, names: dict[str, Any]) -> None:
    if not holds.all():
        k = holds.argmin()
        where = place(complex(names["x"][k], names["y"][k]))
        raise InputError(f"{key}_factor {need} {values[k]:.3g} at {where}, at t = {names['t']:g}")
