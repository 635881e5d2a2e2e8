"""Drawing one network: its curves, its filled regions and its domain."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.patches import Polygon
from matplotlib.path import Path

from ..geometry.contacts import Stretches, polylines
from ..geometry.domain import Domain
from ..geometry.layout import Hold
from ..geometry.polygons import periodic_shifts
from ..state.network import NetworkState
from ..state.refining import as_polygon
from ..state.tables import grain_loops
from ..support.arrays import Indices, Points, Reals, as_xy, offsets_of, ranges
from .close_up import CLOSE_UP_ABOVE, grain_count, middle_of
from .look import Look
from .pixels import grain_image
from .states import has_many_curves
from .style import Style
from .units import add_scale_bar, label_plane

MOST_POLYGONS = 3000  # more grains than this are drawn as pixels
MOST_OUTLINED = 150_000  # more curves than this would blacken the grains between them
PIXELS = 1500  # along the longer side
HOLES_A_PATH = 100
CURVES_A_PATH = 1000  # Matplotlib's renderer refuses very long paths


def bounds(networks: Sequence[NetworkState]) -> tuple[Reals, Reals]:
    """The lower left and upper right corners of a view that holds all these states."""
    extremes = []
    for network in map(as_polygon, networks):
        domain = network.layout.domain
        holes = domain.walls.boxes if domain.holes.size else ()
        points = as_xy(
            domain.outline if len(domain.outline) else np.concatenate([network.nodes, *holes])
        )
        if len(points):
            extremes += [points.min(axis=0), points.max(axis=0)]
    extremes = extremes or [np.zeros(2), np.ones(2)]  # nothing is left to see
    low, high = np.min(extremes, axis=0), np.max(extremes, axis=0)
    longest = (high - low).max()
    if _fills_its_box(networks[0]):
        return low, high
    margin = np.maximum(0.04 * longest, (0.4 * longest - (high - low)) / 2)
    return low - margin, high + margin


def _fills_its_box(network: NetworkState) -> bool:
    """Grains in a rectangle need no frame but the axes' own."""
    domain = network.layout.domain
    if not (len(domain.outline) and has_many_curves(network)):
        return False
    return bool(np.ptp(as_xy(domain.outline), axis=0).prod() < domain.gross_area * (1 + 1e-9))


def needs_close_up(network: NetworkState) -> bool:
    return grain_count(network) > CLOSE_UP_ABOVE


def frame_axes(axes: Axes, networks: Sequence[NetworkState], close_up: bool = False) -> None:
    """Equal axes that hold all these states, or their middle, with the walls or the cell drawn."""
    low, high = bounds(networks)
    if close_up:
        low, high = middle_of(low, high, grain_count(networks[0]))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    domain = networks[0].layout.domain
    if len(domain.outline) and not _fills_its_box(networks[0]):
        style = "--" if domain.periodic else "-"
        axes.add_patch(
            Polygon(as_xy(domain.outline), fill=False, color="0.3", lw=1, ls=style, zorder=3)
        )


def show_scale(axes: Axes, look: Look) -> None:
    if look.scale_bar:
        axes.set(xticks=[], yticks=[])
        add_scale_bar(axes, look.unit)
    else:
        label_plane(axes, look.unit)


def draw(
    axes: Axes,
    network: NetworkState,
    style: Style,
    width: float | None = None,
    fill: float = 1.0,
    pixels: int | None = None,
) -> list[Artist]:
    """Onto framed axes. `fill` is the grains' opacity; `pixels` asks for them as an image."""
    network = as_polygon(network)
    layout, domain = network.layout, network.layout.domain
    is_large = grain_count(network) > MOST_POLYGONS
    curves, shifts = _curves_in_view(axes, network)
    artists: list[Artist] = []
    if style.grains and len(layout.regions):
        colours = style.grains.colours(network) * (1, 1, 1, fill)
        if pixels or is_large:
            artists.append(grain_image(axes, network, curves, colours, pixels or PIXELS))
        else:
            grains = PathCollection(_grain_paths(network), facecolors=colours, linewidths=0)
            artists.append(axes.add_collection(grains, autolim=False))
    if len(curves) <= MOST_OUTLINED or style.boundaries.key_width or not style.grains:
        colours = style.boundaries.colours(network)
        lines = (_cells if style.boundaries.is_by_cell else _lines)(
            network, curves, shifts, colours
        )
        width = _line_width(axes, network, len(curves), style) if width is None else width
        lines.set(linewidth=width, rasterized=is_large, zorder=2)
        artists.append(axes.add_collection(lines, autolim=False))
    if domain.holes.size:
        artists.append(axes.add_collection(_holes(domain), autolim=False))
    if domain.periodic and not _fills_its_box(network):
        for artist in artists:
            artist.set_clip_path(Polygon(as_xy(domain.outline), transform=axes.transData))
    pins = domain.wrapped(network.vertices[layout.hold == Hold.PINNED])
    dots = axes.plot(pins.real, pins.imag, "o", color="0.1", markersize=4, zorder=4)
    return [*artists, *dots]


