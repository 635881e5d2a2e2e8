"""The coefficients of boundaries that are born in a run."""

from collections.abc import Iterable, Sequence
from math import fsum
from typing import Any

import numpy as np

from ..material.coefficients import COEFFICIENTS
from .editor import Editor


class BoundaryLaws:
    """The laws' values for pairs of regions. They are vectorised, so it pays to `expect` many."""

    def __init__(self, editor: Editor) -> None:
        self._editor, self._material = editor, editor.network.material
        self.governed = self._material.governed
        self._known: dict[tuple[int, int], dict[str, float]] = {}

    def expect(self, pairs: Iterable[tuple[int, int]]) -> None:
        if not self.governed or not (new := list(set(pairs) - self._known.keys())):
            return
        regions = [[*map(self._editor.listed, pair)] for pair in new]
        columns = self._material.between(*np.array(regions).T)
        for pair, row in zip(new, zip(*(column.tolist() for column in columns.values()))):
            self._known[pair] = dict(zip(columns, row))

    def between(self, left: int, right: int) -> dict[str, float]:
        if not self.governed:
            return {}
        if (left, right) not in self._known:
            self.expect([(left, right)])
        for key, value in self._known[left, right].items():
            if not COEFFICIENTS[key].usable(value):
                raise self._material.unusable(key, value, left, right)
        return self._known[left, right]

    def newborn(
        self, sides: Sequence[int], predecessors: list[dict[str, Any]], odd: dict[str, float]
    ) -> dict[str, Any]:
        """A new curve's row: the laws' values, and where there is no law, its predecessors' means.

        `odd` has the coefficients with a direction, for which a mean makes no sense.
        """
        row: dict[str, Any] = dict.fromkeys(predecessors[0], 0)
        row |= {
            key: fsum([each[key] for each in predecessors]) / len(predecessors)
            for key in COEFFICIENTS
        }
        row |= {"spacing": min(each["spacing"] for each in predecessors), "peak": np.inf}
        return row | odd | self.between(*sides)
