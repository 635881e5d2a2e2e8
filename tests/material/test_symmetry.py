"""The eleven Laue groups: their names, misorientations, colours and deviations."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.helpers.made_maps import ang_text, ctf_text, scan_points
from triod_fenicsx import InputError, Network, load
from triod_fenicsx.material import crystal
from triod_fenicsx.material.symmetry import (
    LAUE_GROUPS,
    SYMMETRIES,
    from_oxford_axes,
    symmetry_coded,
    symmetry_named,
)
from triod_fenicsx.plot.poles import pole_colours

PAIRS = crystal.from_bunge(crystal.random_bunge(4000, np.random.default_rng(0))).reshape(2, -1, 4)
POINTS = scan_points(6, 8)
IS_LEFT = POINTS[:, :1] < 2


def bicrystal(a, b, **grains):
    pair = Network.from_curves([[(1, 0), (1, 1)]], walls=[(0, 0), (2, 0), (2, 1), (0, 1)])
    return pair.with_grains(orientation=crystal.to_bunge(np.array([a, b])), **grains)


def turn(degrees, *axis):
    vector = degrees * np.array(axis) / np.linalg.norm(axis)
    return np.roll(Rotation.from_rotvec(vector, degrees=True).as_quat(), 1)


@pytest.mark.parametrize(
    ("symmetry", "order", "largest"),
    list(zip(LAUE_GROUPS, (1, 2, 4, 4, 8, 3, 6, 6, 12, 12, 24),
             (180, 180, 120, 180, 98.43, 180, 104.48, 180, 93.85, 90, 62.8))),
)  # fmt: skip
def test_each_group_has_its_order_and_its_largest_misorientation(symmetry, order, largest):
    assert len(crystal.rotations(symmetry)) == order
    assert 0.95 * largest < crystal.misorientation(*PAIRS, symmetry).max() <= largest


@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_misorientations_agree_with_orix(symmetry):
    orix, groups = (pytest.importorskip(f"orix.quaternion{part}") for part in ("", ".symmetry"))
    names = "C1 O D6 C2y D2 C4 D4 C3 D3x C6 T C2z C2x D3y"
    group = getattr(groups, dict(zip(SYMMETRIES, names.split()))[symmetry])
    a, b = (orix.Orientation(each * crystal.CONJUGATE, group) for each in PAIRS)
    theirs = a.angle_with(b, degrees=True)
    assert np.abs(crystal.misorientation(*PAIRS, symmetry) - theirs).max() < 1e-9


@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_equivalent_orientations_have_one_colour(symmetry):
    codes = np.full(PAIRS.shape[1], SYMMETRIES.index(symmetry))
    colours = pole_colours(PAIRS[0], codes)
    for each in crystal.rotations(symmetry):
        assert pole_colours(crystal.product(PAIRS[0], each), codes) == pytest.approx(
            colours, abs=1e-6
        )
    if symmetry not in ("cubic", "hexagonal"):  # and those that only a higher group joins have two
        higher = crystal.rotations("cubic", "hexagonal")[:, None]
        shades = pole_colours(crystal.product(PAIRS[0, 0], higher), np.full((288, 1), codes[0]))
        assert np.ptp(shades, axis=0).max() > 0.2


def test_names_and_codes():
    names = {
        "m-3m": "cubic",
        "Cubic (Oh) [m-3m]": "cubic",
        "131": "cubic",
        "−3m1": "-3m",
        "1": "none",
    }
    names |= {"126": "hexagonal", "D2h": "mmm", "12/m1": "2/m", "42": "4/mmm", "m3": "m-3"}
    assert {name: symmetry_named(name) for name in names} == names
    codes = [1, 20, 22, 4, 42, 3, 32, 6, 62, 23, 43]
    assert tuple(map(symmetry_coded, codes)) == LAUE_GROUPS
    assert symmetry_coded(2, np.array([90, 103.0, 90])) == symmetry_coded(20) == "2/m"
    assert symmetry_coded(121, np.array([90, 90, 120.0])) == "6/m"


def test_oxfords_axes_lead_to_ours():
    def angle(quaternion):
        return Rotation.from_quat(np.roll(quaternion, -1)).as_rotvec(degrees=True)

    assert angle(from_oxford_axes(np.array([90, 90, 120]))) == pytest.approx([0, 0, -30], abs=1e-9)
    assert angle(from_oxford_axes(np.array([90, 115, 90]))) == pytest.approx([0, 25, 0], abs=1e-9)


def test_two_vendors_files_of_one_crystal_are_exported_alike(triod):
    degrees = np.where(IS_LEFT, [0, 90, 90], [10, 20, 0])
    Path("a.ctf").write_text(ctf_text(POINTS, degrees, laue_groups=[9]))
    Path("a.ang").write_text(
        ang_text(POINTS, degrees + np.array([0, 0, 30]), header="# Symmetry 62\n")
    )
    for vendor in ("ctf", "ang"):
        triod(f"run a.{vendor} --until 0 --no-plot --out {vendor}")
        triod(f"labels {vendor} {vendor}.txt")
    difference = np.loadtxt("ctf.txt") - np.loadtxt("ang.txt")
    assert np.abs(np.sin(difference / 2)).max() < 1e-4


def test_between_two_phases_a_law_gives_its_high_angle_value():
    Path("a.ctf").write_text(
        ctf_text(POINTS, 0 * POINTS[:, [0, 0, 0]] + 20, 1 + IS_LEFT[:, 0], (11, 11))
    )
    laws = {"tension": "read_shockley(misorientation)", "mobility": "humphreys(misorientation)"}
    boundary = load("a.ctf", **laws).network.boundaries
    assert (boundary["tension"], boundary["mobility"]) == (1, 1)


@pytest.mark.parametrize(
    ("symmetry", "misorientation", "twin", "expected"),
    [
        ("cubic", turn(60, 1, -1, 1), (60, 1, 1, 1), 0),
        ("cubic", turn(180, 1, 1, 2), (60, 1, 1, 1), 0),
        ("cubic", turn(55, 1, 1, 1), (60, 1, 1, 1), 5),
        ("cubic", turn(60, 1, 1, 0), (60, 1, 1, 1), 10.529),  # a twin is also 70.53° about that
        ("hexagonal", turn(-84, 1, 3**0.5, 0), (86.3, 1, 0, 0), 2.3),
    ],
)
def test_deviation_from_a_twin(symmetry, misorientation, twin, expected):
    a, equivalent = PAIRS[0, 0], crystal.rotations(symmetry)[5]
    b = crystal.product(crystal.product(a, misorientation), equivalent)
    for law in (f"1 + deviation{twin}", lambda deviation: 1 + deviation(*twin)):
        tension = (
            bicrystal(a, b, symmetry=symmetry).with_boundaries(tension=law).boundaries["tension"]
        )
        assert tension - 1 == pytest.approx([expected], abs=1e-3)


@pytest.mark.parametrize("law", ["deviation", "deviation(60)", "deviation(60, 0, 0, 0)"])
def test_a_deviation_needs_a_turn(law):
    with pytest.raises(InputError, match="deviation"):
        bicrystal(*PAIRS[:, 0]).with_boundaries(tension=law)


def test_over_half_of_the_nickels_boundaries_are_twins(data):
    nickel = load(data / "nickel.ctf.gz", mobility="1 + (deviation(60, 1, 1, 1) < 8.66)").network
    table = nickel.boundaries
    assert table["length"][table["mobility"] == 2].sum() / nickel.length == pytest.approx(
        0.557, abs=0.02
    )
