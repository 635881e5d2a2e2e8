"""Connected pieces of a map, and closing the gaps between them."""

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...support.arrays import Mask
from ..grid import Grid


def connected(along: Mask, across: Mask) -> np.ndarray:
    """Number the pieces from 0, given which tiles join the next in their row and the next row."""
    starts = np.ones((len(along), across.shape[1]), bool)
    starts[:, 1:] = ~along
    # The graph's nodes are whole runs within a row, which are far fewer than tiles.
    runs = np.cumsum(starts, dtype=np.int32).reshape(starts.shape)
    runs -= 1
    links = across.copy()
    links[:, 1:] &= starts[:-1, 1:] | starts[1:, 1:] | ~across[:, :-1]
    pairs, count = (runs[:-1][links], runs[1:][links]), int(runs[-1, -1]) + 1
    graph = coo_array((np.ones(len(pairs[0]), bool), pairs), shape=(count, count))
    return connected_components(graph, directed=False)[1][runs]


def pieces_of(labels: np.ndarray, grid: Grid) -> np.ndarray:
    """Number the connected sets of points with one label. A shared corner connects nothing."""
    tiles = grid.tiled(labels)
    return grid.untiled(connected(tiles[:, :-1] == tiles[:, 1:], tiles[:-1] == tiles[1:]))


def by_piece(values: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The value on each piece, of an array that is constant on each."""
    table = np.zeros(pieces.max() + 1, values.dtype)
    table[pieces] = values
    return table


def filled(labels: np.ndarray, known: Mask, grid: Grid) -> np.ndarray:
    """Give every other point the label of the nearest known one."""
    spacing = (np.sqrt(3), 1) if grid.hexagonal else (1, 1)
    while not known.all():
        nearest = ndimage.distance_transform_edt(
            ~grid.tiled(known), spacing, return_distances=False, return_indices=True
        )
        labels = grid.untiled(grid.tiled(labels)[tuple(nearest)])
        # A point may be cut off from its nearest, and must not become a grain of its own.
        pieces = pieces_of(labels, grid)
        is_rooted = np.zeros(pieces.max() + 1, bool)
        is_rooted[pieces[known]] = True
        known = is_rooted[pieces]
    return labels
