"""Connected pieces of a map, and closing the gaps between them."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...support.arrays import Mask
from ..grid import Grid
from .measured import EMPTY

SIDES = ndimage.generate_binary_structure(2, 1)


def connected(
    values: np.ndarray, grid: Grid, are_joined: Callable[[np.ndarray, np.ndarray], Mask]
) -> np.ndarray:
    """Number the pieces from 0, given which neighbours' values are joined."""
    tiles = grid.tiled(values)
    starts = np.ones(tiles.shape, bool)
    starts[:, 1:] = ~are_joined(tiles[:, :-1], tiles[:, 1:])
    # The graph's nodes are whole runs within a row, which are far fewer than tiles.
    runs = np.cumsum(starts, dtype=np.int32).reshape(starts.shape)
    runs -= 1
    across = are_joined(tiles[:-1], tiles[1:])
    links = across.copy()
    links[:, 1:] &= starts[:-1, 1:] | starts[1:, 1:] | ~across[:, :-1]
    pairs, count = [(runs[:-1][links], runs[1:][links])], int(runs[-1, -1]) + 1
    for own, numbers in ((tiles, runs), (tiles.T, runs.T)) if grid.periodic else ():
        links = are_joined(own[0], own[-1])
        pairs.append((numbers[0][links], numbers[-1][links]))
    one, other = np.hstack(pairs)
    graph = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return grid.untiled(connected_components(graph, directed=False)[1][runs])


def pieces_of(labels: np.ndarray, grid: Grid) -> np.ndarray:
    """Number the connected sets of points with one label. A shared corner connects nothing."""
    return connected(labels, grid, np.equal)


def by_piece(values: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The value on each piece, of an array that is constant on each."""
    table = np.zeros(pieces.max() + 1, values.dtype)
    table[pieces] = values
    return table


def nearest_values(values: np.ndarray, known: Mask, grid: Grid) -> np.ndarray:
    """For each point, the value of the nearest known one."""
    if known.all():
        return values
    spacing = (np.sqrt(3), 1) if grid.hexagonal else (1, 1)
    unknown, tiles = ~grid.tiled(known), grid.tiled(values)
    rows, columns = margins = [side // 4 * grid.periodic for side in tiles.shape]
    unknown = np.pad(unknown, np.transpose([margins, margins]), "wrap")
    nearest = ndimage.distance_transform_edt(
        unknown, spacing, return_distances=False, return_indices=True
    )
    if grid.periodic:
        y, x = nearest[:, rows : rows + grid.rows, columns : columns + grid.tiles_a_row]
        nearest = (y - rows) % grid.rows, (x - columns) % grid.tiles_a_row
    return grid.untiled(tiles[tuple(nearest)])


def filled(
    labels: np.ndarray, known: Mask, empty: Mask, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """All other points but the `empty` ones get the nearest known label. Returns the pieces too."""
    while True:
        labels = np.where(empty, EMPTY, nearest_values(labels, known, grid))
        # A point may be cut off from its nearest, and must not become a grain of its own.
        pieces = pieces_of(labels, grid)
        is_rooted = np.zeros(pieces.max() + 1, bool)
        is_rooted[pieces[known]] = True
        rooted = is_rooted[pieces]
        if (rooted | empty).all():
            return labels, pieces
        if rooted.sum() == known.sum():  # its nearest lies beyond a hole
            return _grown(labels, rooted, empty, grid)
        known = rooted


def _grown(
    labels: np.ndarray, known: Mask, empty: Mask, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """From neighbour to neighbour. What cannot be reached so becomes empty."""
    labels, count = np.where(known, labels, EMPTY), -1
    while count != (count := int(np.count_nonzero(labels == EMPTY))):
        mode = "wrap" if grid.periodic else "nearest"
        beside = ndimage.maximum_filter(grid.tiled(labels), footprint=SIDES, mode=mode)
        labels = np.where((labels == EMPTY) & ~empty, grid.untiled(beside), labels)
    return labels, pieces_of(labels, grid)
