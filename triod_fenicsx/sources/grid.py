"""The points at which a map was measured, and a network's regions at those points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.lattice import Lattice
from ..geometry.layout import OUTSIDE
from ..geometry.raster import rasterised
from ..geometry.rims import Rims
from ..network import Network, state_of
from ..options.settings import checked_options
from ..state.refining import as_polygon
from ..support import limits
from ..support.arrays import Indices, Mask, Points, Reals, Stored, as_xy

VECTORS = {"corner", "tile", "along", "across"}


@dataclass(frozen=True)
class Grid:
    """Rows of points. Arrays on it start with an image's top row, or with a scan's least y.

    Tiles cover its rectangle. On a square grid they are the pixels. On a hexagonal one, each point
    has two, like a brick in a wall: bricks have the same six neighbours as hexagons do.
    """

    corner: complex  # of the rectangle, beside the first tile
    tile: complex  # width and height; the height is negative where the rows run downwards
    rows: int
    tiles_a_row: int
    first_indent: int | None = None  # hexagonal grids: 1 if the first row is indented, else 0
    # Unit vectors along the rows and across them, anticlockwise, where the grid is turned or skew.
    along: complex = 1 + 0j
    across: complex = 1j
    periodic: bool = False

    @classmethod
    def covering(cls, network: Network, pixel_size: float) -> Grid:
        """An image's grid over the network's walls, its periodic cell, or else its curves."""
        size = checked_options({"pixel_size": pixel_size})["pixel_size"]
        state = state_of(network)
        outline = state.layout.domain.outline
        xy = as_xy(outline if len(outline) else state.nodes)
        if len(xy) == 0:
            raise InputError("the network has no curves left, and no walls or cell to cover")
        low, high = xy.min(axis=0), xy.max(axis=0)
        if size > (high - low).max():
            width, height = high - low
            raise InputError(
                f"a pixel of {size:g} is larger than the network, which is {width:.3g} by "
                f"{height:.3g}; give its size in the run's own unit"
            )
        columns, rows = np.maximum(np.ceil((high - low) / size - 1e-6), 1)
        limits.require_at_most(columns * rows, limits.PIXELS, "pixels")
        corner = complex(low[0], low[1] + rows * size)
        return cls(corner, complex(size, -size), int(rows), int(columns))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.tiles_a_row // (2 if self.hexagonal else 1)

    @property
    def hexagonal(self) -> bool:
        return self.first_indent is not None

    @property
    def points(self) -> Reals:
        """The x and y of each point, as a (rows, columns, 2) array."""
        rows, columns = np.ogrid[: self.rows, : self.shape[1]]
        along = 2 * columns + self.indents + 1 if self.hexagonal else columns + 0.5
        return as_xy(self.placed(along + 1j * (rows + 0.5)))

    def labels(self, network: Network) -> np.ndarray:
        """The id of the region at each point, or -1 where there is none."""
        (nodes, layout), corner = as_polygon(state_of(network)).with_rims, self.corner
        if not self.is_upright:
            frame = Lattice(np.array([self.along, self.across]))
            nodes, corner = frame.to_lattice(nodes - corner), 0j
            layout = replace(layout, domain=Domain(frame.to_lattice(layout.domain.periods)))
        if not self.hexagonal:
            return rasterised(nodes, layout, corner, self.tile, self.shape)
        shape = self.rows, self.tiles_a_row  # centred on the joints between the tiles
        joints = rasterised(nodes, layout, corner + self.tile.real / 2, self.tile, shape)
        return np.where(self.present, self.untiled(joints), OUTSIDE)

    # What follows serves the rest of the package, and is not part of the public API.

    @property
    def is_upright(self) -> bool:
        return (self.along, self.across) == (1, 1j)

    @property
    def indents(self) -> Indices:
        """Of a hexagonal grid's rows, in tiles, as a column."""
        return (np.arange(self.rows)[:, None] + (self.first_indent or 0)) % 2

    @property
    def row_lengths(self) -> Indices:
        """A hexagonal grid's indented rows may lack their last point."""
        if self.hexagonal and not self.periodic:
            return (self.tiles_a_row - self.indents) // 2
        return np.full((self.rows, 1), self.shape[1])

    @property
    def present(self) -> Mask:
        return np.arange(self.shape[1]) < self.row_lengths

    @property
    def rim(self) -> Points:
        width, height = self.tiles_a_row, 1j * self.rows
        corners = self.placed(np.array([0, width, width + height, height]))
        return corners if self.tile.imag > 0 else corners[::-1].copy()

    def placed(self, points: Points) -> Points:
        """From coordinates that count tiles."""
        x, y = points.real * self.tile.real, points.imag * self.tile.imag
        return self.corner + x * self.along + y * self.across

    def in_tiles(self, points: Points) -> Points:
        """The way back."""
        frame = np.array([self.tile.real * self.along, self.tile.imag * self.across])
        return Lattice(frame).to_lattice(points - self.corner)

    @property
    def domain(self) -> Domain:
        rim = self.rim
        return Domain(rim[[1, 3]] - rim[0]) if self.periodic else Domain(outer=Rims.through(rim))

    def tiled(self, values: np.ndarray) -> np.ndarray:
        """Values by point, as values by tile. The points at the ends of a row reach to the rim."""
        if not self.hexagonal:
            return values
        columns = (np.arange(self.tiles_a_row) - self.indents) // 2
        if not self.periodic:
            columns = np.clip(columns, 0, self.row_lengths - 1)
        return values[np.arange(self.rows)[:, None], columns]

    def untiled(self, values: np.ndarray) -> np.ndarray:
        """The way back. A short row repeats its last point."""
        if not self.hexagonal:
            return values
        columns = np.minimum(np.arange(self.shape[1]), self.row_lengths - 1)
        return values[np.arange(self.rows)[:, None], 2 * columns + self.indents]

    def stored(self) -> Stored:
        return vars(self) | {name: np.array(getattr(self, name)) for name in VECTORS}

    @classmethod
    def restored(cls, stored: Stored) -> Grid:
        fields: Stored = stored | {name: complex(stored[name]) for name in VECTORS & stored.keys()}
        return cls(**fields)
