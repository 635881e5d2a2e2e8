"""The areas that regions are held to."""

import numpy as np

from ..errors import InputError
from ..support.arrays import Indices, Reals
from .grains import HELD_AS, Grains

FILLED = 1e-6  # of the domain's area: targets this close to it are meant to fill it


def holds_areas(grains: Grains) -> bool:
    return "held_area" in grains.properties and bool((grains.properties["held_area"] > 0).any())


def targets_of(grains: Grains, regions: Indices, areas: Reals, whole: float) -> Reals:
    """Return each region's target, or NaN where it is free.

    The pieces into which a region has come apart since it got its target share that by area.
    """
    rows = grains.rows(regions)
    targets = grains.properties["held_area"][rows]
    targets = np.where(targets > 0, targets, np.nan)
    if (grains.founder[rows] != regions).any():
        held_as = grains.with_defaults([HELD_AS]).properties[HELD_AS]
        kin = np.column_stack([grains.founder[rows], held_as[rows], np.nan_to_num(targets)])
        family = np.unique(kin, axis=0, return_inverse=True)[1].ravel()
        targets *= areas / np.bincount(family, areas).clip(1e-300)[family]
    if abs(targets.sum() / whole - 1) < FILLED:
        targets *= whole / targets.sum()
    return targets


def require_feasible(grains: Grains, regions: Indices, areas: Reals, whole: float) -> None:
    given = grains.properties["held_area"][grains.rows(regions)]
    if (given < 0).any():
        k = (given < 0).argmax()
        raise InputError(
            f"grain {regions[k]}: held_area must be positive, or 0 for none, not {given[k]:g}"
        )
    targets = targets_of(grains, regions, areas, whole)
    total, are_all = np.nansum(targets), not np.isnan(targets).any()
    if are_all and np.isfinite(whole) and abs(total / whole - 1) > FILLED:
        cause = "they fill the domain, whose area is"
    elif not are_all and total > whole * (1 - FILLED):
        cause = "the other regions need room too, and the domain's area is"
    else:
        return
    raise InputError(
        f"the held areas cannot be met: they add up to {total:.8g}, but {cause} {whole:.8g}"
    )
