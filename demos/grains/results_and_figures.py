"""From a stored run to a table of neighbours, and to a figure for a paper.

Grains coarsen by v = κ in a periodic cell. By Euler's formula they have six neighbours on average,
but not at random: grains with few sides lie beside grains with many. The law of Aboav and Weaire
gives the mean number of sides m of the neighbours of a grain with n sides,

    m(n) = 6 − a + (6 a + μ₂) / n,

where μ₂ is the variance of n, and a is near 1. This demo needs pandas.
"""

import subprocess
import sys

import pandas as pd
from matplotlib.figure import Figure

from triod_fenicsx import Result

# Any folder that `triod run` has written will do. This makes one.
command = "run grains --set count=300 --until-grains 150 --out coarsened --overwrite --no-plot"
subprocess.run([sys.executable, "-m", "triod_fenicsx", *command.split()], check=True)

result = Result.open("coarsened")
grains = pd.DataFrame(result.network.grains).set_index("grain")
print(f"mean number of neighbours: {grains.neighbours.mean():.2f}")

# The table has a row for each grain and each of its neighbours.
pairs = pd.DataFrame(result.network.neighbours.items(), columns=["grain", "neighbour"])
pairs = pairs.explode("neighbour", ignore_index=True)
pairs["sides"] = pairs.grain.map(grains.sides)
pairs["neighbour_sides"] = pairs.neighbour.map(grains.sides)
pairs.to_csv("neighbours.csv", index=False)
measured = pairs.groupby("sides").neighbour_sides.mean()
print(measured.round(2).to_string())

figure = Figure(figsize=(8.4, 3.6), layout="constrained")
left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.1})
result.network.plot(axes=left, grains="sides", scale_bar=True)
n = measured.index
right.plot(n, measured, "o", label="this run")
right.plot(n, 5 + (6 + grains.sides.var()) / n, "k--", lw=1, label="Aboav and Weaire, a = 1")
right.set(xlabel="sides of a grain", ylabel="mean sides of its neighbours", xticks=n)
right.legend()
figure.savefig("results_and_figures.pdf")
figure.savefig("results_and_figures.png", dpi=150)
