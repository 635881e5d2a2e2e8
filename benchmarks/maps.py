"""Maps: the cost of reading a label image and of writing one, and the error of the curves."""

import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from common import header, measure, row
from PIL import Image

from triod_fenicsx import Grid, load

sys.path.append(str(Path(__file__).parent.parent))
from tests.helpers.made_maps import disc, round_trip

READ = """
import sys, triod_fenicsx
case = triod_fenicsx.load(sys.argv[1])
print(len(case.network.regions), len(case.network._state.nodes))
"""


def speed(folder: Path) -> None:
    header("Pixels", "Grains", "Nodes", "Seconds to read", "MB", "Seconds back to pixels")
    for side, count in ((1265, 2000), (4000, 20_000)):
        network = load("grains", {"count": count}).network
        started = perf_counter()
        labels = Grid.covering(network, 1 / side).labels(network)
        seconds = perf_counter() - started
        Image.fromarray(labels.astype(np.uint16)).save(folder / "map.png")
        cost = measure(sys.executable, "-c", READ, folder / "map.png")
        grains, nodes = (f"{int(word):,}" for word in cost.output.split()[:2])
        row(f"{side:,}²", grains, nodes, cost.seconds, round(cost.megabytes), seconds)


def discs() -> None:
    header("Radius in pixels", "Worst error of the perimeter, of 20 centres")
    centres = np.random.default_rng(0).random((20, 2)) @ [1, 1j]
    for radius in (5, 10, 40, 160):
        lengths = np.array([load(disc(radius, centre)).network.length for centre in centres])
        row(radius, f"{np.abs(lengths / (2 * np.pi * radius) - 1).max():.2%}")


def round_trips() -> None:
    header("Pixels across a mean grain", "Error of the length", "Same survivors")
    for pixels in (10, 30):
        error, shared = round_trip(300, pixels)
        row(pixels, f"{error:+.2%}", f"{shared:.1%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    discs()
    round_trips()
