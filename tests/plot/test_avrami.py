"""Avrami's plot, of histories that are known exactly."""

import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from triod_fenicsx import Network
from triod_fenicsx.plot.avrami import avrami_plot
from triod_fenicsx.state.snapshot import LazySnapshots

NUCLEUS = Network.from_curves([], periods=np.eye(2)).with_grains(energy=1)


def plotted(times, share, **laws):
    """Return the logarithmic axes, and the text of their legend."""
    network = NUCLEUS.with_nuclei([(0.5, 0.5)], 0.1).with_fields(T=[[0, 0], [10, 10]])
    snapshots = LazySnapshots([0.0], lambda _: network.with_boundaries(**laws)._state)
    axes = avrami_plot({"t": times, "transformed": share}, snapshots).axes[1]
    return axes, axes.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("key", ["mobility", "mobility_factor"])
def test_under_a_ramp_the_exponent_is_fitted_in_compensated_time(key):
    times = np.append(0, np.linspace(5, 10, 80))  # with one long step through the cold
    share = 1 - np.exp(-((np.expm1(times) / 5000) ** 2))
    axes, legend = plotted(times, share, **{key: "exp(T)"})
    assert float(re.search(r"exponent ([\d.]+),", legend)[1]) == pytest.approx(2, abs=0.011)
    assert "weighted by the mobility" in legend
    assert "temperature-compensated time" in axes.get_xlabel()


@pytest.mark.parametrize("exponent", [2, 7, 40])
@pytest.mark.parametrize("unit", [1e-7, 3600])
def test_at_a_constant_mobility_time_is_plain_and_ticks_keep_apart(exponent, unit):
    times = np.linspace(0, 3, 400)
    axes, legend = plotted(unit * times, 1 - np.exp(-(times**exponent)), mobility=2)
    assert legend == f"exponent {exponent:.2f}, for X from 0.1 to 0.9"
    FigureCanvasAgg(axes.figure).draw()
    low, high = axes.get_xlim()
    labels = axes.get_xticklabels(which="both")
    labels = [each for each in labels if each.get_text() and low <= each.get_position()[0] <= high]
    boxes = sorted((each.get_window_extent() for each in labels), key=lambda box: box.x0)
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
