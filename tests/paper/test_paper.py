import csv
from pathlib import Path

import numpy as np
import pytest

from tests.trials.paper_agreement import check
from triod_fenicsx import ComputationError, InputError, Level, convergence_study, evolve, load


def test_tables_agree_with_the_print(triod):
    tables = ["table1", "table2", "table4", "table5"]
    triod(["paper", *tables, "--out", "out"])
    for table in tables:
        check(table, "out")
    report = Path("out/report.html").read_text("utf-8")
    assert "<b>2.00252</b><small>2.0025</small>" in report
    assert "--overwrite" in triod("paper table1 --out out", status=2)


@pytest.mark.parametrize("engine", ["block", "condensed"])
def test_running_sums_equal_the_errors_by_their_definition(engine):
    def trajectory(elements, steps):
        states = []
        network = load("convergence", elements=elements).network
        evolve(
            network,
            until=0.1,
            dt=0.1 / steps,
            epsilon=1e-2,
            engine="condensed",
            observer=lambda _, state: states.append(state),
        )
        return np.array([state.curves for state in states]) @ [1, 1j]

    fine, coarse = trajectory(12, 30), trajectory(4, 10)
    refined = np.apply_along_axis(lambda u: np.interp(np.arange(13) / 3, range(5), u), 2, coarse)
    gap = np.repeat(np.diff(refined, axis=0), 3, axis=0) * 100 - np.diff(fine, axis=0) * 300
    a, b = gap[..., :-1], gap[..., 1:]
    chords = coarse[..., 1] - coarse[..., 0]
    expected = [
        np.abs(coarse - fine[::3, :, ::3]).max() ** 2,
        (np.abs(12 * np.diff(refined - fine[::3])) ** 2).sum(axis=(1, 2)).max() / 12,
        (abs(a) ** 2 + abs(a + b) ** 2 + abs(b) ** 2).sum() / 6 / 12 / 300,
        np.abs(np.abs(np.angle(chords / np.roll(chords, 1, axis=1), deg=True)) - 120).max(),
    ]
    network = load("convergence", elements=12).network
    study = convergence_study(
        network, [Level(4, 10, 1e-2)], Level(12, 30, 1e-2), until=0.1, engine=engine
    )
    assert [errors[0] for errors in study.errors.values()] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("options", "column", "low", "high"),
    [
        ("--refine h --elements 10 --dt 2e-3 --scheme bdf2 --epsilon 0.1", "eoc2", 1.9, 2.3),
        ("--refine dt --dt 1e-3 --epsilon 0.1", "eoc1", 1.9, 2.6),
        ("--refine epsilon --scheme bdf2 --epsilon 0.1 --elements 160", "eoc1", 1.9, 2.7),
    ],
)
def test_study_command_finds_the_order(triod, options, column, low, high):
    triod(f"study convergence {options} --out out")
    with open("out/study.csv") as file:
        assert low < float(list(csv.DictReader(file))[-1][column]) < high
    assert Path("out/study.png").exists()


def test_a_study_refuses_levels_that_do_not_nest_and_singularities():
    network = load("circle", elements=16).network
    with pytest.raises(InputError, match="divide"):
        convergence_study(network, [Level(6, 10, 1e-3)], Level(16, 20, 1e-3), until=0.1)
    with pytest.raises(ComputationError, match="singularity"):
        convergence_study(network, [Level(8, 100, 1e-3)], Level(16, 200, 1e-3), until=1)
