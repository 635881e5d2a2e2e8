import csv
from pathlib import Path

from tests.helpers.commands import finish, spawn_triod

SWEEP = "sweep relaxation --vary z=0.1,0.3 --vary elements=5,10 --until 0.1 --engine condensed"


def table(folder):
    with open(f"{folder}/sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


def test_one_and_two_ranks_give_the_same_table(triod):
    triod(f"{SWEEP} --no-plot --out one")
    finish(spawn_triod(f"{SWEEP} --no-plot --out two", ranks=2))
    rows = table("one")
    assert rows == table("two")
    assert [(row["z"], row["elements"], row["status"]) for row in rows] == [
        (z, j, "finished") for z in ("0.1", "0.3") for j in ("5", "10")
    ]
    assert len({row["length"] for row in rows}) == 4
    assert all(Path("one", row["folder"], "final.csv").exists() for row in rows)


def test_a_failure_is_recorded_and_the_rest_go_on(triod):
    said = triod("sweep relaxation --vary z=2,../x,-0.2 --until 0.02 --out out", status=1)
    assert "2 of 3 runs" in said
    rows = table("out")
    assert [(row["z"], row["status"]) for row in rows] == [
        ("2", "failed"),
        ("../x", "failed"),
        ("-0.2", "finished"),
    ]
    assert "no finite value" in rows[0]["message"]
    assert "/" not in rows[1]["folder"]
    assert Path("out/sweep.png").exists()


def test_the_same_command_does_only_what_is_missing(triod):
    triod(f"{SWEEP} --no-plot --out out")
    rows = table("out")
    Path("out", rows[1]["folder"], "summary.json").unlink()
    said = triod(f"{SWEEP} --no-plot --out out")
    assert [row["folder"] in said for row in rows] == [False, True, False, False]
    assert table("out") == rows
    assert "other options" in triod(f"{SWEEP} --dt 0.02 --out out", status=2)
    triod(f"{SWEEP} --dt 0.02 --no-plot --out out --overwrite")
    assert table("out") != rows


def test_results_of_other_runs_never_pass_for_this_sweeps(triod):
    command = "sweep relaxation --vary z=0.2 --until 0.02 --no-plot --out out"
    triod(command)
    triod("resume out/z=0.2 --until 0.05")
    assert "other options" in triod(command, status=2)
    Path("out/z=0.2/checkpoint.npz").unlink()
    assert "other options" in triod(command, status=2)


def test_slips_and_huge_sweeps_are_refused_at_once(triod):
    assert "did you mean 'epsilon'" in triod("sweep spiral --vary epsilom=1,2", status=2)
    values = ",".join(map(str, range(1, 200)))
    assert "limit" in triod(
        f"sweep spiral --vary elements={values} --vary turns={values}", status=2
    )


def test_a_varied_formula_may_have_commas(triod):
    triod("sweep grains --set count=10 --until 1e-3 --vary tension=min(3,2),1 --no-plot --out out")
    assert [row["tension"] for row in table("out")] == ["min(3,2)", "1"]


def test_a_sweep_of_grains_tabulates_their_count_and_mean_area(triod):
    triod("sweep grains --set count=30 --vary tension=1,4 --until 0.01 --no-plot --out runs")
    slow, quick = table("runs")
    assert 30 > int(slow["regions"]) > int(quick["regions"])
    assert abs(float(quick["mean_area"]) * int(quick["regions"]) - 1) < 1e-12
