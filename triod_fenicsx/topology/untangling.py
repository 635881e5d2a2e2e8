"""Bring a network back to order after a step: no crossings, and no region inside out."""

from collections.abc import Sequence

import numpy as np

from ..geometry.layout import OUTSIDE, Layout
from ..geometry.proximity import Crossings, crossing_cells
from ..state.events import Event
from ..state.network import NetworkState
from ..support.arrays import Mask
from . import Tangled, collisions, cutting
from .catching import loops_beyond_walls, stray_islands
from .editor import Editor, NextIds
from .faces import BeyondPart
from .remesh import remeshed

MOST_PASSES = 12  # in one step
FEW_SUSPECTS = 0.2  # of the regions


def untangled(
    network: NetworkState, numbers: NextIds, time: float, events: list[Event], fineness: float = 1.0
) -> tuple[NetworkState, Sequence[int]]:
    """Adds to the events. Also returns the regions that only a larger part can mend."""
    beyond: set[int] = set()
    suspects: set[int] | None = None  # regions; once known, no others need a look
    for attempt in range(MOST_PASSES):
        editor, layout = Editor(network, numbers, time, fineness), network.layout
        flat, found = _faults(network, suspects)
        waiting = np.zeros_like(flat)
        suspects = _regions_of(network, flat, found)
        if len(layout.open_regions) and (flat.any() or len(found.cells)):
            found, waiting = _within_reach(network, found, flat, layout.marked(list(beyond)))
        flat = (flat & ~waiting)[:-1]  # without the outside
        if flat.any():
            collisions.absorb_regions(editor, layout.regions[flat].tolist())
        elif len(found.cells) == 0:
            lost = loops_beyond_walls(network)
            if len(lost := lost[~waiting[layout.side_rows[lost]].any(axis=1)]):
                collisions.remove_lost_loops(editor, lost)
            elif islands := stray_islands(network):
                collisions.rehouse(editor, islands)
            else:
                return network, np.append(layout.regions, OUTSIDE)[waiting].tolist()
        elif cutting.in_general_position(network, found):
            try:
                collisions.resolve_crossings(editor, found)
            except BeyondPart as reach:
                beyond |= reach.regions
                continue
        else:
            curves = collisions.curves_of(network, found)
            network = cutting.perturbed(network, curves[curves >= 0], min(1e-5 * 4**attempt, 0.1))
            continue
        network = editor.finish()
        events += editor.events
        layout = network.layout
        edited = layout.facing(list(editor.regions_edited))
        suspects.update(layout.sides[edited].ravel().tolist())
        if attempt < MOST_PASSES // 3:  # remeshing can make new crossings, and repairing cannot
            network = remeshed(network, layout.columns["spacing"], edited)
    raise tangle_in(network)


def _faults(network: NetworkState, suspects: set[int] | None) -> tuple[Mask, Crossings]:
    """Which regions, and then the outside, have no area; and the crossings.

    A curve that has changed can only have run into another one of its own regions.
    """
    layout = network.layout
    if not suspects or len(suspects) > FEW_SUSPECTS * len(layout.regions):
        return np.append(network.gross_areas <= 0, False), crossing_cells(network.nodes, layout)
    nodes, part = layout.subset(layout.facing(list(suspects)))
    is_open = ~np.isin(part.regions, list(suspects)) | np.isin(part.regions, layout.open_regions)
    near = network.rebuilt(network.nodes[nodes], part.with_open_regions(part.regions[is_open]))
    cells, shares = crossing_cells(near.nodes, near.layout)
    found = Crossings(np.where(cells < 0, cells, nodes[np.maximum(cells, 0)]), shares)
    # A part also takes a region that nearly fills the domain for one with no area.
    is_doubtful = (near.gross_areas <= 0).any()
    return np.append(network.gross_areas <= 0, False) if is_doubtful else layout.marked([]), found


def _regions_of(network: NetworkState, flat: Mask, found: Crossings) -> set[int]:
    layout, curves = network.layout, collisions.curves_of(network, found)
    return {
        *layout.sides[curves[curves >= 0]].ravel().tolist(),
        *layout.regions[flat[:-1]].tolist(),
    }


def tangle_in(network: NetworkState) -> Tangled:
    """At the first crossing, or else at the smallest region."""
    layout, found = network.layout, crossing_cells(network.nodes, network.layout)
    if len(found.cells):
        point, curves = found.points(network.nodes)[0], collisions.curves_of(network, found)[0]
        curves = curves[curves >= 0]
    else:
        curves = layout.facing([layout.regions[network.gross_areas.argmin()]])
        point = network.nodes[layout.offsets[curves[0]]]
    return Tangled(complex(layout.domain.wrapped(point)), np.unique(layout.sides[curves]).tolist())


def _within_reach(
    network: NetworkState, found: Crossings, flat: Mask, beyond: Mask
) -> tuple[Crossings, Mask]:
    """The crossings that a part can mend by itself, and the regions that have to wait.

    Crossings that share a region are mended together, or wait together.
    """
    layout, curves = network.layout, collisions.curves_of(network, found)
    around = layout.side_rows[np.where(curves < 0, curves[:, :1], curves)].reshape(-1, 4)
    stuck = _near_rim(layout) | beyond
    waiting = flat & stuck
    while True:
        waits = (stuck | waiting)[around].any(axis=1)
        if waiting[around[waits]].all():
            return Crossings(found.cells[~waits], found.shares[~waits]), waiting
        waiting[around[waits]] = True


def _near_rim(layout: Layout) -> Mask:
    marks = np.zeros(len(layout.regions) + 1, bool)
    marks[layout.side_rows[layout.meeting(layout.locked)]] = True
    return marks
