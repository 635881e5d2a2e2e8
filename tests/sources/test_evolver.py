import warnings
from pathlib import Path

import pytest

from tests.helpers import TESTS
from tests.helpers.evolver_grammar import EVOLVER, Writer, evolver_energy
from triod_fenicsx import InputError, TriodWarning, load
from triod_fenicsx.sources.evolver.datafile import read_model

CASES = TESTS / "cases"
TRIOD = """STRING
space_dimension 2
parameter half = 0.5
{top}
vertices
1 1 0 fixed
2 -1 1 fixed
3 -1 -1 fixed
4 {junction}
edges
1 4 1 {edge}
2 4 2
3 4 3
{rest}
"""


def triod(top="", junction="0.1 0.2", edge="", rest=""):
    return TRIOD.format(top=top, junction=junction, edge=edge, rest=rest)


def energy(text):
    Path("case.fe").write_text(text)
    return load("case.fe").network.energy()


@pytest.mark.parametrize(
    ("name", "evolvers_energy"),
    [
        ("param_sub.fe", 4.159453751943),
        ("mod3.fe", 4.159453751943),
        ("macro_case.fe", 4.978246048463),
        ("dens_ten.fe", 4.370960779077),
        ("commas.fe", 3.909983556213),
        ("torus_default.fe", 2.026422905673),
        ("extra_attribute.fe", 3.414213562373),
        ("procedure.dmp", 3.414213562373),
    ],
)
def test_energies_are_evolvers(name, evolvers_energy):
    assert load(CASES / name).network.energy() == pytest.approx(evolvers_energy, abs=1e-11)


def test_a_voronoi_file_with_attributes(data):
    assert load(data / "vor50.fe").network.energy() == pytest.approx(14.214121100884, abs=1e-11)


SQUARE = (
    "string\nspace_dimension 2\nvertices\n1 0 0\n2 2 0\n3 2 1\n4 0 1\n"
    "edges\n1 1 2\n2 2 3\n3 3 4\n4 4 1\n"
)


@pytest.mark.parametrize(
    ("rest", "area"),
    [
        ("faces\n5 1 2 3 4\nbodies\n1 5 volume 3", 3),
        ("faces\n5 -4 -3 -2 -1\nbodies\n1 -5 volume 3 volconst 0.5", 2.5),
    ],
)
def test_a_bodys_volume_is_its_faces_held_area(rest, area):
    Path("square.fe").write_text(SQUARE + rest)
    grains = load("square.fe").network.grains
    assert (grains["grain"].tolist(), grains["held_area"].tolist()) == ([5], [area])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 -5 volume 3", "anticlockwise"),
        ("1 5 5 volume 3", "one face"),
        ("1 5 volume -3", "positive"),
    ],
)
def test_other_volumes_are_refused(body, message):
    Path("square.fe").write_text(f"{SQUARE}faces\n5 1 2 3 4\nbodies\n{body}")
    with pytest.raises(InputError, match=f"line 16: body 1: .*{message}"):
        load("square.fe")


def test_bodies_keep_their_signed_faces_and_volume():
    model = read_model(triod(rest="faces\n7 -1 2\nbodies\n3 -7 volume 3*half\n4 7"))
    assert model.faces[7].edges == [-1, 2]
    assert [body[1:3] for body in model.bodies.values()] == [([-7], 1.5), ([7], None)]


