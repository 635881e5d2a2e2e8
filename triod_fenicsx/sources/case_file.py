"""Curves, materials and settings from a TOML case file."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, located, quoted, suggestion, warn
from ..material.coefficients import COEFFICIENTS
from ..material.formula import ELEMENTARY
from ..options.settings import MAP_OPTIONS, checked_options, overridden
from .case_domain import domain_of, holes_in_source, moving_pins_of, particles_of, voronoi_of
from .case_material import fields_of, formulas_of, material_of, nucleation_of
from .case_values import (
    Parameters,
    as_function,
    as_number,
    as_pairs,
    as_table,
    as_whole,
    each_table,
)
from .description import Description, Drawing

TABLES = (
    "run", "parameters", "domain", "curve", "voronoi", "source", "grains", "grain", "boundaries",
    "fields", "nucleation", "hole", "particles", "pin",
)  # fmt: skip
BOUNDS = {"walls", "periods"}
CURVE_KEYS = ("name", "x", "y", "points", "elements", "left", "right", *COEFFICIENTS)
OPTIONS_WITH_FORMULAS = (
    "until", "until_grains", "dt", "tol", "epsilon", "elements", "degree", "snap", *MAP_OPTIONS,
)  # fmt: skip

# From a file's path and the options for reading it.
Describe = Callable[[Path, dict[str, Any]], Description]


def read_case(
    text: str, overrides: Mapping[str, Any], folder: Path, describe: Describe
) -> Description:
    """Files that the case names are relative to the `folder`."""
    document = _document(text)
    with located("[parameters]"):
        parameters = _parameters(as_table(document.get("parameters", {})), overrides)
    with located("[run]"):
        options = _options(as_table(document.get("run", {})), parameters)
    drawing = _drawing(document, parameters)
    given = [name for name in ("voronoi", "source") if name in document]
    if len(given) + bool(drawing.curves) > 1:
        raise InputError(f"[{given[0]}] takes the place of all other curves")
    if "source" in document and drawing.domain.keys() - {"holes"}:
        raise InputError("[source] takes the place of all other curves, and of [domain]")
    if "voronoi" in document:
        with located("[voronoi]"):
            description = voronoi_of(document["voronoi"], drawing.domain, parameters)
    elif "source" in document:
        with located("[source]"):
            table = as_table(document["source"], ("file", "symmetry", *MAP_OPTIONS))
            if not isinstance(file := table.pop("file", None), str):
                raise InputError('it needs a file, as in file = "map.ang"')
            options = _options(table, parameters) | options
            description = describe(folder / file, _stated_symmetry(document) | options)
        if holes := drawing.domain.get("holes"):
            description.additions.append(holes_in_source(holes))
    elif drawing.curves or ("nucleation" in document and drawing.domain.keys() & BOUNDS):
        description = Description(drawing)
    else:
        raise InputError("there is no [[curve]] table, nor [voronoi] or [source]")
    if "particles" in document:
        with located("[particles]"):
            description.additions.append(particles_of(document["particles"], parameters))
        description.options["topology"] = "free"
    if "pin" in document:
        description.additions.append(moving_pins_of(document, parameters))
    additions, laws, files = material_of(document, parameters, folder)
    with located("[fields]"):
        fields = fields_of(document, parameters)
    if "nucleation" in document:
        with located("[nucleation]"):
            nucleation = nucleation_of(document["nucleation"], parameters)
        free = description.options | {"topology": "free"}
        description = replace(description, nucleation=nucleation, options=free)
    return replace(
        description,
        options=overridden(description.options, options),
        parameters=description.parameters | parameters,
        additions=description.additions + additions,
        laws=description.laws | laws,
        formulas=description.formulas + formulas_of(document),
        fields=description.fields | fields,
        files=description.files + files,
    )


def _stated_symmetry(document: dict[str, Any]) -> dict[str, Any]:
    """That under [grains], which a map needs before its grains are found."""
    with located("[grains]"):
        table = as_table(document.get("grains", {}))
        return checked_options({k: v for k, v in table.items() if k.lower() == "symmetry"})


def _document(text: str) -> dict[str, Any]:
    try:
        return as_table(tomllib.loads(text), TABLES)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        hint = '; use straight quotes (")' if set(text) & set("“”‘’") else ""
        raise InputError(f"this is not valid TOML: {cause}{hint}") from None


def _drawing(document: dict[str, Any], parameters: Parameters) -> Drawing:
    drawing = Drawing(domain=domain_of(document, parameters))
    for place, curve in each_table(document, "curve"):
        with located(place):
            _add_curve(drawing, as_table(curve, CURVE_KEYS), parameters)
    return drawing


def _parameters(table: dict[str, Any], overrides: Mapping[str, Any]) -> Parameters:
    for name in overrides.keys() - table.keys():
        raise InputError(f"there is no parameter {quoted(name)}; {suggestion(name, table)}")
    parameters: Parameters = {}
    for name, value in (table | dict(overrides)).items():
        if not name.isidentifier() or name in ("s", "pi", *ELEMENTARY):
            raise InputError(
                f"{quoted(name)} cannot name a parameter; use letters, plain digits and _, and "
                "not s, pi or a function's name"
            )
        if "π" in name:
            warn(f"formulas cannot use the parameter {quoted(name)}, since they read π as a factor")
        with located(name):
            parameters[name] = as_number(value, parameters)
    return parameters


def _options(table: dict[str, Any], parameters: Parameters) -> dict[str, Any]:
    for key, value in table.items():
        has_formula = key.lower().replace("-", "_") in OPTIONS_WITH_FORMULAS and isinstance(
            value, str
        )
        if has_formula and value.strip().lower() != "steady":
            with located(key):
                table[key] = as_number(value, parameters)
    return checked_options(table)


def _add_curve(drawing: Drawing, table: dict[str, Any], parameters: Parameters) -> None:
    index = len(drawing.curves)
    given = table.keys() & {"x", "y", "points"}
    curve: Any
    if given == {"points"}:
        with located("points"):
            curve = as_pairs(table["points"], parameters)
    elif given == {"x", "y"}:
        curve = as_function(table, parameters, f"[[curve]] {index + 1}")
    else:
        raise InputError("give either points, or formulas for both x and y")
    coefficients = {}
    for key in table.keys() & COEFFICIENTS.keys():
        with located(key):
            coefficients[key] = as_number(table[key], parameters)
    drawing.add(str(table.get("name", index + 1)), curve, **coefficients)
    if "elements" in table:
        drawing.elements[index] = as_whole(table, "elements", parameters)
    for side, key in enumerate(("left", "right")):
        if key in table:
            drawing.region_numbers[2 * index + side] = as_whole(table, key, parameters)
