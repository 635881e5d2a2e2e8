"""Which files in a folder a run has written, so that no other is ever replaced or removed."""

import os
from pathlib import Path

from ..errors import InputError
from .files import append_text, storing

NAME = "written-by-triod.txt"


class Manifest:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self.names = set((folder / NAME).read_text(errors="replace").split())
        except OSError:
            self.names = set()

    def require_own(self, name: str) -> None:
        if name not in self.names and os.path.lexists(self.folder / name):
            raise InputError(
                f"{self.folder / name} was not written by a run ({NAME} does not list it), and "
                "might be replaced; move it, or choose another --out"
            )

    def claim(self, name: str) -> Path:
        """The path to write to. It is listed before it exists, so a kill cannot disown it."""
        if name not in self.names:
            self.require_own(name)
            append_text(self.folder / NAME, f"{name}\n".encode())
            self.names.add(name)
        return self.folder / name

    def clear(self) -> None:
        with storing(self.folder):
            (self.folder / NAME).unlink(missing_ok=True)
        self.names = set()
