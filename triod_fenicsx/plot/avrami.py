"""The share of the area that has come from nuclei, and Avrami's plot of it."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..support.arrays import Reals
from . import CURVE_COLOURS, new_figure
from .units import label_axis

FITTED = (0.1, 0.9)  # of the area


def avrami_plot(history: Mapping[str, Reals]) -> Figure:
    """If X = 1 − exp(−k tⁿ), then −ln(1 − X) is a line of slope n on logarithmic axes."""
    figure = new_figure(10, 4)
    plain, logarithmic = figure.subplots(1, 2)
    time, share = history["t"], history["transformed"]
    plain.plot(time, share, color="0.15")
    plain.set(ylim=(0, 1.02), xlim=(0, time[-1] or 1), ylabel="transformed share X")
    label_axis(plain.xaxis, "time")
    shown = (time > 0) & (share > 1e-4) & (share < 1 - 1e-4)
    time, share, extended = time[shown], share[shown], -np.log1p(-share[shown])
    if shown.any():
        logarithmic.loglog(time, extended, color="0.15")
    if (fitted := (share > FITTED[0]) & (share < FITTED[1])).sum() > 2:
        line = np.polyfit(np.log(time[fitted]), np.log(extended[fitted]), 1)
        label = f"exponent {line[0]:.2f}, for X from {FITTED[0]} to {FITTED[1]}"
        values = np.exp(np.polyval(line, np.log(time[fitted])))
        logarithmic.plot(time[fitted], values, "--", color=CURVE_COLOURS[0], label=label)
        logarithmic.legend(frameon=False)
    logarithmic.set(xlabel="time", ylabel="−ln(1 − X)")
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure
