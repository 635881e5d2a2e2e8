import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.helpers import TESTS
from tests.helpers.commands import TRIOD_CSV
from tests.helpers.networks import distance
from triod_fenicsx import InputError, TriodWarning, load
from triod_fenicsx.material.formula import evaluate
from triod_fenicsx.sources import examples
from triod_fenicsx.support import limits

SAMPLES = TESTS / "samples"
ROWS = [line.split(",") for line in TRIOD_CSV.split()[1:]]


def read(content, name="case.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(name, **options)


def blocks(separator):
    return "\n\n".join(
        "\n".join(separator.join(row[1:]) for row in ROWS[k : k + 3]) for k in (0, 3, 6)
    )


SAME_TRIOD = {
    "byte-order mark": TRIOD_CSV.encode("utf-8-sig"),
    "UTF-16": TRIOD_CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TRIOD_CSV.encode("utf-16-be"),
    "code page": TRIOD_CSV.replace("a,", "Körner,")
    .replace("x,y", "x (µm),y (µm)")
    .encode("cp1252"),
    "CR LF": TRIOD_CSV.replace("\n", "\r\n"),
    "CR": TRIOD_CSV.replace("\n", "\r"),
    "decimal commas": TRIOD_CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d)\.(\d+)", r'"\1,\2"', TRIOD_CSV),
    "spaces": TRIOD_CSV.replace(",", "   "),
    "capitals and padding": TRIOD_CSV.upper().replace(",", " , "),
    "title, comments, empty rows": "My x and y data\n\n"
    + TRIOD_CSV.replace("\nb,0,0", "\n,,\n# next\n\nb,0,0"),
    "index and notes": ",Y,note,X,Curve\n"
    + "".join(f"{k},{y},ok,{x},{c}\n" for k, (c, x, y) in enumerate(ROWS)),
    "a row of units": TRIOD_CSV.replace("y\n", "y\n,mm,mm\n"),
    "Shift JIS": TRIOD_CSV.replace("a,", "表,").encode("cp932"),
    "repeated point": TRIOD_CSV.replace("a,1,0\n", "a,1,0\na,1,0\n"),
    "merged name cells": re.sub(r"\n[ab],(?!0,0)", "\n,", TRIOD_CSV),
    "merged cells under another heading": re.sub(r"\n[ab],(?!0,0)", "\n,", TRIOD_CSV).replace(
        "curve", "Name"
    ),
    "no header": TRIOD_CSV.split("\n", 1)[1],
    "gnuplot": "# x y\n" + blocks(" "),
    "blocks under comments": "# curve\n" + blocks(" ").replace("\n\n", "\n# curve\n"),
    "blocks with an index": "".join(
        f"{k % 3} {x} {y}\n" + "\n" * (k % 3 == 2) for k, (_, x, y) in enumerate(ROWS)
    ),
    "an index called id": "id,boundary,x,y\n"
    + "".join(f"{k % 3},{c},{x},{y}\n" for k, (c, x, y) in enumerate(ROWS)),
    "NumPy blocks": blocks(","),
    "tabs and decimal commas": blocks("\t").replace(".", ","),
}


