"""EBSD scans and text grids."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.helpers.made_maps import (
    ang_text,
    check_valid,
    ctf_text,
    nearest_seed,
    same_partition,
    scan_points,
)
from triod_fenicsx import InputError, TriodWarning, load
from triod_fenicsx.material import crystal
from triod_fenicsx.sources import Source

ANGLES = crystal.random_bunge(10, np.random.default_rng(3))
SQUARE = scan_points(6, 8)
HALVES = np.where(SQUARE[:, :1] < 2, ANGLES[0], ANGLES[1])


def read(name, text, **options):
    Path(name).write_text(text)
    return load(name, **options)


def at_points(case, points):
    nearest = KDTree(case.grid.points.reshape(-1, 2)).query(points)
    assert nearest[0].max() < 1e-3
    return case.grid.labels(case.network).ravel()[nearest[1]]


def errors_in_degrees(network, ids, degrees, symmetry):
    grains = network._state.material.grains
    found = grains.orientations(grains.rows(ids))
    return crystal.misorientation(found, crystal.from_bunge(degrees), symmetry)


@pytest.mark.parametrize(
    ("indent", "short_rows"), [(None, False), (1, True), (1, False), (0, True), (0, False)]
)
@pytest.mark.parametrize("symmetry", ["cubic", "hexagonal"])
def test_grains_and_mean_orientations_are_found_under_symmetry(indent, short_rows, symmetry):
    rng = np.random.default_rng(0)
    points = rng.permutation(scan_points(24, 26, 0.3, indent, short_rows)) + np.array([70, -3])
    grain = nearest_seed(points, 6)
    noisy = crystal.from_bunge(ANGLES[grain] + rng.uniform(-1, 1, (len(points), 3)))
    degrees = crystal.to_bunge(
        crystal.product(noisy, rng.choice(crystal.rotations(symmetry), len(points)))
    )
    code, group = (43, 11) if symmetry == "cubic" else (62, 9)
    texts = {
        "a.ang": ang_text(points, degrees, header=f"# Symmetry {code}\n"),
        "a.ctf": ctf_text(points, degrees - [0, 0, 30 * (group == 9)], laue_groups=[group]),
    }
    for name, text in texts.items():
        case = read(name, text, min_pixels=1)
        check_valid(case)
        ids = at_points(case, points)
        assert same_partition(ids, grain)
        assert errors_in_degrees(case.network, ids, ANGLES[grain], symmetry).max() < 0.4
        assert set(case.network._state.property_of_regions("phase")) == {1}


@pytest.mark.parametrize("seed", range(8))
def test_noise_on_a_hexagonal_grid_gives_a_valid_network(seed):
    rng = np.random.default_rng(seed)
    points = scan_points(11 + seed, 14, 1, seed % 2, short_rows=seed % 4 < 2)
    grain = rng.integers(0, 2 + seed // 2, len(points))
    confidence = np.where(rng.random(len(points)) < seed / 20, -1, 0.5)
    case = read("a.ang", ang_text(points, ANGLES[grain], confidence), min_pixels=1)
    check_valid(case)
    indexed = confidence > 0
    ids = at_points(case, points)[indexed]
    assert errors_in_degrees(case.network, ids, ANGLES[grain[indexed]], "cubic").max() < 0.01


def test_a_disc_on_a_hexagonal_grid_has_its_perimeter():
    points = scan_points(104, 90, 1, indent=1)
    inside = np.hypot(*(points - 44.3).T) < 40
    network = read("a.ang", ang_text(points, ANGLES[1 * inside])).network
    assert network.length == pytest.approx(80 * np.pi, rel=0.005)


def test_the_threshold_and_the_phase_part_grains():
    degrees = np.where(SQUARE[:, :1] < 1, [0, 0, 0], [4, 0, 0])
    text = ctf_text(SQUARE, degrees, 1 + (SQUARE[:, 0] > 2.7), laue_groups=(11, 9))
    assert len(read("a.ctf", text).network.regions) == 2
    network = read("a.ctf", text, threshold=3).network
    assert network._state.property_of_regions("phase").tolist() == [1, 1, 2]
    assert network._state.material.grains.symmetry[1:].tolist() == [1, 1, 2]


def test_phases_of_an_ang_file_go_by_their_numbers():
    header = "# Phase 2\n# Symmetry 62\n# Phase 1\n# Symmetry 43\n"
    phase = np.where(SQUARE[:, 0] < 2, 1, 2)
    phase[0] = 0
    network = read("a.ang", ang_text(SQUARE, HALVES, phase=phase, header=header)).network
    assert network._state.material.grains.symmetry[1:].tolist() == [1, 2]
    assert network._state.areas == pytest.approx([6, 6])


def test_points_that_are_not_indexed_are_counted_and_do_not_turn_the_mean(triod):
    degrees, confidence = HALVES.copy(), np.full(48, 0.0)
    degrees[0, 1], degrees[9], confidence[9] = 720, 10, -1
    network = read("a.ang", ang_text(SQUARE, degrees, confidence), min_pixels=1).network
    assert errors_in_degrees(network, [1, 2], ANGLES[:2], "cubic").max() < 0.01
    assert "2 points not indexed" in triod("run a.ang --until 0 --no-plot")


@pytest.mark.parametrize(
    "respelt",
    [
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace("\t", ";").replace(".", ",").encode(),
        lambda text: text.replace("\t", ",").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text.replace("\t", ",")).encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_scan_reads_alike_however_it_was_saved(respelt):
    text = ctf_text(SQUARE, HALVES, laue_groups=[9]).replace("Alloy 6", "Alloy")
    expected = read("a.ctf", text).network
    Path("b.CTF.gz").write_bytes(respelt(text))
    network = load("b.CTF.gz").network
    np.testing.assert_array_equal(network._state.nodes, expected._state.nodes)
    np.testing.assert_equal(
        vars(network._state.material.grains), vars(expected._state.material.grains)
    )


ANG, CTF = ang_text(SQUARE, HALVES), ctf_text(SQUARE, HALVES)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ang", ang_text(SQUARE, np.degrees(HALVES)), "line 3: .*must be radians"),
        ("a.ang", ang_text(SQUARE, HALVES, header=""), "names no symmetry"),
        ("a.ang", ang_text(SQUARE, HALVES, phase=3), "line 3: the phase must be"),
        ("a.ang", ang_text(SQUARE, HALVES, confidence=-1), "no point"),
        ("a.ang", ang_text(SQUARE[:8], HALVES[:8]), "line scan"),
        ("a.ang", ANG + ANG, "lines 3 and 53 are both at"),
        ("a.ang", ANG[:-20], "line 50 has 5 columns"),
        ("a.ang", ANG.replace("3.50000", "3.30000", 1), "line 10: x must lie on a grid"),
        ("a.ang", "# Symmetry 43\n", "no rows"),
        ("a.ctf", CTF.replace("\t3.5000", "\tx", 1), "line 14: 'x' is not a number"),
        ("a.ctf", CTF.replace("Euler2", "E2"), "line 6: there is no column Euler2"),
        ("a.ctf", CTF.replace("Prj", "ZCells\t4\nPrj"), "3D stack"),
        ("a.txt", "x y z FeatureId\n0 0 0 1\n0 0 1 1\n", "3D stack"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_faulty_scan_names_place_and_cause(name, text, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(name, text)


def test_a_renamed_scan_keeps_its_symmetry():
    network = read("a.txt", ctf_text(SQUARE, HALVES, laue_groups=[9])).network
    assert network._state.material.grains.symmetry[1:].tolist() == [2, 2]


def test_doubtful_scans_get_a_warning():
    with pytest.warns(TriodWarning, match="unknown symmetry 12.*to have none"):
        read("a.ctf", ctf_text(SQUARE, HALVES, laue_groups=[12]))
    with pytest.warns(TriodWarning, match="promises 56 points, and there are 48"):
        read("a.ctf", CTF.replace("Prj", "XCells\t8\nYCells\t7\nPrj"))


def table(header, *columns, separator=" "):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return header + "".join(separator.join(f"{v:.8g}" for v in row) + "\n" for row in rows)


IDS = np.where(SQUARE[:, 0] < 2, 11, 4)
MOOSE = *np.radians(HALVES).T, *SQUARE.T, 0, IDS, 1, 62


@pytest.mark.parametrize(
    ("text", "symmetry"),
    [
        (table("# X_STEP: 0.5\n# phi1 PHI phi2 x y z FeatureId PhaseId Symmetry\n", *MOOSE), 2),
        (table("# Header: any\n#\n", *MOOSE), 2),
        (table("Grain ID,X,Y,phi1,Phi,phi2\n", IDS, *SQUARE.T, *HALVES.T, separator=","), 1),
        (table("x (µm);y (µm);id\n", *SQUARE.T, IDS, separator=";"), None),
        (table("", *SQUARE.T, IDS), None),
    ],
    ids=["DREAM.3D", "no headings", "degrees", "ids", "three columns"],
)
def test_text_grids_keep_ids_coordinates_and_orientations(text, symmetry):
    case = read("a.txt", text)
    np.testing.assert_array_equal(at_points(case, SQUARE), IDS)
    grains = case.network._state.material.grains
    assert grains.oriented == bool(symmetry)
    if symmetry:
        assert errors_in_degrees(case.network, IDS, HALVES, "none").max() < 1e-4
        assert grains.symmetry[1:].tolist() == [symmetry] * 2


def test_bad_points_of_dream3d_go_to_their_neighbours():
    good = np.arange(48) != 9
    case = read("a.txt", table("", *MOOSE[:6], IDS * good, 1 * good, 43))
    np.testing.assert_array_equal(at_points(case, SQUARE), IDS)


@pytest.mark.parametrize(
    "text",
    [
        table("id x y\n", 2 * SQUARE[:, 1], *SQUARE.T),  # parallel lines
        table("curve x y\n", np.repeat([1, 2], 24), *SQUARE.T),
        table("", 2 * SQUARE[:, 1], SQUARE[:, 0], 2 * SQUARE[:, 1] + (SQUARE[:, 0] > 2)),
        table("id x y\n", [1] * 4 + [2] * 4, [0, 0, 1, 1, 2, 2, 3, 3], [0, 1, 1, 0] * 2),
    ],
    ids=["side by side", "named curves", "no header", "winding"],
)
def test_curves_that_fill_a_grid_stay_curves(text):
    Path("a.csv").write_text(text)
    assert Source.open("a.csv").describe({}, {}).map is None


@pytest.mark.parametrize(
    ("name", "lost", "counts"),
    [
        ("nickel.ctf.gz", 0, (141, 109)),
        ("magnesium_twins.ctf", 46, (126, 71)),
        ("copper_hex.ang", 2945, (156, 11)),
    ],
)
def test_real_scans_give_their_counts(data, name, lost, counts):
    for min_pixels, count in zip((1, 10), counts):
        case = load(data / name, min_pixels=min_pixels)
        check_valid(case)
        assert len(case.network.regions) == count
    notes = Source.open(data / name).describe({}, {}).notes
    assert any(note.startswith(f"{lost:,} points not indexed") for note in notes) == bool(lost)


def test_nickel_is_parted_as_defdap_parts_it(data):
    case = load(data / "nickel.ctf.gz", min_pixels=1)
    with np.load(data / "nickel_labels.npz") as reference:
        assert same_partition(case.grid.labels(case.network), reference["grains"])


def test_decimal_commas_change_nothing(data):
    one, other = (load(data / f"zircaloy_{mark}.ctf").network for mark in ("commas", "points"))
    np.testing.assert_array_equal(one._state.nodes, other._state.nodes)
    np.testing.assert_equal(vars(one._state.material.grains), vars(other._state.material.grains))
