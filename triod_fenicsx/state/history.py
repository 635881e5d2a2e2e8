"""The figures that a run notes after every step."""

from typing import Any

HISTORY_COLUMNS = ("t", "dt", "length", "energy", "min_segment", "regions", "mean_area")
# A row has all of these. A run shows the last two only with nuclei, and with PETSc options.
ALL_COLUMNS = (*HISTORY_COLUMNS, "transformed", "iterations")
MOST_HISTORY_ROWS = 20_000


class ThinnedRows:
    """Keeps every row until there are too many; then every second, every fourth, and the last."""

    def __init__(self) -> None:
        self._kept: list[Any] = []
        self._last: Any = None
        self._stride, self._seen = 1, 0

    def append(self, row: Any) -> None:
        if self._seen % self._stride == 0:
            self._kept.append(row)
            if len(self._kept) > MOST_HISTORY_ROWS:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
        self._last = row
        self._seen += 1

    @property
    def rows(self) -> list[Any]:
        return self._kept if (self._seen - 1) % self._stride == 0 else [*self._kept, self._last]
