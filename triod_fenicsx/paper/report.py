"""One page that sets each computed number beside the printed one."""

import csv
from decimal import Decimal
from html import escape
from pathlib import Path

from .figures import FIGURES, errors
from .published import printed
from .tables import TABLES

INPUTS = ("J", "N", "h", "dt", "epsilon")
NOTES = {
    "table1": "J = 20. Mass blocks without the pinned nodes, each row over its diagonal entry.",
    "table2": "P·A·P with identity rows at the pins, each row over its diagonal entry.",
    "table3": "Against J = 360 and N = 129,600. Orders go by J + 1. "
    "E3 lies below the print, for a cause that we do not know.",
    "table4": "Against N = 34,560. E3 uses the trapezoidal rule in x.",
    "table5": "δ = 0.01, until no node moves faster than 10⁻⁶. "
    "Four step counts differ from the print; we suspect the tolerance of the paper's CG solver.",
}
HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Pozzi and Stinner, recomputed</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; max-width: 68em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .3em .7em; text-align: right; vertical-align: top; }
tr { border-bottom: 1px solid #ccc; }
small { display: block; color: #555; font-size: 13px; }
.differs { background: #fff0d0; }
figure { margin: 2em 0; } img { max-width: 100%; max-height: 44em; }
</style>
<h1>Pozzi and Stinner, recomputed</h1>
<p>P. Pozzi and B. Stinner, <i>A converging finite element scheme for motion by curvature of a
network with a triple junction</i>, arXiv:1911.09636. Each cell has <b>the computed number</b>, then
the printed one, then their relative difference. <span class="differs">Shaded</span> cells differ by
a unit or more in the last printed digit. The tables use ε·(J + 1)/J for ε, and corrected initial
curves; the project's page "Reproducing the paper" has the reasons.</p>
"""


def last_digit(text: str) -> float:
    """The value of one unit in the last printed place. Zeros after five digits are padding."""
    number = Decimal(text)
    return 10.0 ** max(int(number.as_tuple().exponent), number.adjusted() - 4)


def _cell(column: str, computed: str, text: str | None) -> str:
    if not computed or text is None:
        return "<td></td>"
    value = float(computed)
    if column in INPUTS:
        return f"<td>{value:.6g}</td>"
    shade = ' class="differs"' * (abs(value - float(text)) > last_digit(text) * (1 - 1e-9))
    percent = f"{100 * (value / float(text) - 1):+.3f} %"
    return f"<td{shade}><b>{value:.6g}</b><small>{text}</small><small>{percent}</small></td>"


def _table(name: str, path: Path) -> str:
    columns = printed(name)
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    lines = ["".join(f"<th>{column}</th>" for column in columns)]
    lines += [
        "".join(_cell(column, row[column], texts[k]) for column, texts in columns.items())
        for k, row in enumerate(rows)
    ]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    title = f"Table {name[-1]}: {escape(TABLES[name].__doc__ or '')}"
    return f"<h2>{title}</h2>\n<p>{escape(NOTES[name])}</p>\n<table>{body}</table>"


def report(folder: Path) -> str:
    """Of all the tables and figures that the folder holds."""
    sections = [_table(name, path) for name in TABLES if (path := folder / f"{name}.csv").exists()]
    for name, figure in (FIGURES | {"errors": errors}).items():
        if (folder / f"{name}.png").exists():
            caption = escape(figure.__doc__ or "")
            sections.append(
                f'<figure><img src="{name}.png" alt="{caption}">'
                f"<figcaption>{caption}</figcaption></figure>"
            )
    return HEAD + "\n".join(sections) + "\n</html>\n"
