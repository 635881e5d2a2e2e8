"""Input just outside the usual, which must neither be misread nor hang."""

import csv
import importlib.util
import re
from pathlib import Path

import numpy as np
import pytest

from tests.helpers.commands import finish, spawn_triod, summary_of
from tests.helpers.networks import ring, run_example
from triod_fenicsx import InputError, Network, Result, TriodWarning, evolve, load
from triod_fenicsx.material import formula

OVAL = '[[curve]]\nx = "{}*cos(2*pi*s)"\ny = "sin(2*pi*s)"\n'


def case(text):
    Path("case.toml").write_text(text, "utf-8")
    return "case.toml"


@pytest.mark.parametrize("name", ["ℓ", "µ", "μ", "lambda", "in", "True", "ª", "Δ_0"])
def test_a_parameter_goes_by_its_own_name(name):
    network = load(case(f'[parameters]\nl = 1\na = 1\n"{name}" = 2\n' + OVAL.format(name))).network
    assert network.length == pytest.approx(9.69, abs=0.01)


def test_a_name_in_another_font_is_taken_only_with_a_warning():
    with pytest.warns(TriodWarning, match="'µ' is not defined, and is taken for 'μ'"):
        assert formula.evaluate("2*µ", {"μ": 3}) == 6


def test_a_formula_looks_up_only_the_names_that_it_uses():
    class Untouchable(dict):
        __iter__ = keys = items = None

    assert formula.evaluate("a + pi", Untouchable(a=1, b=2)) == 1 + np.pi


@pytest.mark.parametrize(
    ("anisotropy", "cause"),
    [
        ("min(1 + 0.05*cos(4*theta), 1/0)", "must be finite"),
        (f"1 + 0.01*{'sin(' * 94}cos(2*theta){')' * 94}", "nested too deeply"),
    ],
    ids=["infinite", "nested"],
)
def test_a_formula_that_cannot_be_compiled_is_an_input_error(triod, anisotropy, cause):
    file = case(OVAL.format(1) + f'[boundaries]\nanisotropy = "{anisotropy}"\n')
    command = f"run {file} --dt 1e-4 --until 1e-4 --engine condensed"
    # The UFL of DOLFINx 0.9 lacks this module, and differentiates at any depth without recursion.
    if "nested" in cause and not importlib.util.find_spec("ufl.corealg.dag_traverser"):
        assert "Finished" in triod(command)
    else:
        said = triod(command, status=2)
        assert cause in said and "compiler" not in said


@pytest.mark.parametrize("period", [1e-1, 1e-4, 1e-12])
def test_a_curve_far_larger_than_its_period_is_refused(period):
    with pytest.raises(InputError, match="same unit"):
        Network.from_curves([ring(50 + 50j, 20, 60)], periods=np.eye(2) * period)


@pytest.mark.parametrize("away", [65536, -65536j, 2**32 * (1 + 1j)])
def test_a_crossing_many_periods_away_is_found(away):
    curves = [ring(0.4 + 0.5j, 0.2), ring(away + 0.6 + 0.51j, 0.2)]
    with pytest.warns(TriodWarning, match="curves cross"):
        evolve(Network.from_curves(curves, periods=np.eye(2), snap=0), until=0, engine="condensed")


def test_no_part_of_a_name_is_a_formula_under_any_separator(triod):
    names = ["a;=1+1;", "b,@x", "＝1+1", 'c|"-2', "d;'=1"]
    rings = (
        f"[[curve]]\nname = '''{name}'''\npoints = {ring(3 * k, 1).tolist()}\n"
        for k, name in enumerate(names)
    )
    triod(f"run {case(''.join(rings))} --until 1e-4 --engine condensed --no-plot --out run")
    for file in ("final.csv", "boundaries.csv"):
        for separator in ",;|\t":
            rows = csv.reader(
                Path("run", file).read_text("utf-8").splitlines(), delimiter=separator
            )
            assert not [cell for row in rows for cell in row if re.match(r"[=@＝]|-2$", cell)]
    assert load("run/final.csv").network.names == names


