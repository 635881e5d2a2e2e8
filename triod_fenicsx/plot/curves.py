"""Plots of numbers: errors and sweeps."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from ..support.arrays import Reals
from . import CURVE_COLOURS, new_figure
from .units import label_axis

ERROR_LABELS = {
    "E1": "$E_1$: position, squared",
    "E2": "$E_2$: derivative, squared",
    "E3": "$E_3$: velocity, squared",
    "E4": "$E_4$: angle, in degrees",
}


def error_plot(
    name: str, sizes: Reals, errors: Mapping[str, Reals], guide: float | None = None
) -> Figure:
    """`guide` is the factor of the second-order line that is drawn for comparison."""
    figure = new_figure(6.4, 4.8)
    axes = figure.subplots()
    for (key, values), colour, marker in zip(errors.items(), CURVE_COLOURS, "os^d"):
        if (values > 0).any():
            axes.loglog(
                sizes[values > 0],
                values[values > 0],
                marker=marker,
                color=colour,
                label=ERROR_LABELS[key],
            )
    factor = guide or 2 * max(errors["E2"][0], 1e-30) / sizes[0] ** 2
    axes.loglog(
        sizes, factor * sizes**2, "k--", lw=1, label=f"{guide:g} {name}²" if guide else "slope 2"
    )
    axes.set_xticks(
        sizes,
        labels=[f"1/{1 / size:g}" if name != "ε" else f"{size:.2g}" for size in sizes],
        fontsize="small",
    )
    axes.set_xticks([], minor=True)
    axes.set(xlabel=name, ylabel="error")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")
    return figure


def sweep_plot(runs: Sequence[tuple[Mapping[str, str], Mapping[str, Any]]]) -> Figure:
    """From each run's varied values and results: results against the first varied name."""
    figure = new_figure(12, 3.8)
    first, *others = runs[0][0]
    values = [varied[first] for varied, _ in runs]
    try:
        positions: list[Any] = [float(value) for value in values]
        logarithmic = 0 < 30 * min(positions) < max(positions)
    except ValueError:
        positions, logarithmic = [value.replace("$", r"\$") for value in values], False
    lines = defaultdict(list)
    for position, (varied, results) in sorted(zip(positions, runs), key=lambda pair: pair[0]):
        lines[", ".join(f"{name} = {varied[name]}" for name in others)].append((position, results))
    has_grains = all(results.get("regions", 0) > 1 for _, results in runs)
    shown = ["length", "energy", "time", *["mean_area"] * has_grains]
    for axes, result in zip(figure.subplots(1, len(shown)), shown):
        handles = [
            axes.plot([x for x, _ in line], [results[result] for _, results in line], "o-")[0]
            for line in lines.values()
        ]
        axes.set_xlabel(first)
        label_axis(axes.yaxis, f"final {result.replace('_', ' ')}")
        if logarithmic:
            axes.set_xscale("log")
        axes.grid(alpha=0.25)
    if others and 0 < len(lines) <= 16:
        for text in figure.legend(
            handles, list(lines), loc="outside right upper", fontsize="small"
        ).get_texts():
            text.set_parse_math(False)
    return figure
