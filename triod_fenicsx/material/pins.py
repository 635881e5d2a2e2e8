"""The paths of pins that move."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..support.arrays import as_reals
from . import formula

PinPath = Callable[[float], Any]  # from the time to (x, y)

LOST_PATH = (
    "a pin's path was a Python function, which cannot be stored; go on in Python, from "
    "Result.open(folder).network.with_pins(...)"
)


@dataclass(frozen=True)
class FormulaPath:
    """A path from a case file. Unlike a Python function, it can be stored."""

    x: str
    y: str
    parameters: Mapping[str, float]

    def __call__(self, time: float) -> tuple[float, float]:
        names = {**self.parameters, "t": time}
        x, y = (float(formula.evaluate_freely(each, names)) for each in (self.x, self.y))
        return x, y


def lost_path(time: float) -> Any:
    """Stand for a Python function in a network that has been stored."""
    raise InputError(LOST_PATH)


def point_on(path: PinPath, time: float) -> complex:
    """Return where the path is at this time, in the user's coordinates."""
    given = path(time)
    try:
        x, y = as_reals(given)
        point = complex(x, y)
    except (TypeError, ValueError):
        point = complex(np.nan)
    if not np.isfinite(point):
        raise InputError(
            f"a pin's path must give x and y, but gives {quoted(given)} at t = {time:g}"
        )
    return point