@pytest.mark.long
def test_a_cache_whose_files_were_deleted_is_rebuilt(tmp_path):
    command = "run circle --until 1e-4 --dt 1e-4 --engine condensed --no-plot --overwrite"
    finish(spawn_triod(command, XDG_CACHE_HOME=str(tmp_path)))
    libraries = list(tmp_path.glob("triod-fenicsx/*/library.so"))
    libraries[0].unlink()
    for file in libraries[1].parent.iterdir():
        file.unlink()
    finish(spawn_triod(command, XDG_CACHE_HOME=str(tmp_path)))
    assert all(library.exists() for library in libraries)
    finish(spawn_triod(command, XDG_CACHE_HOME=str(tmp_path), CC="false"))  # as on a compute node
    libraries[0].unlink()
    assert "compile" in finish(spawn_triod(command, XDG_CACHE_HOME=str(tmp_path), CC="false"), 1)


def test_running_out_of_memory_is_no_singularity(triod):
    from triod_fenicsx.engines.backend import PETSc

    if not PETSc.Sys.hasExternalPackage("mumps"):
        pytest.skip("this PETSc has no MUMPS")
    solver = "-pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_23 1"
    said = triod(f"run convergence --elements 5000 --tol 1e-5 --out run -- {solver}", status=1)
    assert "FACTOR_" in said
    assert Result.open("run").status == summary_of("run")["status"] == "failed"
    assert "FACTOR_" in Result.open("run").message


def test_wetting_outlasts_changes_that_do_not_concern_it():
    network = load("grains", {"count": 60}).network.with_grains(kind="random < 0.4")
    network = network.with_boundaries(tension="where(kind_a == kind_b, 1.1, 0.4)")
    wetted = evolve(network, topology="free", until_grains=50).network
    assert wetted.boundaries["wetted"].any()
    for changed in (wetted.with_grains(note=1), wetted.with_boundaries(mobility=2)):
        assert changed.energy() == wetted.energy()
        assert (changed.boundaries["wetted"] == wetted.boundaries["wetted"]).all()
    equal = wetted.with_boundaries(tension=1).boundaries
    assert "wetted" not in equal and (equal["tension"] == 1).all()


def test_a_network_from_a_free_run_stays_free():
    first = run_example("grains", until_grains=150)
    assert len(evolve(first.network, until=2e-3).network.regions) < 140
    assert evolve(first.network, until=2e-3, topology="fixed").status == "singularity"


def test_a_law_that_every_curve_overrides_is_pointed_out():
    with pytest.warns(TriodWarning, match="every curve states its own tension"):
        Network.from_curves([ring(0, 1)], tension=2).with_boundaries(tension=3)


def test_a_free_region_has_no_pressure():
    network = Network.from_curves([ring(0, 1), ring(3, 1)]).with_grains(held_area={1: 3})
    pressures = evolve(network, until=0.01, engine="condensed").network.grains["pressure"]
    assert pressures[0] != 0 == pressures[1]


def test_the_least_tension_is_not_drawn_white():
    network = load("texture", {"count": 40}).network
    lines = network.plot().axes[0].collections[-1]
    assert lines.get_edgecolors()[:, :3].mean(axis=1).max() < 0.7


@pytest.mark.parametrize("grading", [1, 1.5])
def test_angles_are_of_second_order(grading):
    def worst(cells):
        s = np.linspace(0, 1, cells + 1) ** grading
        arms = (s + 0.4j * s**2 + 0.3j * s**3, s - 0.7j * s**2, s + 0j)
        curves = [arm * np.exp(1j * np.radians(turn)) for arm, turn in zip(arms, (10, 110, 240))]
        network = Network.from_curves([np.column_stack([c.real, c.imag]) for c in curves])
        return np.abs(network.angles[0] - [100, 130, 130]).max()

    assert worst(10) < 0.4
    assert worst(10) / worst(20) > 3.5


def test_a_ufl_expression_in_place_of_numbers_is_refused_at_once():
    from triod_fenicsx.material.evaluation import symbols_named

    network, symbol = load("grains", {"count": 5}).network, symbols_named("a")["a"]
    for slip in (
        lambda: network.with_fields(T=symbol),
        lambda: network.with_fields(T=[[0, symbol]]),
        lambda: network.with_grains(energy=symbol),
        lambda: network.with_grains(orientation=symbol),
        lambda: network.with_nuclei([(0.5, 0.5)], symbol),
        lambda: network.transformed(symbol),
    ):
        with pytest.raises(InputError):
            slip()
