"""Ways to colour grains or boundaries. Each is fitted to several states, which then compare."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize, to_rgba_array
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from ..geometry.layout import OUTSIDE
from ..state.network import NetworkState
from ..support.arrays import Indices, Reals
from ..support.randomness import stream
from . import CURVE_COLOURS
from .poles import draw_pole_key, pole_colours
from .units import label_axis

GRAIN_COLOURS = to_rgba_array(
    [
        *("#8dd3c7", "#fff3b0", "#bebada", "#f4978e", "#80b1d3", "#fdbf7a"),
        *("#b8de7e", "#fccde5", "#dcdcdc", "#c99bcb", "#d3edcd", "#c6e2f5"),
    ]
)
UNKNOWN = (0.6, 0.6, 0.6, 1.0)
DIMENSIONS = {"area": 2, "held_area": 2, "length": 1, "perimeter": 1, "x": 1, "y": 1}
ANGLES = ("misorientation", "phi1", "Phi", "phi2")
BAR_ROOM, TRIANGLE_ROOM = 1.0, 1.45  # inches across, for a key with its labels
MOST_ROUNDS = 500
MOST_STEPS = 20  # whole numbers with a colour each


def part_of(name: str, start: float, stop: float) -> Colormap:
    return ListedColormap(colormaps[name](np.linspace(start, stop, 256)))


def _beside(axes: Axes, box: tuple[float, float, float, float]) -> Axes:
    """Its left and width are in inches from the axes' right edge, since its labels do not scale."""
    edge = ScaledTranslation(1, 0, axes.transAxes)  # type: ignore[arg-type]
    across = axes.figure.dpi_scale_trans + edge
    return axes.inset_axes(box, transform=blended_transform_factory(across, axes.transAxes))


class Colouring:
    """All in one colour."""

    key_width = 0.0  # inches
    is_by_cell = False  # its colours vary along a curve

    def __init__(self, colour: str | Reals = "0.12") -> None:
        self._colour = to_rgba_array(colour)

    def colours(self, network: NetworkState) -> Reals:
        """RGBA for each row of the table, or one for all."""
        return self._colour

    def draw_keys(self, axes: Axes, left: float, unit: str | None) -> None:
        pass


class ByCurve(Colouring):
    def colours(self, network: NetworkState) -> Reals:
        return to_rgba_array(CURVE_COLOURS)[network.layout.ids % len(CURVE_COLOURS)]


class ByGrain(Colouring):
    """A grain keeps its colour, and differs from all that are its neighbours in any state."""

    def __init__(self, networks: Sequence[NetworkState]) -> None:
        self._ids = np.unique(np.concatenate([network.layout.regions for network in networks]))
        sides = np.concatenate([network.layout.sides for network in networks])
        sides = sides[(sides != OUTSIDE).all(axis=1) & (sides[:, 0] != sides[:, 1])]
        self._choices = _unlike_neighbours(self._ids, *self._ids.searchsorted(sides).T)

    def colours(self, network: NetworkState) -> Reals:
        return GRAIN_COLOURS[self._choices[self._ids.searchsorted(network.layout.regions)]]


def _unlike_neighbours(ids: Indices, one: Indices, other: Indices) -> np.ndarray:
    """Of two neighbours with one colour, one draws again: mostly that with fewer neighbours."""
    rng, count = stream("trial"), len(GRAIN_COLOURS)
    choices = (ids * 0.6180339887 % 1 * count).astype(np.int8)
    weights = np.bincount(np.append(one, other), minlength=len(ids)) ** 2.0
    for _ in range(MOST_ROUNDS):
        clashes = np.flatnonzero(choices[one] == choices[other])
        if not len(clashes):
            break
        a, b = one[clashes], other[clashes]
        yielding = np.where(rng.random(len(a)) * (weights[a] + weights[b]) < weights[b], a, b)
        choices[yielding] = rng.integers(count, size=len(yielding))
    return choices


class ByOrientation(Colouring):
    def __init__(self, networks: Sequence[NetworkState]) -> None:
        found = [n.material.grains.symmetry[_grain_rows(n)] for n in networks]
        self._symmetries = np.unique(np.concatenate(found)).tolist()
        self.key_width = TRIANGLE_ROOM * len(self._symmetries)

    def colours(self, network: NetworkState) -> Reals:
        grains, rows = network.material.grains, _grain_rows(network)
        rgb = pole_colours(grains.orientations(rows), grains.symmetry[rows])
        return np.where(np.isnan(rgb[:, :1]), UNKNOWN, np.column_stack([rgb, np.ones(len(rgb))]))

    def draw_keys(self, axes: Axes, left: float, unit: str | None) -> None:
        for k, symmetry in enumerate(self._symmetries):
            box = left + k * TRIANGLE_ROOM + 0.3, 0.15, 0.85, 0.85
            draw_pole_key(_beside(axes, box), symmetry)


def _grain_rows(network: NetworkState) -> Indices:
    return network.material.grains.rows(network.layout.regions)


class ByColumn(Colouring):
    key_width = BAR_ROOM

    def __init__(
        self,
        name: str,
        values: Callable[[NetworkState], np.ndarray],
        networks: Sequence[NetworkState],
        shades: Colormap,
    ) -> None:
        self._name, self._values = name, values
        found = np.concatenate([values(network) for network in networks])
        known = found[np.isfinite(found)].astype(float)
        low, high = (known.min(), known.max()) if len(known) else (0, 1)
        self._is_whole = found.dtype.kind in "iub" and high - low < MOST_STEPS
        if self._is_whole:
            shades, low, high = shades.resampled(int(high - low) + 1), low - 0.5, high + 0.5
        elif low == high:
            low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
        self._scale = ScalarMappable(Normalize(low, high), shades.with_extremes(bad=UNKNOWN))

    def colours(self, network: NetworkState) -> Reals:
        return self._scale.to_rgba(self._values(network).astype(float))

    def draw_keys(self, axes: Axes, left: float, unit: str | None) -> None:
        bar = axes.figure.colorbar(self._scale, cax=_beside(axes, (left + 0.12, 0, 0.14, 1)))
        steps, fewest = [1, 2, 5, 10], 1 if self._is_whole else 3
        bar.set_ticks(MaxNLocator("auto", integer=self._is_whole, steps=steps, min_n_ticks=fewest))
        name = self._name + " (°)" * (self._name in ANGLES)
        label_axis(bar.ax.yaxis, name, unit, DIMENSIONS.get(self._name, 0))


class ByUnknown(ByColumn):
    """Colours each cell of a curve by the mean of a further unknown at its two nodes."""

    is_by_cell = True

    def __init__(self, name: str, networks: Sequence[NetworkState], shades: Colormap) -> None:
        def values(network: NetworkState) -> Reals:
            at_nodes = network.values.get(name, np.full(len(network.nodes), np.nan))
            means = (at_nodes + np.roll(at_nodes, -1)) / 2
            return np.where(network.layout.starts_cell, means, at_nodes)

        super().__init__(name, values, networks, shades)
