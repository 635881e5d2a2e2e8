"""The crystal orientations of a Neper tessellation's cells, as Bunge's angles."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError, quoted, warn
from ..material.symmetry import symmetry_named
from ..support.arrays import Indices, Reals
from .neper_fields import Fields

# With this format, Neper 4.10 swapped the meanings of "active" and "passive". It also turned the
# x of a hexagonal crystal from a*, which lies 30° after a, to a.
SWAPPING_FORMAT = 3.5
SLACK = 1e-2  # lets a rotation be typed with three digits


class Orientations(NamedTuple):
    ids: Indices
    angles: Reals  # Bunge's φ1, Φ and φ2 in degrees, a row for each cell
    symmetry: str


def _bunge(angles: Reals) -> Rotation:
    return Rotation.from_euler("ZXZ", angles, degrees=True)


def _quaternion(rows: Reals) -> Rotation:
    if (np.abs(np.linalg.norm(rows, axis=1) - 1) > SLACK).any():
        raise InputError("a quaternion is not of length 1")
    return Rotation.from_quat(np.roll(rows, -1, axis=1))  # SciPy has the scalar last


def _axis_angle(rows: Reals) -> Rotation:
    axes, angles = rows[:, :3], rows[:, 3:]
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    if ((lengths == 0) & (angles != 0)).any():
        raise InputError("an axis has no length")
    return Rotation.from_rotvec(axes / np.where(lengths, lengths, 1) * angles, degrees=True)


def _matrix(rows: Reals) -> Rotation:
    """Neper's matrix has the crystal's axes as its rows."""
    matrices = rows.reshape(-1, 3, 3)
    columns = matrices.swapaxes(1, 2)
    if np.abs(matrices @ columns - np.eye(3)).max() > SLACK or (np.linalg.det(matrices) < 0).any():
        raise InputError("a matrix is not a rotation")
    return Rotation.from_matrix(columns)


# For each descriptor: its count of numbers, and the turn from the sample's axes to the crystal's.
DESCRIPTORS: dict[str, tuple[int, Callable[[Reals], Rotation]]] = {
    "rodrigues": (3, lambda rows: Rotation.from_quat(np.c_[rows, np.ones(len(rows))])),
    "euler-bunge": (3, _bunge),
    "euler-kocks": (3, lambda rows: _bunge(rows * [1, 1, -1] + [90, 0, 90])),
    "euler-roe": (3, lambda rows: _bunge(np.add(rows, [90, 0, -90]))),
    "rotmat": (9, _matrix),
    "axis-angle": (4, _axis_angle),
    "quaternion": (4, _quaternion),
}
OLD_NAMES = dict(zip(("r", "e", "ek", "er", "g", "rtheta", "q"), DESCRIPTORS))


def orientations(fields: Fields) -> Orientations | None:
    """None if the file has none. They are optional, so any fault in them is only a warning."""
    if "**cell *ori" not in fields:
        return None
    try:
        ids = np.array(fields.cell_ids())
        rotations, symmetry = _rotations(fields, len(ids)), _symmetry(fields)
        if symmetry in ("hexagonal", "6/m") and fields["**format"].number() < SWAPPING_FORMAT:
            rotations = rotations * Rotation.from_euler("z", 30, degrees=True)  # to the next a
        return Orientations(ids, _angles(rotations), symmetry)
    except InputError as error:
        warn(f"the cells' orientations are not used: {error}")
        return None


def _rotations(fields: Fields, count: int) -> Rotation:
    field = fields["**cell *ori"]
    name, _, convention = (written := field.word()).partition(":")
    name = OLD_NAMES.get(name, name)
    if name not in DESCRIPTORS or convention not in ("", "active", "passive"):
        raise InputError(f"the descriptor {quoted(written)} is not known")
    if count < 1:
        raise InputError("there are no cells")
    width, rotations_of = DESCRIPTORS[name]
    rotations = rotations_of(np.reshape(field.numbers(count * width), (count, width)))
    field.finish()
    inverse = "active" if fields["**format"].number() >= SWAPPING_FORMAT else "passive"
    return rotations.inv() if convention == inverse else rotations


def _angles(rotations: Rotation) -> Reals:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")  # at Φ = 0, φ1 takes the whole turn
        return rotations.as_euler("ZXZ", degrees=True).round(12) % 360


def _symmetry(fields: Fields) -> str:
    name = fields["**cell *crysym"].word() if "**cell *crysym" in fields else "triclinic"
    # Neper's twofold axis is z. Its other ten Laue groups lie as ours do.
    return "112/m" if name == "2/m" else symmetry_named(name)
