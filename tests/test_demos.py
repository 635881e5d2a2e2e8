import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.helpers import TESTS, long_ones
from tests.helpers.commands import finish, spawn

DEMOS = TESTS.parent / "demos"
EXPECTED = {  # what a demo prints before a number, and that number
    "01_first_triod.py": ("length at rest:", approx(np.sqrt(2 + np.sqrt(3)), abs=1e-6)),
    "02_paper_scheme.py": ("distance from evolve:", approx(0, abs=1e-12)),
    "triods/spiral.py": ("paper's step: length", approx(3.1229432, abs=1e-6)),
    "triods/convergence_study.py": ("last order of E2:", approx(2.1, abs=0.2)),
    "triods/effect_of_epsilon.py": ("order in epsilon:", approx(1, abs=0.02)),
    "triods/solvers_and_blocks.py": ("mass matrix at epsilon = 0.0945:", approx(56.0, abs=0.05)),
    "triods/several_ranks.py": ("2 ranks: junction x =", approx(0.202268, abs=1e-4)),
    "triods/walls_and_forces.py": ("speed:", approx(-2.098317, rel=2e-4)),
    "finite_elements/manufactured_solution.py": ("degree 3, order in L2:", approx(4, abs=0.1)),
    "finite_elements/higher_degree.py": ("6 cells of degree 6:", approx(0, abs=1e-8)),
    "finite_elements/affine_flow.py": ("error of the ellipse:", approx(0, abs=1e-4)),
    "finite_elements/elastic_flow.py": ("power of the radius:", approx(2, rel=5e-4)),
    "finite_elements/solute.py": ("error of the even spread:", approx(0, abs=1e-4)),
    "surface_diffusion/groove.py": ("root over L:", approx(0.413412, rel=5e-4)),
    "surface_diffusion/sintering.py": ("neck over the exact one:", approx(1, abs=5e-4)),
    "surface_diffusion/film.py": ("that of the exact cap:", approx(1, abs=5e-4)),
    "grains/grain_growth.py": ("growth rate of the mean area:", approx(1.1, abs=0.25)),
    "grains/real_materials.py": ("times that of free discs:", approx(1, abs=0.25)),
    "grains/measured_map.py": ("grains found:", 150),
    "grains/results_and_figures.py": ("mean number of neighbours:", approx(6, abs=0.01)),
    "grains/recovery.py": ("k = 100: most stored energy", approx(1 / (1 / 660 + 0.04), abs=0.1)),
    # The mean area starts at 100, and grows by about σ ∫ M dt.
    "grains/ramp_and_hold.py": ("1150 K: mean area in square micrometres", approx(235, abs=40)),
    "grains/hot_zone.py": ("of the largest grains:", approx(4, abs=1.5)),
    # Among draws of N nuclei the exponent scatters by 0.4/√N. This allows four times that.
    "grains/nucleation_benchmark.py": ("exponent of part b:", approx(2, abs=4 * 0.4 / 25**0.5)),
    "grains/particles.py": ("c:", approx(0.85, abs=0.15)),
    "grains/conduction.py": ("product:", approx(10.25, abs=0.25)),  # elements err upwards
    "foams/wulff_shape.py": ("that of Wulff's shape:", approx(1, abs=5e-4)),
    "foams/foam.py": ("pressure and sides:", approx(-0.9, abs=0.1)),
    "foams/sheared_foam.py": ("first flip at a strain of", approx(0.1, abs=0.03)),
    "foams/drop_on_a_wall.py": ("that of the exact cap:", approx(1, abs=5e-4)),
}
FURTHER = {  # for the demos that have more to check
    "finite_elements/manufactured_solution.py": [
        (f"degree {degree}, order in {norm}:", approx(degree + gain, abs=0.1))
        for degree in (1, 2, 3)
        for norm, gain in (("L2", 1), ("H1", 0))
    ],
    "surface_diffusion/groove.py": [("error over the depth:", approx(0, abs=5e-4))],
    "surface_diffusion/sintering.py": [("area over that at the start:", approx(1, abs=1e-4))],
    "surface_diffusion/film.py": [("area over that at the start:", approx(1, abs=1e-4))],
}
LONG = "sheared hot_zone nucleation particles drop manufactured higher_degree film flow sintering"
NAMES = sorted(
    path.relative_to(DEMOS).as_posix() for path in DEMOS.rglob("*.py") if not path.is_symlink()
)


def number_after(label, said):
    return float(re.search(rf"{re.escape(label)} +(-?[\d.]+(e[-+]\d+)?)", said)[1])


@pytest.mark.parametrize("demo", long_ones(NAMES, *LONG.split()))
def test_demo_prints_the_right_number_and_saves_a_picture(demo, capsys):
    if "conduction" in demo:
        pytest.importorskip("gmsh")
    if "several_ranks" in demo:
        said = finish(spawn(DEMOS / demo, ranks=2))
    else:  # in this process, which has paid for the imports already
        runpy.run_path(str(DEMOS / demo), run_name="__main__")
        said = capsys.readouterr().out
    for label, expected in [EXPECTED[demo], *FURTHER.get(demo, [])]:
        assert number_after(label, said) == expected, label
    assert len(list(Path().glob("*.png"))) == 1


def test_the_template_agrees_with_evolve_on_two_ranks():
    said = finish(spawn(DEMOS / "02_paper_scheme.py", ranks=2))
    assert number_after("ranks:", said) == 2
    assert number_after("distance from evolve:", said) <= 1e-12


def test_the_template_fits_on_a_page_and_writes_its_own_forms():
    text = (DEMOS / "02_paper_scheme.py").read_text()
    assert len(text.splitlines()) < 80
    assert re.findall(r"triod_fenicsx.*", text) == [
        "triod_fenicsx import NetworkSpace, evolve, load"
    ]


@pytest.mark.parametrize(
    ("link", "demo"),
    [
        ("10_measured_map.py", "grains/measured_map.py"),
        ("14_sheared_foam.py", "foams/sheared_foam.py"),
    ],
)
def test_a_path_from_an_older_manual_leads_to_its_demo(link, demo):
    assert (DEMOS / link).readlink() == Path(demo)  # It is relative, so the folder can be copied.
    assert (DEMOS / link).is_file()
