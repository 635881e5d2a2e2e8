import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import TESTS, long_ones
from tests.helpers.commands import finish, spawn

DEMOS = TESTS.parent / "demos"
EXPECTED = {  # what a demo prints before a number, and that number
    "01_first_triod.py": ("length at rest:", pytest.approx(np.sqrt(2 + np.sqrt(3)), abs=1e-6)),
    "02_paper_scheme.py": ("distance from evolve:", pytest.approx(0, abs=1e-12)),
    "02_spiral.py": ("paper's step: length", pytest.approx(3.1229432, abs=1e-6)),
    "03_convergence_study.py": ("last order of E2:", pytest.approx(2.1, abs=0.2)),
    "04_effect_of_epsilon.py": ("order in epsilon:", pytest.approx(1, abs=0.02)),
    "05_solvers_and_blocks.py": ("mass matrix at epsilon = 0.0945:", pytest.approx(56.0, abs=0.05)),
    "06_mpi.py": ("2 ranks: junction x =", pytest.approx(0.202268, abs=1e-4)),
    "07_walls_and_forces.py": ("speed:", pytest.approx(-2.098317, rel=2e-4)),
    "08_grain_growth.py": ("growth rate of the mean area:", pytest.approx(1.1, abs=0.25)),
    "09_real_materials.py": ("times that of free discs:", pytest.approx(1, abs=0.25)),
    "10_measured_map.py": ("grains found:", 150),
    "11_wulff_shape.py": ("that of Wulff's shape:", pytest.approx(1, abs=5e-4)),
    "12_foam.py": ("pressure and sides:", pytest.approx(-0.9, abs=0.1)),
    "13_results_and_figures.py": ("mean number of neighbours:", pytest.approx(6, abs=0.01)),
    "14_sheared_foam.py": ("first flip at a strain of", pytest.approx(0.1, abs=0.03)),
    "15_recovery.py": ("k = 100: most stored energy", pytest.approx(1 / (1 / 660 + 0.04), abs=0.1)),
    # The mean area starts at 100, and grows by about σ ∫ M dt.
    "16_ramp_and_hold.py": ("1150 K: mean area in square micrometres", pytest.approx(235, abs=40)),
    "17_hot_zone.py": ("of the largest grains:", pytest.approx(4, abs=1.5)),
    # Among draws of N nuclei the exponent scatters by 0.4/√N. This allows four times that.
    "18_nucleation_benchmark.py": ("exponent of part b:", pytest.approx(2, abs=4 * 0.4 / 25**0.5)),
    "19_particles.py": ("c:", pytest.approx(0.85, abs=0.15)),
    "20_drop_on_a_wall.py": ("that of the exact cap:", pytest.approx(1, abs=5e-4)),
    "21_conduction.py": ("product:", pytest.approx(10.25, abs=0.25)),  # elements err upwards
}


NAMES = sorted(path.name for path in DEMOS.glob("*.py"))


def number_after(label, said):
    return float(re.search(rf"{re.escape(label)} +(-?[\d.]+(e[-+]\d+)?)", said)[1])


@pytest.mark.parametrize("demo", long_ones(NAMES, "14", "17", "18", "19", "20"))
def test_demo_prints_the_right_number_and_saves_a_picture(demo, capsys):
    label, expected = EXPECTED[demo]
    if "conduction" in demo:
        pytest.importorskip("gmsh")
    if "mpi" in demo:
        said = finish(spawn(DEMOS / demo, ranks=2))
    else:  # in this process, which has paid for the imports already
        runpy.run_path(str(DEMOS / demo), run_name="__main__")
        said = capsys.readouterr().out
    assert number_after(label, said) == expected
    assert list(Path().glob("*.png"))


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
