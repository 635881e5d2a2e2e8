import fcntl
import time
from pathlib import Path

import pytest

from tests.helpers import TESTS, long_ones
from tests.helpers.commands import finish, spawn, spawn_triod, summary_of, wait_for
from tests.helpers.networks import distance
from triod_fenicsx import load


@pytest.mark.parametrize("ranks", long_ones([2, 3], "3"))
def test_results_do_not_depend_on_the_ranks(ranks):
    assert finish(spawn(TESTS / "on_ranks" / "engines.py", ranks=ranks)).count("agreed") == ranks


def test_a_run_resumes_on_another_number_of_ranks(triod):
    triod("run convergence --until 0.01 --no-plot --out run")
    assert finish(spawn_triod("resume run --until 0.02", ranks=2)).count("Finished") == 1
    triod("run convergence --until 0.02 --no-plot --out whole")
    assert summary_of("run")["ranks"] == 2
    assert distance(load("run/final.csv").network, load("whole/final.csv").network) < 1e-12


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("run missing.csv", 2),
        ("run spiral --dt x", 2),
        ("run spiral --out /dev/null/x", 2),
        ("run spiral -- -ksp_type cg -pc_type none -ksp_max_it 1", 1),
    ],
)
def test_all_ranks_end_with_one_message(command, status):
    said = finish(spawn_triod(command, ranks=2), status)
    assert said.count("triod: ") == 1
    assert "Traceback" not in said


def test_a_petsc_error_on_one_rank_ends_them_all():
    said = finish(spawn_triod("run spiral -- -ksp_monitor ascii:no/such/file", ranks=2), status=1)
    assert said.count("triod: failed on rank 0") == 1


def test_an_unforeseen_failure_on_one_rank_ends_them_all():
    script = """
from mpi4py import MPI
from triod_fenicsx.run.loop import Run
if MPI.COMM_WORLD.rank == 1:
    Run.advance = lambda *_: 1 / 0
import triod_fenicsx.__main__
"""
    assert (
        finish(spawn("-c", script, "run", "spiral", ranks=2), status=1).count("ZeroDivisionError")
        == 1
    )


def test_a_bad_flag_is_reported_though_the_first_rank_is_late():
    script = """
import time
from triod_fenicsx.cli.console import is_first_rank
time.sleep(3 * is_first_rank())
import triod_fenicsx.__main__
"""
    said = finish(spawn("-c", script, "run", "spiral", "--dt", "x", ranks=2), status=2)
    assert said.count("triod: error: dt must be a number") == 1


def test_mpi_starts_without_a_home_variable():
    script = """
import os
from triod_fenicsx.support.parallel import world
os.environ.pop("HOME", None)
print(world().size, os.path.isabs(os.environ["HOME"]))
"""
    assert finish(spawn("-c", script, ranks=2)).count("True") == 2


def test_a_test_script_that_fails_on_one_rank_ends_them_all():
    script = Path("script.py")
    script.write_text("""
from triod_fenicsx.engines.backend import MPI, PETSc
vector = PETSc.Vec().createMPI(4)
assert MPI.COMM_WORLD.rank == 0, "only here"
vector.norm()
""")
    assert "only here" in finish(spawn(script, ranks=2), status=1, timeout=60)


def test_a_timeout_ends_every_rank():
    # A lock is held for just as long as its process lives.
    script = """
import fcntl, os, signal, time
from mpi4py import MPI
signal.signal(signal.SIGTERM, signal.SIG_IGN)
lock = open(f"{MPI.COMM_WORLD.rank}.new", "w")
fcntl.flock(lock, fcntl.LOCK_EX)
os.rename(lock.name, f"{MPI.COMM_WORLD.rank}.lock")
time.sleep(100)
"""
    process = spawn("-c", script, ranks=2)
    wait_for(lambda: len(list(Path().glob("*.lock"))) == 2, process)
    with pytest.raises(AssertionError, match="still running"):
        finish(process, timeout=0.1)
    started = time.monotonic()
    for path in Path().glob("*.lock"):
        with path.open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
    assert time.monotonic() - started < 20
