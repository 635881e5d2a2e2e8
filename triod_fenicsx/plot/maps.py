"""The boundaries that were found in a map, drawn over the map as it was measured."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from ..geometry.polygons import periodic_shifts
from ..sources.grid import Grid
from ..sources.maps.measured import BLANK, Map
from ..state.network import NetworkState
from ..support.arrays import Reals, as_xy
from . import new_figure
from .poles import pole_colours

BLANK_GREY = 0.55
CLOSE_UP = 40  # points across, at least
STRIP = 4  # a map's width over its height
MOST_SHOWN = 2000  # points across; the picture has no more pixels
WIDTH, HEIGHT = 12, 5.6  # inches, at most


def found_boundaries(network: NetworkState, measured: Map, name: str) -> Figure:
    """The whole map; and unless that shows its points, a close-up where junctions are densest."""
    grid = measured.grid
    aspect = float(
        np.clip(_aspect(grid, (slice(0, grid.rows), slice(0, grid.tiles_a_row))), 0.25, 8)
    )
    windows = [_busiest(network, measured)] if max(grid.shape) > 2 * CLOSE_UP else []
    figure, (whole, *close) = _panels([aspect, *(_aspect(grid, window) for window in windows)])
    figure.set_dpi(260 if max(grid.shape) > 800 else 160)
    stride = -(-max(grid.shape) // MOST_SHOWN)
    width = np.clip(22 / np.sqrt(network.layout.curve_count), 0.15, 1.1)
    window = slice(0, grid.rows, stride), slice(0, grid.tiles_a_row, stride)
    _draw(whole, network, measured, window, width)
    for axes, window in zip(close, windows):
        _draw(axes, network, measured, window, 1.3)
        (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
        frame = Rectangle((left, low), right - left, high - low, fill=False, zorder=3)
        whole.add_patch(frame).set(edgecolor="0.1", linewidth=1.2, linestyle=(0, (3, 1.5)))
        axes.set_title("the dashed box")
    is_oriented = measured.crystals is not None and measured.crystals.orientations is not None
    key = "colour: crystal direction along z" if is_oriented else "colour: label"
    key += "; grey: no grain" * bool((measured.labels == BLANK).any())
    whole.set_title(f"{name}: {len(network.layout.regions):,} grains", parse_math=False)
    figure.supxlabel(key, fontsize="medium", color="0.3")
    return figure


def _panels(aspects: list[float]) -> tuple[Figure, list[Axes]]:
    """Side by side; or for a long strip, one below the other."""
    if aspects[0] > STRIP:
        heights = WIDTH / np.array(aspects)
        figure = new_figure(WIDTH, heights.sum() + 0.9 * len(heights))
        return figure, [*figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]]
    height = min(HEIGHT, WIDTH / sum(aspects))
    figure = new_figure(max(height * sum(aspects) + 0.5 * len(aspects), 6), height + 0.9)
    return figure, [*figure.subplots(1, len(aspects), width_ratios=aspects, squeeze=False)[0]]


def _draw(
    axes: Axes, network: NetworkState, measured: Map, tiles: tuple[slice, slice], width: float
) -> None:
    (rows, columns), grid, domain = tiles, measured.grid, network.layout.domain
    origin, along, across = as_xy(grid.placed(np.array([0, 1, 1j])))
    placing = Affine2D.from_values(*(along - origin), *(across - origin), *origin) + axes.transData
    extent = columns.start, columns.stop, rows.start, rows.stop
    colours = _colours(measured, tiles)
    axes.imshow(colours, origin="lower", extent=extent, interpolation="nearest", transform=placing)
    nodes, layout = network.with_rims
    path = np.insert(nodes, layout.offsets[1:-1], complex(np.nan, np.nan))
    for shift in periodic_shifts(nodes - grid.rim[0], domain):
        axes.plot(*as_xy(path - shift).T, color="0.05", linewidth=width, solid_capstyle="round")
    low, high = _bounds(grid, tiles)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.tick_params(labelsize="small")


def _aspect(grid: Grid, tiles: tuple[slice, slice]) -> float:
    low, high = _bounds(grid, tiles)
    return float((high - low)[0] / (high - low)[1])


def _bounds(grid: Grid, tiles: tuple[slice, slice]) -> tuple[Reals, Reals]:
    rows, columns = (np.array([part.start, part.stop]) for part in tiles)
    corners = as_xy(grid.placed(np.add.outer(columns, 1j * rows).ravel()))
    return corners.min(axis=0), corners.max(axis=0)


def _busiest(network: NetworkState, measured: Map) -> tuple[slice, slice]:
    grid = measured.grid
    counts = np.array([grid.rows, grid.tiles_a_row])
    side = max(CLOSE_UP, max(grid.shape) // 20)
    length = side * (STRIP if grid.shape[1] > STRIP * grid.rows else 1)
    sizes = np.minimum([side, length * (2 if grid.hexagonal else 1)], counts)
    places = as_xy(grid.in_tiles(network.vertices))[:, ::-1] % (counts + 1)
    _, block, crowd = np.unique(places // sizes @ [1, 1j], return_inverse=True, return_counts=True)
    middle = places[block == crowd.argmax()].mean(axis=0)
    row, column = np.clip(middle - sizes / 2, 0, counts - sizes).astype(int)
    return slice(row, row + sizes[0]), slice(column, column + sizes[1])


def _colours(measured: Map, tiles: tuple[slice, slice]) -> Reals:
    """Pale, so that the curves stand out."""

    def shown(values: np.ndarray) -> np.ndarray:
        return measured.grid.tiled(values)[tiles]

    labels, crystals = shown(measured.labels), measured.crystals
    if crystals is None or crystals.orientations is None:
        # Irrational steps in hue and in paleness keep any two labels apart.
        hues = colormaps["turbo"](0.08 + 0.84 * (labels * 0.6180339887 % 1))[..., :3]
        colours = 1 - (0.35 + 0.3 * (labels * 0.4142135624 % 1))[..., None] * (1 - hues)
    else:
        colours = pole_colours(shown(crystals.orientations), shown(crystals.symmetry))
    colours[labels == BLANK] = BLANK_GREY
    return colours
