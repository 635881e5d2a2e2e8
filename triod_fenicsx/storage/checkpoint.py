"""A run's checkpoint. Only this file and `migration` know the names under which it is stored."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..errors import InputError
from ..options.defaults import Scales
from ..options.settings import Settings
from ..sharing.seams import SharingMemory
from ..sharing.shares import Share, Shares
from ..state.events import EventLog
from ..state.history import HISTORY_COLUMNS
from ..state.totals import Totals
from ..stepping import bdf2, held_areas, imex, linearised
from ..stepping.steppers import StepperMemory
from ..support.arrays import Stored
from ..topology import fixed, free
from . import archive
from .run_state import Progress, Provenance, RunState

CHECKPOINT = "checkpoint.npz"


@dataclass
class Written:
    """How much of the folder's growing files belongs to the checkpoint."""

    sizes: dict[str, int]  # in bytes, by file
    times: list[float] = field(default_factory=list)  # of the frames
    rows: int = 0  # of the history
    columns: int = len(HISTORY_COLUMNS)  # likewise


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
    content = vars(checkpoint.written) | {
        "origin": vars(checkpoint.provenance),
        "settings": asdict(state.settings),
        "parts": shares.stream(_packed_part),
        "simulation": {
            "origin": [state.origin.real, state.origin.imag],
            "ranks": state.ranks,
            "scales": vars(state.scales),
            "progress": vars(state.progress),
            "events": state.events.stored(),
            "topology": vars(state.topology),
            "stepper": _packed_stepper(state.stepper),
            "sharing": state.sharing and state.sharing._asdict(),
        },
    }
    archive.save(folder / CHECKPOINT, content, durable=True)


def _packed_part(share: Share) -> list[Stored]:
    return [archive.packed(share.network)]


def read_checkpoint(folder: Path) -> Checkpoint:
    require_run(folder)
    content = archive.load(folder / CHECKPOINT)
    settings, run = Settings.from_options(content["settings"]), content["simulation"]
    sharing = run.get("sharing")
    state = RunState(
        settings,
        Scales(**run["scales"]),
        complex(*run["origin"]),
        Progress(**run["progress"]),
        archive.Networks(content["parts"]),
        EventLog(run["events"]),
        (free if settings.topology == "free" else fixed).Memory(**run["topology"]),
        _unpacked_stepper(run["stepper"], settings),
        sharing and SharingMemory(**sharing | {"totals": Totals(*sharing["totals"])}),
        run.get("ranks"),
    )
    written = Written(content["sizes"], content["times"], content["rows"], content["columns"])
    return Checkpoint(state, Provenance(**content["origin"]), written)


def _packed_stepper(memory: StepperMemory | None) -> Stored:
    if isinstance(memory, held_areas.Memory):
        return vars(memory.of_scheme) | {"approach": memory.approach and vars(memory.approach)}
    return vars(memory)


def _unpacked_stepper(stored: Stored, settings: Settings) -> StepperMemory:
    scheme = bdf2 if settings.scheme == "bdf2" else imex if settings.dt else linearised
    memory = scheme.Memory(**{key: value for key, value in stored.items() if key != "approach"})
    if "approach" not in stored:
        return memory
    approach = stored["approach"]
    return held_areas.Memory(memory, approach and held_areas.Approach(**approach))