@pytest.mark.parametrize(
    ("top", "junction", "position"),
    [
        ("", "2^3^2 -2^2", [64, -4]),
        ("", "2^-1^2 2**-1*3", [0.5, 1.5]),
        ("", "17%5*3 3*17 mod 5", [2, 1]),
        ("", "-3.5 idiv 2.1, -7.5 imod 2.5", [-1, 0]),
        ("", "3>2>1 !1+1", [1, 0]),
        ("", "1?2:0?4:5 3=1", [2, 2]),
        ("", "1 - 2 -half", [-1, -0.5]),
        ("", "(1 -2) 1- 2", [-1, -1]),
        ("", "+1 +2", [1, 2]),
        ("", "0x1F; 101b", [31, 5]),
        ("", "red: clear", [4, -1]),
        ("", "1 +\n2 \\\n −3", [3, -3]),
        ("parameter aa = 1\n-2", "AA 1", [-1, 1]),
        ("#define AA BB*3\n#define BB 1+2 // 3", "AA 1", [7, 1]),
        ("#define AA -2\n#define NONE", "1 NONE AA", [1, -2]),
        ("define aa integer[2][2] = {{3.7}, {1, 4}}", "aa[1][1] aa[1][2]", [3, 0]),
        ('parameter title = "/* a"', "1 2 // */", [1, 2]),
    ],
)
def test_expressions_follow_evolvers_rules(top, junction, position):
    assert read_model(triod(top, junction)).vertices[4][:2] == position


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"top": "parameter aa = 1 2"}, "line 4: expected a keyword, not '2'"),
        ({"top": "scale 0.1 quadratic"}, "line 4: 'QUADRATIC'"),
        ({"top": "parameter half = 1"}, "line 4: .*'half' is defined twice"),
        ({"top": '#include "other.fe"'}, "line 4: '#include' is not supported"),
        ({"top": "#define AA AA", "junction": "AA 1"}, "line 9: the macro 'AA' .*contains itself"),
        ({"top": "#define AA 1", "junction": "aa 1"}, "line 9: expected a number.* not 'aa'"),
        ({"top": "define aa real[2]", "junction": "aa[3] 1"}, "line 9: .*no entry"),
        ({"junction": "1 2 3"}, "line 9: expected an attribute .* not '3'"),
        ({"junction": "1-2"}, "line 9: a coordinate is missing"),
        ({"junction": "1e300 1"}, "line 9: a coordinate is beyond"),
        ({"junction": "1/0 1"}, "line 9: '/' has no finite value"),
        ({"junction": "1.5D-1 1"}, "line 9: .*exponent of '1.5D-1'"),
        ({"junction": "(" * 500 + "1"}, "line 9: .*nested too deeply"),
        ({"edge": "tension 2 -1"}, "line 11: expected an attribute"),
        ({"edge": "tension"}, "line 11: the value of TENSION is missing"),
        ({"edge": "color red constraint 1"}, "line 11: 'CONSTRAINT'"),
        ({"rest": "bodies\n1 5"}, "line 15: there is no face 5"),
        ({"rest": 'read\nprintf "a; set edge tension 2'}, "line 15: a string is not closed"),
        ({"rest": "read\ngogo := { g\nset edge tension 2"}, "line 15: .*never closed"),
    ],
)
def test_no_word_is_dropped_unread(parts, message):
    with pytest.raises(InputError, match=message):
        energy(triod(**parts))


@pytest.mark.parametrize(
    "commands",
    [
        'read "weights.cmd"',
        'printf "http://a"; set edge tension 2',
        "set edge tension color",
        "set vertex[1].x 2",
        "vertex[1].__x := {1, 2}",
        "for (inx := 1; inx < 3; inx++) edge[inx].density += 1",
        "if 1 then\n  unfix vertices",
        "half--\nprint 1",
        "M 2",
        "g :::= { fix vertices }; g5",
    ],
)
def test_commands_that_change_the_model_are_refused(commands):
    with pytest.raises(InputError, match=r"line 1[56]: the command .* change the model"):
        energy(triod(rest=f"read\n{commands}"))


def test_a_colour_in_the_condition_hides_nothing():
    with pytest.raises(InputError, match=r"line 14: the command 'set edge tension 1\.5 where"):
        load(CASES / "read_set_where_color.fe")


@pytest.mark.parametrize("commands", ["g5", "gogo := { r; V }\ngogo 2", "refine edges"])
def test_commands_that_move_the_curves_get_a_warning(commands):
    with pytest.warns(TriodWarning, match="Evolver would move or remesh"):
        assert energy(triod(rest=f"read\n{commands}")) == energy(triod())


def test_the_warning_names_the_command():
    with pytest.warns(TriodWarning, match="line 14: .*'g 50'"):
        load(CASES / "read_g.fe")


def test_definitions_and_looks_pass_in_silence():
    commands = "gogo := { g 5; fix vertices }\nforeach vertex do top := y\nG 0; v; diffusion off"
    commands += "\nwrapnum := 0; f1 := { print 1 }; f1"
    with warnings.catch_warnings(action="error"):
        assert energy(triod(rest=f"read\n{commands}")) == energy(triod())


@pytest.mark.skipif(EVOLVER is None, reason="Surface Evolver is not installed")
@pytest.mark.long
def test_generated_files_and_their_dumps_mean_what_they_do_in_evolver():
    agreed = refused = 0
    for seed in range(310):
        writer, path = Writer(seed), Path(f"{seed}.fe")
        path.write_text(writer.file())
        expected = evolver_energy(path)
        if expected is None:  # about one in a thousand hits an internal error of Evolver's
            continue
        if writer.refusal:
            with pytest.raises(InputError, match=f"the command .*{writer.refusal}"):
                load(path)
            refused += 1
            continue
        assert load(path).network.energy() == pytest.approx(expected, abs=1e-10), path.read_text()
        # Evolver drops brackets from the PERIODS that it dumps, so it is asked again.
        dump = Path(f"{path}.dmp")
        expected = evolver_energy(dump) if "periods" in path.read_text() else expected
        assert load(dump).network.energy() == pytest.approx(expected, abs=1e-10), dump.read_text()
        agreed += 1
    assert agreed + refused >= 300
    print(f"{agreed} files and their dumps agree; {refused} are refused by name")
