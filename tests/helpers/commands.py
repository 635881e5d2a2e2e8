"""Running commands in processes of their own."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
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

TIMEOUT_SECONDS = 200
STARTED = []  # conftest.py ends those that a test leaves running


def spawn(*arguments, ranks=1, **environment):
    """Start Python, under mpirun for more than one rank.

    A script that is given as a `Path` aborts all ranks if it fails on one. The command does that
    by itself.
    """
    if ranks > 1 and isinstance(arguments[0], Path):
        arguments = ("-m", "tests.on_ranks", *arguments)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # Open MPI wants these to run three ranks on two cores, or as root in a container. It would
    # also bind the ranks of tests that run side by side to the same cores.
    open_mpi = {
        "PRTE_MCA_hwloc_default_binding_policy": "none",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    python_path = os.pathsep.join(filter(None, [str(TESTS.parent), os.environ.get("PYTHONPATH")]))
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    process = subprocess.Popen(
        [*launcher, sys.executable, *map(str, arguments)],
        env=os.environ | open_mpi | {"PATH": path, "PYTHONPATH": python_path} | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    STARTED.append(process)
    return process


def spawn_triod(command, **options):
    return spawn("-m", "triod_fenicsx", *command.split(), **options)


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.002)


def finish(process, status=0, timeout=TIMEOUT_SECONDS):
    """Wait for a process, check its exit status, and return all that it said."""
    try:
        said = process.communicate(timeout=timeout)[0]
    except subprocess.TimeoutExpired as expired:
        end(process)
        said = (expired.output or b"").decode(errors="replace")
        raise AssertionError(f"still running after {timeout} s:\n{said}") from None
    assert process.returncode == status, said
    return said


def end(process):
    """Kill a process that `spawn` has started, with all that it has started in turn."""
    if process.returncode is None:  # or else its id may be another's by now
        # Launchers put each rank into a process group of its own.
        for pid in descendants(process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    process.stdout.close()


def descendants(ancestor):
    """Return the ids of a process's children, their children and so on, where /proc tells them."""
    children = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            after_name = (folder / "stat").read_bytes().rpartition(b")")[2]
            parent = int(after_name.split()[1])
            children.setdefault(parent, []).append(int(folder.name))
    found = [ancestor]
    for pid in found:
        found.extend(children.get(pid, []))
    return found[1:]


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())
