"""The cache of compiled code serves only what has been asked for."""

import os

import pytest

from tests.helpers.commands import finish, spawn, summary_of
from tests.helpers.networks import ring
from triod_fenicsx import ComputationError, Network, evolve, forms
from triod_fenicsx.support import cache, compiling

EXP = """#include <math.h>
#ifdef VECTOR_MATH
double missing_from_libmvec(double);
#define exp missing_from_libmvec
#endif
double grown(double x) { return exp(x); }
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "triod-fenicsx"


def library(source):
    tools = compiling.toolchain([])
    return cache.cached_build(
        "test", [source], tools, lambda at: compiling.compile_library(source, tools, at)
    )


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_changed_forms_get_a_kernel_of_their_own(engine, monkeypatch):
    def radius_squared():
        circle = Network.from_curves([ring(0, 1, 100)])
        result = evolve(circle, until=0.25, dt=1e-3, epsilon=1e-3, engine=engine)
        return (result.network.curves[0][0] ** 2).sum()

    with monkeypatch.context() as patch:
        patch.setattr(forms, "mass", lambda *given, plain=forms.mass: 2 * plain(*given))
        assert radius_squared() == pytest.approx(0.75, abs=5e-3)
    assert radius_squared() == pytest.approx(0.5, abs=5e-3)


def test_another_compiler_or_release_gets_another_entry(empty_cache, monkeypatch):
    first = library(EXP)
    assert library(EXP) == first
    monkeypatch.setattr(cache, "_version_of", lambda compiler: "a later version")
    second = library(EXP)
    monkeypatch.setattr(cache, "__version__", "0.0")
    assert len({first, second, library(EXP)}) == 3


def test_a_library_that_cannot_be_loaded_is_never_kept(empty_cache):
    assert compiling._fault(library(EXP) / "library.so") == ""
    with pytest.raises(ComputationError, match="missing_from_libmvec"):
        library("#define VECTOR_MATH\n" + EXP)
    assert len(list(empty_cache.iterdir())) == 1


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="it names a processor")
@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_a_node_without_a_compiler_runs_what_another_processor_has_compiled(empty_cache, engine):
    script = """
import sys
from triod_fenicsx.support import cache
cache._this_machine = lambda name=sys.argv.pop(1): name
import triod_fenicsx.__main__
"""
    command = f"run convergence --engine {engine} --no-plot --overwrite --out run".split()
    finish(spawn("-c", script, "login", *command, "--until", "1e-3", TRIOD_MARCH="x86-64"))
    finish(spawn("-c", script, "compute", *command, CC="no-such-compiler"))
    assert summary_of("run")["length"] == pytest.approx(3.136387431726, abs=1e-9)


def test_code_that_is_tuned_for_another_processor_is_not_run(empty_cache, monkeypatch):
    tuned = library(EXP)
    monkeypatch.setenv("CC", "no-such-compiler")
    assert library(EXP) == tuned
    monkeypatch.setattr(cache, "_this_machine", lambda: "another")
    with pytest.raises(ComputationError, match="filled beforehand"):
        library(EXP)
