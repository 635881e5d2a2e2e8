"""Grains as an image, which is quick however many there are."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from ..geometry.layout import OUTSIDE, Layout
from ..geometry.raster import rasterised
from ..state.network import NetworkState
from ..support.arrays import Indices, Points, Reals, as_xy

MOST_PROBES = 5000


def grain_image(
    axes: Axes, network: NetworkState, in_view: Indices, colours: Reals, pixels: int
) -> AxesImage:
    """It fills the axes, with so many pixels along their longer side. `in_view` lists curves."""
    low, high = map(complex, axes.get_xlim(), axes.get_ylim())
    sides = np.array([(high - low).real, (high - low).imag])
    columns, rows = np.ceil(pixels * sides / sides.max()).astype(int)
    pixel = complex(sides[0] / columns, sides[1] / rows)
    (nodes, layout), regions = network.with_rims, network.layout.regions
    is_close_up = len(layout.open_regions) or 0 < len(in_view) < network.layout.curve_count / 2
    if layout.domain.periodic and is_close_up:
        # A close-up needs only its own grains. Between walls, rows are summed from the outside.
        nodes, layout = _only(nodes, layout, np.unique(layout.sides[in_view]))
    ids = rasterised(nodes, layout, low, pixel, (rows, columns))
    if layout.domain.periodic:
        ids += _offset(ids, low, pixel, network, in_view[:MOST_PROBES])
    by_id = np.zeros((regions[-1] - regions[0] + 3, 4), np.uint8)  # clear at both ends
    by_id[regions - regions[0] + 1] = np.rint(255 * colours)
    extent = low.real, high.real, low.imag, high.imag
    image = AxesImage(axes, origin="lower", extent=extent, interpolation="nearest")
    image.set_data(by_id.take(ids - regions[0] + 1, axis=0, mode="clip"))
    image.set_clip_path(axes.patch)
    return axes.add_image(image)


def _only(nodes: Points, layout: Layout, regions: Indices) -> tuple[Points, Layout]:
    """These regions, with the outside in place of all others."""
    kept, part = layout.subset(layout.facing(regions))
    sides = np.where(np.isin(part.sides, regions), part.sides, OUTSIDE)
    return nodes[kept], replace(part, sides=sides, regions=regions)


def _offset(
    ids: Indices, low: complex, pixel: complex, network: NetworkState, curves: Indices
) -> int:
    """Ids are summed from one pixel's, which a grain that is inside out nearby can spoil.

    The pixel under a curve belongs to one of its two grains, so the curves vote on the correction.
    """
    layout = network.layout
    points = layout.domain.wrapped(network.nodes[layout.end_nodes[curves].sum(axis=1) // 2])
    places = np.floor(as_xy(points - low) / (pixel.real, pixel.imag)).astype(int)
    inside = ((places >= 0) & (places < ids.shape[::-1])).all(axis=1)
    column, row = places[inside].T
    votes = np.append(layout.sides[curves[inside]] - ids[row, column, None], [0, 0])
    offsets, counts = np.unique(votes, return_counts=True)
    return int(offsets[counts.argmax()])
