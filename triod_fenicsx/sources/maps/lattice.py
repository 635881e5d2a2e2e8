"""The square or hexagonal grid on which a list of points lies, in whatever order they come."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...geometry.sampling import LARGEST_COORDINATE
from ...support import limits
from ...support.arrays import Indices, Reals, place
from ..grid import Grid
from .columns import Rows

ROUNDING = 0.25  # of a step: by so much a printed coordinate may be off
SPARSEST = 0.1  # the least share of its grid that a scan fills


@dataclass(frozen=True)
class Lattice:
    grid: Grid
    rows: Indices  # by point
    columns: Indices

    @property
    def missing(self) -> int:
        return int(self.grid.row_lengths.sum()) - len(self.rows)

    def spread(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        """Values by point, as an array on the grid. A short row repeats its last."""
        array = np.full((*self.grid.shape, *values.shape[1:]), elsewhere, values.dtype)
        array[self.rows, self.columns] = values
        return self.grid.untiled(self.grid.tiled(array))


def lattice_of(x: Reals, y: Reals, source: Rows) -> Lattice:
    """Steps come from the points themselves, since headers omit them and outlive cropping."""
    (columns, left, width), (rows, low, height) = _levels(x, "x", source), _levels(y, "y", source)
    count_x, count_y = int(columns.max()) + 1, int(rows.max()) + 1
    parity = (rows + columns) % 2
    if count_x > 2 and (parity == parity[0]).all():
        if height < width:
            raise InputError("the grid's columns are staggered; we need rows along x")
        corner = complex(left - width, low - height / 2)
        grid = Grid(corner, complex(width, height), count_y, count_x + 1, int(parity[0]))
        columns //= 2
    else:
        corner = complex(left - width / 2, low - height / 2)
        grid = Grid(corner, complex(width, height), count_y, count_x)
    size = grid.shape[0] * grid.shape[1]
    if len(x) < SPARSEST * size:
        raise InputError(f"the {len(x):,} points fill too little of their grid, of {size:,}")
    limits.require_at_most(size, limits.PIXELS, "points in the grid")
    places = rows * grid.shape[1] + columns
    if (counts := np.bincount(places)).max() > 1:
        first, second = np.flatnonzero(places == counts.argmax())[:2]
        raise InputError(
            f"lines {source.line(first)} and {source.line(second)} are both at "
            f"{place(complex(x[first], y[first]))}; we need one 2D map, with each point once"
        )
    return Lattice(grid, rows, columns)


def _levels(values: Reals, axis: str, source: Rows) -> tuple[Indices, float, float]:
    """The values as whole steps from the least; that value; and the step."""
    source.require(np.abs(values) < LARGEST_COORDINATE, values, f"{axis} must be finite")
    levels, level_of, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(levels) < 2:
        raise InputError(f"all points have the same {axis}: this is a line scan, and not a map")
    gaps = np.diff(levels)
    # Neither a stray point nor two roundings of one coordinate may set the step.
    common = np.diff(levels[counts >= counts.max() / 4])
    common = common if len(common) else gaps
    rough = np.median(common[common > ROUNDING * np.quantile(common, 0.9)])
    steps = np.append(0, np.rint(gaps / rough).cumsum())
    step = float(levels[-1] - levels[0]) / max(steps[-1], 1)
    if steps[-1] > limits.PIXELS or step < 1e-25:
        raise InputError(f"{axis} runs from {levels[0]:g} to {levels[-1]:g} in steps of {rough:g}")
    fits = np.abs(levels - levels[0] - steps * step) <= ROUNDING * step
    source.require(fits[level_of], values, f"{axis} must lie on a grid, here of step {step:.6g}")
    return steps.astype(np.int64)[level_of], float(levels[0]), step
