"""The folder of one run. Only rank 0 writes it, as the others send their shares of each file.

The checkpoint is the authority: it records how much of each growing file belongs to it, and a
resumed run cuts off whatever a killed one wrote after that.
"""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..sharing.shares import Shares
from ..state.history import ALL_COLUMNS
from ..support.arrays import Stored
from . import export, summary, tables, vtk
from .checkpoint import CHECKPOINT, Checkpoint, save_checkpoint
from .files import PARTIAL, append_text, storing, write_text
from .frames import frame_path, write_frame
from .manifest import Manifest
from .run_state import RUNNING, Provenance, RunState, Written
from .text import csv_lines, numbers, table_csv

ROWS_A_WRITE = 256
GROWING = ("history.csv", "regions.csv")
REGION_COLUMNS = ("t", "region", "area", "sides")
ENDINGS = (
    "final.csv",
    "final.toml",
    "grains.csv",
    "boundaries.csv",
    "holes.csv",
    "overview.png",
    "statistics.png",
    "avrami.png",
    "animation.gif",
)
FILES = (
    "summary.json",
    "events.csv",
    "series.pvd",
    "found-boundaries.png",
    *GROWING,
    *ENDINGS,
    CHECKPOINT,
)
FRAME = re.compile(rf"\.?frame_(\d{{5,}})\.(?:vtp|npz)(?:{PARTIAL})?")


