"""A source is an example's name or a file. Loading it gives a network and its settings."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from os.path import exists
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, located, quoted, suggestion
from ..network import Network
from ..options.settings import MAP_OPTIONS, Settings, checked_options, overridden
from ..state.network import NetworkState
from . import maps
from .case_file import read_case
from .description import Description
from .evolver import read_evolver
from .grid import Grid
from .maps.files import read_bytes, read_packed_text
from .maps.measured import Map
from .neper import read_neper
from .table import read_table
from .text import read_text

EXAMPLES = Path(__file__).parent.parent / "examples"
STORED_RUN = "/"  # in place of a suffix
READERS = {".fe": read_evolver, ".dmp": read_evolver, ".tess": read_neper}


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


@dataclass(frozen=True)
class Case:
    """A network with the settings of its source: `evolve(case.network, **case.settings)`."""

    network: Network
    settings: dict[str, Any]
    grid: Grid | None = None
    """Of a map: `case.grid.labels(network)` is any state as an image."""
    notes: tuple[str, ...] = ()
    """What `triod run` says of the source: what it has assumed, filled in or left unused."""


class Loaded(NamedTuple):
    network: NetworkState
    options: dict[str, Any]  # the source's, overridden by the flags
    notes: list[str]
    map: Map | None


@dataclass(frozen=True)
class Source:
    label: str  # as the user wrote it
    suffix: str
    text: str
    folder: Path  # that the files which it names are relative to
    is_named: bool = False  # by a case file
    image: bytes | np.ndarray | None = None  # in place of the text

    @classmethod
    def open(cls, source: str | PathLike[str]) -> Source:
        label, path, known = str(source), Path(source), examples()
        # A folder of results is often named after its example.
        if label.lower() in known and not path.is_file():
            path = known[label.lower()]
        elif not exists(path):
            if path.suffix or len(path.parts) > 1:
                raise InputError(f"{label}: there is no such file")
            raise InputError(
                f"{quoted(label)} is neither a file nor an example; {suggestion(label, known)}"
            )
        elif (path / "checkpoint.npz").is_file():
            return cls(label, STORED_RUN, "", path)
        name = path.name.lower()
        # Editors on Windows like to add .txt.
        suffix = Path(name.removesuffix(".gz").removesuffix(".txt")).suffix
        with located(label):
            if suffix in maps.BINARY_SCANS:
                raise InputError("binary EBSD files cannot be read; export the map as .ang or .ctf")
            if suffix in maps.IMAGES:
                return cls(label, suffix, "", path.parent, image=read_bytes(path))
            is_packed = suffix in maps.SCANS or name.endswith(".gz")
            text = read_packed_text(path) if is_packed else read_text(path)
        return cls(label, ".toml" if "[[curve]]" in text else suffix, text, path.parent)

    @property
    def name(self) -> str:
        if self.suffix == STORED_RUN:  # its own folder must not be the default
            return f"{self.folder.resolve().name}-next"
        return Path(self.label.removesuffix(".gz")).stem

    def digest(self, description: Description) -> str:
        """Return a hash of the source's contents, and of those of the files that it names."""
        digest = hashlib.sha256(self.image if isinstance(self.image, bytes) else self.text.encode())
        for path in description.files:
            with suppress(OSError):  # reading it for a run will say why
                digest.update(path.read_bytes())
        return digest.hexdigest()

    def describe(self, parameters: Mapping[str, Any], flags: Mapping[str, Any]) -> Description:
        """Read the source. Of the checked `flags`, those count that say how a map is read."""

        def describe_file(path: Path, options: dict[str, Any]) -> Description:
            if self.is_named:
                raise InputError("a case file that another one names cannot name a third")
            named = replace(Source.open(path), is_named=True)
            description = named.describe({}, options | dict(flags))
            return replace(description, files=[*description.files, path])

        with located(self.label):
            if self.suffix == ".toml":
                description = read_case(self.text, parameters, self.folder, describe_file)
            elif parameters:
                raise InputError(
                    f"{quoted(min(parameters))} cannot be set: only a TOML case file's "
                    "[parameters] can"
                )
            else:
                description = self._read(flags)
            for name in MAP_OPTIONS:
                if description.map is None and (name in flags or name in description.options):
                    raise InputError(f"{name} says how a map is read, and this is no map")
            return description

    def _read(self, flags: Mapping[str, Any]) -> Description:
        if self.suffix == STORED_RUN:
            from ..storage.last_state import described

            return described(self.folder)
        if self.image is not None:
            return maps.read_image(self.image, flags)
        if self.suffix in READERS:
            return READERS[self.suffix](self.text)
        return maps.read_points(self.text, self.suffix, flags) or read_table(self.text)

    def build(
        self, parameters: Mapping[str, Any], flags: Mapping[str, Any]
    ) -> tuple[NetworkState, dict[str, Any]]:
        """Return the network and all options."""
        return self.load(parameters, flags)[:2]

    def load(self, parameters: Mapping[str, Any], flags: Mapping[str, Any]) -> Loaded:
        return self.loaded(*self.plan(parameters, flags))

    def plan(
        self, parameters: Mapping[str, Any], flags: Mapping[str, Any]
    ) -> tuple[Description, dict[str, Any]]:
        """Return all that is known before the network is built, and all options."""
        flags = checked_options(flags)
        description = self.describe(parameters, flags)
        options = overridden(description.options, flags)
        with located(self.label):
            Settings.from_options(options)
        return description, options

    def loaded(self, description: Description, options: dict[str, Any]) -> Loaded:
        with located(self.label):
            return Loaded(description.network(options), options, description.notes, description.map)


def load(
    source: str | PathLike[str] | np.ndarray,
    parameters: Mapping[str, float] | None = None,
    **options: Any,
) -> Case:
    """Read an example; a .csv, .toml, .fe, .dmp or .tess file; a map; or a stored run's last state.

    Example:
        ```python
        case = load("grains", {"count": 500}, until_grains=100)
        result = evolve(case.network, **case.settings)
        ```

    Args:
        source: a map is a .png, .tif, .npy, .npz, .ang or .ctf file, a text grid, or an array of
            labels with its top row first.
        parameters: new values for names in a case file's [parameters].
        options: any option of `triod run`, such as `elements`, `until` or `pixel_size`. These
            override the source's own.
    """
    if isinstance(source, str | PathLike):
        opened = Source.open(source)
    else:
        opened = Source("the array", "", "", Path(), image=_as_array(source))
    network, merged, notes, measured = opened.load(parameters or {}, options)
    settings = {key: merged[key] for key in merged.keys() & Settings.__annotations__.keys()}
    return Case(Network(network), settings, measured.grid if measured else None, tuple(notes))


def _as_array(values: Any) -> np.ndarray:
    try:
        return np.asanyarray(values)
    except ValueError:
        raise InputError("the rows of a map must be of one length") from None
