"""A stored run's last state, as the source of another run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..sharing.gathering import by_id, joined, scattered
from ..sharing.parts import with_open_regions_found
from ..sources.description import Description, Maker
from ..state.network import NetworkState
from ..support.arrays import Stored
from ..support.parallel import Ranks, on_root
from . import archive
from .checkpoint import CHECKPOINT, read_checkpoint


@dataclass(frozen=True)
class LastState(Maker):
    folder: Path
    shared_grains: int
    grid: Stored | None = None  # of the map that the run has started from

    def network(self, options: Mapping[str, Any], ranks: Ranks) -> NetworkState:
        for name in sorted({"elements", "snap"} & options.keys()):
            raise InputError(f"{name} has no use with a stored run; start from its final.toml")
        if not (comm := ranks.comm):
            state = read_checkpoint(self.folder).state
            return _as_input(by_id(joined(list(state.parts))), state.origin).with_grid(self.grid)
        parts: list[Any] = [()]

        def read() -> complex:
            state = read_checkpoint(self.folder).state
            parts.append(state.parts)
            return state.origin

        origin = on_root(comm, read)
        stored = scattered(parts.pop(), comm)
        part = ranks.agreed(lambda: _as_input(stored, origin, is_part=True))
        return with_open_regions_found(part, comm).network.with_grid(self.grid)


def _as_input(network: NetworkState, origin: complex, is_part: bool = False) -> NetworkState:
    network = replace(network, material=replace(network.material, pin_paths=()), values={})
    return archive.unpacked(archive.frame(network.shifted(origin), is_part)).at_time(0.0)


def described(folder: Path) -> Description:
    checkpoint = read_checkpoint(folder)
    state = checkpoint.state
    settings, progress = state.settings, state.progress
    options: dict[str, Any] = {"topology": settings.topology, "epsilon": settings.epsilon}
    if settings.topology == "free":
        options["resolution"] = settings.resolution
    shared = state.sharing.totals.regions if state.sharing and len(state.parts) > 1 else 0
    note = f"its state at t = {progress.time:g}, from which this run starts at t = 0"
    last = LastState(folder, shared, checkpoint.provenance.grid)
    note += "; its pins stand still" * bool(state.parts[0].material.pin_paths)
    note += f"; it moves by curvature, and not by the Flow {settings.flow}" * bool(settings.flow)
    return Description(last, options=options, notes=[note], files=[folder / CHECKPOINT])
