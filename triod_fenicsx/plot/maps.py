"""The boundaries that were found in a map, drawn over the map as it was measured."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..sources.grid import Grid
from ..sources.maps.measured import BLANK, Map
from ..state.network import NetworkState
from ..support.arrays import Reals
from . import new_figure
from .poles import pole_colours

BLANK_GREY = 0.55
CLOSE_UP = 40  # points across, at least
MOST_SHOWN = 2000  # points across; the picture has no more pixels
WIDTH, HEIGHT = 12, 5.6  # inches, at most


def found_boundaries(network: NetworkState, measured: Map, name: str) -> Figure:
    """The whole map; and unless that shows its points, a close-up where junctions are densest."""
    grid = measured.grid
    extent = grid.rim[2] - grid.rim[0]
    aspect = float(np.clip(extent.real / extent.imag, 0.25, 8))
    windows = [_busiest(network, measured)] if max(grid.shape) > 2 * CLOSE_UP else []
    widths = [aspect, *(_aspect(grid, window) for window in windows)]
    height = min(HEIGHT, WIDTH / sum(widths))
    figure = new_figure(max(height * sum(widths) + 0.5 * len(widths), 6), height + 0.9)
    figure.set_dpi(260 if max(grid.shape) > 800 else 160)
    whole, *close = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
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


def _draw(
    axes: Axes, network: NetworkState, measured: Map, tiles: tuple[slice, slice], width: float
) -> None:
    rows, columns = tiles
    corners = np.array([complex(columns.start, rows.start), complex(columns.stop, rows.stop)])
    first, last = measured.grid.placed(corners)
    extent = first.real, last.real, first.imag, last.imag
    axes.imshow(_colours(measured, tiles), origin="lower", extent=extent, interpolation="nearest")
    path = np.insert(network.nodes, network.layout.offsets[1:-1], complex(np.nan, np.nan))
    axes.plot(path.real, path.imag, color="0.05", linewidth=width, solid_capstyle="round")
    axes.set(xlim=extent[:2], ylim=sorted(extent[2:]))
    axes.tick_params(labelsize="small")


def _aspect(grid: Grid, tiles: tuple[slice, slice]) -> float:
    rows, columns = (part.stop - part.start for part in tiles)
    return abs(columns * grid.tile.real / (rows * grid.tile.imag))


def _busiest(network: NetworkState, measured: Map) -> tuple[slice, slice]:
    grid = measured.grid
    counts = np.array([grid.rows, grid.tiles_a_row])
    side = max(CLOSE_UP, max(grid.shape) // 20)
    sizes = np.minimum([side, side * (2 if grid.hexagonal else 1)], counts)
    vertices = network.vertices - grid.corner
    places = np.column_stack([vertices.imag / grid.tile.imag, vertices.real / grid.tile.real])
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
