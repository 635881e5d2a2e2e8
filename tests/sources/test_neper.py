import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.helpers import TESTS
from triod_fenicsx import InputError, TriodWarning, load
from triod_fenicsx.sources.neper_fields import Fields
from triod_fenicsx.sources.neper_orientations import orientations

CASES = TESTS / "cases"
BOX = (TESTS / "samples" / "box.tess").read_text()
DISC, ROTATED = ((CASES / name).read_text() for name in ("c1e-4.tess", "perrot4.tess"))


def read(text):
    Path("case.tess").write_text(text)
    return load("case.tess").network


def transformed(text, matrix, spelling):
    """The tessellation with other coordinates for its vertices."""
    head, rows, tail = re.split(r"(?s)\*\*vertex\s+(.*?)\*\*edge", text)
    count, *words = rows.split()
    rows = "".join(
        f"{row[0]:.0f} {' '.join(format(x, spelling) for x in matrix @ row[1:4])} 0\n"
        for row in np.array(words, float).reshape(-1, 5)
    )
    return f"{head}**vertex\n{count}\n{rows}**edge{tail}"


def test_rotated_cells_get_rotated_periods():
    network = read(ROTATED)
    assert "12 curves, 8 junctions, 0 pins" in repr(network)
    assert [region.id for region in network.regions] == [1, 2, 3, 4]
    assert network._state.areas.sum() == pytest.approx(1, abs=1e-11)
    turn = np.exp(1j * np.pi / 6)
    np.testing.assert_allclose(network._state.layout.domain.periods, [turn, 1j * turn], atol=1e-11)


def test_scaled_cells_get_scaled_periods():
    network = read(transformed(ROTATED, np.diag([3, 0.5, 1]), ".6f"))
    np.testing.assert_allclose(network._state.areas, 1.5 * read(ROTATED)._state.areas, atol=1e-5)


@pytest.mark.parametrize(
    ("scale", "spelling"),
    [(1, ".12f"), (1e-2, ".12f"), (1e4, ".5f"), (1e4, ".6g"), (1e10, ".7e"), (1e-4, ".7e")],
)
def test_tolerances_follow_the_digits(scale, spelling):
    network = read(transformed(DISC, scale * np.eye(3), spelling))
    assert "45 curves, 26 junctions, 0 pins, 12 wall contacts, 20 regions" in repr(network)
    assert len(network._state.layout.domain.outline) == 12
    assert network._state.areas.sum() == pytest.approx(3 * (scale * 5e-5) ** 2, rel=1e-4, abs=0)


def test_a_slice_at_constant_y():
    network = load(CASES / "slice_y.tess").network
    np.testing.assert_allclose(network._state.areas, [0.5, 0.5])
    np.testing.assert_allclose(network.curves[0][[0, -1]], [[0.4, 0], [0.6, 1]])


@pytest.mark.parametrize("text", [BOX, DISC, ROTATED], ids=["box", "disc", "periodic"])
@pytest.mark.parametrize("seed", range(3))
def test_any_plane_keeps_areas_and_walls(text, seed):
    tilt = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    flat, tilted = read(text), read(transformed(text, tilt, ".12f"))
    np.testing.assert_allclose(tilted._state.areas, flat._state.areas, rtol=1e-6)
    assert len(tilted._state.layout.domain.outline) == len(flat._state.layout.domain.outline)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOX.replace("8 1 0.5 0 0", "8 1 0.5 0.1 0"), "one plane"),
        (
            BOX.replace("**face\n 3", "**face\n 2"),
            r"line \d+: expected no more entries in \*\*face",
        ),
        (BOX.replace("10 8 4 0", "10 8 4.5 0"), "expected a whole number"),
        (BOX + BOX, "a second tessellation"),
        (ROTATED.replace("9 3 -1 -1 0", "9 3 -1 0 0"), "whole periods apart"),
    ],
    ids=lambda value: value[:20],
)
def test_an_inconsistent_tessellation_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def oriented(descriptor, numbers, version="3.5", symmetry="cubic"):
    row = " ".join(map(str, np.ravel(numbers)))
    cells = f"*crysym\n{symmetry}\n*ori\n{descriptor}\n" + f"{row}\n" * 3
    return BOX.replace("3.5", version).replace("**vertex", cells + "**vertex")


