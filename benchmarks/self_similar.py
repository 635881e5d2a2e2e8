"""The self-similar state of grain growth, from a start that is long forgotten.

The argument is the number of grains at the start.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import header, row, triod
from matplotlib.figure import Figure

FIRST, LAST = 0.2, 0.05  # the shares of the grains that are left while the state is measured
PICTURE = Path(__file__).parent.parent / "docs/images/self-similar.png"


def with_error(statistic, *columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its value and its standard error, from resampling the grains."""
    rng, count = np.random.default_rng(0), len(columns[0])
    picks = (rng.integers(count, size=count) for _ in range(200))
    return statistic(*columns), np.std(
        [statistic(*(c[pick] for c in columns)) for pick in picks], axis=0
    )


def identity(area: np.ndarray, sides: np.ndarray) -> float:
    """The growth constant that self-similarity and von Neumann's law give for these grains."""
    return 2 * np.pi / 3 * area.mean() * np.cov(area, sides)[0, 1] / (area**2).mean()


def self_similar(run: Path, grains: int) -> None:
    time, count = np.loadtxt(run / "history.csv", delimiter=",", skiprows=1, usecols=(0, 5)).T
    table = np.loadtxt(run / "regions.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3))
    states = [table[table[:, 0] == t, 1:].T for t in np.unique(table[:, 0])]
    states = [(area / area.mean(), sides) for area, sides in states if len(area) < FIRST * grains]

    header(
        "Grains", "d⟨A⟩/dt, measured", "By the identity", "Variance of sides", "Variance of A/⟨A⟩"
    )
    for area, sides in states:
        # Over the stretch in which the count is within a fifth of this one. Each grain that
        # vanishes in it counts as one independent event.
        first, last = np.flatnonzero(np.abs(np.log(count / len(area))) < 0.2)[[0, -1]]
        rate = (1 / count[last] - 1 / count[first]) / (time[last] - time[first])
        values = [
            (rate, rate / np.sqrt(count[first] - count[last])),
            with_error(identity, area, sides),
        ]
        values += [with_error(np.var, column) for column in (sides, area)]
        row(f"{len(area):,}", *(f"{value:.3f} ± {error:.3f}" for value, error in values))

    numbers, edges = np.arange(3, 12), np.arange(0, 4.01, 0.2)
    figure = Figure(figsize=(9, 3.4), dpi=130, layout="constrained")
    left, right = figure.subplots(1, 2)
    for (area, sides), marker in zip([states[0], states[len(states) // 2], states[-1]], "os^"):
        shares = with_error(lambda n: (n[:, None] == numbers).mean(axis=0), sides)
        density = with_error(lambda a: np.histogram(a, edges)[0] / len(a) / 0.2, area)
        style = {"marker": marker, "markersize": 4, "lw": 1, "mfc": "none"}
        left.errorbar(numbers, *shares, **style)
        right.errorbar(edges[1:] - 0.1, *density, label=f"{len(area):,} grains", **style)
    left.set(xlabel="sides", ylabel="share of grains", ylim=(0, None))
    right.set(xlabel="area / mean area", ylabel="probability density", ylim=(0, None))
    right.legend(frameon=False)
    figure.savefig(PICTURE)
    header("Sides", *map(str, numbers))
    row("Share, %", *(f"{100 * value:.2f} ± {100 * error:.2f}" for value, error in zip(*shares)))


if __name__ == "__main__":
    grains = int(sys.argv[1]) if sys.argv[1:] else 200_000
    with tempfile.TemporaryDirectory() as scratch:
        # The mean area grows by about 1.1 in a unit of time, so these spread evenly over its log.
        times = ",".join(map(str, 1 / (1.1 * grains * np.geomspace(FIRST, LAST, 5)[:-1])))
        options = f"--until-grains {int(LAST * grains)} --times {times} --no-plot"
        triod(f"run grains --set count={grains} {options} --out {scratch}/run")
        self_similar(Path(scratch, "run"), grains)
