"""How much of the paper's step's resistance to stretching a step of free topology keeps."""

from typing import Any

LEAST_KEPT = 0.25  # which keeps the nodes apart


def kept_stiffness(cell: Any, drag_rate: Any, tension: Any, force: Any) -> Any:
    """For arrays or UFL expressions. A cell that the step could wipe out keeps all of it.

    `drag_rate` is 1/(Mδ). The weights are from trials: with less, sharp tips and driven kinks
    overshoot.
    """
    outlasts = cell * cell * drag_rate / (tension / 200 + 4 * abs(force) * cell)
    return LEAST_KEPT + (1 - LEAST_KEPT) / (1 + outlasts)
