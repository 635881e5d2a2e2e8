"""The eleven Laue groups, and what crystallographers and their programs call them.

A crystal's x is along a, and its z along c*. Monoclinic crystals, and those of −3m, come in several
settings, which differ in where their twofold axes lie.
"""

import functools
import re
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from ..errors import InputError, quoted, warn
from ..support.arrays import Reals


class Laue(NamedTuple):
    rotations: str  # SciPy's name for its turns
    edax: int  # the code in a .ang file
    names: str  # others: its point groups by Hermann and Mauguin, and by Schoenflies
    axis: str = "Z"  # of its highest order
    twist: float = 0.0  # degrees about z, from x to a twofold axis


# Their places here are stored in checkpoints.
GROUPS = {
    "none": Laue("C1", 1, "triclinic -1 1 c1 ci s2"),
    "cubic": Laue("O", 43, "m-3m m3m 432 -43m o oh td"),
    "hexagonal": Laue("D6", 62, "6/mmm 622 6mm -62m -6m2 d6 d6h c6v d3h"),
    "2/m": Laue("C2", 20, "monoclinic 12/m1 121 1m1 2 m c2 c2h cs c1h", "Y"),
    "mmm": Laue("D2", 22, "orthorhombic 222 mm2 m2m 2mm d2 d2h c2v"),
    "4/m": Laue("C4", 4, "4 -4 c4 c4h s4"),
    "4/mmm": Laue("D4", 42, "tetragonal 422 4mm -42m -4m2 d4 d4h c4v d2d"),
    "-3": Laue("C3", 3, "3 c3 c3i s6"),
    "-3m": Laue("D3", 32, "trigonal -3m1 32 321 3m 3m1 d3 d3d c3v"),
    "6/m": Laue("C6", 6, "6 -6 c6 c6h c3h"),
    "m-3": Laue("T", 23, "m3 23 t th"),
    "112/m": Laue("C2", 2, "112 11m"),
    "2/m11": Laue("C2", 21, "211 m11", "X"),
    "-31m": Laue("D3", 32, "312 31m", twist=30.0),
}
SYMMETRIES = tuple(GROUPS)
# In the order of Oxford's numbers, from 1.
LAUE_GROUPS = (
    "none", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m", "6/m", "hexagonal", "m-3", "cubic",
)  # fmt: skip
# EDAX numbers the 32 point groups from 100, in the same order; so many fall to each Laue group.
POINT_GROUPS = np.repeat(LAUE_GROUPS, [2, 3, 3, 3, 4, 2, 3, 3, 4, 2, 3]).tolist()
_BY_NAME = {name: key for key, group in GROUPS.items() for name in (key, *group.names.split())}
_BY_CODE = {str(group.edax): key for key, group in reversed(GROUPS.items())}
_BY_CODE |= {str(number): key for number, key in enumerate(POINT_GROUPS, 100)}
# MTEX has nine monoclinic point groups, three for each twofold axis, and EDAX's list has three.
_FURTHER_MONOCLINIC = [str(code) for code in range(132, 138)]
_DASHES = str.maketrans("−–", "--", " _")


def symmetry_named(name: object) -> str:
    """From a name, also as in "Cubic (Oh) [m-3m]"; or else from EDAX's code."""
    word = _plain(name)
    if (found := _BY_NAME.get(word) or _BY_CODE.get(word)) is None:
        close = get_close_matches(word, [*_BY_NAME], 1, 0.75)
        advice = f"did you mean {close[0]!r}?" if close else f"try one of {', '.join(LAUE_GROUPS)}"
        raise InputError(f"{quoted(name)} is no point group that we know; {advice}")
    return found


def symmetry_coded(code: object, angles: Reals | None = None) -> str:
    """From EDAX's code, or else from a name. The cell's angles settle what is left in doubt."""
    word = _plain(code)
    angles = np.full(3, 90.0) if angles is None else angles
    oblique = np.flatnonzero(np.abs(angles - 90) > 1e-3)
    is_monoclinic = len(oblique) == 1 and abs(angles[2] - 120) > 1e-3
    if word in _FURTHER_MONOCLINIC:
        word = str(GROUPS["2/m"].edax)
        if len(oblique) != 1:
            warn(
                f"the symmetry {code} is monoclinic, but no cell shows its twofold axis, which is "
                "taken to be y; for z or x, use --symmetry 112/m or 2/m11"
            )
    is_name = is_monoclinic and word in ("112", "121")  # which are also numbers of point groups
    symmetry = _BY_CODE[word] if word in _BY_CODE and not is_name else symmetry_named(code)
    if GROUPS[symmetry].rotations == "C2" and len(oblique) == 1:
        return ("2/m11", "2/m", "112/m")[oblique[0]]
    return symmetry


def _plain(name: object) -> str:
    word = str(name).lower().translate(_DASHES)
    return match[1] if (match := re.search(r"\[(.+)\]", word)) else word


@functools.cache
def turns_of(symmetry: str) -> Reals:
    """Those that leave the crystal as it is, as quaternions."""
    from scipy.spatial.transform import Rotation

    group = GROUPS[symmetry]
    twist = Rotation.from_euler("z", group.twist, degrees=True)
    turns = Rotation.create_group(group.rotations, group.axis)
    return np.roll((twist * turns * twist.inv() if group.twist else turns).as_quat(), 1, axis=1)


def from_oxford_axes(angles: Reals) -> Reals:
    """The turn that follows an orientation with x along a* and z along c, to give ours.

    `angles` are the cell's α, β and γ in degrees.
    """
    from scipy.spatial.transform import Rotation

    alpha, beta, gamma = np.radians(angles)
    b = np.array([0, np.sin(alpha), np.cos(alpha)])
    a_y = (np.cos(gamma) - np.cos(alpha) * np.cos(beta)) / np.sin(alpha)
    if not (square := np.sin(beta) ** 2 - a_y**2) > 0:
        raise InputError(f"no cell has the angles {', '.join(f'{each:g}' for each in angles)}")
    a = np.array([np.sqrt(square), a_y, np.cos(beta)])
    z = np.cross(a, b) / np.linalg.norm(np.cross(a, b))
    return np.roll(Rotation.from_matrix(np.column_stack([a, np.cross(z, a), z])).as_quat(), 1)
