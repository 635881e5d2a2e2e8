"""The share of the area that has come from nuclei, and Avrami's plot of it."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from ..state.network import NetworkState
from ..state.snapshot import LazySnapshots
from ..support.arrays import Reals
from . import CURVE_COLOURS, new_figure
from .compensated_time import compensated_times
from .units import Scale, label_axis

FITTED = (0.1, 0.9)  # of the area


def avrami_plot(history: Mapping[str, Reals], snapshots: LazySnapshots) -> Figure:
    """If X = 1 − exp(−k tⁿ), then −ln(1 − X) is a line of slope n on logarithmic axes.

    Where the mobility varies in time, that holds only if t is weighted by the mobility.
    """
    figure = new_figure(10, 4)
    plain, logarithmic = figure.subplots(1, 2)
    time, share = history["t"], history["transformed"]
    plain.plot(time, share, color="0.15")
    plain.set(ylim=(0, 1.02), xlim=(0, time[-1] or 1), ylabel="transformed share X")
    label_axis(plain.xaxis, "time")
    name, remark = "time", ""
    network = _half_way(history, snapshots)
    if (compensated := compensated_times(network, time)) is not None:
        time = compensated
        name = "temperature-compensated time ∫M dt / max M"
        remark = "\nin time weighted by the mobility M"
    elif "mobility" in network.material.functions:
        remark = "\nin plain time, since the mobility's function is not stored"
    shown = (time > 0) & (share > 1e-4) & (share < 1 - 1e-4)
    time, share, extended = time[shown], share[shown], -np.log1p(-share[shown])
    if shown.any():
        logarithmic.loglog(time, extended, color="0.15")
    if (fitted := (share > FITTED[0]) & (share < FITTED[1])).sum() > 2:
        line = np.polyfit(np.log(time[fitted]), np.log(extended[fitted]), 1)
        label = f"exponent {line[0]:.2f}, for X from {FITTED[0]} to {FITTED[1]}{remark}"
        values = np.exp(np.polyval(line, np.log(time[fitted])))
        logarithmic.plot(time[fitted], values, "--", color=CURVE_COLOURS[0], label=label)
        logarithmic.legend(frameon=False, loc="upper left")
    logarithmic.set(xlabel=name, ylabel="−ln(1 − X)")
    if shown.any():
        _space_ticks(logarithmic.xaxis, name)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure


def _half_way(history: Mapping[str, Reals], snapshots: LazySnapshots) -> NetworkState:
    """Return the snapshot with curves in which the transformation is nearest to half done."""
    shares = np.interp(snapshots.times, history["t"], history["transformed"])
    for index in np.argsort(np.abs(shares - shares.max() / 2), kind="stable").tolist():
        network = snapshots[index][1]
        if network.layout.curve_count:
            break
    return network


def _space_ticks(axis: Axis, name: str) -> None:
    """Label a short logarithmic axis with a few plain numbers, where Matplotlib's would overlap."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high > 300 * low:
        return
    if high > 8 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    Scale.of(high).label(axis, name)
