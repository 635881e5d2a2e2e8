"""Label images and tracings: what they mean, and the curves that they give."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tests.helpers.made_maps import check_valid, disc, lines_of, mosaic, round_trip, same_partition
from triod_fenicsx import InputError, load
from triod_fenicsx.support import limits


def labels_of(source, **options):
    case = load(source, **options)
    return case.grid.labels(case.network)


@pytest.mark.parametrize("centre", [0, 0.5 + 0.5j, 0.31 - 0.12j])
@pytest.mark.parametrize("first_label", [0, 1])
def test_a_disc_has_its_perimeter_and_the_area_of_its_pixels(centre, first_label):
    labels = disc(40, centre) - 1 + first_label
    network = load(labels, pixel_size=0.2).network
    assert network.length == pytest.approx(2 * np.pi * 8, rel=0.005)
    assert network._state.areas == pytest.approx(0.04 * np.bincount(labels.ravel())[-2:], rel=1e-4)


@pytest.mark.parametrize("slope", [0.04, 0.3, 1.0])
def test_a_straight_boundary_loses_its_stairs(slope):
    y, x = np.mgrid[:130, :100] + 0.5
    network = load(1 + (y > 10.2 + slope * x)[::-1]).network
    assert network.length == pytest.approx(100 * np.hypot(1, slope), rel=0.005)
    x, y = network.curves[0].T
    assert np.abs(y - 10.2 - slope * x).max() / np.hypot(1, slope) < 0.5


def test_a_junction_lies_between_pixels_and_keeps_its_angles():
    y, x = np.mgrid[:60, :60] + 0.5
    turn = np.degrees(np.angle(x + 1j * y - (30.3 + 28.8j))) % 360
    network = load(1 + np.digitize(turn, [20, 110, 200])[::-1] % 3).network
    assert network.junctions[0] == pytest.approx([30.3, 28.8], abs=0.25)
    assert sorted(network.angles[0]) == pytest.approx([90, 90, 180], abs=12)  # and not 120°


def test_a_coarsened_network_keeps_its_length_and_its_survivors_through_pixels():
    error, shared = round_trip(120, pixels_across=30)
    assert abs(error) < 0.015
    assert shared >= 0.95


@pytest.mark.parametrize("seed", range(30))
def test_random_labels_give_a_valid_network_that_keeps_every_pixel(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1 if seed % 5 == 0 else 8, 32), rng.integers(8, 32)
    noisy = rng.random(shape) < (0.03, 0.3, 1)[seed % 3]
    labels = np.where(noisy, rng.integers(1, 3 + seed % 7, shape), mosaic(*shape, 9, seed))
    case = load(labels)
    check_valid(case)
    if len(np.unique(labels)) > 2:  # two values may be a tracing
        grains = case.network._state.material.grains
        found = grains.founder[grains.rows(case.grid.labels(case.network))]
        np.testing.assert_array_equal(found, labels)
    check_valid(load(labels - 1, min_pixels=2))


def test_one_pixel_an_island_and_four_grains_at_a_corner():
    labels = np.kron([[1, 2], [3, 4]], np.ones((6, 6), int))
    labels[2, 2], labels[0, -1] = 5, 6
    case = load(labels)
    check_valid(case)
    assert case.network._state.areas == pytest.approx([35, 35, 36, 36, 1, 1], rel=0.03)
    assert case.network.junctions.tolist() == [pytest.approx([6, 6], abs=0.01)]
    assert case.network.angles[0] == pytest.approx([90] * 4, abs=1)
    assert case.network._state.centres[4] == pytest.approx(
        2.5 + 9.5j
    )  # the origin is at the lower left


def test_a_grain_that_touches_itself_across_a_corner_makes_no_junction():
    labels = np.ones((6, 6), int)
    labels[2, 2], labels[3, 3] = 2, 3
    case = load(labels)
    check_valid(case)
    assert case.network._state.layout.closed.tolist() == [True, True]


def test_the_largest_piece_keeps_its_label():
    network = load(np.repeat([[7, 3, 7, 7, 5]], 4, axis=0)).network
    assert {grain.id: round(grain.area) for grain in network.regions} == {3: 4, 5: 4, 7: 8, 8: 4}
    grains = network._state.material.grains
    assert grains.parent[-1] == grains.founder[-1] == 7


def test_small_grains_go_to_their_neighbours_and_part_no_label():
    labels = np.repeat([[1, 1, 1, 9, 1, 1, 1, 2, 2]], 3, axis=0)
    np.testing.assert_array_equal(labels_of(labels, min_pixels=4), np.where(labels == 2, 2, 1))


def palette_image(labels):
    image = Image.fromarray(labels.astype(np.uint8), "P")
    image.putpalette(np.random.default_rng(0).integers(1, 255, 768).tolist())
    return image


@pytest.mark.parametrize(
    ("name", "save", "factor"),
    [
        ("a.png", lambda name, a: Image.fromarray(a.astype(np.uint8)).save(name), 1),
        ("a.PNG", lambda name, a: Image.fromarray(a.astype(np.uint16)).save(name), 5000),
        ("a.png", lambda name, a: palette_image(a).save(name), 1),
        ("a.tif", lambda name, a: Image.fromarray(a.astype(np.int32)).save(name), 70_000),
        ("a.tiff", lambda name, a: Image.fromarray(a.astype(np.float32)).save(name), 1),
        ("a.npy", lambda name, a: np.save(name, np.asfortranarray(a.astype(">u8"))), 3),
        ("a.npz", lambda name, a: np.savez_compressed(name, step=1, labels=a[None]), 1),
    ],
)
def test_files_keep_their_ids(name, save, factor):
    save(name, factor * mosaic())
    np.testing.assert_array_equal(labels_of(name), factor * mosaic())


def test_colours_and_huge_numbers_only_tell_grains_apart():
    colours = np.random.default_rng(0).integers(0, 256, (13, 3), np.uint8)
    colours[1], colours[2] = 0, 255
    Image.fromarray(colours[mosaic()]).save("a.png")
    hashes = np.random.default_rng(0).integers(-(2**62), 2**62, 13)
    for source in ("a.png", colours[mosaic()], hashes[mosaic()]):
        assert same_partition(labels_of(source), mosaic())


@pytest.mark.parametrize("ink", [0, -1, np.nan, np.uint8(255)])
@pytest.mark.parametrize("thickening", [1, 3])
def test_lines_between_grains_close_up(ink, thickening):
    labels = mosaic(120, 160).astype(np.uint8 if ink == 255 else float)
    lines = ndimage.maximum_filter(lines_of(labels), thickening)
    found = labels_of(np.where(lines, ink, labels))
    np.testing.assert_array_equal(found[~lines], labels[~lines])
    assert np.unique(found).tolist() == list(range(1, 13))
    assert np.mean(found == labels) > 0.97


def test_zero_is_a_grain_a_gap_or_the_surroundings_by_its_shape():
    np.testing.assert_array_equal(labels_of(mosaic() - 1), mosaic() - 1)
    holed = np.where(np.random.default_rng(0).random((60, 80)) < 0.05, 0, mosaic())
    assert np.mean(labels_of(holed) == mosaic()) > 0.99
    found = labels_of(np.pad(mosaic() * ~lines_of(mosaic()), 20))
    assert (found[:19] == 0).all()
    assert np.mean(found[20:-20, 20:-20] == mosaic()) > 0.95


@pytest.mark.parametrize("inverted", [False, True])
def test_a_tracing_gives_its_cells_in_either_polarity(inverted):
    labels = mosaic(120, 160)
    lines = lines_of(labels)
    Image.fromarray(lines ^ inverted).save("a.png")
    assert same_partition(labels_of("a.png", min_pixels=5)[~lines], labels[~lines])


def test_the_tissue_has_its_cells_and_the_space_around_them(data):
    case = load(data / "tissue_skeleton.tif")
    check_valid(case)
    assert len(case.network.regions) == 15 + 1


def photograph():
    noise = np.random.default_rng(0).normal(0, 6, (60, 80))
    return Image.fromarray((15 * mosaic() + 30 + noise).astype(np.uint8))


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<i8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.png", saved(photograph(), "PNG"), "photograph.*one value or colour for each grain"),
        ("a.jpg", saved(photograph(), "JPEG"), "JPEG blurs"),
        ("a.png", saved(photograph(), "JPEG"), "JPEG blurs"),
        ("a.tif", saved(photograph(), "TIFF", save_all=True, append_images=[photograph()]), "3D"),
        ("a.png", saved(photograph(), "PNG")[:900], "damaged or cut short"),
        ("a.png", b"x,y", "no PNG, TIFF or NumPy"),
        ("a.png", b"", "empty"),
        ("a.npy", npy_header((9, 9)), "no usable NumPy file"),
        ("a.npz", zipped(a=npy_header((10**5, 10**5))), "too many unpacked bytes"),
        ("a.npz", zipped(a=b"", b=b""), "name it 'labels'"),
        ("a.ctf.gz", gzip.compress(b"Channel Text File")[:-9], "damaged or cut short"),
        ("a.h5oina", b"\x89HDF", "export the map as .ang or .ctf"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_map_says_what_we_need(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load(name)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.ones((4, 5, 6), int), {}, "3D stack"),
        (np.arange(5), {}, "rows and columns"),
        ([[1, 2], [3, 4.5]], {}, "row 2, column 2: 4.5 is no label"),
        ([[1, 2], [3]], {}, "one length"),
        (np.ones((5, 5)), {}, "only one grain"),
        (np.asarray(photograph()), {}, "photograph"),
        (mosaic(), {"min_pixels": 5000}, "smaller --min-pixels"),
        (mosaic(), {"threshold": 5}, "no orientations"),
        ("circle", {"pixel_size": 2}, "pixel_size .* this is no map"),
    ],
)
def test_unusable_arrays_and_options_are_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)


def test_limits_hold_for_pixels_and_for_unpacked_bytes(monkeypatch):
    photograph().save("a.png")
    Path("a.ang.gz").write_bytes(gzip.compress(b"#" * 20_000))
    monkeypatch.setattr(limits, "PIXELS", 4000)
    monkeypatch.setattr(limits, "MAP_BYTES", 10_000)
    with pytest.raises(InputError, match="too many pixels: 4,800"):
        load("a.png")
    with pytest.raises(InputError, match="unpacks to more than the limit of 10,000"):
        load("a.ang.gz")
