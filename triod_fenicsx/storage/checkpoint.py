"""A run's checkpoint: all that it needs to go on. `schema` has the names of its entries."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..options.settings import Settings
from ..sharing.seams import SharingMemory
from ..sharing.shares import Share, Shares
from ..state.events import EventLog
from ..stepping.stepper import StepperMemory
from ..support.arrays import Stored
from . import archive, schema
from .run_state import Provenance, RunState, Written

CHECKPOINT = "checkpoint.npz"


@dataclass(frozen=True)
class Checkpoint:
    state: RunState
    provenance: Provenance
    written: Written


def require_run(folder: Path) -> None:
    if not os.path.exists(folder / CHECKPOINT):
        raise InputError(f"{folder} holds no run: there is no {CHECKPOINT} in it")


def save_checkpoint(folder: Path, checkpoint: Checkpoint, shares: Shares) -> None:
    state = checkpoint.state
    content = schema.WRITTEN.packed(checkpoint.written) | {
        "origin": schema.PROVENANCE.packed(checkpoint.provenance),
        "settings": asdict(state.settings),  # by the options' public names
        "parts": shares.stream(_packed_part),
        "simulation": {
            "origin": [state.origin.real, state.origin.imag],
            "ranks": state.ranks,
            "scales": schema.SCALES.packed(state.scales),
            "progress": schema.PROGRESS.packed(state.progress),
            "events": state.events.stored(),
            "topology": schema.TOPOLOGIES[state.settings.topology].packed(state.topology),
            "stepper": state.stepper and _packed_stepper(state.stepper, state.settings),
            "sharing": state.sharing and _packed_sharing(state.sharing),
        },
    }
    archive.save(folder / CHECKPOINT, content, durable=True)


def _packed_part(share: Share) -> list[Stored]:
    return [archive.packed(share.network)]


def read_checkpoint(folder: Path) -> Checkpoint:
    require_run(folder)
    content = archive.load(folder / CHECKPOINT)
    settings, run = Settings.from_options(content["settings"]), content["simulation"]
    state = RunState(
        settings,
        schema.SCALES.unpacked(run["scales"]),
        complex(*run["origin"]),
        schema.PROGRESS.unpacked(run["progress"]),
        archive.Networks(content["parts"]),
        EventLog(run["events"]),
        schema.TOPOLOGIES[settings.topology].unpacked(run["topology"]),
        run["stepper"] and _unpacked_stepper(run["stepper"], settings),
        run.get("sharing") and _unpacked_sharing(run["sharing"]),
        run.get("ranks"),
    )
    provenance = schema.PROVENANCE.unpacked(content["origin"])
    return Checkpoint(state, provenance, schema.WRITTEN.unpacked(content))


def _packed_sharing(sharing: SharingMemory) -> Stored:
    return schema.SHARING.packed(sharing) | {"totals": schema.TOTALS.packed(sharing.totals)}


def _unpacked_sharing(stored: Stored) -> SharingMemory:
    return schema.SHARING.unpacked(stored, totals=schema.TOTALS.unpacked(stored["totals"]))


def _stepper_records(settings: Settings) -> dict[str, schema.Record[Any] | None]:
    """Return the record of each part of a `StepperMemory`, in its order."""
    scheme = settings.scheme or ""
    return {
        "history": schema.HISTORIES.get(scheme),
        "control": schema.CONTROLS.get(scheme),
        "approach": schema.APPROACH,
    }


def _packed_stepper(memory: StepperMemory, settings: Settings) -> Stored:
    parts = zip(_stepper_records(settings).items(), memory)
    return {name: record and part and record.packed(part) for (name, record), part in parts}


def _unpacked_stepper(stored: Stored, settings: Settings) -> StepperMemory:
    parts: list[Any] = [
        record.unpacked(stored[name]) if record and stored[name] is not None else None
        for name, record in _stepper_records(settings).items()
    ]
    return StepperMemory(*parts)