def descriptors():
    """Bunge's (20°, 30°, 70°) in each descriptor, by the textbook's formulas."""
    (c1, c, c2), (s1, s, s2) = (f(np.radians([20, 30, 70])) for f in (np.cos, np.sin))
    g = np.array(
        [
            [c1 * c2 - s1 * s2 * c, s1 * c2 + c1 * s2 * c, s2 * s],
            [-c1 * s2 - s1 * c2 * c, -s1 * s2 + c1 * c2 * c, c2 * s],
            [s1 * s, -c1 * s, c],
        ]
    )
    angle = np.arccos((np.trace(g) - 1) / 2)
    axis = (g - g.T)[[1, 2, 0], [2, 0, 1]] / (2 * np.sin(angle))
    return {
        ("rodrigues", "R"): axis * np.tan(angle / 2),
        ("euler-bunge", "e"): [20, 30, 70],
        ("euler-kocks", "ek"): [290, 30, 20],
        ("euler-roe", "er"): [290, 30, 160],
        ("rotmat", "g"): g,
        ("axis-angle", "rtheta"): [*axis, np.degrees(angle)],
        ("quaternion", "q"): [np.cos(angle / 2), *axis * np.sin(angle / 2)],
    }.items()


@pytest.mark.parametrize(("names", "numbers"), descriptors())
@pytest.mark.parametrize(
    ("version", "convention", "angles"),
    [
        ("3.5", ":passive", [20, 30, 70]),
        ("3.5", "", [20, 30, 70]),
        ("3.5", ":active", [110, 30, 160]),
        ("3.4", ":active", [20, 30, 70]),
        ("3.4", "", [20, 30, 70]),
        ("3.4", ":passive", [110, 30, 160]),
    ],
)
def test_every_descriptor_gives_bunges_angles(names, numbers, version, convention, angles):
    for name in names:
        found = orientations(Fields(oriented(name + convention, numbers, version)))
        assert found.ids.tolist() == [8, 4, 5]
        np.testing.assert_allclose(found.angles, [angles] * 3, atol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("written", "symmetry"), [("m-3m", "cubic"), ("hexagonal", "hexagonal"), ("triclinic", "none")]
)
def test_symmetries_and_a_turn_about_z(written, symmetry):
    found = orientations(Fields(oriented("rodrigues", [0, 0, 1], symmetry=written)))
    assert found.symmetry == symmetry
    np.testing.assert_allclose(found.angles, [[90, 0, 0]] * 3, atol=1e-9)


@pytest.mark.parametrize(
    ("symmetry", "axis", "degrees"),
    [
        ("2/m", [0, 0, 1], 180),
        ("mmm", [1, 0, 0], 180),
        ("4/m", [0, 0, 1], 90),
        ("4/mmm", [1, 1, 0], 180),
        ("-3", [0, 0, 1], 120),
        ("-3m", [1, 0, 0], 180),
        ("6/m", [0, 0, 1], 60),
        ("6/mmm", [0, 1, 0], 180),
        ("m-3", [1, 1, 1], 120),
    ],
)
def test_crystals_that_are_alike_to_neper_have_no_misorientation(symmetry, axis, degrees):
    first = Rotation.from_euler("ZXZ", [20, 40, 60], degrees=True)
    turn = Rotation.from_rotvec(degrees * np.array(axis) / np.linalg.norm(axis), degrees=True)
    other = " ".join(map(str, (first * turn).as_euler("ZXZ", degrees=True)))
    text = oriented("euler-bunge", [20, 40, 60], symmetry=symmetry).replace("20 40 60", other, 1)
    assert read(text).boundaries["misorientation"].max() < 1e-9


@pytest.mark.parametrize(
    ("version", "symmetry", "phi2"),
    [("3.4", "hexagonal", 90), ("3.4", "6/m", 90), ("3.5", "hexagonal", 60), ("3.4", "cubic", 60)],
)
def test_older_hexagonal_axes_are_turned_to_ours(version, symmetry, phi2):
    found = orientations(Fields(oriented("euler-bunge", [20, 40, 60], version, symmetry)))
    np.testing.assert_allclose(found.angles, [[20, 40, phi2]] * 3, atol=1e-9)


def test_a_file_may_have_no_orientations():
    assert orientations(Fields(BOX)) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (oriented("miller", [1, 0, 0]), "'miller' is not known"),
        (oriented("rodrigues", [0, 0]), "ends early"),
        (oriented("rodrigues", [0, 0, 0, 1]), "no more entries"),
        (oriented("rodrigues", [0, "nan", 0]), "not 'nan'"),
        (oriented("quaternion", [0, 0, 0, 0]), "length 1"),
        (oriented("rotmat", -np.eye(3)), "not a rotation"),
        (oriented("axis-angle", [0, 0, 0, 5]), "no length"),
        (oriented("rodrigues", [0, 0, 0], symmetry="5/mmm"), "'5/mmm'"),
    ],
    ids=lambda value: value[:20],
)
def test_doubtful_orientations_stop_nothing(text, cause):
    with pytest.warns(TriodWarning, match=f"orientations are not used: .*{cause}"):
        assert orientations(Fields(text)) is None
    assert len(read(text).regions) == 3
