"""The shapes of a run over time, beside its histories."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ..state.events import Event
from ..support.arrays import Reals, as_points
from . import new_figure
from .colouring import ByGrain, Colouring, part_of
from .look import Look
from .row import draw_states
from .shapes import draw, frame_axes, needs_close_up, show_scale
from .states import Snapshots, caption, has_many_curves, spread
from .style import Style
from .units import label_axis

SHOWN_STATES = 7
MOST_READ = 150  # snapshots
INK = "0.15"


def overview(
    snapshots: Snapshots, history: Mapping[str, Reals], events: Sequence[Event], look: Look
) -> Figure:
    if has_many_curves(snapshots[0][1]) or look.grains or look.boundaries:
        return _first_and_last(snapshots, history, look)
    snapshots, has_regions = spread(snapshots, MOST_READ), history["regions"].max() > 0
    figure = new_figure(12, 5.2)
    left, right = np.ravel(
        figure.subfigures(1, 2, squeeze=False, width_ratios=(1.1, 1), wspace=0.03)
    )
    _overlay(left.subplots(), _telling_states(snapshots), events, look)
    grid = right.add_gridspec(2 + int(has_regions), 2)
    panels = [right.add_subplot(grid[row, column]) for row in (0, 1) for column in (0, 1)]
    _histories(panels, history, look.unit)
    if has_regions:
        panels.append(right.add_subplot(grid[2, :]))
        _areas(panels[-1], snapshots, look.unit)
    _over_time(panels, history["t"])
    return figure


def _first_and_last(snapshots: Snapshots, history: Mapping[str, Reals], look: Look) -> Figure:
    first, last = snapshots[0], snapshots[-1]
    style, close_up = Style.of([first[1], last[1]], look), needs_close_up(first[1])
    figure = new_figure(11 + style.key_width, 7.2)
    above, below = np.ravel(
        figure.subfigures(2, 1, squeeze=False, height_ratios=(2.6, 1), hspace=0.03)
    )
    states = [(caption(*each) + " (close-up)" * close_up, each[1]) for each in (first, last)]
    # The keys hang beside the last state, in a column that is left empty for them.
    grid = above.add_gridspec(1, 3, width_ratios=(4.9, 4.9, style.key_width + 1e-3))
    shapes = [above.add_subplot(grid[column]) for column in (0, 1)]
    draw_states(shapes, states, look, style, close_up)
    for key in shapes[-1].child_axes:
        key.set_in_layout(False)
    has_regions = history["regions"].max() > 0
    panels = list(below.subplots(1, 4 + int(has_regions)))
    _histories(panels[-4:], history, look.unit)
    if has_regions:
        panels[0].plot(history["t"], history["regions"], color=INK)
        panels[0].locator_params(axis="y", integer=True)
        label_axis(panels[0].yaxis, "grains")
    _over_time(panels, history["t"])
    return figure


def _histories(panels: Sequence[Axes], history: Mapping[str, Reals], unit: str | None) -> None:
    length, energy, segment, step = panels
    time = history["t"]
    length.plot(time, history["length"], color=INK)
    label_axis(length.yaxis, "total length", unit)
    energy.plot(time, history["energy"], color=INK)
    label_axis(energy.yaxis, "energy")
    _logarithmic(segment, time, history["min_segment"])
    segment.set_ylabel("shortest segment" + (f" ({unit})" if unit else ""), parse_math=False)
    _logarithmic(step, time, history["dt"])
    step.set_ylabel("time step")


def _logarithmic(axes: Axes, time: Reals, values: Reals) -> None:
    """Over whole decades, so that ticks are few and short."""
    shown = values > 0
    axes.plot(time[shown], values[shown], color=INK, linewidth=1)
    decades = np.log10(values[shown]) if shown.any() else np.zeros(1)
    limits = 10 ** np.floor(decades.min() - 0.01), 10 ** np.ceil(decades.max() + 0.01)
    axes.set(ylim=limits, yscale="log")
    axes.tick_params(which="minor", labelleft=False)


def _over_time(panels: Sequence[Axes], time: Reals) -> None:
    for axes in panels:
        axes.set_xlim(*np.array([-0.03, 1.03]) * (time[-1] or 1))
        axes.locator_params(axis="x", nbins=3 if 0 < time[-1] < 0.1 else 4, steps=[1, 2, 4, 5, 10])
        label_axis(axes.xaxis, "time")
        axes.grid(alpha=0.25)


def _telling_states(snapshots: Snapshots) -> Snapshots:
    """A few states, spaced mostly by how much the length changes between them."""
    lengths = np.array([network.length for _, network in snapshots])
    changes = np.abs(np.diff(lengths, prepend=lengths[0]))
    change = np.cumsum(changes + changes.mean() / 2 + 1e-6 * lengths.max())
    marks = np.linspace(change[0], change[-1], SHOWN_STATES)
    return [snapshots[k] for k in np.unique(np.abs(change - marks[:, None]).argmin(axis=1))]


def _overlay(axes: Axes, states: Snapshots, events: Sequence[Event], look: Look) -> None:
    """Each state in the colour of its time, and the regions of the last."""
    networks = [network for _, network in states]
    shades = part_of("viridis", 0, 0.88)(np.linspace(0, 1, len(states)))[::-1]
    frame_axes(axes, networks)
    for shade, network in zip(shades[:-1], networks):
        draw(axes, network, Style(None, Colouring(shade)), width=1.1)
    draw(axes, networks[-1], Style(ByGrain(networks[-1:]), Colouring(shades[-1])), 2, fill=0.4)
    if len(events):
        points = as_points(np.array([event.position for event in events]))
        points = networks[0].layout.domain.wrapped(points)
        label = events[0].kind if len(events) == 1 else "events"
        axes.plot(points.real, points.imag, "x", color="#d1352b", mew=1.5, zorder=5, label=label)
        axes.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    show_scale(axes, look)
    scale = ScalarMappable(Normalize(0, len(states)), ListedColormap(shades))
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.8, label="time")
    bar.set_ticks(
        (np.arange(len(states)) + 0.5).tolist(), labels=[f"{time:.3g}" for time, _ in states]
    )


def _areas(axes: Axes, snapshots: Snapshots, unit: str | None) -> None:
    series = defaultdict(list)
    for time, network in snapshots:
        for region, area in zip(network.layout.regions, network.areas):
            series[region].append((time, area))
    for points in series.values():
        axes.plot(*np.transpose(points), color=INK, linewidth=1)
    axes.set_ylim(0, 1.08 * axes.dataLim.y1)
    label_axis(axes.yaxis, "each area", unit, 2)
