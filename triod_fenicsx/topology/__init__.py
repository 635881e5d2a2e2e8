"""What happens to a network between steps. Fixed and free topology share one interface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ..errors import ComputationError
from ..geometry.layout import OUTSIDE
from ..state.events import Event
from ..state.network import NetworkState
from ..state.totals import Totals
from ..stepping.step import Step
from ..support.arrays import place


class Tangled(ComputationError):
    """The curves near this point cannot be reconnected. A shorter step may avoid that."""

    def __init__(self, point: complex, regions: Sequence[int]) -> None:
        super().__init__(point, regions)
        self.point, self.regions = point, regions

    def described(self, time: float, origin: complex) -> ComputationError:
        grains = ", ".join(str(region) for region in self.regions[:12] if region != OUTSIDE)
        where = place(self.point + origin) + (f", around grains {grains}," if grains else "")
        return ComputationError(
            f"the curves near {where} cannot be reconnected at t = {time:g}; another --resolution "
            "may get past that"
        )


class Outcome(NamedTuple):
    step: Step  # cut short, if the run ends within it
    network: NetworkState  # to go on from
    events: Sequence[Event] = ()
    singularity: Event | None = None  # what ends the run
    same_nodes: bool = True  # the nodes are still those of the step
    energy_rise: float = 0.0  # relative; 0 where something does work on the network
    is_far_past_hole: bool = False  # a curve has been caught on a hole far too late


class Topology(Protocol):
    memory: Any  # all that it needs to go on after a checkpoint
    drift: float  # the speed that still counts as rest, in units of εq

    def start(
        self, network: NetworkState, time: float = 0.0, earlier: Any = None
    ) -> tuple[NetworkState, list[Event]]:
        """The network from which the first step leaves. `earlier` is the run's memory so far."""

    def bookmark(self) -> Any:
        """Return what `rewind` needs to come back to the present state."""

    def rewind(self, bookmark: Any) -> None:
        """Forget the steps since the bookmark was made."""

    def after(self, step: Step) -> Outcome:
        """Raises `Tangled` where it fails."""

    def totals(self, network: NetworkState) -> Totals:
        """Of the network that `start` or `after` has just returned."""

    def idle(self, time: float) -> tuple[int, float]:
        """How many steps have changed the mesh or the topology without progress; in which time."""

    def untangled_snapshot(self, network: NetworkState, time: float) -> NetworkState:
        """A whole network from within a step, made fit to be kept as a snapshot."""

    def finish(self, network: NetworkState, time: float) -> list[Event]:
        """A last look, for what is not looked for after every step."""

    def stalled(self, network: NetworkState, time: float) -> NetworkState | Event:
        """No step leads on: the same curves on a mesh that may do better, or else the reason."""

    def remark(self, network: NetworkState, singularity: Event | None) -> str:
        """What the user should know about a network at rest, or about this singularity."""
