"""Choosing among a run's snapshots, and naming them. This needs no Matplotlib."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, quoted
from ..state.network import NetworkState
from ..state.snapshot import times_of
from .close_up import grain_count

Snapshots = Sequence[tuple[float, NetworkState]]

MANY_CURVES = 12  # beyond this, colour belongs to the grains


def has_many_curves(network: NetworkState) -> bool:
    """At its start, so that a run keeps one style. Generated curves have no names."""
    return not 0 < len(network.layout.names) <= MANY_CURVES


def spread(snapshots: Snapshots, count: int) -> Snapshots:
    """At most so many, from the first to the last."""
    indices = np.unique(np.linspace(0, len(snapshots) - 1, count).round().astype(int))
    return [snapshots[index] for index in indices.tolist()]


def nearest_snapshot(times: Sequence[float], time: float, argument: str) -> int:
    if not 0 <= time <= times[-1] * (1 + 1e-5):  # as the run has printed its end
        raise InputError(f"{argument} {time:g}: the run goes from 0 to {times[-1]:.6g}")
    return int(np.abs(np.array(times) - time).argmin())


def at_times(
    snapshots: Snapshots, times: float | Sequence[float], argument: str = "times"
) -> Snapshots:
    try:
        wanted = np.array(times, float).ravel().tolist()
    except (TypeError, ValueError):
        wanted = []
    if not wanted:
        raise InputError(f"{argument} must be a time or a list of times, not {quoted(times)}")
    known = times_of(snapshots)
    return [snapshots[nearest_snapshot(known, time, argument)] for time in wanted]


def caption(time: float, network: NetworkState) -> str:
    count = grain_count(network)
    many = has_many_curves(network) and count
    return f"t = {time:.4g}" + (f", {count:,} grain{'s' * (count > 1)}" if many else "")
