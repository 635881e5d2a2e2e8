"""The paper's numerical figures, from the examples as they ship."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .. import Network, Result, evolve, load
from ..network import state_of
from ..plot import CURVE_COLOURS, new_figure
from ..plot.colouring import ByCurve
from ..plot.curves import error_plot
from ..plot.shapes import draw, frame_axes
from ..plot.style import Style
from ..studies.convergence import ERRORS
from .tables import Table

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def _run(example: str, engine: str, comm: Intracomm, **options: Any) -> Result:
    case = load(example, engine=engine, **options)
    return evolve(case.network, **case.settings, comm=comm)


def _panels(states: Sequence[tuple[str, Network]], height: float = 3.5) -> Figure:
    """Three to a row, on the same axes, with the nodes marked."""
    rows = len(states) // 3
    figure = new_figure(10, height * rows)
    for axes, (title, network) in zip(
        np.ravel(figure.subplots(rows, 3, sharex=True, sharey=True)), states
    ):
        frame_axes(axes, [state_of(state) for _, state in states])
        draw(axes, state_of(network), Style(None, ByCurve()), width=0.9)
        for curve, colour in zip(network.curves, CURVE_COLOURS):
            axes.plot(*curve.T, ".", color=colour, markersize=3.2)
        axes.set_title(title)
        axes.locator_params(nbins=5)
    return figure


def _over_time(result: Result, height: float = 3.5) -> Figure:
    return _panels([(f"$t = {time:g}$", network) for time, network in result.snapshots], height)


def convergence(engine: str, comm: Intracomm) -> Figure:
    """The convergence example, with J = 20."""
    return _over_time(_run("convergence", engine, comm, until=1, times=[0.2]))


def relaxation(engine: str, comm: Intracomm) -> Figure:
    """The triod of table 5 at the start, and at rest for a large and a small ε."""
    large, small = (_run("relaxation", engine, comm, epsilon=epsilon) for epsilon in (1, 1e-5))
    titles = ("$t = 0$", r"at rest, $\epsilon = 1$", r"at rest, $\epsilon = 10^{-5}$")
    return _panels(
        list(zip(titles, (large.snapshots[0][1], large.network, small.network))), height=2
    )


def spiral(engine: str, comm: Intracomm) -> Figure:
    """Three spirals unwind, with J = 60 and δ = 0.0002."""
    return _over_time(_run("spiral", engine, comm, times=[0.04, 0.08, 0.16, 0.28]))


def spiral_segments(engine: str, comm: Intracomm) -> Figure:
    """The spiral's shortest segment. Larger steps crush the cells at the junction more."""
    figure = new_figure(6.4, 4.4)
    axes = figure.subplots()
    for dt, colour in zip((4e-4, 2e-4, 1e-4, 5e-5, 2.5e-5), CURVE_COLOURS):
        history = _run("spiral", engine, comm, dt=dt).history
        axes.semilogy(
            history["t"], history["min_segment"], color=colour, label=f"δ = {dt:.6f}".rstrip("0")
        )
    axes.set(xlabel="$t$", ylabel="length of the shortest segment", xlim=(0, 0.48))
    axes.grid(alpha=0.25)
    axes.legend()
    return figure


def self_intersection(engine: str, comm: Intracomm) -> Figure:
    """Two curves cross, and lose their loop between t = 0.06 and 0.07. J = 60, δ = 0.0001."""
    return _over_time(
        _run("self-intersection", engine, comm, times=[0.02, 0.05, 0.06, 0.07]), height=3
    )


def errors(table3: Table) -> Figure:
    """The errors of table 3 over the mesh width."""
    return error_plot(
        "h", 1 / np.array(table3["J"]), {name: np.array(table3[name]) for name in ERRORS}, guide=5
    )


FIGURES = {
    f.__name__: f for f in (convergence, relaxation, spiral, spiral_segments, self_intersection)
}
