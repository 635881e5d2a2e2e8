"""How far a run has come, and all that it can tell about itself."""

from dataclasses import dataclass
from functools import cached_property

from ..options.settings import Settings
from ..run.stopping import RUNNING
from ..sharing.gathering import by_id, joined
from ..state.events import EventLog
from ..state.network import Network
from ..support.arrays import Points, Stored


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


@dataclass(frozen=True)
class State:
    settings: Settings
    progress: Progress
    parts: list[Network]  # as the ranks hold them, in coordinates close to the network
    shuffled: bool  # their curves are not in the order of the input
    origin: complex  # of those coordinates
    size: float  # of the network at the start
    events: EventLog
    curves_cross: bool
    solver: Stored | None  # the linear solver that took the last step
    ranks: int
    stored: Stored  # all that a checkpoint needs besides the settings and the network

    @cached_property
    def local(self) -> Network:
        whole = joined(self.parts)
        return by_id(whole) if self.shuffled else whole

    @cached_property
    def network(self) -> Network:
        """In the user's coordinates."""
        return self.local.shifted(self.origin)
