"""Grains' properties, and the laws that give boundaries their values."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from tests.helpers.commands import summary_of
from tests.helpers.material_checks import MATERIALS, coarsen, voronoi
from tests.helpers.networks import CASES, kinds, ring
from tests.trials.exact_results import xy
from triod_fenicsx import InputError, Network, TriodWarning, evolve, load
from triod_fenicsx.material import crystal
from triod_fenicsx.material.formula import evaluate

VORONOI = "[voronoi]\ncount = 30\nseed = 2\n"


def case(text, **options):
    Path("case.toml").write_text(text)
    return load("case.toml", **options).network


@pytest.mark.parametrize(
    ("symmetry", "group"), [("cubic", "O"), ("hexagonal", "D6"), ("none", "C1")]
)
def test_misorientation_is_the_least_angle_over_the_symmetry(symmetry, group):
    a, b = (crystal.random_bunge(200, np.random.default_rng(seed)) for seed in (0, 1))
    between = Rotation.from_euler("ZXZ", a, degrees=True).inv() * Rotation.from_euler(
        "ZXZ", b, degrees=True
    )
    least = np.min([(between * turn).magnitude() for turn in Rotation.create_group(group)], axis=0)
    found = crystal.misorientation(crystal.from_bunge(a), crystal.from_bunge(b), symmetry)
    np.testing.assert_allclose(found, np.degrees(least), atol=1e-9)


def test_random_orientations_follow_mackenzie():
    angles = voronoi(3000, 0, False).with_grains(orientation="random").boundaries["misorientation"]
    assert (angles.mean(), angles.max()) == (
        pytest.approx(40.7, abs=0.4),
        pytest.approx(62, abs=0.8),
    )


def test_the_two_laws_and_their_floor():
    angles = {"t": np.array([0, 5, 15, 40])}
    assert evaluate("read_shockley(t)", angles) == pytest.approx([1e-3, (1 + np.log(3)) / 3, 1, 1])
    assert evaluate("humphreys(t, 10, 0.1)", angles) == pytest.approx(
        [0.1, 1 - np.exp(-5 / 16), 1, 1]
    )


def test_properties_come_from_formulas_a_table_and_single_grains():
    Path("g.csv").write_text(
        "My grains\n\nID;hardness\n" + "".join(f"{k};{k},5\n" for k in range(1, 31))
    )
    inside = voronoi(30, 2, False).grains
    network = case(
        f"""{VORONOI}size = 2
