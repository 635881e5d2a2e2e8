"""The pictures of a stored run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..plot.look import Look
from .files import replacing
from .manifest import Manifest
from .stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..sources import Loaded

USUAL = Look()


def save_figure(figure: Figure, path: Path, dpi: int | None = None) -> Path:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=dpi)
    return path


def write_found_boundaries(folder: Path, loaded: Loaded, source: str) -> Path:
    from ..plot.maps import found_boundaries

    assert loaded.map is not None
    figure = found_boundaries(loaded.network, loaded.map, Path(source).name)
    return save_figure(figure, Manifest(folder).claim("found-boundaries.png"))


def write_pictures(
    folder: Path, options: Mapping[str, Any], always_animate: bool = False, look: Look = USUAL
) -> list[Path]:
    """The overview; and for grain growth, the statistics and the animation; with nuclei, more."""
    from ..plot.animation import animate
    from ..plot.avrami import avrami_plot
    from ..plot.overview import overview
    from ..plot.statistics import grain_statistics

    run = StoredRun(folder)
    history, claim = run.history(), Manifest(folder).claim
    snapshots = run.to_draw(int(history["regions"][0]))
    written = [save_figure(overview(snapshots, history, run.events, look), claim("overview.png"))]
    most = history["regions"].max() if "transformed" in history else history["regions"][0]
    has_grains = run.has_free_topology and most > 2
    if "transformed" in history:
        written.append(save_figure(avrami_plot(history, snapshots), claim("avrami.png")))
    if has_grains:
        figure = grain_statistics(snapshots, history, look.unit)
        written.append(save_figure(figure, claim("statistics.png")))
    if (has_grains or always_animate) and not options.get("no_animation"):
        written.append(claim("animation.gif"))
        with replacing(written[-1]) as file:
            animate(snapshots, file, look, quiet=bool(options.get("quiet")))
    return written


def write_states(folder: Path, path: Path, times: Sequence[float] | None, look: Look) -> Path:
    """A row of the snapshots nearest to these times, or the last one alone."""
    from ..plot.row import saved, state_row
    from ..plot.states import at_times, caption

    snapshots = StoredRun(folder).snapshots
    states = at_times(snapshots, times or snapshots.times[-1], "--times")
    saved(state_row([(caption(*state), state[1]) for state in states], look), path)
    return path
