"""The loops in C must suit any compiler, and not just the one at hand."""

import os
import re
import shlex
import subprocess

from triod_fenicsx.geometry.native import FILES
from triod_fenicsx.support.compiling import PRELUDE

SOURCE = "\n".join(file.read_text("utf-8") for file in FILES)


def test_the_geometry_names_nothing_that_belongs_to_one_compiler():
    assert re.findall(r"\b__\w+", SOURCE) == []


def test_the_geometry_is_c11():
    compiler = shlex.split(os.environ.get("CC", "cc"))
    command = [*compiler, "-std=c11", "-pedantic-errors", "-fsyntax-only", "-x", "c", "-"]
    done = subprocess.run(command, input=PRELUDE + SOURCE, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