@pytest.mark.parametrize("name", SAME_TRIOD)
def test_tables_as_people_save_them(name):
    assert distance(read(SAME_TRIOD[name], "Curves.CSV").network, read(TRIOD_CSV).network) == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("curve,x,y\n", "no points"),
        (TRIOD_CSV.replace("0.125", "0.l25"), "line 3: y must be a finite number, not '0.l25'"),
        (TRIOD_CSV.replace("0.125", "nan"), "line 3: y must be a finite"),
        (TRIOD_CSV.replace("0.125", "0,125"), "line 3: .*decimals need a point"),
        (TRIOD_CSV.replace("a,1,0", "a,1"), "line 4: expected 3 columns"),
        (TRIOD_CSV.replace(",", ";").replace("0.125", "0,125"), "one decimal mark"),
        ('x,y\n0,0\n"1,250",3\n', "thousands"),
        (TRIOD_CSV.replace("curve", "grain"), "no column is headed 'curve'"),
        (TRIOD_CSV.replace("x,y", "u,v"), "needs columns named x and y"),
        ("x,y,x,y\n0,0,1,1\n", "two columns for x"),
        ("curve,x,y,tension\na,0,0,1\na,1,0,2\n", "line 3: .*two values of tension"),
        (TRIOD_CSV + "d,4,4\n", "line 11: curve 'd' needs"),
        (TRIOD_CSV.replace("\nc,", "\na,"), "line 8: curve 'a' starts a second time"),
        (TRIOD_CSV.replace("x,y", "x (mm),y_um"), "line 1: .*not mm and um"),
        ('x,y,tension\n0,0.5,"1,200"\n1,0,\n', "one decimal mark"),
        (b"PK\x03\x04sheet", "workbook"),
    ],
)
def test_a_doubtful_table_names_file_place_and_cause(content, message):
    with pytest.raises(InputError, match=f"case.csv: .*{message}"):
        read(content)


def test_coefficient_columns_are_read_or_pointed_out():
    layout = read("curve,x,y,Tension,force\na,0,0,2,-1\na,1,0,,\n").network._state.layout
    assert (layout.tension[0], layout.mobility[0], layout.force[0]) == (2, 1, -1)
    with pytest.warns(TriodWarning, match="did you mean 'tension'"):
        read("curve,x,y,tenson\na,0,0,2\na,1,0,2\n")


CASE = '[run]\ndt = 0.1\n[parameters]\nz = 0.5\nw = "2*z"\n[[curve]]\nx = "w*s"\ny = "s^2"\n'


def test_parameters_and_flags_override_a_case_file():
    case = read(CASE, "case.toml", parameters={"z": 2}, tol=1e-3, elements=2)
    assert case.network.curves[0].tolist() == [[0, 0], [2, 0.25], [4, 1]]
    assert case.settings == {"tol": 1e-3}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dt", "epsilom", r"\[run\]: .*did you mean 'epsilon'"),
        ("[parameters]", "[paramters]", "did you mean 'parameters'"),
        ('y = "s^2"', 'y = "s"\ntensoin = 2', r"\[\[curve\]\] 1: .*did you mean 'tension'"),
        ("s^2", "sine(s)", r"\[\[curve\]\] 1: y: .*did you mean 'sin'"),
        ("s^2", "1/s", "no finite value at s = 0"),
        ("0.1", "0,1", "line 2"),
        ("0.1", "true", "dt must be a number"),
        ("dt = 0.1", "elements = 1e12", "limit"),
    ],
)
def test_a_slip_in_a_case_file_is_located(old, new, message):
    with pytest.raises(InputError, match=f"case.toml: .*{message}"):
        read(CASE.replace(old, new), "case.toml")


def test_formulas_follow_the_rules_of_arithmetic():
    assert evaluate("-2^2 + 2^3^2 / max(4, sqrt(z)) − 7 % 4", {"z": 64}) == -4 + 64 - 3


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os')",
        "s.real",
        "(lambda: 1)()",
        "[1][0]",
        "'a'",
        "9**9**9**9",
        "1j",
        "sin(1, 2)",
        "1 if s else 2",
        "1,5",
        "1 # 2",
        "-" * 150 + "1",
        "(" * 500 + "1" + ")" * 500,
        "1+" * 2000 + "1",
    ],
    ids=lambda formula: formula[:20],
)
def test_formulas_are_never_code(formula):
    with pytest.raises(InputError):
        evaluate(formula, {"s": 1.0})


