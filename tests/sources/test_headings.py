"""Headings match however they are spelt, and every column that is not used is named."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from tests.helpers.made_maps import ang_text, ctf_text, scan_points
from triod_fenicsx import InputError, TriodWarning, evolve, load

STRIP = """
[domain]
walls = [[0, 0], [6, 0], [6, 1], [0, 1]]
[[curve]]
points = [[3, 0], [3, 1]]
elements = 16
left = 1
right = 2
[grains]
table = "g.csv"
"""
POINTS = scan_points(6, 8)
IDS = 1 + (POINTS[:, 0] > 1.7)
ANGLES = np.array([[185.5, 110.75, 226.25], [10, 20, 30]])


def heard(name, **options):
    """Return the loaded case, and the text of all warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        case = load(name, **options)
    return case, "\n".join(str(each.message) for each in caught)


def with_table(table, more="", **options):
    Path("g.csv").write_text(table)
    Path("case.toml").write_text(STRIP + more)
    case, said = heard("case.toml", **options)
    return case.network, said


def scan(header, *more, angles=ANGLES, delimiter=","):
    columns = np.column_stack([POINTS, IDS, angles[IDS - 1], *more])
    np.savetxt("a.csv", columns, "%.9g", delimiter, header=header, comments="")
    case, said = heard("a.csv")
    return case.network.grains, said


def angles_of(grains):
    return np.column_stack([grains[name] for name in ("phi1", "Phi", "phi2")])


def test_a_wall_tension_acts_under_another_spelling():
    network, said = with_table("id,Energy,Wall Tension\n1,0,0.5\n2,0,0")
    areas = evolve(network, until=2, engine="condensed").network.grains["area"]
    assert areas == pytest.approx([0.906, 5.094], abs=1e-3)
    assert not said


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("ID,WALLTENSION", "wall_tension"),
        ("Grain ID,wall-tension [J/m²]", "wall_tension"),
        ("id,wall_tension_J_m2", "wall_tension"),
        ("Grain ID  Wall Tension (J / m2)", "wall_tension"),
        ("id,Energy in MPa", "energy"),
        ("id,Energy / J m-3", "energy"),
        ("id,Held Area (µm²)", "held_area"),
        ("id,Phase", "phase"),
        ("id,phi_1", "phi1"),
        ("id,Φ", "Phi"),
        ("id,PHI2°", "phi2"),
    ],
)
def test_a_grain_table_matches_any_spelling(header, name):
    rows = "\n1,2\n2,4" if "," in header else "\n1 2\n2 4"
    network, said = with_table(header + rows)
    assert network.grains[name].tolist() == [2, 4]
    assert not said


@pytest.mark.parametrize("heading", ["Energy (std)", "energy [max]"])
def test_a_qualifier_in_brackets_is_no_unit(heading):
    network, said = with_table(f"id,{heading}\n1,2\n2,5\n")
    assert "energy" not in network.grains
    assert heading in said


def test_a_grain_table_names_all_that_it_leaves_unused():
    table = ",id,Hardness,enrgy,area,seed,2theta,Remark,\n0,1,1,1,1,1,1,a,\n1,2,1,1,1,1,1,b,"
    network, said = with_table(table)
    assert "columns 'Hardness' and 'enrgy' are not used; did you mean 'energy'?" in said
    assert "columns number 1, 'area', 'seed', '2theta' and 'Remark' are not used" in said
    assert network.grains["Hardness"].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ('[boundaries]\ntension = "Wall_Tension_a + Wall_Tension_b"', {}),
        ("", {"tension": "Wall_Tension_a + Wall_Tension_b"}),
        ('k = "Wall_Tension"\n[boundaries]\ntension = "k_a + k_b"', {}),
    ],
)
def test_a_name_in_a_formula_stays_the_users_own(more, options):
    network, said = with_table("id,Wall Tension\n1,2\n2,4", more, **options)
    assert network.boundaries["tension"].tolist() == [6]
    assert "wall_tension" not in network.grains
    assert "not used" not in said


def test_a_law_that_is_given_later_finds_a_column_under_its_own_name():
    network, _ = with_table("id,Phase,k,K\n1,1,2,3\n2,2,4,5")
    law = "Phase_a + Phase_b + k_a * k_b + K_a * K_b"
    assert network.with_boundaries(tension=law).boundaries["tension"].tolist() == [26]


