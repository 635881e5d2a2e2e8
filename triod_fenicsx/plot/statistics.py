"""The statistics of grain growth."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..sharing.pieces import sizes_in
from ..state.network import NetworkState
from ..state.tables import Table
from ..support.arrays import Reals
from . import CURVE_COLOURS, new_figure
from .close_up import parts_of
from .states import Snapshots, caption, spread
from .units import label_axis

ANGLE_BINS = 20


def grain_statistics(
    snapshots: Snapshots, history: Mapping[str, Reals], unit: str | None = None
) -> Figure:
    """Histories above; below, distributions at the start, in the middle and at the end."""
    states = [state for state in spread(snapshots, 3) if len(state[1].layout.regions)]
    networks = [network for _, network in states]
    is_oriented = networks[0].material.grains.oriented
    if np.ptp(history["regions"]):
        figure = new_figure(10, 6.6)
        above, below = np.ravel(figure.subfigures(2, 1, squeeze=False))
        count, mean = above.subplots(1, 2)
        _histories(count, mean, history, unit)
    else:  # as in a foam
        figure = below = new_figure(10, 3.5)
    areas, sides, *angles = below.subplots(1, 2 + is_oriented)
    tables = [sizes_in(parts_of(network)) for network in networks]
    _areas(areas, tables)
    _sides(sides, tables)
    if is_oriented:
        _misorientations(angles[0], networks)
    labels = [caption(*state) for state in states]
    below.legend(sides.lines, labels, loc="outside lower center", ncols=3, frameon=False)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure


def _histories(count: Axes, mean: Axes, history: Mapping[str, Reals], unit: str | None) -> None:
    for axes, column in ((count, "regions"), (mean, "mean_area")):
        axes.plot(history["t"], history[column], color="0.15")
        axes.set(xlim=(0, history["t"][-1] or 1), ylim=(0, 1.05 * history[column].max()))
        label_axis(axes.xaxis, "time")
    label_axis(count.yaxis, "grains")
    label_axis(mean.yaxis, "mean area", unit, 2)


def _areas(axes: Axes, tables: list[Table]) -> None:
    for table, colour in zip(tables, CURVE_COLOURS):
        relative = table["area"] / table["area"].mean()
        step = 0.1 if len(relative) > 5000 else 0.25
        edges = np.arange(0, max(relative.max(), 3) + step, step)
        axes.stairs(*np.histogram(relative, edges, density=True), color=colour, lw=1.5)
    axes.set(xlabel="area / mean area", ylabel="probability density", xlim=(0, None))


def _sides(axes: Axes, tables: list[Table]) -> None:
    for table, colour in zip(tables, CURVE_COLOURS):
        counts = table["sides"]
        axes.plot(np.bincount(counts, minlength=11) / len(counts), "o-", color=colour, ms=4)
    axes.set(xlabel="sides", ylabel="share of grains")
    axes.locator_params(axis="x", integer=True, nbins=8)


def _angles_and_lengths(part: NetworkState) -> Reals:
    grains = part.material.grains
    return np.array([grains.misorientation(*grains.rows(part.layout.sides).T), part.curve_lengths])


def _misorientations(axes: Axes, networks: list[NetworkState]) -> None:
    """Weighted by length, as a measured map gives them."""
    found = []
    for network in networks:
        angles, lengths = np.concatenate(list(map(_angles_and_lengths, parts_of(network))), axis=1)
        found.append((angles[np.isfinite(angles)], lengths[np.isfinite(angles)]))
    largest = max(angles.max(initial=1) for angles, _ in found)
    edges = np.linspace(0, largest, ANGLE_BINS + 1)
    for (angles, lengths), colour in zip(found, CURVE_COLOURS):
        if len(angles):
            density, _ = np.histogram(angles, edges, weights=lengths, density=True)
            axes.stairs(density, edges, color=colour, lw=1.5)
    axes.set(xlabel="misorientation (°)", ylabel="share of length per degree", xlim=(0, None))
