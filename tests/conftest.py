import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.helpers.commands import STARTED, end
from triod_fenicsx.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def no_process_outlives_its_test():
    yield
    while STARTED:
        end(STARTED.pop())


@pytest.fixture
def triod(capsys):
    """Run a command in this process, check its exit status, and return all that it said."""

    def run(command, status=0):
        code = main(command.split() if isinstance(command, str) else command)
        said = "".join(capsys.readouterr())
        assert code == status, said
        assert "Traceback" not in said
        return said

    return run


@pytest.fixture
def data():
    """The folder with 100grain.fe and 20grains.tess, which the project does not hold."""
    if "TRIOD_DATA" not in os.environ:
        pytest.skip("TRIOD_DATA is not set")
    return Path(os.environ["TRIOD_DATA"])