@pytest.mark.parametrize(
    ("names", "scale"),
    [
        ("EulerMean_phi1,EulerMean_Phi,EulerMean_phi2", 1),
        ("PHI1,phi,Phi2", 1),
        ("φ₁ (°),Φ (°),φ₂ (°)", 1),
        ("Euler angle 1,Euler angle 2,Euler angle 3", 1),
        ("AvgEulerAngles_0,AvgEulerAngles_1,AvgEulerAngles_2", 1),
        ("Euler0,Euler1,Euler2", 1),
        ("phi1_rad,Phi_rad,phi2_rad", np.pi / 180),
        ("phi1 [radians],Phi [radians],phi2 [radians]", np.pi / 180),
    ],
)
def test_scans_and_grain_tables_know_the_same_names_of_angles(names, scale):
    grains, said = scan(f"X (µm),y_um,grainId,{names}", angles=scale * ANGLES)
    assert angles_of(grains) == pytest.approx(ANGLES)
    rows = "".join(f"\n{k},{a},{b},{c}" for k, (a, b, c) in enumerate(scale * ANGLES, 1))
    network, more = with_table(f"id,{names}{rows}")
    assert angles_of(network.grains) == pytest.approx(ANGLES)
    assert not said + more


def test_another_columns_unit_says_nothing_of_the_angles():
    header = "x y Grain ID phi1 Phi phi2 KAM (deg) phi"
    grains, said = scan(header, IDS, IDS, angles=np.radians(ANGLES), delimiter=" ")
    assert angles_of(grains) == pytest.approx(ANGLES)
    assert "the columns 'KAM (deg)' and 'phi' are not used" in said


def test_a_scan_names_angles_that_it_does_not_know(triod):
    grains, said = scan("x,y,grain,alpha,beta,gamma")
    assert "phi1" not in grains
    assert "'alpha', 'beta' and 'gamma' are not used; orientations need" in said
    assert "'alpha', 'beta' and 'gamma'" in triod("run a.csv --until 0 --no-plot")


def test_a_scan_with_an_empty_column_is_not_taken_for_curves():
    with pytest.raises(InputError, match="line 2 has 6 values under 7 headings"):
        scan("x,y,grain,phi1,Phi,phi2,phase")


def test_a_vendors_usual_columns_are_named_in_a_note():
    text = ctf_text(POINTS, ANGLES[IDS - 1])
    Path("a.ctf").write_text(text.replace("\tX\tY", "\tX (um)\tY (um)").replace("MAD", "GND"))
    case, said = heard("a.ctf")
    assert said == "the column 'GND' is not used"
    assert "the columns 'Bands', 'Error' and 'GND' are not used" in case.notes
    Path("a.ang").write_text(ang_text(POINTS, ANGLES[IDS - 1]).replace(" 0\n", " 0 7\n"))
    case, said = heard("a.ang")
    assert not said
    assert "the columns 'image quality' and number 9 are not used" in case.notes


def test_a_table_of_curves_matches_any_spelling_and_names_the_rest():
    header = "Curve Name,X pos (mm),y_mm,Tension / J m-2,Anisotropy Angle (rad),colour,z,id"
    Path("a.csv").write_text(f"{header}\na,0,0,3,1,red,0,1\na,1,0,3,1,red,0,2")
    case, said = heard("a.csv")
    assert case.network.boundaries["tension"].tolist() == [3]
    assert case.network.boundaries["anisotropy_angle"] == pytest.approx([180 / np.pi])
    assert said == "the columns 'colour', 'z' and 'id' are not used"


def test_a_column_beside_pairs_is_named():
    Path("a.csv").write_text("a,,b,,\nX,Y,X,Y,time\n0,0,0,1,5\n1,0,1,1,6")
    with pytest.warns(TriodWarning, match="the column 'time' is not used"):
        load("a.csv")


def test_rows_without_a_header_get_advice_for_a_scan_too():
    np.savetxt("a.txt", np.column_stack([np.radians(ANGLES[IDS - 1]), POINTS, IDS]), "%.4f")
    with pytest.raises(InputError, match=r"a.txt: line 1 has 6 columns.*phi1 Phi phi2 x y phase"):
        load("a.txt")


@pytest.mark.parametrize("tail", ["0.73 {}", "0.73 1 1 {}", "0 {}", "{} 1 0.73"])
def test_the_phase_of_an_ang_file_may_follow_the_fit(tail):
    header = "# Phase 1\n# Symmetry 43\n# Phase 2\n# Symmetry 62\n"
    rows = ang_text(POINTS, ANGLES[IDS - 1], phase=IDS, header="").splitlines()
    rows = [row[:-1] + tail.format(row[-1]) for row in rows]
    Path("a.ang").write_text(header + "\n".join(rows))
    assert load("a.ang").network.grains["phase"].tolist() == [1, 2]
