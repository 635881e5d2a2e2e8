"""How long a step may be, for what the coefficients and the nucleation do in it.

A stepper sees only the times at which it solves. Bounds over the whole step show what lies between
them, such as a brief pulse after a long quiet.
"""

import ast
import math

import numpy as np

from ..material import intervals
from ..material.coefficients import FACTORS, STATED_BIT
from ..material.factors import FROZEN
from ..material.intervals import Interval
from ..material.laws import LEAST_MOBILITY
from ..options.settings import Settings
from ..state import local, sites
from ..state.network import NetworkState
from ..support.parallel import Ranks

PROBES = 1000  # cells at which the coefficients are bounded
MOST_CORNERS = 100  # steps end on each row of a table that has up to this many
FOR_EVER = 1e100
SETTLED = 1e-7  # a relative change that is none


class Lookahead:
    """Looks at the coefficients ahead of a step. All methods are collective."""

    def __init__(self, settings: Settings, size: float, ranks: Ranks) -> None:
        """In a step, a speed may change by `share` of itself, or by next to nothing."""
        self._ranks, self._size, self._tol = ranks, size, settings.tol
        self._share = 5 * settings.tol ** (1 / 3) if settings.tol else 0.5 / settings.resolution
        self._negligible = 0.02 / settings.resolution**2  # of a curve's length, without `tol`

    def dated(self, network: NetworkState, time: float, checked: bool = True) -> NetworkState:
        """Return the network with the laws of that time. All ranks raise if one of those fails.

        The factors are `checked` too, unless that is switched off.
        """
        material = network.material
        if not (material.timed or material.terms.factors):
            return network

        def make() -> NetworkState:
            later = network.at_time(time)
            if checked:
                _ = later.effective
            return later

        return self._ranks.agreed(make)

    def end_of_step(self, network: NetworkState, time: float, dt: float, end: float) -> float:
        """Return the time that a step of about dt must not pass: `end`, or an earlier one."""
        material = network.material
        if not (material.timed or material.nucleation):
            return end
        end = min([end, *_next_corners(network, time)])
        dt = min(dt, end - time, FOR_EVER)
        longest = self._ranks.agreed(lambda: self._longest(network, time, dt, end))
        allowed = -self._ranks.largest(-longest)[0]
        return end if allowed == dt else time + allowed

    def is_sudden(self, network: NetworkState, time: float) -> bool:
        """Tell whether coefficients are about to change within the last few digits of the clock."""
        return self.end_of_step(network, time, 1e-10 * time, math.inf) < time * (1 + 1e-10)

    def _longest(self, network: NetworkState, time: float, dt: float, end: float) -> float:
        probes = _Probes(network) if network.material.timed and len(network.nodes) else None
        births = sites.Births(network) if network.material.nucleation else None
        if births:
            births.require_no_flood(Interval(time, min(end, FOR_EVER)))

        def suits(dt: float) -> bool:
            times = Interval(time, time + dt)
            is_even = probes is None or self._is_even(probes, times)
            return is_even and (births is None or births.suits(times))

        # A jump has to be crossed, at last, by a step that the time's digits can still hold.
        too_long, least = math.inf, 1e-13 * time or 1e-120
        while dt > least and not suits(dt):
            too_long, dt = dt, dt / 4
        for _ in range(4 if too_long < math.inf else 0):
            middle = (dt + too_long) / 2
            dt, too_long = (middle, too_long) if suits(middle) else (dt, middle)
        return dt

    def _is_even(self, probes: "_Probes", times: Interval) -> bool:
        with np.errstate(all="ignore"):
            tension, mobility, force = (probes.bounds(key, times) for key in FACTORS)
            if probes.diffuses.any():
                diffusivity = probes.bounds("surface_diffusivity", times)
                pairs = zip(diffusivity, mobility)
                mobility = Interval(
                    *(np.where(probes.diffuses, b / probes.length**2, m) for b, m in pairs)
                )
            drive = tension.magnitude / probes.length + force.magnitude
            change = mobility.width * drive
            change += mobility.magnitude * (tension.width / probes.length + force.width)
            negligible = self._tol * self._size if self._tol else self._negligible * probes.length
            allowed = np.maximum(self._share * mobility.magnitude * drive, negligible / times.width)
            return bool(np.all((change <= allowed) & (change < np.inf)))


def will_change(network: NetworkState, time: float, keys: frozenset[str]) -> bool:
    """Tell whether any of these coefficients varies after this time, on this rank's curves."""
    keys &= network.material.timed
    if not (keys and len(network.nodes)):
        return False
    probes = _Probes(network)
    with np.errstate(all="ignore"):
        bounds = [probes.bounds(key, Interval(time, max(FOR_EVER, time))) for key in keys]
        return not all(np.all(each.width <= SETTLED * each.magnitude + 1e-300) for each in bounds)


def can_move_after(network: NetworkState, time: float) -> bool:
    """Tell whether a mobility on this rank's curves is still to be above what stands for none."""
    if not len(network.nodes) or network.diffuses:
        return network.diffuses
    with np.errstate(all="ignore"):
        largest = np.max(_Probes(network).bounds("mobility", Interval(time, FOR_EVER)).high)
    return not largest <= max(LEAST_MOBILITY, FROZEN * network.layout.mobility.max())


def _next_corners(network: NetworkState, time: float) -> list[float]:
    fields = network.material.fields
    tables = (table.columns[0] for table in fields.tables(fields.by_name))
    ahead = (times[times > time * (1 + 1e-13)] for times in tables if len(times) <= MOST_CORNERS)
    return [float(times[0]) for times in ahead if len(times)]


class _Probes:
    """A sample of cells from all over the network, at which coefficients are bounded."""

    def __init__(self, network: NetworkState) -> None:
        layout, self._network = network.layout, network
        nodes = np.arange(0, len(network.nodes), len(network.nodes) // PROBES + 1)
        self._curves = layout.offsets.searchsorted(nodes, "right") - 1
        cells = np.minimum(nodes, layout.offsets[self._curves + 1] - 2)
        self._names = local.names_in_cells(network, cells) if network.material.terms.factors else {}
        self.diffuses = layout.diffuses[self._curves]
        self.length = network.length / layout.curve_count

    def bounds(self, key: str, times: Interval) -> Interval:
        layout, material, curves = self._network.layout, self._network.material, self._curves
        own = layout.columns[key][curves]
        bounds = Interval(own, own)
        if key in material.timed_laws:
            is_stated = layout.columns["stated"][curves] & STATED_BIT[key] > 0
            lawful = material.bounds(key, layout.sides[curves], times)
            bounds = Interval(*(np.where(is_stated, own, bound) for bound in lawful))
        if factor := material.terms.factors.get(key):
            bounds = intervals.applied(ast.Mult, bounds, factor(self._names | {"t": times}))
        return bounds
