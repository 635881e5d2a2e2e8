"""Make the pictures in docs/images afresh. benchmarks/accuracy.py makes accuracy.png.

Words on the command line choose among the jobs, as in:  python scripts/make_pictures.py grains
A demo's job has the name of its picture, such as demo-first-triod.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path

from PIL import Image

from triod_fenicsx import Result

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
SMALL, LARGE = 900, 1600  # pixels across, at most
DEMOS = {  # The links among the demos only keep older paths working.
    "demo-" + script.stem.lstrip("0123456789_").replace("_", "-"): script
    for script in sorted(ROOT.glob("demos/**/*.py"))
    if not script.is_symlink()
}


def python(*words: object) -> None:
    subprocess.run([sys.executable, *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def run(arguments: str) -> None:
    python("-m", "triod_fenicsx", "run", *arguments.split(), "--out", "run", "--no-animation")


def keep(picture: str | Path, name: str, width: int = LARGE) -> None:
    image = Image.open(picture).convert("RGB")
    image.thumbnail((width, width), Image.Resampling.LANCZOS)
    if width == SMALL:  # a palette takes a third of the room, but leaves steps in a colour bar
        image = image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    image.save(IMAGES / name, optimize=True)
    print(name)


def spiral() -> None:
    run("spiral")
    keep("run/overview.png", "spiral.png")


def grains() -> None:
    run("grains --set count=1000 --set seed=7 --until-grains 100")
    keep("run/overview.png", "grains.png")
    keep("run/statistics.png", "statistics.png")


def material(example: str) -> None:
    run(f"{example} --no-plot")
    result = Result.open("run")
    times = [0, result.snapshots[len(result.snapshots) // 2][0], result.time]
    result.plot("row.png", times=times, unit="m", scale_bar=True)
    keep("row.png", f"{example}.png")


def demo(name: str, script: Path) -> None:
    python(script)
    (picture,) = Path().glob("*.png")
    keep(picture, f"{name}.png", SMALL)
    if picture.stem == "measured_map":  # the page on maps shows the scan that it has made
        run("scan.ang --until 0")
        keep("run/found-boundaries.png", "found-boundaries.png")


JOBS: dict[str, Callable[[], None]] = {
    "spiral": spiral,
    "grains": grains,
    **{name: partial(material, name) for name in ("texture", "recrystallisation")},
    **{name: partial(demo, name, script) for name, script in DEMOS.items()},
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - JOBS.keys():
        sys.exit(f"there is no job {min(unknown)}; choose from {', '.join(JOBS)}")
    for name in sys.argv[1:] or JOBS:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            JOBS[name]()