def _holes(domain: Domain) -> PathCollection:
    """Each has a line around it, so that one far smaller than a pixel shows too."""
    walls, holes = domain.walls, np.flatnonzero(domain.walls.is_hole)
    points, offsets = polylines(domain, Stretches.of_whole_rims(walls, holes, holes))
    copies = [
        Path(as_xy(rim - shift), closed=True)
        for rim in np.split(points, offsets[1:-1])
        for shift in periodic_shifts(rim, domain)
    ]
    groups = (copies[k : k + HOLES_A_PATH] for k in range(0, len(copies), HOLES_A_PATH))
    paths = [Path.make_compound_path(*group) for group in groups]
    width, is_large = min(30 / np.sqrt(len(holes)), 1), len(holes) > MOST_POLYGONS
    colours = {"facecolors": "0.35", "edgecolors": "0.1"}
    return PathCollection(paths, **colours, linewidths=width, zorder=3, rasterized=is_large)


def _line_width(axes: Axes, network: NetworkState, count: int, style: Style) -> float:
    """In points: a small share of the distance between curves."""
    if not has_many_curves(network):
        return 3.0 if style.boundaries.is_by_cell else 1.8
    inches = np.sqrt(axes.bbox.width * axes.bbox.height) / axes.figure.dpi
    emphasis = (1.25 if style.grains else 2) if style.boundaries.key_width else 1
    return emphasis * float(np.clip(5 * inches / np.sqrt(count + 1), 0.02, 1.0))


def _grain_paths(network: NetworkState) -> list[Path]:
    layout = network.layout

    def copies(loop: Points) -> Iterator[Path]:
        for shift in periodic_shifts(loop, layout.domain) if len(loop) else ():
            yield Path(as_xy(np.append(loop, loop[0]) - shift), closed=True)

    return [
        Path.make_compound_path(*(path for loop in loops for path in copies(loop)))
        for loops in grain_loops(network, layout.regions).values()
    ]


def _curves_in_view(axes: Axes, network: NetworkState) -> tuple[Indices, Points]:
    """A curve comes once for each periodic copy that may show, with the shift to that copy."""
    layout, domain = network.layout, network.layout.domain
    if not layout.curve_count:
        return np.zeros(0, int), np.zeros(0, complex)
    low, high = map(complex, axes.get_xlim(), axes.get_ylim())
    middle, half = (low + high) / 2, (high - low) / 2
    starts, reach = network.nodes[layout.offsets[:-1]], network.curve_lengths
    wrapping = domain.wrapped(starts) - starts
    starts, widened = starts + wrapping, half + (1 + 1j) * reach.max()
    corners = middle + np.array([widened, -widened, widened.conjugate(), -widened.conjugate()])
    curves, shifts = [], []
    for shift in periodic_shifts(corners, domain):
        away = starts + (shift - middle)
        near = (np.abs(away.real) <= half.real + reach) & (np.abs(away.imag) <= half.imag + reach)
        curves.append(np.flatnonzero(near))
        shifts.append(wrapping[near] + shift)
    return np.concatenate(curves), np.concatenate(shifts)


def _cells(network: NetworkState, curves: Indices, shifts: Points, colours: Reals) -> Collection:
    """Return each cell as a line of its own. `colours` has a row for the first node of each."""
    counts = network.layout.cells[curves]
    firsts = ranges(network.layout.offsets[curves], counts)
    ends = network.nodes[firsts[:, None] + np.arange(2)] + np.repeat(shifts, counts)[:, None]
    return LineCollection(list(as_xy(ends)), colors=colours[firsts], capstyle="round")


def _lines(
    network: NetworkState, curves: Indices, shifts: Points, colours: Reals
) -> PathCollection:
    """Curves of one colour share a path, since each path costs far more than each node."""
    layout = network.layout
    colours = np.broadcast_to(colours, (layout.curve_count, 4))[curves]
    shades = np.rint(255 * colours) @ 256.0 ** np.arange(4)
    order = np.argsort(-shades, kind="stable")
    curves, shifts, colours, shades = (each[order] for each in (curves, shifts, colours, shades))
    if len(curves) > MOST_OUTLINED:  # a curve spans a few pixels, and looks like its chord
        counts, nodes = np.full(len(curves), 2), layout.end_nodes[curves].ravel()
    else:
        counts = layout.cells[curves] + 1
        nodes = ranges(layout.offsets[curves], counts)
    points, offsets = as_xy(network.nodes[nodes] + np.repeat(shifts, counts)), offsets_of(counts)
    codes = np.full(len(points), Path.LINETO)
    codes[offsets[:-1]] = Path.MOVETO
    is_first = (np.diff(shades, prepend=-1) != 0) | (np.arange(len(curves)) % CURVES_A_PATH == 0)
    cuts = np.append(offsets[:-1][is_first], len(points))
    paths = [Path(points[a:b], codes[a:b]) for a, b in pairwise(cuts)]
    return PathCollection(
        paths, facecolors="none", edgecolors=colours[is_first], capstyle="round", joinstyle="round"
    )
