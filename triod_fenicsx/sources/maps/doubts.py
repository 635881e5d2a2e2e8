"""Warnings for a result that is implausible for a microstructure, each with its likely cause."""

import numpy as np
from scipy import ndimage

from ...errors import warn
from ...material import crystal
from ...material.grains import Grains
from ...material.symmetry import LAUE_GROUPS, SYMMETRIES
from ...support.arrays import Indices, Mask
from .measured import Crystals, counted

THRESHOLD = 5.0  # degrees, by default
SPECK = 4  # points
MOSTLY_BLANK = 0.8
ISLANDS = 5
STRINGY = 150  # a region's pixel edges squared, over its points; a square has 16
LOW_ANGLES = 0.2  # of the boundaries
FALSE_JUMPS = 0.25  # of those between neighbouring points
PAIRS = 20_000  # of points, on which other symmetries are tried


def of_filled_gap(largest: int, sizes: Indices) -> None:
    if largest > np.median(sizes):
        warn(
            f"a gap of {counted(largest, 'point')}, which is larger than the median grain, went to "
            "the grains around it; with --hole-pixels N, gaps of N points or more stay empty"
        )


def of_background(blank: Mask, cause: str) -> None:
    if (share := blank.mean()) > MOSTLY_BLANK:
        warn(f"{share:.0%} of the map is taken as background; {cause}")


def of_two_values(is_first: Mask) -> None:
    """One phase that runs between many islands of another may be a tracing with thick lines."""
    for net in (is_first, ~is_first):
        if net.mean() < 0.6 and ndimage.label(net)[1] == 1 and ndimage.label(~net)[1] >= ISLANDS:
            warn(
                "the two values are read as two phases, of which one runs between all regions of "
                "the other; if it is a tracing's line, draw that thinner"
            )


def of_shapes(tiles: np.ndarray, is_grain: Mask, sizes: Indices, may_merge: bool) -> None:
    edges = np.zeros(len(is_grain))
    for one, other in ((tiles[:-1], tiles[1:]), (tiles[:, :-1], tiles[:, 1:])):
        differ = one != other
        edges += np.bincount(np.append(one[differ], other[differ]), minlength=len(edges))
    edges = edges[is_grain]
    if edges[(edges**2 > STRINGY * sizes) & (sizes < 4 * edges)].sum() > 0.4 * edges.sum():
        warn(
            "many of the regions are thin lines, as where drawn boundaries are taken for grains; "
            "give those the value 0, or close their breaks"
        )
    elif may_merge and np.median(sizes) < SPECK:
        warn(
            f"most regions have under {SPECK} points, as where an image is noisy, blurred or has "
            "lines drawn on it; --min-pixels N merges such specks"
        )


def of_angles(grains: Grains, sides: Indices, threshold: float | None) -> None:
    limit, (a, b) = THRESHOLD if threshold is None else threshold, grains.rows(sides).T
    is_one_phase = ~grains.are_two_phases(a, b) & (grains.founder[a] != grains.founder[b])
    angles = grains.misorientation(a[is_one_phase], b[is_one_phase])
    if (low := np.count_nonzero(angles < limit)) > max(LOW_ANGLES * len(angles), 2):
        warn(
            f"{low / len(angles):.0%} of the boundaries are under {limit:g}°, so grains may have "
            "been cut apart by wrongly indexed points; try a larger --min-pixels"
        )


def of_symmetry(crystals: Crystals, indexed: Mask) -> None:
    """Under too low a symmetry, or the wrong one, equivalent orientations look like boundaries."""
    if crystals.orientations is None:
        return
    phase, orientations = crystals.phase, crystals.orientations
    is_pair = indexed[:, :-1] & indexed[:, 1:] & (phase[:, :-1] == phase[:, 1:])
    for number in np.unique(phase[:, 1:][is_pair]):
        rows, columns = np.nonzero(is_pair & (phase[:, 1:] == number))
        rows, columns = (each[:: len(each) // PAIRS + 1] for each in (rows, columns))
        a, b = orientations[rows, columns], orientations[rows, columns + 1]
        own = SYMMETRIES[crystals.symmetry[rows[0], columns[0]]]
        jumps = crystal.misorientation(a, b, own) > 3 * THRESHOLD
        a, b = a[jumps], b[jumps]
        gone = {
            name: (crystal.misorientation(a, b, name) < THRESHOLD).sum() for name in LAUE_GROUPS
        }
        most = max(gone.values())
        if most > max(FALSE_JUMPS * len(a), 0.02 * len(rows), 10):
            name = next(name for name in reversed(LAUE_GROUPS) if gone[name] > 0.95 * most)
            warn(
                f"phase {number} is read with the symmetry {own}, but {most / len(a):.0%} of its "
                f"jumps in orientation would vanish under {name}; unless they are twins, use "
                f"--symmetry={name}"
            )