[parameters]
z = 3
[grains]
table = "g.csv"
energy = "z * area + hardness"
side = "x > 1"
[[grain]]
at = [{2 * inside["x"][6]}, {2 * inside["y"][6] - 2}]
energy = -2
[[grain]]
id = 9
orientation = [10, 20, 30]
"""
    )
    grains, boundaries = network.grains, network.boundaries
    energy = np.where(grains["grain"] == 7, -2, 12 * inside["area"] + grains["grain"] + 0.5)
    np.testing.assert_allclose(grains["energy"], energy)
    np.testing.assert_array_equal(grains["side"], inside["x"] > 0.5)
    assert [grains[name][8] for name in crystal.BUNGE] == [10, 20, 30]
    np.testing.assert_allclose(
        boundaries["force"], energy[boundaries["left"] - 1] - energy[boundaries["right"] - 1]
    )
    assert network.energy() == pytest.approx(network.length + energy @ grains["area"])


def test_rows_from_pandas_go_by_their_index():
    network = voronoi(30, 2, False).with_grains(orientation="random")
    rows = pd.DataFrame(network.grains)
    by_id = rows.set_index("grain").sort_values("area")
    copy = network.with_grains(a=rows.area, b=by_id.area, orientation=by_id[[*crystal.BUNGE]])
    assert copy.grains["a"].tolist() == copy.grains["b"].tolist() == rows.area.tolist()
    assert copy.grains["phi1"].tolist() == rows.phi1.tolist()
    with pytest.raises(InputError, match="set_index"):
        network.with_grains(a=rows.sort_values("area").area)


def test_a_table_of_angles_may_have_a_scans_headings_and_is_doubted_in_radians():
    text = f'{VORONOI}[grains]\ntable = "g.csv"'
    Path("g.csv").write_text("id,Euler1,Euler2,Euler3,Remarks\n4,10,20,30,a twin")
    assert [case(text).grains[name][3] for name in crystal.BUNGE] == [10, 20, 30]
    Path("g.csv").write_text("id,phi1\n" + "".join(f"{k},{k / 5}\n" for k in range(1, 31)))
    with pytest.warns(TriodWarning, match="not as radians"):
        case(text)
    Path("g.csv").write_text("id,phi1\n0,10")
    with pytest.raises(InputError, match="line 2: there is no grain 0; the ids run from 1 to 30"):
        case(text)


def test_a_run_says_what_it_was_given_and_doubts_mixed_units(triod):
    Path("case.toml").write_text(f'{VORONOI}size = 40\n[grains]\nstored_energy = "id"')
    said = triod("run case.toml --mobility 1e-13 --until 3600 --no-plot --out run")
    for words in ("stored_energy 1 to 30", "mobility 1e-13", "mean 'energy'", "do the units agree"):
        assert words in said
    said = triod("run case.toml --until-grains 29 --times 1e9 --no-plot --out run --overwrite")
    assert "units" not in said and "no snapshot from t = 1e+09" in said
    assert "which is 40 by 40" in triod("labels run grains.png --pixel-size 1e7", status=2)


def test_each_property_draws_its_own_random_numbers():
    one = case(VORONOI + '[grains]\na = "random"\nb = "random"').grains
    other = case(VORONOI + '[grains]\nb = "random"').grains
    assert one["b"].tolist() == other["b"].tolist() != one["a"].tolist()


@pytest.mark.parametrize("size", [[3, 1], [1e-4, 8e-4]])
def test_voronoi_grains_tile_a_rectangle(size):
    network = case(f"{VORONOI}size = {size}")
    areas = [np.abs(np.diff(network.outline(k).shell, axis=0)).max() for k in range(1, 31)]
    assert (len(network.junctions), network._state.areas.min() > 0, min(areas) > 0) == (
        60,
        True,
        True,
    )
    assert network._state.areas.sum() == pytest.approx(size[0] * size[1])


def test_a_stated_value_beats_the_law_and_a_flag_beats_the_file():
    text = "[boundaries]\ntension = 5\nmobility = 7\n"
    text += "[[curve]]\npoints = [[0, 0], [1, 0]]\ntension = 1\n"
    table = case(text + "[[curve]]\npoints = [[0, 1], [1, 1]]", mobility="2^3").boundaries
    assert (table["tension"].tolist(), table["mobility"].tolist()) == ([1, 5], [8, 8])


def test_a_law_may_be_a_python_function_of_arrays():
    network = voronoi(30, 0, False).with_grains(weight=np.arange(30.0))
    table = network.with_boundaries(
        tension=lambda weight_a, weight_b: 1 + weight_a * weight_b
    ).boundaries
    np.testing.assert_allclose(table["tension"], 1 + (table["left"] - 1) * (table["right"] - 1))


def test_a_tess_file_brings_its_orientations():
    table = load(CASES / "c1e-4.tess", tension="misorientation").network.boundaries
    np.testing.assert_allclose(table["tension"], table["misorientation"])
    assert table["tension"].std() > 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[grains]\nk = "id"\n[boundaries]\ntension = "k_a"', "must not change when a and b swap"),
        ('[boundaries]\ntension = "misorientation"', "have no orientations"),
        ('[grains]\nkind = 1\n[boundaries]\nmobility = "knd_a"', "did you mean 'kind_a'"),
        ('[boundaries]\ntension = "id_a + id_b - 5"', r"gives -?\d between grain \d and grain \d"),
        ('[grains]\nenergy = "log(id - 1)"', r"\[grains\]: energy: grain 1 gets -inf"),
        ("[grains]\narea = 1", "area: a property cannot have this name"),
        ('[grains]\nsymmetry = "qubic"', "did you mean 'cubic'"),
        ("[[grain]]\nid = 31\nenergy = 1", r"\[\[grain\]\] 1: there is no grain 31"),
        ("[[grain]]\nat = [50, 50]\nenergy = 1", "lies far from the periodic cell"),
        ('[boundaries]\nanisotropy = "2 + cos(2*theta - phi1_a)"', "use the law anisotropy_angle"),
        ('[grains]\ntable = "none.csv"', "none.csv: cannot be read"),
    ],
)
def test_a_slip_in_a_material_is_located(text, message):
    with pytest.raises(InputError, match=f"case.toml: .*{message}"):
        case(VORONOI + text)


def test_a_law_that_fails_later_names_its_grains_and_leaves_the_checkpoint(triod):
    start = voronoi(30, 2, False)
    later = evolve(start, topology="free", until_grains=20).network.neighbours
    a, b = next((a, b) for a in later for b in later[a] if b not in start.neighbours[a])
    law = f"abs(id_a*id_b - {a * b}) + abs(id_a + id_b - {a + b}) > 0"
    Path("case.toml").write_text(f'{VORONOI}[boundaries]\ntension = "{law}"')
    said = triod("run case.toml --until-grains 20 --no-plot --out run", status=2)
    assert f"grain {a}" in said and f"grain {b}" in said
    summary = summary_of("run")
    assert (summary["status"], summary["steps"] > 0) == ("failed", True)
    triod(f"resume run --until {summary['time']!r}")
    assert summary_of("run")["length"] == summary["length"]


def four_quadrants(diagonal_tension):
    curves = [[(0.5, 0.5), end] for end in [(1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0)]]
    network = Network.from_curves(curves, walls=[(0, 0), (1, 0), (1, 1), (0, 1)])
    network = network.with_grains(kind="(x > 0.5) == (y > 0.5)")
    law = f"where(kind_a != kind_b, 1, where(kind_a, {diagonal_tension}, 1.6))"
    return evolve(network.with_boundaries(tension=law), topology="free", until=0.01)


def test_a_junction_of_four_splits_only_if_the_law_makes_that_pay():
    assert kinds(four_quadrants(1.5)) == []  # two arms pull with √2
    result = four_quadrants(1.3)
    assert (kinds(result), result.network.boundaries["tension"][-1]) == (["split"], 1.3)


def test_a_boundary_of_a_grain_with_itself_disappears_only_under_laws():
    hexagon = Network.from_curves(
        [[(0, 0), end] for end in [(0.5, 0.3), (-0.5, 0.3), (0.1, -0.7)]],
        periods=[[1, 0], [0.4, 1]],
    )
    assert len(evolve(hexagon, topology="free", until=1e-3).network.curves) == 3
    result = evolve(hexagon.with_boundaries(tension=2), topology="free")
    assert (result.network.curves, result.network.regions) == ([], [(1, 1, 0)])


def test_a_grain_with_unequal_sides_shrinks_as_its_angles_say():
    """Where Mσ is the same on all its sides, dA/dt = −Mσ (2π − the turns at its junctions)."""
    sides, spokes = np.array([1.0, 1.3, 0.8, 1.1]), np.array([1.2, 0.9, 1.0, 1.4])
    corners = np.exp(0.5j * np.pi * np.arange(4))
    curves = [xy([a, b]) for a, b in zip(corners, np.roll(corners, -1))] + [
        xy([c, 3 * c]) for c in corners
    ]
    network = Network.from_curves(
        curves, tension=[*sides, *spokes], mobility=[*(0.7 / sides), 1, 2, 3, 4]
    )
    (_, early), (_, late) = evolve(network, topology="free", until=0.4, times=[0.1]).snapshots[1:]
    a, b = sides, np.roll(sides, 1)
    turns = np.pi - np.arccos((spokes**2 - a * a - b * b) / (2 * a * b))
    rate = (late.regions[0].area - early.regions[0].area) / 0.3
    assert rate == pytest.approx(-0.7 * (2 * np.pi - turns.sum()), rel=0.02)


def test_a_disc_of_less_energy_grows_at_the_exact_rate():
    network = Network.from_curves([ring(0, 1, 90)]).with_grains(energy=-3)
    result = evolve(network.with_boundaries(tension=1.5, mobility=0.4), topology="free", until=1)
    radius = np.sqrt(result.network.regions[0].area / np.pi)
    assert ((radius - 1) / 3 + np.log((3 * radius - 1.5) / 1.5) / 6) / 0.4 == pytest.approx(
        1, rel=5e-3
    )


def test_steps_do_not_wait_for_a_quick_boundary_at_rest():
    network = Network.from_curves([ring(0, 1, 90), [(-1, 2), (1, 2)]], mobility=[1e-3, 1])
    result = evolve(network, topology="free", until_grains=0)
    assert (result.time, result.steps < 1000) == (pytest.approx(500, rel=0.01), True)


@pytest.mark.parametrize(("name", "seed"), [*zip(MATERIALS, [0, 1, 1, 0, 1])])
def test_unequal_grains_coarsen_soundly(name, seed):
    result = coarsen(*MATERIALS[name], seed, count=100)
    assert ("wetting" in kinds(result)) == (name == "wetting")


def test_a_runs_files_hold_its_material_and_start_another(triod):
    triod("run recrystallisation --set count=60 --set nuclei=0.1 --until 8 --no-plot --out run")
    with open("run/boundaries.csv") as file:
        boundaries = list(csv.DictReader(file))
    assert (
        ",".join(boundaries[0]) == "curve,left,right,length,tension,mobility,force,misorientation"
    )
    with open("run/grains.csv") as file:
        grains = list(csv.DictReader(file))
    assert ",".join(grains[0]).endswith(
        "vanished_at,parent,x,y,perimeter,neighbours,phi1,Phi,phi2,deformed,energy"
    )
    again, summary = load("run/final.toml").network, summary_of("run")
    assert again.energy(summary["epsilon"]) == pytest.approx(summary["energy"], rel=1e-9)
    assert again.boundaries["tension"].tolist() == pytest.approx(
        [float(b["tension"]) for b in boundaries]
    )
    alive = [float(grain["energy"]) for grain in grains if not grain["vanished_at"]]
    assert again.grains["energy"].tolist() == alive


@pytest.mark.parametrize(
    ("entry", "hint"), [("held_areas = 1", "'held_area'"), ("tension = 3", "under .boundaries")]
)
def test_a_property_that_looks_like_a_slip_gets_a_warning(entry, hint):
    with pytest.warns(TriodWarning, match=hint):
        case(f"{VORONOI}[grains]\n{entry}\n")


def test_a_flag_that_no_curve_obeys_gets_a_warning(triod):
    Path("curve.csv").write_text("curve,x,y,tension\na,0,0,2\na,1,1,2\n")
    assert "states its own tension" in triod("run curve.csv --tension 5 --until 0 --no-plot")


def test_a_law_gets_a_known_name_although_it_has_a_default():
    network = voronoi(20, 1, boxed=False).with_grains(kind=3)
    network = network.with_boundaries(tension=lambda kind_a=1, kind_b=1, f=2: f * kind_a * kind_b)
    assert set(network.boundaries["tension"]) == {18}


def test_the_turn_of_the_anisotropy_is_read_back_from_final_csv(triod):
    triod("run wulff --set angle=20 --until 0 --no-plot --out out")
    assert load("out/final.csv").network.boundaries["anisotropy_angle"] == [20]


def test_a_grain_may_leave_the_box_through_a_corner():
    assert len(coarsen(*MATERIALS["cubic"], seed=15).network.regions) <= 20
