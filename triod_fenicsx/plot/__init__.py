"""Pictures. They use no window and no global state of Matplotlib, so they work in batch jobs."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Red, green and blue first, as in the paper; in shades that colour-blind readers can tell apart.
CURVE_COLOURS = (
    "#d1352b",
    "#1b9e77",
    "#2458b3",
    "#e69f00",
    "#8e5fbf",
    "#56b4e9",
    "#8c564b",
    "#cc79a7",
)


def new_figure(width: float, height: float) -> Figure:
    from .notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), dpi=130, layout="constrained")