def test_a_huge_file_is_refused_unread():
    with open("huge.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="too many bytes"):
        load("huge.csv")


def sample(name):
    return (SAMPLES / name).read_text()


def test_evolver_file_with_fixed_vertices_tensions_and_macros():
    case = load(SAMPLES / "triod.fe")
    assert "3 curves, 1 junction, 3 pins" in repr(case.network)
    assert case.network._state.layout.tension.tolist() == [1.5, 1.25, 1]
    assert case.network.junctions.tolist() == [[0.5, 0.4]]
    assert case.settings == {"topology": "free"}


def test_evolver_torus_keeps_wraps_and_face_numbers():
    regions = load(SAMPLES / "torus.fe").network.regions
    np.testing.assert_allclose(regions, [(7, 0.6, 4), (9, 1.4, 4)])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("torus.fe", "1 7", "1 7 pressure 2", "PRESSURE"),
        ("torus.fe", "1 1 2 * *", "1 1 2", "wrap signs"),
        ("triod.fe", "STRING", "SOAPFILM", "SOAPFILM"),
        ("triod.fe", "STRING", "STRING\nquadratic", "QUADRATIC"),
        ("triod.fe", "STRING", "STRING\nconstraint 1\nformula: y = 0", "CONSTRAINT"),
        ("triod.fe", "STRING", "STRING\nmobility 2", "MOBILITY"),
        ("triod.fe", "color red", "fixed", "FIXED edge"),
        ("triod.fe", "3 0.5 1 fixed", "3 0.5 1", "vertex 3 is a free end"),
        ("triod.fe", "read", "read\nset edge tension 2", "would change the model"),
        ("triod.fe", "read", "read\nedge[1].tension := 2", "would change the model"),
        ("triod.fe", "read", "read\nheight := 3", "would change the model"),
        ("triod.fe", "read", "read\nweigh :=\n{ g; set edge density 2 }; weigh", "'weigh' would"),
        ("box.tess", "2 standard", "3 standard", "3 dimensions"),
        ("box.tess", "***end", "", "cut short"),
        ("periodic.tess", "1 1 0\n", "1 0 0\n", "one direction"),
    ],
)
def test_what_would_change_the_physics_is_refused_by_name(name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(sample(name).replace(old, new, 1), name)


def test_neper_box_becomes_walls_and_keeps_cell_ids():
    network = load(SAMPLES / "box.tess").network
    assert "3 curves, 1 junction, 0 pins, 3 wall contacts" in repr(network)
    np.testing.assert_allclose(network.regions, [(4, 0.5, 2), (5, 0.5, 2), (8, 1, 2)])
    assert len(network._state.layout.domain.outline) == 4


def test_neper_periodic_copies_are_merged():
    network = load(SAMPLES / "periodic.tess").network
    np.testing.assert_allclose(network.regions, [(1, 0.6, 4), (2, 1.4, 4)])
    assert len(network.curves) == 4


TEXTS = {
    "a.csv": TRIOD_CSV,
    "b.csv": blocks(" "),
    "a.toml": examples()["travelling-junction"].read_text(),
}
TEXTS |= {path.name: path.read_text() for path in sorted(SAMPLES.iterdir())}
PIECES = [
    "",
    "\n",
    " ",
    ",",
    ";",
    '"',
    "-",
    "0",
    "1",
    "7",
    "1e308",
    "nan",
    "#",
    "[",
    "]",
    "=",
    "*",
    "(",
    "\\",
    "x",
    "s",
    "é",
    "\0",
    "9" * 40,
]


@settings(max_examples=1000, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(TEXTS)),
    st.lists(
        st.tuples(st.integers(0, 2000), st.integers(0, 8), st.sampled_from(PIECES)), max_size=4
    ),
)
def test_a_mangled_file_gives_a_network_or_an_input_error(name, edits):
    text = TEXTS[name]
    for position, removed, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + removed :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read(text, name).network.length)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(max_size=60), st.sampled_from(["csv", "toml", "fe", "tess"]))
def test_any_bytes_give_a_network_or_an_input_error(content, suffix):
    with contextlib.suppress(InputError):
        assert np.isfinite(read(content, f"case.{suffix}").network.length)


@given(st.lists(st.sampled_from([*PIECES, ")", "sin(", "^", "/", "pi", ".", "max("]), max_size=10))
def test_any_formula_gives_a_number_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        assert np.isfinite(evaluate("".join(pieces), {"s": np.linspace(0, 1, 3)})).all()
