"""The tables [domain], [[hole]], [[pin]], [particles] and [voronoi] of a case file."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, located
from ..geometry.domain import Domain, holes_of
from ..material.pins import FormulaPath, point_on
from ..state.network import NetworkState
from ..topology.holes import with_holes, with_particles
from .case_material import Addition
from .case_values import (
    Parameters,
    as_function,
    as_number,
    as_pairs,
    as_table,
    as_whole,
    each_table,
)
from .description import Description
from .voronoi import Voronoi

SHAPE_KEYS = ("centre", "center", "radius", "points", "tangents", "x", "y")


def domain_of(document: dict[str, Any], parameters: Parameters) -> dict[str, Any]:
    """As the keywords of `Network.from_curves`."""
    domain: dict[str, Any] = {}
    with located("[domain]"):
        table = as_table(document.get("domain", {}), ("pins", "walls", "periods"))
        for key, value in table.items():
            with located(key):
                is_shape = key == "walls" and isinstance(value, dict)
                domain[key] = (
                    _shape(value, parameters, key) if is_shape else as_pairs(value, parameters)
                )
    for where, value in each_table(document, "hole"):
        with located(where):
            domain.setdefault("holes", []).append(_shape(value, parameters, where))
    return domain


def _shape(value: Any, parameters: Parameters, where: str) -> dict[str, Any] | Callable[[Any], Any]:
    table, shape = as_table(value, SHAPE_KEYS), dict[str, Any]()
    if table.keys() == {"x", "y"}:
        return as_function(table, parameters, where)
    for key, entry in table.items():
        with located(key):
            if key in ("centre", "center"):
                (shape[key],) = as_pairs([entry], parameters)
            elif key == "radius":
                shape[key] = as_number(entry, parameters)
            else:
                shape[key] = entry if key in "xy" else as_pairs(entry, parameters)
    return shape


def holes_in_source(shapes: list[Any]) -> Addition:
    return lambda network: with_holes(network, holes_of(shapes))


def moving_pins_of(document: dict[str, Any], parameters: Parameters) -> Addition:
    """Read the tables [[pin]], each of which has formulas in t for x and y."""
    if "t" in parameters:
        raise InputError("a pin's path needs the time, so no parameter may have the name t")
    paths = []
    for where, value in each_table(document, "pin"):
        with located(where):
            table = as_table(value, ("x", "y"))
            if len(table) != 2 or not all(isinstance(v, str | int | float) for v in table.values()):
                raise InputError("give both x and y, each as a number or a formula in t")
            paths.append(FormulaPath(str(table["x"]), str(table["y"]), parameters))
            point_on(paths[-1], 0.0)

    def add(network: NetworkState) -> NetworkState:
        return replace(network, material=replace(network.material, pin_paths=tuple(paths)))

    return add


def particles_of(value: Any, parameters: Parameters) -> Addition:
    table = {"seed": 0} | as_table(value, ("fraction", "count", "radius", "seed"))
    if "radius" not in table:
        raise InputError("it needs a radius")
    with located("fraction"):
        fraction = as_number(table["fraction"], parameters) if "fraction" in table else None
    count = as_whole(table, "count", parameters) if "count" in table else None
    seed = as_whole(table, "seed", parameters)

    def add(network: NetworkState) -> NetworkState:
        with located("[particles]"):
            return with_particles(network, table["radius"], fraction, count, seed)

    return add


def voronoi_of(value: Any, given: dict[str, Any], parameters: Parameters) -> Description:
    """`given` is what `domain_of` has found."""
    table = {"seed": 0} | as_table(value, ("count", "seed", "size"))
    if "count" not in table:
        raise InputError("it needs a count")
    if given.keys() & {"pins", "periods"}:
        raise InputError("it takes walls from [domain], but no pins; for periods, give it a size")
    if "walls" in given and "size" in table:
        raise InputError("it fills the walls, and so takes no size")
    count, seed = (as_whole(table, key, parameters) for key in ("count", "seed"))
    periods = None if "walls" in given else _periods(table.get("size", 1), parameters)
    domain = Domain.checked(given.get("walls"), periods, given.get("holes", ()))
    return Description(Voronoi(count, seed, domain), options={"topology": "free"})


def _periods(size: Any, parameters: Parameters) -> list[tuple[float, float]]:
    with located("size"):
        ((width, height),) = as_pairs([size if isinstance(size, list) else [size] * 2], parameters)
        if not (1e-25 < width < 1e25 and 1e-25 < height < 1e25):
            raise InputError("expected a positive length, or [width, height]")
    return [(width, 0), (0, height)]
