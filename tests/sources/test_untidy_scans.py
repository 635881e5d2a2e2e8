"""Scans as they really come: with gaps, on any lattice, and of any symmetry."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from tests.helpers.made_maps import ang_text, ctf_text, same_partition, scan_points
from tests.helpers.material_checks import Lawful, assert_sound
from triod_fenicsx import InputError, TriodWarning, evolve, load
from triod_fenicsx.material import crystal
from triod_fenicsx.material.symmetry import GROUPS, LAUE_GROUPS

SQUARE, HEXAGONAL = scan_points(40, 40, 1), scan_points(46, 40, 1, indent=1)


def made(points, seed=0, symmetry="cubic", period=None):
    """The grain of each point, of twelve; and angles with noise, as any of their equivalents."""
    rng = np.random.default_rng(seed)
    places = np.stack(np.mgrid[:4, :3], -1).reshape(-1, 2) + rng.uniform(0.25, 0.75, (12, 2))
    shares = (points - points.min(axis=0)) / (
        np.ptp(points, axis=0) + 1e-9 if period is None else period
    )
    grain = KDTree(places / [4, 3], boxsize=period and 1).query(
        (shares + (period is not None) * 0.1) % 1
    )[1]
    while True:
        means = crystal.from_bunge(crystal.random_bunge(12, rng))
        a, b = np.triu_indices(12, 1)
        if crystal.misorientation(means[a], means[b], symmetry).min() > 12:
            break
    noise = np.column_stack([np.ones(len(grain)), rng.normal(0, 0.003, (len(grain), 3))])
    turns = crystal.product(noise, rng.choice(crystal.rotations(symmetry), len(grain)))
    return grain, crystal.to_bunge(crystal.product(means[grain], turns))


def read(name, text, **options):
    Path(name).write_text(text)
    return load(name, **options)


def found_at(case, points):
    gaps, nearest = KDTree(case.grid.points.reshape(-1, 2)).query(points)
    assert gaps.max() < 0.4 * abs(case.grid.tile)
    return case.grid.labels(case.network).ravel()[nearest]


@pytest.mark.parametrize("seed", range(22))
def test_a_spoilt_scan_has_the_same_grains(seed):
    rng, points = np.random.default_rng(seed), (SQUARE, HEXAGONAL)[seed % 2]
    symmetry = LAUE_GROUPS[seed % 11]
    grain, degrees = made(points, seed, symmetry)
    across = (points - 20) @ [np.cos(seed), np.sin(seed)]
    is_lost = (rng.random(len(points)) < rng.uniform(0.1, 0.4)) | (np.abs(across - 3) < 0.8)
    header, zeros = f"# Symmetry {GROUPS[symmetry].edax}\n", np.where(is_lost[:, None], 0, degrees)
    name, text = [
        ("a.ang", ang_text(points, degrees, np.where(is_lost, -1, 0.5), header=header)),
        ("a.ang", ang_text(points, zeros, header=header)),
        ("a.ang", ang_text(points, degrees, phase=255 * is_lost, header=header)),
        ("a.ang", ang_text(points[~is_lost], degrees[~is_lost], header=header)),
        ("a.ctf", ctf_text(points, zeros, 1 - is_lost, [1 + seed % 11])),
    ][seed % 5]
    case = read(name, text)
    assert len(case.network.regions) == 12
    ids = found_at(case, points[~is_lost])
    majority = [np.bincount(ids[grain[~is_lost] == k]).argmax() for k in range(12)]
    assert len(set(majority)) == 12
    assert np.mean(np.take(majority, grain[~is_lost]) == ids) > 0.995


@pytest.mark.parametrize("code", ["m-3m", "131", "432", "Cubic (Oh) [m-3m]"])
def test_newer_names_for_cubic(code):
    text = ang_text(SQUARE, made(SQUARE)[1], header=f"# Phase 0\n# Symmetry {code}\n")
    network = read("a.ang", text).network
    assert len(network.regions) == 12
    assert network.boundaries["misorientation"].max() < 62.8


def test_rows_may_count_phases_from_0():
    grain, degrees = made(SQUARE)
    header = "# Phase 1\n# Symmetry 43\n# Phase 2\n# Symmetry 43\n"
    grains = read("a.ang", ang_text(SQUARE, degrees, phase=grain % 2, header=header)).network.grains
    assert np.bincount(grains["phase"].astype(int)).tolist() == [0, 6, 6]


@pytest.mark.parametrize("where", ["[source]", "[grains]", "flag"])
def test_a_stated_symmetry_applies_before_grains_are_found(where):
    text = ang_text(SQUARE, made(SQUARE, 0, "hexagonal")[1])
    with pytest.warns(TriodWarning, match="--symmetry=hexagonal"):
        assert len(read("a.ang", text).network.regions) != 12
    stated = {"[source]": "", "[grains]": "[grains]\n", "flag": "#"}[where]
    options = {"symmetry": "6/mmm"} if where == "flag" else {}
    case = read("a.toml", f'[source]\nfile = "a.ang"\n{stated}symmetry = "hexagonal"', **options)
    assert len(case.network.regions) == 12


def test_means_of_named_grains_follow_the_stated_symmetry():
    grain = SQUARE[:, 0] > 20
    rows = np.column_stack(
        [59 + 8 * grain, 25 + 0 * grain, 60 * (SQUARE[:, 1] % 6), SQUARE, grain + 1]
    )
    np.savetxt("a.txt", rows, "%g", header="phi1 Phi phi2 x y grainId")
    network = read("a.toml", '[source]\nfile = "a.txt"\n[grains]\nsymmetry = "hexagonal"').network
    assert network.boundaries["misorientation"] == pytest.approx([8])


@pytest.mark.parametrize("points", [SQUARE, HEXAGONAL], ids=["square", "hexagonal"])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0.955, 0.296], [-0.296, 0.955]], [[0.7, 0.7], [-0.7, 0.7]], [[1, 0], [0.25, 1]],
        [[1, 0], [0.7, 2]], [[0, 1], [1, 0]], [[-3, 0.01], [0, 2]],
    ],
)  # fmt: skip
def test_any_lattice_gives_the_same_grains(points, matrix, triod):
    grain, degrees = made(points)
    order = np.random.default_rng(0).permutation(len(points))
    moved = points @ matrix + [500, -70]
    with warnings.catch_warnings(action="error"):
        case = read("a.ctf", ctf_text(moved[order], degrees[order]))
    assert same_partition(found_at(case, moved), grain)
    area = 1600 if points is SQUARE else 40.5 * 46 * 0.75**0.5
    assert case.network.grains["area"].sum() == pytest.approx(
        area * abs(np.linalg.det(matrix)), rel=0.02
    )
    assert_sound(case.network)


@pytest.mark.parametrize("step", [0.12, 0.15, 0.25])
def test_coordinates_of_five_digits(step):
    grain, degrees = made(SQUARE)
    points = SQUARE * step + [1000, 0]
    case = read("a.ctf", ctf_text(np.column_stack([points[:, 0].round(1), points[:, 1]]), degrees))
    assert same_partition(found_at(case, points), grain)


@pytest.mark.parametrize("points", [SQUARE, HEXAGONAL], ids=["square", "hexagonal"])
def test_a_round_sample_with_a_pore(points, triod):
    radii = np.hypot(*(points - 19.6).T)
    is_metal = (radii < 21) & (np.hypot(*(points - [12, 22]).T) > 5)
    text = ctf_text(points, made(points)[1], 1 * is_metal)
    with pytest.warns(TriodWarning, match="larger than the median grain.*--hole-pixels"):
        read("a.ctf", ctf_text(points, made(points)[1], 1 * (radii < 15)))
    case = read("a.ctf", text, hole_pixels=10)
    each = 1 if points is SQUARE else 0.75**0.5
    assert case.network.grains["area"].sum() == pytest.approx(each * is_metal.sum(), rel=0.01)
    assert case.network.holes["area"] == pytest.approx([25 * np.pi], rel=0.06)
    assert ((found_at(case, points) > 0) == is_metal).all()
    assert_sound(case.network)
    assert evolve(case.network, topology="free", until=30, observer=Lawful()).status == "finished"
    triod("run a.ctf --hole-pixels 10 --until 1 --no-plot --out run")
    assert load("run/final.toml").network.holes["area"] == pytest.approx(case.network.holes["area"])


@pytest.mark.parametrize("seed", range(12))
def test_ragged_gaps_give_a_sound_domain(seed):
    rng, points = np.random.default_rng(seed), (SQUARE, HEXAGONAL)[seed % 2]
    text = ctf_text(points, made(points)[1], 1 * (rng.random(len(points)) > 0.25))
    case = read("a.ctf", text, hole_pixels=1 + seed // 2, periodic=seed % 3 == 0)
    assert len(case.network.holes["area"]) > 2
    assert_sound(case.network)


@pytest.mark.parametrize("points", [SQUARE, HEXAGONAL], ids=["square", "hexagonal"])
def test_a_periodic_scan(points):
    period = (40, 40 if points is SQUARE else 46 * 0.75**0.5)
    grain, degrees = made(points, period=period)
    text = ang_text(points, degrees)
    assert len(read("a.ang", text).network.regions) > 12
    case = read("a.ang", text, periodic=True)
    assert same_partition(found_at(case, points), grain)
    assert case.network.grains["area"].sum() == pytest.approx(np.prod(period))
    assert_sound(case.network)


def test_a_gap_around_the_torus_is_refused():
    text = ctf_text(SQUARE, made(SQUARE)[1], 1 * (SQUARE[:, 0] > 3))
    with pytest.raises(InputError, match="right around the periodic cell"):
        read("a.ctf", text, periodic=True, hole_pixels=20)


def test_many_boundaries_under_the_threshold_are_doubted():
    """Thin lines of wrong points cut each grain into strips."""
    degrees = made(SQUARE)[1]
    is_wrong = SQUARE[:, 0] % 5 == 0
    degrees[is_wrong] = crystal.random_bunge(is_wrong.sum(), np.random.default_rng(1))
    with pytest.warns(TriodWarning, match="of the boundaries are under 5°"):
        read("a.ang", ang_text(SQUARE, degrees))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("rock.ctf.gz", (509, 518)),
        ("steel_316L.ang.gz", (181, 174)),
        ("magnesium_twins.ctf", (83, 81)),
        ("copper_hex.ang", (15, 15)),
    ],
)
def test_real_scans_agree_with_counts_that_were_made_apart(data, name, counts):
    found = len(load(data / name).network.regions)
    assert any(abs(found - count) <= max(0.05 * count, 1) for count in counts)


def two_crystals(turn, header):
    """Write a scan of two halves, whose crystals differ by this rotation vector in degrees."""
    first = Rotation.from_euler("ZXZ", [20, 40, 60], degrees=True)
    both = Rotation.concatenate([first, first * Rotation.from_rotvec(turn, degrees=True)])
    points = scan_points(6, 8)
    degrees = both.as_euler("ZXZ", degrees=True)[(points[:, 0] > 1.7).astype(int)] % 360
    Path("a.ang").write_text(ang_text(points, degrees, header=header))
    return load("a.ang").network


@pytest.mark.parametrize("code", range(132, 138))
@pytest.mark.parametrize("axis", range(3))
def test_further_monoclinic_codes_take_their_axis_from_the_cell(code, axis):
    cell = " ".join("105" if k == axis else "90" for k in range(3))
    header = f"# Phase 1\n# Symmetry {code}\n# LatticeConstants 5 6 7 {cell}\n"
    network = two_crystals(160 * np.eye(3)[axis], header)
    assert network.boundaries["misorientation"] == pytest.approx([20], abs=0.01)


def test_a_monoclinic_code_without_a_cell_gets_a_warning():
    with pytest.warns(TriodWarning, match="134 is monoclinic.*taken to be y"):
        two_crystals([0, 160, 0], "# Phase 1\n# Symmetry 134\n")


@pytest.mark.parametrize("has_ids", [False, True])
@pytest.mark.parametrize(
    ("along", "across", "turn"),
    [(3, 1 + 1j, 1), (2, 0.6 + 1.5j, 1), (3, 1 + 1j, np.exp(0.4j)), (1.5 + 0.7j, -0.7 + 1.5j, 1)],
)
def test_the_walls_follow_a_rectangle_of_points_on_a_slanting_grid(along, across, turn, has_ids):
    columns, rows = np.mgrid[-80:80, -80:80].reshape(2, -1)
    points = columns * along + rows * across
    points = points[(np.abs(points.real - 29.9) < 30) & (np.abs(points.imag - 17.9) < 18)]
    ids = (points.real // 20.01).astype(int) % 3 + 3 * (points.imag > 17.2)
    values = 1 + ids if has_ids else np.column_stack([10 + 12 * ids, 20 + 7 * ids, 9 * ids])
    table = np.column_stack([(turn * points).real, (turn * points).imag, values])
    np.savetxt("a.txt", table, "%.6f", header="x y " + ("grain" if has_ids else "phi1 Phi phi2"))
    areas = load("a.txt").network.grains["area"]
    assert len(areas) == 6
    assert areas.sum() == pytest.approx(60 * 36, rel=0.05)
