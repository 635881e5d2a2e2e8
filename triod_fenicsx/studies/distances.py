"""How far apart the shapes of two networks with the same curves are."""

import numpy as np

from ..geometry import elements
from ..state.network import NetworkState
from ..support.arrays import Points, as_xy, dot


def distance(one: NetworkState, other: NetworkState) -> float:
    """Return the farthest that a vertex is from its twin, or a node from the other's curve."""
    gaps = [np.abs(one.vertices - other.vertices)[~_is_on_closed_curve(one)].max(initial=0)]
    for a, b in zip(*(np.split(each.nodes, each.layout.offsets[1:-1]) for each in (one, other))):
        gaps.append(_farthest_from(a, one.layout.element_degree, b))
        gaps.append(_farthest_from(b, other.layout.element_degree, a))
    return float(max(gaps))


def _is_on_closed_curve(network: NetworkState) -> np.ndarray:
    """Mark the vertices that are only where the count of a closed curve's nodes starts."""
    layout = network.layout
    return np.isin(np.arange(len(layout.hold)), layout.ends[layout.closed])


def _farthest_from(curve: Points, degree: int, points: Points) -> float:
    from scipy.spatial import KDTree

    count, middles = len(curve) - 1, (curve[:-1] + curve[1:]) / 2
    cells = KDTree(as_xy(middles)).query(as_xy(points), list(range(1, min(count, 6) + 1)))[1]
    targets, cells = np.repeat(points, cells.shape[1]), cells.ravel()
    shares, feet, steps = np.zeros(len(cells)), curve[cells], curve[cells + 1] - curve[cells]
    # Each round moves a foot along its cell. A straight cell needs just one.
    for _ in range(1 if degree == 1 else 8):
        shares = np.clip(shares + dot(targets - feet, steps) / dot(steps, steps), 0, 1)
        feet = elements.evaluated(curve, degree, (cells + shares) / count)
        if degree > 1:
            steps = elements.evaluated(curve, degree, (cells + shares) / count, 1) / count
    return float(np.abs(targets - feet).reshape(len(points), -1).min(axis=1).max())
