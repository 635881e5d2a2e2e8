"""How `make install` chooses where DOLFINx comes from. Stand-ins play the installers."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import TESTS

CHECKOUT = TESTS.parent
pytestmark = pytest.mark.skipif(not (CHECKOUT / "Makefile").exists(), reason="needs the checkout")

# Each stand-in notes how it was called. One that makes an environment leaves a Python there.
STAND_IN = """#!/bin/sh
echo "${0##*/} $*" >> "$LOG"
fill() { mkdir -p .venv/bin; cp "$0" .venv/bin/python; cp "$0" .venv/bin/pip; }
case "$*" in
  create* | *rattler_install.py*) mkdir -p .venv/conda-meta; fill; exit "$CONDA_STATUS" ;;
  install*) exit "$CONDA_STATUS" ;;
  "-m venv"*) fill; touch .venv/pyvenv.cfg ;;
esac
"""


def add_program(name, text=STAND_IN):
    Path("programs", name).write_text(text)
    Path("programs", name).chmod(0o755)


@pytest.fixture
def make():
    """Run `make install` in a copy of the checkout, and return what it said and what it called."""
    for name in ("Makefile", "environment.yml", "pyproject.toml"):
        shutil.copy(CHECKOUT / name, name)
    shutil.copytree(CHECKOUT / "scripts", "scripts")
    Path("programs").mkdir()
    for name in ("make", "sh", "sed", "cp", "cmp", "ls", "mkdir", "mktemp", "rm", "touch"):
        Path("programs", name).symlink_to(shutil.which(name))
    add_program("python3")
    add_program("cc")
    add_program("uname", "#!/bin/sh\necho Linux x86_64\n")

    def run(*words, conda_status=0, status=0):
        log = Path("log").absolute()
        log.write_text("")
        environment = {
            "PATH": str(Path("programs").absolute()),
            "HOME": os.getcwd(),
            "LOG": str(log),
            "CONDA_STATUS": str(conda_status),
        }
        command = ["make", "--always-make", "install", *words]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr, log.read_text()

    return run


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda", None])
def test_conda_forge_is_the_default_with_any_installer_or_none(make, tool):
    if tool:
        add_program(tool)
    _, calls = make()
    assert (f"{tool} create" if tool else "rattler_install.py") in calls
    assert ("py-rattler" in calls) == (tool is None)
    assert {"fenics-dolfinx=0.11", "petsc[build=real*]", "python-gmsh", "pip"} <= set(calls.split())
    assert "pip:" not in calls
    assert calls.endswith("--editable .[test,lint]\n")


@pytest.mark.parametrize("tool", ["micromamba", None])
def test_without_conda_forge_the_wheel_serves_and_make_says_so(make, tool):
    if tool:
        add_program(tool)
    said, calls = make(conda_status=1)
    assert "comes from the community wheel" in said
    assert "[wheels," in calls
    assert not Path(".venv/conda-meta").exists()


def test_an_environment_with_the_wheel_keeps_it(make):
    add_program("micromamba")
    assert "micromamba" not in make("DOLFINX=wheel")[1]
    Path(".venv/mine").touch()
    said, calls = make()
    assert "keeps the DOLFINx wheel" in said
    assert "[wheels," in calls
    assert "micromamba" not in calls
    assert Path(".venv/mine").exists()


def test_a_conda_environment_follows_its_list_and_survives_a_failed_update(make):
    add_program("micromamba")
    make()
    assert "micromamba" not in make()[1]
    listed = Path("environment.yml")
    listed.write_text(listed.read_text().replace("  - tqdm", "  - tqdm\n  - more"))
    assert "wheels" not in make(conda_status=1, status=2)[1]
    calls = make()[1]
    assert calls.startswith("micromamba install")
    assert "more" in calls.split()


def test_a_folder_that_is_no_environment_is_left_alone(make):
    Path(".venv").mkdir()
    Path(".venv/mine").touch()
    assert "is no environment" in make(status=2)[0]
    assert Path(".venv/mine").exists()


@pytest.mark.skipif(
    not (CHECKOUT / ".venv/conda-meta").exists() or Path(sys.prefix) != CHECKOUT / ".venv",
    reason="needs the conda environment that make builds",
)
def test_the_conda_environment_needs_no_conda_and_no_compiler_of_the_machine():
    def said_by(*command):
        bare = {"PATH": os.getcwd(), "HOME": os.getcwd()}
        return subprocess.check_output(command, env=bare, text=True, timeout=200)

    programs = Path(sys.prefix, "bin")
    run = ["run", "convergence", "--engine", "block", "--no-plot"]
    assert "Finished" in said_by(programs / "triod", *run)
    found = said_by("/bin/sh", "-c", f". '{programs}/activate'; command -v mpirun")
    assert found.strip() == str(programs / "mpirun")
