"""What a run leaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .network import Network, state_of
from .state.events import Event
from .state.snapshot import LazySnapshots, times_of
from .support.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Result:
    """The outcome of `evolve`, or of a stored run.

    Example:
        ```python
        result = Result.open("results/spiral")
        print(result.status, result.history["length"][-1])
        result.plot("row.png", times=[0, 0.1, 0.48])
        ```
    """

    network: Network
    """The last good state."""
    status: str
    """One of "finished", "steady" and "singularity"; or "running", "interrupted" and "failed"."""
    message: str
    """What ended the run, where the status alone does not tell."""
    time: float
    steps: int
    linear_solves: int
    epsilon: float
    history: dict[str, Reals] = field(repr=False)
    """The columns of history.csv. Past 20,000 rows, every second is kept, and so on."""
    events: Sequence[Event] = field(repr=False)
    snapshots: Sequence[tuple[float, Network]] = field(repr=False)
    """Times and states, with the first and the last."""
    error: dict[str, Any] | None = None
    """Its estimates, for a run that was asked for them."""

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> Result:
        """Return the run that is stored there. Snapshots are read as they are asked for.

        A run that has not reached its end has the status "interrupted" or "failed", and its
        `network` and `time` are those of its last snapshot.
        """
        from .storage.stored_run import StoredRun

        return StoredRun(Path(folder)).result()

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        times: float | Sequence[float] | None = None,
        grains: str | None = None,
        boundaries: str | None = None,
        unit: str | None = None,
        scale_bar: bool = False,
        axes: Axes | Sequence[Axes] | None = None,
    ) -> Figure:
        """Draw the shapes over time beside the histories; or with `times`, a row of states.

        Args:
            path: also save the figure there, in the format of its ending: .png, .pdf or .svg.
            times: draw the snapshots nearest to these, on one colour scale.
            grains: colour them by this column of `Network.grains`, by "orientation", or "none".
            boundaries: colour them by this column of `Network.boundaries`, by a further unknown of
                this name, or "none".
            unit: that of the coordinates. A metric one, such as "m", gets the prefix that suits.
            scale_bar: draw one in place of the axes' ticks.
            axes: draw onto these, one for each time. Without `times`, they get the last state.
        """
        from .plot.look import Look
        from .plot.overview import overview
        from .plot.row import saved, state_row
        from .plot.states import at_times, caption

        look = Look(grains, boundaries, unit, scale_bar)
        kept = LazySnapshots(times_of(self.snapshots), lambda k: state_of(self.snapshots[k][1]))
        if times is None and axes is None:
            return saved(overview(kept, self.history, self.events, look), path, dpi=None)
        states = at_times(kept, self.time if times is None else times)
        return saved(state_row([(caption(*s), s[1]) for s in states], look, axes), path)
