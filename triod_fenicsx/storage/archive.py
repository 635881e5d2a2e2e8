"""Nested dictionaries of arrays and JSON values, in one .npz file without pickle."""

import json
import zipfile
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.layout import Layout
from ..geometry.rims import Rims
from ..material.coefficients import COEFFICIENTS
from ..material.grains import Grains
from ..material.laws import LostFunction, Material
from ..material.nucleation import Nucleation
from ..state.network import NetworkState
from ..support.arrays import Points, Stored
from .files import replacing
from .migration import MIGRATIONS

FORMAT = 3


def save(path: Path, content: Stored, durable: bool = False) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(array: np.ndarray) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        name = f"array{len(arrays)}"
        arrays[name], note = _narrowed(array)
        return {"$array": name} | note

    index = json.dumps({"format": FORMAT} | content, default=set_aside)
    with replacing(path, durable) as file:
        np.savez(file, index=np.frombuffer(index.encode(), np.uint8), **arrays)


def _narrowed(array: np.ndarray) -> tuple[np.ndarray, Stored]:
    """A large array in less room, where nothing is lost by that; and how to get it back."""
    if array.size < 1000 or array.dtype.kind not in "if":
        return array, {}
    low, high = array.min(), array.max()
    if low == high:
        return array.reshape(-1)[:1], {"shape": array.shape}
    if array.dtype == np.int64 and max(-low, high) < 2**31:
        return array.astype(np.int8 if max(-low, high) < 2**7 else np.int32), {"type": "int64"}
    return array, {}


def _widened(arrays: Any, entry: Stored) -> np.ndarray:
    array = arrays[entry["$array"]]
    if "shape" in entry:
        return np.full(entry["shape"], array[0])
    return array.astype(entry["type"]) if "type" in entry else array


def load(path: Path) -> Stored:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            content = json.loads(
                arrays["index"].tobytes(),
                object_hook=lambda entry: _widened(arrays, entry) if "$array" in entry else entry,
            )
        version = content.pop("format")
    except FileNotFoundError:
        raise InputError(f"{path} is missing") from None
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged, or was not written by triod: {error}") from None
    if version not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT}; upgrade "
            "triod-fenicsx"
        )
    for migrate in MIGRATIONS[version - 1 :]:
        content = migrate(content)
    return content


def packed(network: NetworkState) -> Stored:
    layout = network.layout
    content = {field.name: getattr(layout, field.name) for field in fields(layout)}
    rims = {key: getattr(layout.domain, key)._asdict() for key in ("outer", "holes")}
    domain = {"periods": layout.domain.periods} | rims
    material = network.material
    made_of = {
        "grains": vars(material.grains),
        "laws": material.formulas,
        "functions": material.functions,
        "parameters": material.parameters,
        "fields": material.fields.given,
        "nucleation": material.nucleation and vars(material.nucleation),
        "time": material.time,
        "origin": [material.origin.real, material.origin.imag],
    }
    return content | {"nodes": network.nodes, "domain": domain, "material": made_of}


def frame(network: NetworkState) -> Stored:
    """A network to look at: without the grains that are gone, and what only the stepping needs."""
    layout, material = network.layout, network.material
    shown = layout.columns.keys() & {*COEFFICIENTS, "stated", "wetted"}
    layout = replace(
        layout, keys=layout.keys[:0], columns={key: layout.columns[key] for key in sorted(shown)}
    )
    grains = material.grains.of_regions(layout.regions)
    return packed(NetworkState(network.nodes, layout, replace(material, grains=grains)))


def _domain(periods: Points, corners: Points | None = None, **rims: Stored) -> Domain:
    """Earlier files have just the corners of a polygon."""
    if corners is not None and len(corners):
        return Domain(periods, Rims.through(corners))
    return Domain(periods, **{key: Rims(**each) for key, each in rims.items()})


def unpacked(content: Stored) -> NetworkState:
    parts: Stored = content | {
        "domain": _domain(**content["domain"]),
        "names": tuple(content["names"]),
    }
    nodes, made_of = parts.pop("nodes"), parts.pop("material")
    material = Material(
        Grains(**made_of["grains"]),
        parameters=made_of.get("parameters", {}),
        nucleation=made_of.get("nucleation") and Nucleation(**made_of["nucleation"]),
        time=made_of.get("time", 0.0),
        origin=complex(*made_of.get("origin", (0, 0))),
    )
    material = material.with_fields(made_of.get("fields", {})).with_laws(made_of.get("laws", {}))
    material = material.with_laws({key: LostFunction(key) for key in made_of.get("functions", [])})
    return NetworkState(nodes, Layout(**parts), material)
