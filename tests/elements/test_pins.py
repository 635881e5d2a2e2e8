"""Pins that move, and errors against an exact solution."""

from pathlib import Path

import numpy as np
import pytest

from tests.helpers.networks import distance, uneven_triod
from tests.trials.flow_results import hairclip
from triod_fenicsx import InputError, Level, Network, Result, convergence_study, evolve, load

CASE = """
[[curve]]
points = [[0, 0], [1, 0]]
elements = 10
[[pin]]
x = 1
y = "sin(3 * t)"
"""


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_a_moving_pin_keeps_the_second_order_in_time(engine):
    options = {"engine": engine, "scheme": "bdf2", "tol": None, "epsilon": 1e-3}
    rest = evolve(uneven_triod(), epsilon=1e-3).network
    start = rest.with_pins([lambda t: (1.15 + np.sin(4 * t) ** 3, 0.1)])
    coarse, middle, fine = (
        evolve(start, until=0.2, dt=0.2 / steps, **options).network for steps in (40, 80, 160)
    )
    assert np.log2(distance(coarse, middle) / distance(middle, fine)) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_the_papers_step_follows_the_hairclip(engine):
    options = {"engine": engine, "scheme": "imex", "tol": None, "epsilon": 1e-7}
    coarse, fine = (hairclip(J, dt=0.5 / J**2, **options) for J in (10, 20))
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(4, rel=0.15)


def test_a_pin_of_a_case_file_moves_and_resumes(triod):
    Path("case.toml").write_text(CASE)
    triod("run case.toml --until 0.1 --dt 0.01 --no-plot --out run")
    triod("resume run --until 0.2 --no-plot")
    triod("run case.toml --until 0.2 --dt 0.01 --no-plot --out whole")
    resumed, whole = (Result.open(each).network for each in ("run", "whole"))
    assert resumed.curves[0][-1] == pytest.approx([1, np.sin(0.6)], abs=1e-14)
    assert distance(resumed, whole) < 1e-14


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (lambda t: (5, t), {"until": 1}, "no pin stands at"),
        (lambda t: (1.15, 0.1 + t), {}, "needs an end time"),
        (lambda t: (1.15, 0.1 + t), {"until": 1, "topology": "free"}, "fixed topology"),
    ],
)
def test_a_path_that_cannot_be_followed_is_refused(path, options, message):
    with pytest.raises(InputError, match=message):
        evolve(uneven_triod().with_pins([path]), **options)


def test_a_study_gives_the_norms_against_an_exact_solution():
    """The line rests, so the errors are the norms of the bow: 0.1/√2 and 0.1 π/√2."""
    line = Network.from_curves([[(0, 0), (1, 0)]], 8)
    bowed = [lambda s, t: (s, t * np.sin(np.pi * s))]
    errors = convergence_study(line, [Level(8, 2, 1e-3)], exact=bowed, until=0.1).errors
    assert errors["L2"][0] == pytest.approx(0.1 / 2**0.5, rel=1e-6)
    assert errors["H1"][0] == pytest.approx(0.1 * np.pi / 2**0.5, rel=0.06)


def test_a_path_follows_a_transformed_network():
    Path("case.toml").write_text(CASE)
    in_python = Network.from_curves([[(0, 0), (1, 0)]], 4).with_pins([lambda t: (1, np.sin(3 * t))])
    for network in load("case.toml").network, in_python:
        end = evolve(network.transformed([[1, 0.5], [0, -1]]), until=0.1).network.curves[0][-1]
        assert end == pytest.approx([1 + np.sin(0.3) / 2, -np.sin(0.3)])
