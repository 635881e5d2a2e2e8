"""Discs at random places in a domain, clear of each other and of its walls."""

import numpy as np

from ..errors import InputError
from ..support.arrays import Mask, Points, Reals, as_xy
from .domain import Domain
from .proximity import overlapping
from .rims import Rims
from .walls import NO_RIM

CLEARANCE = 1.02  # a disc's reach over its radius, so that no curve between two is next to nothing
MOST_TRIES = 100_000  # in one round
FRUITLESS = 3  # rounds of that many, which each place next to none


def random_points(domain: Domain, count: int, rng: np.random.Generator) -> Points:
    """In the periodic cell, or in a box around the walls."""
    shares = rng.random((count, 2))
    if domain.periodic:
        return domain.from_lattice(shares @ np.array([1, 1j]))
    low, high = (corners[0] for corners in domain.walls.boxes)
    return low + (shares * as_xy(np.array([high - low]))) @ np.array([1, 1j])


def packed(domain: Domain, radii: Reals, rng: np.random.Generator) -> Points:
    """The centres. Each disc tries places until one is free, and the largest go first."""
    centres, is_placed = np.zeros(len(radii), complex), np.zeros(len(radii), bool)
    tries, fruitless = 1, 0
    while not is_placed.all():
        waiting = np.flatnonzero(~is_placed)
        waiting = waiting[radii[waiting] > radii[waiting].max() / 2]
        discs = np.repeat(waiting, tries)
        places = random_points(domain, len(discs), rng)
        placed = Rims.circles(centres[is_placed], CLEARANCE * radii[is_placed])
        is_free = _is_free(domain, places, radii[discs])
        is_free &= _is_free(Domain(domain.periods, holes=placed), places, radii[discs])
        discs, first = np.unique(discs[is_free], return_index=True)
        places = places[is_free][first]
        is_kept = _is_first_there(domain, places, CLEARANCE * radii[discs])
        centres[discs[is_kept]], is_placed[discs[is_kept]] = places[is_kept], True
        count = tries * len(waiting)
        fruitless = (
            fruitless + 1
            if is_kept.sum() < 1e-4 * count and len(waiting) > 10 * is_kept.sum()
            else 0
        )
        if fruitless >= FRUITLESS and count >= MOST_TRIES / 2:
            covered = np.pi * (radii[is_placed] ** 2).sum() / domain.area
            raise InputError(
                f"these particles cannot be packed: there was room for {is_placed.sum():,} of "
                f"{len(radii):,}, which cover {covered:.3g} of the area. Equal discs at random "
                "places jam near 0.5"
            )
        tries = 1 if is_placed[waiting].all() else min(2 * tries, MOST_TRIES // len(waiting) + 1)
    return centres


def _is_free(domain: Domain, places: Points, radii: Reals) -> Mask:
    if not domain.has_walls:
        return np.ones(len(places), bool)
    is_inside = domain.walls.rims_beyond(places) == NO_RIM
    return is_inside & (domain.walls.nearest_rims(places, CLEARANCE * radii) == NO_RIM)


def _is_first_there(domain: Domain, places: Points, radii: Reals) -> Mask:
    earlier, later = np.sort(overlapping(places, radii * (1 + 1j), domain), axis=0)
    gaps = np.abs(domain.shortest(places[later] - places[earlier]))
    is_first = np.ones(len(places), bool)
    is_first[later[gaps < radii[earlier] + radii[later]]] = False
    return is_first
