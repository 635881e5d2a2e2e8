"""What an error bar costs, and how true it is, for `triod run convergence --error E`."""

import json
import tempfile
from pathlib import Path

import numpy as np
from accuracy import LIMIT
from common import header, row, triod

AT_ITS_EPSILON = np.array([0.2022678960, 0.0331475713])  # to 1e-9, from a separate spectral solver

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        command = f"run convergence --no-plot --out {scratch} --overwrite --error"
        for request in ("1e-2", "5e-7"):  # compiling is not timed
            triod(f"{command} {request}")
        header(
            "Asked for", "Levels", "Estimate", "Junction's distance from the reference", "Seconds"
        )
        for request in ("1e-4", "1e-6", "1e-8", "1e-9 --hold-epsilon"):
            seconds = triod(f"{command} {request}").seconds
            summary = json.loads(Path(scratch, "summary.json").read_text())
            found, junction = summary["error"], summary["junctions"][0]["position"]
            assert found["met"]
            miss = np.linalg.norm(junction - (AT_ITS_EPSILON if "hold" in request else LIMIT))
            row(request, found["levels"], f"{found['position']:.1e}", f"{miss:.1e}", seconds)
