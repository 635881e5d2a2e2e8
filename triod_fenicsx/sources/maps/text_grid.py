"""Tables of x, y and a grain's id or orientation, whose points fill a grid.

DREAM.3D writes, and MOOSE reads: phi1 PHI phi2 x y z FeatureId PhaseId Symmetry, in radians.
"""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError, warn
from ...material.crystal import BUNGE
from ...support.arrays import Reals
from .columns import Rows
from .headings import Headings
from .label_image import map_of_labels
from .lattice import Lattice, lattice_of
from .measured import BLANK, Map, Reading
from .pixels import pixels_of
from .scan import FULL_TURN, Phase, Scan, are_placeholders

MOST_MISSING = 0.1  # of the points, in a table that could also be one of curves


def read_text_grid(text: str, headings: Headings, reading: Reading) -> Map | None:
    """None for a table of curves."""
    rows = Rows(text, headings.header_lines)
    try:
        table = dict(zip(headings.places, rows.columns(list(headings.places.values()))))
        if "z" in table and table["z"].min() < table["z"].max():
            raise InputError("z varies, so this is a 3D stack; we need one 2D slice of it")
        lattice = lattice_of(table["x"], table["y"], rows)
        if "id" in table:
            ids = table["id"]
            is_whole = (ids == np.rint(ids)) & (np.abs(ids) < 2.0**53)
            rows.require(is_whole, ids, "a grain's id must be a whole number")
    except InputError:
        if headings.are_of_a_map:
            raise
        return None
    if not headings.are_of_a_map and not _is_map(table["id"], lattice, headings.name_grains):
        return None
    if headings.unused:
        warn(headings.unused)

    scan = _scan(table, rows, lattice, headings, reading.symmetry).as_read(reading)
    lattice = scan.lattice
    if "id" not in table:
        return scan.segmented(reading.threshold)
    if reading.threshold is not None:
        raise InputError("threshold has no use here, since the file names each point's grain")
    # A point that is not indexed takes any grain's id for now, and so counts as no background.
    ids = table["id"].astype(np.int64)
    stand_in = ids[scan.indexed].max(initial=0)
    values = lattice.spread(np.where(scan.indexed, ids, stand_in), stand_in)
    measured = map_of_labels(pixels_of(values), lattice.grid, reading)
    labels = np.where(lattice.spread(scan.indexed, False), measured.labels, BLANK)
    has_crystals = scan.degrees is not None or "phase" in table
    crystals = scan.crystals() if has_crystals else None
    notes = scan.notes() + measured.notes
    if lattice.beyond is not None:
        # Rows that meet the walls at a slant cut lone points off from their grains.
        measured = replace(measured, beyond=lattice.beyond, min_pixels=2)
    return replace(measured, labels=labels, crystals=crystals, notes=notes)


def _is_map(ids: Reals, lattice: Lattice, name_grains: bool) -> bool:
    """Curves can fill a grid too: side by side, or winding through it."""
    if name_grains:
        return lattice.missing <= MOST_MISSING * len(ids)
    if lattice.missing:
        return False
    order = np.argsort(ids, kind="stable")
    strides = np.maximum(*(np.abs(np.diff(k[order])) for k in (lattice.rows, lattice.columns)))
    are_paths = (strides[np.diff(ids[order]) == 0] == 1).all()
    labels = lattice.spread(ids, 0)
    alike = min((np.diff(labels, axis=axis) == 0).mean() for axis in (0, 1))
    return bool(not are_paths and alike > 0.5 and ids.min() < ids.max())


def _scan(
    table: dict[str, Reals], rows: Rows, lattice: Lattice, headings: Headings, symmetry: str | None
) -> Scan:
    count, notes = len(table["x"]), []
    phase = table.get("phase", np.ones(count))
    is_whole = (phase == np.rint(phase)) & (np.abs(phase) < 1000)
    rows.require(is_whole, phase, "a phase must be a whole number below 1000")
    # DREAM.3D gives bad points both the id and the phase 0. MOOSE lets either count from 0.
    has_no_grain = (table.get("id", phase) <= 0) | (table.get("symmetry", np.ones(count)) == 0)
    indexed = ~((phase <= 0) & has_no_grain & (phase.max() > 0))
    degrees = None
    if BUNGE[0] in table and (angles := np.column_stack([table[k] for k in BUNGE])).any():
        indexed &= ~np.isnan(angles).any(axis=1)
        if "id" not in table:
            indexed &= ~are_placeholders(angles)
        unit = headings.unit
        if unit is None:
            unit = "radians" if np.abs(angles[indexed]).max(initial=0) <= FULL_TURN else "degrees"
            notes.append(f"the angles are taken as {unit}")
        degrees = np.degrees(angles) if unit == "radians" else angles
    numbers, first = np.unique(phase[indexed].astype(int), return_index=True)
    if "symmetry" in table:
        codes = [f"{code:g}" for code in table["symmetry"][indexed][first]]
    else:
        header = rows.text[:100_000]
        stated = dict(re.findall(r"#\s*symmetry_(\d+)[\s:]+(\d+)", header, re.IGNORECASE))
        codes = [stated.get(str(number), "43") for number in numbers]
        if degrees is not None and not (stated or symmetry):
            notes.append("the file names no symmetry, so it is taken as cubic")
    phases = dict(zip(numbers.tolist(), map(Phase, codes)))
    return Scan(rows, lattice, indexed, phase, degrees, phases, notes)
