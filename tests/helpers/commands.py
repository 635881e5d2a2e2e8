"""Running commands in processes of their own."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.helpers import TESTS

TRIOD_CSV = """curve,x,y
a,0,0
a,0.5,0.125
a,1,0
b,0,0
b,-0.25,0.5
b,-0.5,0.875
c,-0.5,-0.875
c,-0.375,-0.25
c,0,0
"""


def spawn(*arguments, ranks=1, **environment):
    """Start Python, under mpirun for more than one rank."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # Open MPI wants these to run three ranks on two cores, or as root in a container.
    open_mpi = {
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    python_path = os.pathsep.join(filter(None, [str(TESTS.parent), os.environ.get("PYTHONPATH")]))
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return subprocess.Popen(
        [*launcher, sys.executable, *map(str, arguments)],
        env=os.environ | open_mpi | {"PATH": path, "PYTHONPATH": python_path} | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def spawn_triod(command, **options):
    return spawn("-m", "triod_fenicsx", *command.split(), **options)


def finish(process, status=0):
    try:
        said = process.communicate(timeout=200)[0]
    finally:
        process.kill()
    assert process.returncode == status, said
    return said


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())
