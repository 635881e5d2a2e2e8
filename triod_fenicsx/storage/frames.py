"""The snapshots in a run's folder, each as one archive, however many ranks had a part in it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..sharing.gathering import in_order
from ..sharing.shares import Share, Shares
from ..state.network import NetworkState
from ..support.arrays import Stored
from . import archive, vtk
from .files import write_text


def frame_path(folder: Path, index: int, suffix: str) -> Path:
    return folder / "series" / f"frame_{index:05d}.{suffix}"


def write_frame(folder: Path, index: int, shares: Shares) -> None:
    parts = shares.stream(_packed)
    content = {"parts": parts} if shares.mine.is_shuffled else next(parts)
    archive.save(frame_path(folder, index, "npz"), content)
    write_text(frame_path(folder, index, "vtp"), vtk.polydata_xml(shares))


def _packed(share: Share) -> Iterator[Stored]:
    yield archive.frame(share.network, is_part=share.ranks.size > 1)


class Frame:
    parts: Sequence[NetworkState]

    def __init__(self, folder: Path, index: int) -> None:
        content = archive.load(frame_path(folder, index, "npz"))
        self._is_shuffled = "parts" in content
        self.parts = archive.Networks(content.get("parts", [content]))

    def whole(self, time: float) -> NetworkState:
        return in_order(list(self.parts), time) if self._is_shuffled else self.parts[0]
