"""The middle of a large network, which is all that its pictures show. This needs no Matplotlib."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..sharing.parts import cut_out
from ..state.network import NetworkState
from ..support.arrays import Indices, Reals, as_xy
from ..topology.subnetworks import all_of, assembled, positions

MOST_IN_VIEW = 5000  # grains
CLOSE_UP_ABOVE = 4 * MOST_IN_VIEW


@dataclass(frozen=True, eq=False, repr=False)
class CloseUp(NetworkState):
    """The grains in view are whole, and those around them are open."""

    count: int = 0  # of the whole network's grains
    parts: Sequence[NetworkState] = ()  # of the whole, which are read as they are asked for


def grain_count(network: NetworkState) -> int:
    return network.count if isinstance(network, CloseUp) else len(network.layout.regions)


def parts_of(network: NetworkState) -> Iterable[NetworkState]:
    return network.parts if isinstance(network, CloseUp) else [network]


def middle_of(low: Reals, high: Reals, count: int) -> tuple[Reals, Reals]:
    """Of a box with so many grains."""
    cut = (high - low) * (1 - np.sqrt(MOST_IN_VIEW / count)) / 2
    return low + cut, high - cut


def close_up(parts: Sequence[NetworkState], first_count: int) -> CloseUp | None:
    """None for a network that is drawn from its whole: a small one, or one with walls."""
    domain = parts[0].layout.domain
    if domain.has_walls or not domain.periodic or (np.prod(as_xy(domain.periods), axis=1)).any():
        return None
    corners = as_xy(domain.outline)
    low, high = middle_of(corners.min(axis=0), corners.max(axis=0), first_count)
    in_view: list[Indices] = []
    closed, shared = 0, []
    for part in parts:
        layout, reach = part.layout, 1.01 * part.curve_lengths[:, None]
        places = as_xy(positions(*all_of(part)))
        in_view.append(layout.sides[((places > low - reach) & (places < high + reach)).all(axis=1)])
        closed += int(np.count_nonzero(~layout.is_open[:-1]))
        shared.append(layout.open_regions)
    regions, count = np.unique(np.concatenate(in_view)), len(np.unique(np.concatenate(shared)))
    if closed + count <= CLOSE_UP_ABOVE or len(regions) == 0:
        return None
    shown = assembled([all_of(cut_out(part, part.layout.facing(regions))) for part in parts])
    layout = shown.layout.with_open_regions(np.setdiff1d(shown.layout.regions, regions))
    return CloseUp(shown.nodes, layout, shown.material, count=int(closed + count), parts=parts)
