"""The grid on which a list of points lies, in whatever order they come."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...geometry.sampling import LARGEST_COORDINATE
from ...support import limits
from ...support.arrays import Indices, Mask, Reals, cross, place
from ..grid import Grid
from .columns import Rows
from .oblique import ROUNDING, Steps, oblique_steps
from .window import beyond_window

SPARSEST = 0.1  # the least share of its grid that a scan fills
FULL = 0.9  # a grid along x and y that is so full needs no rival


@dataclass(frozen=True)
class Lattice:
    grid: Grid
    rows: Indices  # by point
    columns: Indices
    beyond: Mask | None = None  # the places of the grid that lie outside the scanned rectangle

    @property
    def missing(self) -> int:
        """The count of the scan's places for which the file has no point."""
        outside = 0 if self.beyond is None else np.count_nonzero(self.beyond & self.grid.present)
        return int(self.grid.row_lengths.sum() - outside) - len(self.rows)

    def spread(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        """Values by point, as an array on the grid. A short row repeats its last."""
        array = np.full((*self.grid.shape, *values.shape[1:]), elsewhere, values.dtype)
        array[self.rows, self.columns] = values
        return self.grid.untiled(self.grid.tiled(array))

    def made_periodic(self) -> "Lattice":
        grid = self.grid
        if grid.hexagonal and (grid.rows % 2 or grid.tiles_a_row % 2 == 0):
            raise InputError("a periodic hexagonal map needs an even number of rows of one length")
        tiles = grid.tiles_a_row - grid.hexagonal
        return replace(self, grid=replace(grid, tiles_a_row=tiles, periodic=True), beyond=None)


def lattice_of(x: Reals, y: Reals, source: Rows) -> Lattice:
    """Steps come from the points themselves, since headers omit them and outlive cropping."""
    for axis, values in (("x", x), ("y", y)):
        source.require(np.abs(values) < LARGEST_COORDINATE, values, f"{axis} must be finite")
        if values.min() == values.max():
            raise InputError(f"all points have the same {axis}: this is a line scan, and not a map")
    try:
        found = [_lattice(_upright_steps(x, y, source))]
    except InputError:
        if not (found := list(map(_lattice, oblique_steps(x + 1j * y)))):
            raise
    else:
        if found[0].missing > (1 - FULL) * len(x):
            found += map(_lattice, oblique_steps(x + 1j * y))
    # Of grids that are about as full, the first has the plainest axes.
    least = min(each.missing for each in found)
    lattice = next(each for each in found if each.missing <= least + (1 - FULL) * len(x))
    size = len(x) + lattice.missing
    if len(x) < SPARSEST * size:
        raise InputError(f"the {len(x):,} points fill too little of their grid, of {size:,}")
    limits.require_at_most(size, limits.PIXELS, "points in the grid")
    places = lattice.rows * lattice.grid.shape[1] + lattice.columns
    if (counts := np.bincount(places)).max() > 1:
        first, second = np.flatnonzero(places == counts.argmax())[:2]
        raise InputError(
            f"lines {source.line(first)} and {source.line(second)} are both at "
            f"{place(complex(x[first], y[first]))}; we need one 2D map, with each point once, and "
            "with enough digits to tell them apart"
        )
    if lattice.grid.is_upright or not lattice.missing:
        return lattice
    measured = lattice.spread(np.ones(len(x), bool), False) & lattice.grid.present
    return replace(lattice, beyond=beyond_window(lattice.grid, measured))


def _lattice(steps: Steps) -> Lattice:
    """Where the points take every second place, like black squares, the grid is hexagonal."""
    columns, rows, origin, along, across = steps
    parity = (rows + columns) % 2
    is_hexagonal = min(columns.max(), rows.max()) > 0 and (parity == parity[0]).all()
    is_hexagonal &= max(columns.max(), rows.max()) > 1
    if is_hexagonal and abs(across) < abs(along):  # its columns are staggered
        columns, rows, along, across = rows, columns, across, along
    way = np.sign(cross(along, across))
    tile, count = complex(abs(along), way * abs(across)), int(columns.max()) + 1
    corner = origin - (along if is_hexagonal else along / 2) - across / 2
    indent, axes = int(parity[0]) if is_hexagonal else None, (along / tile.real, across / tile.imag)
    grid = Grid(corner, tile, int(rows.max()) + 1, count + int(is_hexagonal), indent, *axes)
    return Lattice(grid, rows, columns // 2 if is_hexagonal else columns)


def _upright_steps(x: Reals, y: Reals, source: Rows) -> Steps:
    (columns, left, width), (rows, low, height) = _levels(x, "x", source), _levels(y, "y", source)
    return Steps(columns, rows, complex(left, low), complex(width), 1j * height)


def _levels(values: Reals, axis: str, source: Rows) -> tuple[Indices, float, float]:
    """The values as whole steps from the least; that value; and the step."""
    levels, level_of, counts = np.unique(values, return_inverse=True, return_counts=True)
    gaps = np.diff(levels)
    # Neither a stray point nor two roundings of one coordinate may set the step.
    common = np.diff(levels[counts >= counts.max() / 4])
    common = common if len(common) else gaps
    rough = np.median(common[common > ROUNDING * np.quantile(common, 0.9)])
    steps = np.append(0, np.rint(gaps / rough).cumsum())
    first, step = float(levels[0]), float(levels[-1] - levels[0]) / max(steps[-1], 1)
    if steps[-1] > limits.PIXELS or step < 1e-25:
        raise InputError(f"{axis} runs from {levels[0]:g} to {levels[-1]:g} in steps of {rough:g}")
    fits = np.abs(levels - first - steps * step) <= ROUNDING * step
    if (not fits.all() or len(levels) <= steps[-1]) and (even := _evened(levels, counts)):
        return level_of, *even
    source.require(fits[level_of], values, f"{axis} must lie on a grid, here of step {step:.6g}")
    return steps.astype(np.int64)[level_of], first, step


def _evened(levels: Reals, counts: Indices) -> tuple[float, float] | None:
    """The first level and the step, if the levels are even steps printed with five digits."""
    places = np.arange(len(levels))
    step, first = np.polyfit(places, levels, 1)
    last_digit = 10 ** (np.floor(np.log10(np.abs(levels).max())) - 4)
    misses = np.abs(levels - first - places * step)
    fits = misses.max() < min(0.75 * last_digit, 0.6 * step) and counts.min() >= counts.max() / 4
    return (float(first), float(step)) if fits else None
