"""Giving grains their properties: from numbers, formulas, arrays, or values by id."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted, warn
from ..support.arrays import Indices, Reals, as_reals
from . import crystal, formula
from .grains import HELD_AS, Grains, default_of
from .symmetry import SYMMETRIES, symmetry_named

MEASURES = ("x", "y", "area")
# These are names in formulas, or columns of the tables of grains.
RESERVED = (
    *MEASURES, "id", "random", "grain", "sides", "first_area", "first_sides", "vanished_at",
    "parent", "founder", "perimeter", "neighbours", "pressure", "misorientation", "table", "at",
)  # fmt: skip


def assigned(
    grains: Grains,
    regions: Indices,
    given: Mapping[str, Any],
    measure: Callable[[str], Reals],
    parameters: Mapping[str, float],
    draws_for: Callable[[str], np.random.Generator],
) -> Grains:
    """Return the grains with these values for the regions, in order.

    `measure` gives the `MEASURES`, and `draws_for` a random stream for each property's name. With
    a stream of its own for each, adding a property changes no other.
    """
    rows = grains.rows(regions)
    for name, value in given.items():
        with located(name):
            value = _without_index(value, regions)
            rng = draws_for(name)
            if name == "symmetry":
                codes = _with_values(grains.symmetry, rows, regions, _symmetry_codes(value))
                grains = replace(grains, symmetry=codes)
                continue
            if name == "orientation":
                columns = dict(zip(crystal.BUNGE, _orientations(value, len(regions), rng).T))
            elif name in RESERVED or not name.isidentifier():
                raise InputError("a property cannot have this name")
            elif isinstance(value, str):
                known = {key: values[rows] for key, values in grains.properties.items()}
                known |= {"id": regions.astype(float), "random": rng.random(len(regions))}
                known |= {key: measure(key) for key in formula.names_in(value) & {*MEASURES}}
                for key in sorted(formula.names_in(value) & known.keys() & parameters.keys()):
                    warn(f"{name}: {quoted(key)} means the grain's own here, and not the parameter")
                columns = {name: formula.evaluate_freely(value, {**parameters, **known})}
            else:
                columns = {name: value}
            if name == "held_area" and (grains.founder[rows] != regions).any():
                is_by_id = isinstance(value, Mapping)
                columns[HELD_AS] = {grain: grain for grain in value} if is_by_id else regions
            grains = _with_columns(grains, rows, regions, columns)
    return grains


def _without_index(value: Any, regions: Indices) -> Any:
    """Rows from pandas may be sorted or filtered, so their index has to say whose they are."""
    index: Any = getattr(value, "index", None)
    if not hasattr(index, "is_unique"):
        return value
    if index.name in ("grain", "id") and index.is_unique:
        return dict(value.items()) if value.ndim == 1 else value.reindex(regions).to_numpy()
    if index.tolist() != list(range(len(regions))):
        raise InputError(
            'its index does not tell the grains; use .set_index("grain"), with one row for each'
        )
    return value.to_numpy()


def _with_columns(grains: Grains, rows: Indices, regions: Indices, new: dict[str, Any]) -> Grains:
    properties = dict(grains.properties)
    for name, value in new.items():
        old = properties.get(name, np.full(len(grains.ids), default_of(name)))
        properties[name] = _with_values(old, rows, regions, value)
    if angles := [properties[name] for name in crystal.BUNGE if name in properties]:
        # One angle alone is a turn about its axis.
        zero = np.where(np.isnan(angles).all(axis=0), np.nan, 0.0)
        for name in crystal.BUNGE:
            values = properties.get(name, zero)
            properties[name] = np.where(np.isnan(values), zero, values)
    return replace(grains, properties=properties)


def _with_values(old: np.ndarray, rows: Indices, regions: Indices, value: Any) -> np.ndarray:
    try:
        if isinstance(value, Mapping):
            ids = np.array(list(value), dtype=np.int64)
            value = list(value.values())
        else:
            ids = regions
        values = np.broadcast_to(as_reals(value), len(ids))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"expected a number, a formula, or a value for each of the {len(regions)} grains"
        ) from None
    if len(strangers := np.setdiff1d(ids, regions)):
        raise InputError(f"there is no grain {strangers[0]}")
    if not (usable := np.abs(values) < 1e50).all():
        k = usable.argmin()
        raise InputError(f"grain {ids[k]} gets {values[k]:g}, and needs a finite value")
    new = old.copy()
    new[rows[regions.searchsorted(ids)]] = values
    return new


def _symmetry_codes(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {grain: _symmetry_codes(name) for grain, name in value.items()}
    return SYMMETRIES.index(symmetry_named(value))


def _orientations(value: Any, count: int, rng: np.random.Generator) -> Reals:
    if isinstance(value, str) and value.lower() == "random":
        return crystal.random_bunge(count, rng)
    try:
        if (angles := as_reals(value)).shape[-1:] == (3,):
            return np.broadcast_to(angles, (count, 3))
    except (TypeError, ValueError):
        pass
    raise InputError('expected "random", or three Bunge angles for all grains or for each')
