"""A figure for a paper: one state, or several in a row."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError, quoted
from ..state.network import NetworkState
from . import new_figure
from .look import Look
from .shapes import bounds, draw, frame_axes, show_scale
from .style import Style

MOST_IN_A_ROW = 24
PRINT_DPI = 300


def state_row(
    states: Sequence[tuple[str, NetworkState]],
    look: Look,
    axes: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Each state has a title. The figure is a new one, or that of the given axes."""
    style = Style.of([network for _, network in states], look)
    panels = _new_panels(states, look, style) if axes is None else _checked(axes, len(states))
    draw_states(panels, states, look, style)
    if axes is None:
        _share_labels(panels)
    return panels[0].figure.figure  # the root, where the axes lie in a subfigure


def draw_states(
    panels: Sequence[Axes],
    states: Sequence[tuple[str, NetworkState]],
    look: Look,
    style: Style,
    close_up: bool = False,
) -> None:
    networks = [network for _, network in states]
    for axes, (title, network) in zip(panels, states):
        frame_axes(axes, networks, close_up)
        draw(axes, network, style)
        show_scale(axes, look)
        if title:
            axes.set_title(title, fontsize="medium")
    style.draw_keys(panels[-1], look.unit)


def _new_panels(states: Sequence[tuple[str, NetworkState]], look: Look, style: Style) -> list[Axes]:
    if len(states) > MOST_IN_A_ROW:
        raise InputError(f"a row holds up to {MOST_IN_A_ROW} states; give your own axes for more")
    low, high = bounds([network for _, network in states])
    width, height = (high - low) / (high - low).max() * (4.2 if len(states) == 1 else 3)
    ticks, keys = 0.6 * (not look.scale_bar), style.key_width
    figure = new_figure(len(states) * (width + 0.15) + ticks + keys, height + ticks + 0.4)
    figure.set_layout_engine("compressed")
    return list(figure.subplots(1, len(states), squeeze=False)[0])


def _share_labels(panels: Sequence[Axes]) -> None:
    for axes in panels[1:]:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)


def _checked(axes: Axes | Sequence[Axes], count: int) -> list[Axes]:
    panels = np.array(axes, object).ravel().tolist()
    if not all(isinstance(each, Axes) for each in panels):
        raise InputError(f"axes must be Matplotlib's, not {quoted(axes)}")
    if len(panels) != count:
        raise InputError(f"give one axes for each state: {count}, not {len(panels)}")
    return panels


def saved(figure: Figure, path: str | PathLike[str] | None, dpi: int | None = PRINT_DPI) -> Figure:
    """Saved in the format that the path's ending names, where there is a path."""
    if path is None:
        return figure
    if isinstance(path, str | PathLike):  # Matplotlib takes open files too
        ending = Path(path).suffix[1:].lower()
        if ending and ending not in figure.canvas.get_supported_filetypes():
            raise InputError(f"{path}: the name must end in a format such as .png, .pdf or .svg")
        if not Path(path).parent.is_dir():
            raise InputError(f"{path}: there is no folder {Path(path).parent}")
    figure.savefig(path, dpi=dpi, bbox_inches="tight", pad_inches=0.05)
    return figure
