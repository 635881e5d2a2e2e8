"""The source of all random draws. Each purpose has a stream of its own, whatever the seeds.

NumPy pads a short key with zeros, so [seed] and [seed, 0, 0] give one stream. Keys that merely look
different are therefore not enough, and no other file makes a generator.
"""

import zlib
from typing import Literal

import numpy as np

Purpose = Literal[
    "voronoi",
    "particle sizes",
    "particle places",
    "grain property",
    "property of nuclei",
    "nuclei by count",
    "nuclei at a rate",
    "trial",  # for the package's own checks, jitter and colours
]

# Users rely on what a seed gives for these purposes, so their short keys are fixed for good.
SHORT_KEYS = {"voronoi": [], "particle sizes": [1], "particle places": [2], "grain property": []}


def stream(purpose: Purpose, seed: int = 0, *occasion: int | float | str) -> np.random.Generator:
    """Return the generator for this purpose. The `occasion` tells its several uses apart."""
    words = [_as_whole_number(each) for each in occasion]
    if purpose in SHORT_KEYS:
        return np.random.default_rng([seed, *SHORT_KEYS[purpose], *words])
    # Two 32-bit words for each number keep all keys of a purpose equally long.
    halves = [half for word in words for half in divmod(word, 2**32)]
    spawn_key = (_as_whole_number(purpose), *halves)
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=spawn_key))


def _as_whole_number(value: int | float | str) -> int:
    if isinstance(value, str):
        return zlib.crc32(value.encode())
    if isinstance(value, float):
        return int(np.float64(value).view(np.uint64))
    return int(value)
