"""Nested dictionaries of arrays and JSON values, in one .npz file without pickle."""

import json
import weakref
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.rims import Rims
from ..material.coefficients import COEFFICIENTS
from ..material.laws import LostFunction, Material
from ..material.pins import FormulaPath, PinPath, lost_path
from ..state.network import NetworkState
from ..support.arrays import Points, Stored
from . import schema
from .files import replacing
from .migration import MIGRATIONS

FORMAT = 4


def save(path: Path, content: Stored, durable: bool = False) -> None:
    """An iterator in the content is written item by item, so that all need not fit in memory."""
    with replacing(path, durable) as file, zipfile.ZipFile(file, "w") as packed:

        def write(name: str, array: np.ndarray) -> None:
            with packed.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)

        def set_aside(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            if not isinstance(value, np.ndarray):
                return [json.loads(json.dumps(item, default=set_aside)) for item in value]
            name, (array, note) = f"array{len(packed.filelist)}", _narrowed(value)
            write(name, array)
            return {"$array": name} | note

        index = json.dumps({"format": FORMAT} | content, default=set_aside)
        write("index", np.frombuffer(index.encode(), np.uint8))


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


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} is missing") from None
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged, or was not written by triod: {error}") from None


class _Unread(Sequence[Stored]):
    """The file stays open, since a run may put another in its place."""

    def __init__(self, path: Path, file: BinaryIO, entries: list[Stored]) -> None:
        self._path, self._file, self._entries = path, file, entries
        weakref.finalize(self, file.close)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: Any) -> Any:
        entry = self._entries[index]
        with _reading(self._path):
            return _with_arrays(entry, self._file)


def _with_arrays(content: Stored, file: BinaryIO) -> Stored:
    with np.lib.npyio.NpzFile(file) as arrays:
        return json.loads(
            json.dumps(content),
            object_hook=lambda entry: _widened(arrays, entry) if "$array" in entry else entry,
        )


def load(path: Path) -> Stored:
    """Its `parts` are read as they are asked for."""
    with _reading(path), ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        with np.lib.npyio.NpzFile(file) as arrays:
            index = dict(json.loads(arrays["index"].tobytes()))
        version, parts = index.pop("format"), index.pop("parts", None)
        content = _with_arrays(index, file)
        if parts is not None:
            content["parts"] = _Unread(path, file, parts)
            stack.pop_all()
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
    content = schema.LAYOUT.packed(layout)
    rims = {key: schema.RIMS.packed(getattr(layout.domain, key)) for key in ("outer", "holes")}
    domain = {"periods": layout.domain.periods} | rims
    material = network.material
    made_of = {
        "grains": schema.GRAINS.packed(material.grains),
        "laws": material.formulas,
        "functions": material.functions,
        "parameters": material.parameters,
        "fields": material.fields.given,
        "nucleation": material.nucleation and schema.NUCLEATION.packed(material.nucleation),
        "pins": [_packed_path(path) for path in material.pin_paths],
        "time": material.time,
        "origin": [material.origin.real, material.origin.imag],
    }
    return content | {
        "nodes": network.nodes,
        "values": dict(network.values),
        "domain": domain,
        "material": made_of,
    }


def _packed_path(path: PinPath) -> Stored | None:
    return schema.PIN_PATH.packed(path) if isinstance(path, FormulaPath) else None


def frame(network: NetworkState, is_part: bool = False) -> Stored:
    """A network to look at: without the grains that are gone, and what only the stepping needs."""
    layout, material = network.layout, network.material
    shown = layout.columns.keys() & {*COEFFICIENTS, "stated", "wetted"}
    keys = layout.keys if is_part else layout.keys[:0]
    layout = replace(layout, keys=keys, columns={key: layout.columns[key] for key in sorted(shown)})
    grains = material.grains.of_regions(layout.regions)
    return packed(replace(network, layout=layout, material=replace(material, grains=grains)))


def _domain(periods: Points, corners: Points | None = None, **rims: Stored) -> Domain:
    """Earlier files have just the corners of a polygon."""
    if corners is not None and len(corners):
        return Domain(periods, Rims.through(corners))
    return Domain(periods, **{key: schema.RIMS.unpacked(each) for key, each in rims.items()})


def unpacked(content: Stored) -> NetworkState:
    domain = _domain(**content["domain"])
    columns = content["columns"]
    for key in sorted(COEFFICIENTS.keys() - columns.keys()):  # which are newer than the file
        columns = columns | {key: np.full(len(content["ids"]), COEFFICIENTS[key].default)}
    names = tuple(content["names"])
    layout = schema.LAYOUT.unpacked(content, domain=domain, names=names, columns=columns)
    made_of = content["material"]
    material = Material(
        schema.GRAINS.unpacked(made_of["grains"]),
        parameters=made_of.get("parameters", {}),
        nucleation=made_of.get("nucleation") and schema.NUCLEATION.unpacked(made_of["nucleation"]),
        pin_paths=tuple(
            schema.PIN_PATH.unpacked(path) if path else lost_path
            for path in made_of.get("pins", ())
        ),
        time=made_of.get("time", 0.0),
        origin=complex(*made_of.get("origin", (0, 0))),
    )
    material = material.with_fields(made_of.get("fields", {})).with_laws(made_of.get("laws", {}))
    material = material.with_laws({key: LostFunction(key) for key in made_of.get("functions", [])})
    return NetworkState(content["nodes"], layout, material, values=content.get("values", {}))


class Networks(Sequence[NetworkState]):
    """Stored parts. Only the first, which is much looked at, stays in memory."""

    def __init__(self, stored: Sequence[Stored]) -> None:
        self._stored, self._first = stored, list[NetworkState]()

    def __len__(self) -> int:
        return len(self._stored)

    def __getitem__(self, index: Any) -> Any:
        if index != 0:
            return unpacked(self._stored[index])
        self._first = self._first or [unpacked(self._stored[0])]
        return self._first[0]
