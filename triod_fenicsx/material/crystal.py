"""Orientations as unit quaternions (w, x, y, z), and angles between them under crystal symmetry.

An orientation turns the crystal's axes into the sample's. Bunge's angles φ1, Φ, φ2 are its turns
about z, the new x and the new z.
"""

import functools

import numpy as np

from ..support.arrays import Reals
from .symmetry import turns_of

BUNGE = ("phi1", "Phi", "phi2")
CONJUGATE = np.array([1.0, -1, -1, -1])


def from_bunge(degrees: Reals) -> Reals:
    first, tilt, last = np.moveaxis(np.radians(degrees) / 2, -1, 0)
    upright, level = np.cos(tilt), np.sin(tilt)
    parts = (
        upright * np.cos(first + last),
        level * np.cos(first - last),
        level * np.sin(first - last),
        upright * np.sin(first + last),
    )
    return np.stack(parts, axis=-1)


def to_bunge(orientations: Reals) -> Reals:
    w, x, y, z = np.moveaxis(orientations, -1, 0)
    both, between = np.arctan2(z, w), np.arctan2(y, x)
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    return np.degrees(np.stack([both + between, tilt, both - between], axis=-1)) % 360


def random_bunge(count: int, rng: np.random.Generator) -> Reals:
    """Uniform over all rotations."""
    first, height, last = rng.random((count, 3)).T
    return np.column_stack([360 * first, np.degrees(np.arccos(1 - 2 * height)), 360 * last])


def product(p: Reals, q: Reals) -> Reals:
    (a, b, c, d), (w, x, y, z) = np.moveaxis(p, -1, 0), np.moveaxis(q, -1, 0)
    parts = (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )
    return np.stack(parts, axis=-1)


@functools.cache
def rotations(*symmetries: str) -> Reals:
    """The turns that leave a crystal as it is; for two symmetries, all products of theirs."""
    groups = map(turns_of, symmetries)
    return functools.reduce(lambda a, b: product(a[:, None], b).reshape(-1, 4), groups)


def misorientation(a: Reals, b: Reals, symmetry: str, symmetry_b: str | None = None) -> Reals:
    """The least angle, in degrees, that turns each of the (n, 4) orientations a into b."""
    group = rotations(*dict.fromkeys([symmetry, symmetry_b or symmetry]))
    return _least_angles(product(a * CONJUGATE, b), group)


def deviation(a: Reals, b: Reals, symmetry: str, degrees: float, axis: tuple[float, ...]) -> Reals:
    """The least angle between the misorientation of a and b, and this turn about an axis."""
    return _least_angles(product(a * CONJUGATE, b), _equivalents(symmetry, degrees, axis))


@functools.lru_cache(maxsize=64)
def _equivalents(symmetry: str, degrees: float, axis: tuple[float, ...]) -> Reals:
    """Of a misorientation: under the symmetry of either grain, and with the two swapped."""
    half, group = np.radians(degrees) / 2, turns_of(symmetry)
    turn = np.append(np.cos(half), np.sin(half) * np.array(axis) / np.linalg.norm(axis))
    both = np.array([turn, turn * CONJUGATE])[:, None, None]
    turns = product(product(group[:, None], both), group).reshape(-1, 4)
    is_repeat = np.triu(np.abs(turns @ turns.T) > 1 - 1e-14, 1).any(axis=0)
    return turns[~is_repeat]


def _least_angles(between: Reals, turns: Reals) -> Reals:
    """In degrees, from each of the (n, 4) rotations to the nearest of these turns."""
    nearest = turns[np.abs(between @ turns.T).argmax(axis=1)]
    # The chord keeps its digits at small angles, where the cosine does not.
    chord = np.sqrt(np.minimum(*(((between + s * nearest) ** 2).sum(axis=1) for s in (1, -1))))
    return np.degrees(4 * np.arcsin(chord / 2))
