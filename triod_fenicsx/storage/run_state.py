"""All that a run needs to go on, and where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..options.defaults import Scales
from ..options.settings import Settings
from ..sharing.seams import SharingMemory
from ..state.events import EventLog
from ..state.history import HISTORY_COLUMNS
from ..state.network import NetworkState
from ..stepping.stepper import StepperMemory
from ..support.arrays import Points, Stored
from ..topology import fixed, free

RUNNING = "running"


@dataclass
class Progress:
    first_snapshot: float
    centre: Points
    time: float = 0.0
    dt: float = 0.0
    steps: int = 0
    linear_solves: int = 0
    status: str = RUNNING
    message: str = ""
    setup_seconds: float = 0.0
    stepping_seconds: float = 0.0
    first_count: int = 0  # of the regions
    # Where an error bar has extrapolated the run's end to ε → 0: the state that it is to end on.
    limit_nodes: Points | None = None
    limit_time: float | None = None


@dataclass(frozen=True)
class RunState:
    settings: Settings  # complete
    scales: Scales
    origin: complex  # of the coordinates in which the run computes
    progress: Progress
    parts: Sequence[NetworkState]  # the network; or if ranks share it, the parts that are at hand
    events: EventLog
    topology: fixed.Memory | free.Memory
    stepper: StepperMemory | None = None  # None before the first step
    sharing: SharingMemory | None = None
    ranks: int | None = None  # that have held it
    solver: Stored | None = None  # the linear solver that took the last step

    @property
    def curves_cross(self) -> bool:
        return len(self.topology.crossings) > 0


@dataclass
class Written:
    """How much of the folder's growing files belongs to the checkpoint."""

    sizes: dict[str, int]  # in bytes, by file
    times: list[float] = field(default_factory=list)  # of the frames
    rows: int = 0  # of the history
    columns: Sequence[str] = HISTORY_COLUMNS  # likewise


@dataclass
class Provenance:
    source: str
    parameters: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # with those that are no settings
    grid: Stored | None = None  # of a map
    error: Stored | None = None  # its estimates
    fingerprint: str | None = None  # of a sweep's run
