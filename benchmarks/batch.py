"""`triod paper` and `triod sweep` on one rank and on two."""

import tempfile

from common import header, row, triod

SWEEP = "sweep spiral --vary turns=2,2.5,3,3.5 --vary elements=60,80 --dt 5e-5 --no-plot"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for engine in ("block", "condensed"):  # so that compiling is not timed
            triod(f"run convergence --no-plot --engine {engine} --out {folder}/{engine}")
        header("Command", "1 rank, s", "MB", "2 ranks, s", "Speed-up")
        for name, command in (("paper", "paper"), ("sweep of 8 runs", SWEEP)):
            one, two = (triod(f"{command} --out {folder}/{name[0]}{n}", ranks=n) for n in (1, 2))
            row(name, one.seconds, round(one.megabytes), two.seconds, one.seconds / two.seconds)
