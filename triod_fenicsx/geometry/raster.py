"""The region at the centre of every pixel, without walking around any region.

Across a cell, the id jumps by the difference of the ids on its two sides. Each jump is noted where
the cell crosses a row of centres, and a running sum along the rows gives the ids.
"""

from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Indices, Points, as_xy, ranges
from .domain import Domain
from .layout import OUTSIDE, Layout
from .locating import regions_at, with_rims

# In pixels. It takes the centres off any node or cell that lies exactly on them, where round-off
# could count a jump twice and spoil the rest of a row.
NUDGE = 1e-8 * (np.e + 1j * np.pi)


class _Cells(NamedTuple):
    tails: Points
    heads: Points
    jumps: Indices  # the id on the left, less that on the right


def rasterised(
    nodes: Points, layout: Layout, origin: complex, pixel_size: complex, shape: tuple[int, int]
) -> np.ndarray:
    """Region ids as 32-bit integers, with OUTSIDE where there is none. A periodic cell repeats.

    `origin` is the outer corner of pixel [0, 0]. `pixel_size` is a side, or width + i·height; with
    a negative height, the rows run downwards as in an image.
    """
    width, height = pixel_size.real, pixel_size.imag or pixel_size.real
    rows, columns = shape
    nodes, layout = with_rims(nodes, layout)
    domain = layout.domain

    def placed(pixels: Any) -> Any:
        pixels = pixels + 0.5 + 0.5j + NUDGE
        return origin + pixels.real * width + 1j * pixels.imag * height

    def in_pixels(points: Points) -> Points:
        points = points - origin
        return points.real / width + 1j * (points.imag / height) - (0.5 + 0.5j + NUDGE)

    cells = _cells_of(nodes, layout)
    if domain.periodic:
        window = placed(np.array([0, columns, 1j * rows, columns + 1j * rows]))
        cells = _copies(cells, window, domain)
    tails, heads = in_pixels(cells.tails), in_pixels(cells.heads)
    jumps = cells.jumps if width * height > 0 else -cells.jumps
    steps = _steps_along_rows(_Cells(tails, heads, jumps), shape)
    if domain.periodic:
        # No row starts outside, so the first column is summed likewise, from one known pixel.
        mirrored = _Cells(1j * tails.conj(), 1j * heads.conj(), -jumps)
        steps[:, 0] = _steps_along_rows(mirrored, (1, rows))[0]
        steps[0, 0] = regions_at(nodes, layout, placed(np.zeros(1, complex)))[0]
        steps[:, 0] = steps[:, 0].cumsum()
    else:
        steps[:, 0] += OUTSIDE
    return np.cumsum(steps, axis=1, out=steps)


def _cells_of(nodes: Points, layout: Layout) -> _Cells:
    tails = np.flatnonzero(layout.starts_cell)
    jumps = np.repeat(layout.sides[:, 0] - layout.sides[:, 1], layout.cells)
    return _Cells(nodes[tails], nodes[tails + 1], jumps)


def _steps_along_rows(cells: _Cells, shape: tuple[int, int]) -> np.ndarray:
    """By how much each pixel's id exceeds that of the one before. Centres are whole numbers."""
    rows, columns = shape
    start, stop = (np.clip(np.ceil(ends.imag), 0, rows).astype(np.int64) for ends in cells[:2])
    counts = np.abs(stop - start)
    cell = np.repeat(np.arange(len(counts)), counts)
    row = ranges(np.minimum(start, stop), counts)
    tail, along = cells.tails[cell], cells.heads[cell] - cells.tails[cell]
    x = tail.real + (row - tail.imag) / along.imag * along.real
    column = np.clip(np.ceil(x), 0, columns).astype(np.int64)
    jumps = np.where(along.imag > 0, -cells.jumps[cell], cells.jumps[cell]).astype(np.int32)
    steps, inside = np.zeros(shape, np.int32), column < columns
    np.add.at(steps.reshape(-1), (row * columns + column)[inside], jumps[inside])
    return steps


def _copies(cells: _Cells, window: Points, domain: Domain) -> _Cells:
    """Every periodic copy of the cells that may reach into the window with these corners."""
    frame = as_xy(domain.to_lattice(window))
    for axis, period in enumerate(domain.periods):
        a, b = (as_xy(domain.to_lattice(ends))[:, axis] for ends in cells[:2])
        first = np.ceil(frame[:, axis].min() - np.maximum(a, b) - 1e-6).astype(np.int64)
        last = np.floor(frame[:, axis].max() - np.minimum(a, b) + 1e-6).astype(np.int64)
        counts = last - first + 1
        tails, heads, jumps = _Cells._make(np.repeat(column, counts) for column in cells)
        shifts = period * ranges(first, counts)
        cells = _Cells(tails + shifts, heads + shifts, jumps)
    return cells