def read_summary(path: Path) -> Stored:
    """Empty where there is none that can be read."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((path / "summary.json").read_bytes()))
    return {}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.provenance = Provenance("")
        self._manifest = Manifest(path)
        self._written = Written(dict.fromkeys(GROWING, 0))
        self._rows: list[tuple[float, ...]] = []
        self._regions_before = 0  # the size of regions.csv without the last snapshot

    def require_free(self, overwrite: bool) -> None:
        """Refuse to replace an earlier run unasked, or ever to replace a file that no run wrote."""
        self._require_own_files()
        if not overwrite and any(os.path.lexists(self.path / name) for name in FILES):
            raise InputError(
                f"{self.path} already holds a run; replace it with --overwrite, go on with "
                f"`triod resume {self.path}`, or choose another --out"
            )

    def _require_own_files(self) -> None:
        for name in FILES:
            self._manifest.require_own(name)
        if CHECKPOINT not in self._manifest.names:
            for file in self._frames():
                self._manifest.require_own(f"series/{file.name}")

    def _frames(self) -> dict[Path, int]:
        found = ((file, FRAME.fullmatch(file.name)) for file in self.path.glob("series/*"))
        return {file: int(match[1]) for file, match in found if match}

    def clear(self) -> None:
        """Remove what a run wrote. The summary goes first, so that no half run passes for whole."""
        self._require_own_files()
        with storing(self.path):
            for path in (*(self.path / name for name in FILES), *self._frames()):
                path.unlink(missing_ok=True)
        self._manifest.clear()

    def begin(
        self, state: RunState, provenance: Provenance, columns: Sequence[str], shares: Shares
    ) -> None:
        """Replace any earlier run by one whose history has these columns."""
        self.clear()
        self.provenance = provenance
        self._written.columns = columns
        for name in (CHECKPOINT, "summary.json", "history.csv", "events.csv", "series.pvd"):
            self._manifest.claim(name)
        self._save_checkpoint(state, shares)
        self._discard_beyond_checkpoint()

    def reopen(self, provenance: Provenance, written: Written) -> None:
        self.provenance, self._written = provenance, written
        self._require_own_files()
        needed = {self.path / name: size for name, size in self._written.sizes.items()}
        if self._written.times and self._written.sizes["regions.csv"]:
            needed[frame_path(self.path, 0, "npz")] = 1  # for the table of grains
        for path, size in needed.items():
            if size and (not path.is_file() or path.stat().st_size < size):
                raise InputError(
                    f"{path} is missing or shorter than the checkpoint says; restore it"
                )
        self._discard_beyond_checkpoint()

    def _discard_beyond_checkpoint(self) -> None:
        with storing(self.path):
            for name in FILES:
                (self.path / f".{name}{PARTIAL}").unlink(missing_ok=True)
            for name, size in self._written.sizes.items():
                if (self.path / name).exists():
                    os.truncate(self.path / name, size)
            self._write_collection()
            (self.path / "series").mkdir(exist_ok=True)
            for file, index in self._frames().items():
                if index >= len(self._written.times):
                    file.unlink()

    @property
    def is_empty(self) -> bool:
        """Of snapshots."""
        return not self._written.times

    def record(self, steps: int, row: tuple[float, ...]) -> None:
        """The history row after so many steps, unless it is there."""
        if steps >= self._written.rows:
            self._written.rows += 1
            self._rows.append(row)
            if len(self._rows) >= ROWS_A_WRITE:
                self._flush()

    def _flush(self) -> None:
        columns = dict(zip(ALL_COLUMNS, zip(*self._rows)))
        cells = [numbers(np.array(columns[name])) for name in self._written.columns if columns]
        self._append("history.csv", csv_lines(cells) if cells else b"")
        self._rows.clear()

    def _append(self, name: str, text: bytes) -> None:
        if not self._written.sizes[name]:
            columns = self._written.columns if name == "history.csv" else REGION_COLUMNS
            text = ",".join(columns).encode() + b"\n" + text
        self._written.sizes[name] = append_text(self._manifest.claim(name), text)

    def drop_snapshot(self, state: RunState, shares: Shares) -> None:
        """That of the present time, if any, since the network has been exchanged."""
        if self._written.times[-1:] == [state.progress.time]:
            self._written.times.pop()
            self._written.sizes["regions.csv"] = self._regions_before
            self._flush()
            # First, so that a kill finds no file shorter than it says.
            self._save_checkpoint(state, shares)
            self._discard_beyond_checkpoint()

    def add_snapshot(self, time: float, shares: Shares) -> None:
        if self._written.times and time <= self._written.times[-1]:
            return
        write_frame(self.path, len(self._written.times), shares)
        self._regions_before = self._written.sizes["regions.csv"]
        for text in shares.stream(tables.regions_csv, time):
            self._append("regions.csv", text)
        self._written.times.append(time)

    def _write_collection(self) -> None:
        frames = [
            (time, frame_path(Path(), k, "vtp").as_posix())
            for k, time in enumerate(self._written.times)
        ]
        write_text(self.path / "series.pvd", vtk.collection_xml(frames))

    def _save_checkpoint(self, state: RunState, shares: Shares) -> None:
        save_checkpoint(self.path, Checkpoint(state, self.provenance, self._written), shares)

    def save(self, state: RunState, row: tuple[float, ...], failure: str, shares: Shares) -> None:
        """A checkpoint, and the files that describe it. `row` is the state's in the history.

        While the run goes on, the summary says "interrupted": true, should it stay the last word.
        """
        self.record(state.progress.steps, row)
        self._flush()
        for name in (name for name, size in self._written.sizes.items() if size):
            with storing(self.path / name), (self.path / name).open("ab") as file:
                os.fsync(file.fileno())
        self._save_checkpoint(state, shares)
        self._write_collection()
        write_text(self.path / "events.csv", tables.events_csv(state.events))
        status, message = state.progress.status, state.progress.message
        if failure or status == RUNNING:
            status, message = ("failed" if failure else "interrupted"), failure
            with storing(self.path):  # the ending of a run that has since been extended
                for name in self._manifest.names.intersection(ENDINGS):
                    (self.path / name).unlink(missing_ok=True)
        else:
            self._save_ending(state, shares)
        text = summary.summary_json(state, status, message, self.provenance, shares)
        write_text(self.path / "summary.json", text)

    def _save_ending(self, state: RunState, shares: Shares) -> None:
        network, settings, claim = state.parts[0], state.settings, self._manifest.claim
        domain, material = network.layout.domain, network.material
        write_text(claim("final.csv"), shares.stream(export.points_csv))
        shared_pins = any((degrees > 1).any() for _, degrees in shares.stream(export.pins_of))
        has_material = material.laws or material.terms.given or material.grains.properties
        beyond_csv = (
            material.pin_paths or domain.has_walls or domain.periodic or shared_pins or has_material
        )
        can_start = state.sharing or network.layout.curve_count or material.nucleation
        if (beyond_csv or settings.topology == "free") and can_start:
            options = {"topology": settings.topology, "epsilon": settings.epsilon, "snap": 0}
            write_text(claim("final.toml"), export.case_toml(shares, options))
        if domain.holes.size:
            write_text(claim("holes.csv"), table_csv(shares.ask(tables.holes_of)))
        if self._written.sizes["regions.csv"] and not state.curves_cross:
            write_text(claim("grains.csv"), tables.grains_csv(shares, self.path, state.events))
            write_text(claim("boundaries.csv"), shares.stream(tables.boundaries_csv))
