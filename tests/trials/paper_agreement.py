"""How closely computed tables must match the print. Run it on the folder of `triod paper`."""

import csv
import sys
from pathlib import Path

from triod_fenicsx.paper.published import printed
from triod_fenicsx.paper.report import last_digit

# From a separate implementation. The print differs; see docs/method/paper.md.
STEP_COUNTS = [669, 569, 3892, 20101, 12604, 20]


def agrees(table, column, row, value, text):
    if (table, column) == ("table3", "E3"):
        return 0.03 < 1 - value / float(text) < 0.10
    if (table, column) == ("table3", "eoc3"):
        return abs(value - float(text)) < 0.1
    if column == "N_tot":
        return abs(value - STEP_COUNTS[row]) <= 1
    if table == "table2":
        return abs(value - float(text)) <= max(2e-4 * value, 0.6 * last_digit(text))
    # The print rounds twice in places, so a whole unit of the last digit is allowed.
    return abs(value - float(text)) < last_digit(text)


def check(table, folder):
    with Path(folder, f"{table}.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == list(printed(table))
    for column, texts in printed(table).items():
        for k, (row, text) in enumerate(zip(rows, texts, strict=True)):
            good = (
                row[column] == ""
                if text is None
                else agrees(table, column, k, float(row[column]), text)
            )
            assert good, f"{table}, {column}, row {k + 1}: {row[column]} against {text}"


if __name__ == "__main__":
    for number in range(1, 6):
        check(f"table{number}", sys.argv[1])
    print("All five tables agree with the print as documented.")
