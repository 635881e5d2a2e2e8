"""The numbers that each curve brings to the forms.

This table is their only declaration. Readers, the layout, the editor, checkpoints and both engines
carry whatever it lists.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..geometry.layout import Hold, Layout
from ..support.arrays import Mask, Reals


class Coefficient(NamedTuple):
    default: float
    positive: bool = False
    odd: bool = False  # it changes its sign when the curve is walked the other way
    inverted: bool = False  # the forms get its reciprocal, which spares them a division
    optional: bool = False  # tables show it only where it is in use
    may_be_negative: bool = True

    @property
    def need(self) -> str:
        if self.positive:
            return "positive and finite"
        return "finite" if self.may_be_negative else "finite, and not negative"

    def usable(self, values: Any) -> Any:
        """For a number or an array. The bounds leave room for products of several coefficients."""
        is_finite = (values < 1e50) & (values > (1e-50 if self.positive else -1e50))
        return is_finite if self.may_be_negative else is_finite & (values >= 0)


COEFFICIENTS = {
    "tension": Coefficient(1.0, positive=True),
    "mobility": Coefficient(1.0, positive=True, inverted=True),
    "force": Coefficient(0.0, odd=True),
    "anisotropy_angle": Coefficient(0.0, optional=True),  # in degrees
    "surface_diffusivity": Coefficient(0.0, optional=True, may_be_negative=False),
}
POTENTIAL = "mu"  # the name of the unknown that drives surface diffusion
# The column "stated" has this bit set where a curve gives a value of its own, which beats a law.
STATED_BIT = {name: 1 << place for place, name in enumerate(COEFFICIENTS)}


# The forms' parameters: those that are the same on all curves in one solve, and then a curve's own.
MOST_FIELDS = 6  # of t alone, in one factor
FACTORS = ("tension", "mobility", "force")  # the coefficients that can have one
FOR_FACTORS = (
    "t",
    *(f"{vector}_{axis}" for vector in ("origin", "a", "b", "to_a", "to_b") for axis in "xy"),
    *(f"{key}_field_{place}" for key in FACTORS for place in range(MOST_FIELDS)),
)  # a and b are the periods, and to_a and to_b their dual vectors
# Nodes spread along a diffusing curve as quickly as it smooths a wave of this share of the size.
# Any slower, and that drag would hold back a junction that runs along the curve.
FINE_SCALE = 0.01
# These are 1/δ, the bounds on 1/M, the network's size, and the weights of a Flow's ε terms.
UNIFORMS = (
    "rate",
    "least_drag",
    "most_drag",
    "size",
    "spreading_weight",
    "sliding_weight",
    *FOR_FACTORS,
)
# Each end has its share of 1/m, where it is at a junction of mobility m.
OF_CURVE = (
    "epsilon",
    "first_drag",
    "last_drag",
    "pressure",
    "first_joint",
    "last_joint",
    *COEFFICIENTS,
)
# These follow only where walls act on the ends.
AT_WALLS = tuple(f"{end}_{key}" for end in ("first", "last") for key in ("x", "y", "spring"))


def first_columns(
    stated: Mapping[str, Reals], count: int, name_of: Callable[[int], str]
) -> dict[str, np.ndarray]:
    """The columns of a new layout. `stated` has NaN where a curve leaves a value open."""
    columns: dict[str, np.ndarray] = {"stated": np.zeros(count, np.int64)}
    for key, coefficient in COEFFICIENTS.items():
        given = stated.get(key, np.full(count, np.nan))
        values = columns[key] = np.where(np.isnan(given), coefficient.default, given)
        columns["stated"] |= STATED_BIT[key] * ~np.isnan(given)
        if not (usable := coefficient.usable(values)).all():
            curve = int(usable.argmin())
            raise InputError(
                f"curve {quoted(name_of(curve))}: {key} must be {coefficient.need}, "
                f"not {values[curve]}"
            )
    return columns


def _joints(layout: Layout) -> Mask:
    """Mark the ends at which a curve merely runs on, into itself or into one other of its kind."""
    ends = layout.ends
    diffusing = np.bincount(ends.ravel(), np.repeat(layout.diffuses, 2))
    return ((layout.degree == 2) & (layout.hold == Hold.FREE) & (diffusing != 1))[ends]


def form_parameters(layout: Layout, epsilon: float, end_drags: Reals | float) -> Reals:
    """Return a row of `OF_CURVE` for each curve; and of `AT_WALLS`, if there is such a column."""
    columns, table = layout.columns, np.empty((layout.curve_count, len(OF_CURVE)))
    table[:, 0] = epsilon
    table[:, 1:3] = end_drags
    table[:, 3] = columns.get("pressure", 0.0)  # on its right, less that on its left
    table[:, 4:6] = _joints(layout) if layout.element_degree > 1 else 0
    for place, (key, coefficient) in enumerate(COEFFICIENTS.items(), 6):
        table[:, place] = 1 / columns[key] if coefficient.inverted else columns[key]
    return np.hstack([table, columns["at_walls"]]) if "at_walls" in columns else table
