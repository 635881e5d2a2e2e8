"""Tracings as people make them, and images by their formats' rules."""

import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.io import savemat
from scipy.spatial import KDTree

from tests.helpers.made_maps import lines_of, mosaic, same_partition
from tests.helpers.material_checks import assert_sound
from triod_fenicsx import InputError, TriodWarning, load

QUARTERS = np.kron([[1, 2], [3, 4]], np.ones((10, 12), int))


def labels_of(source, **options):
    case = load(source, **options)
    return case.grid.labels(case.network)


def cells(seed, side=300, periodic=False):
    """Thirty, none of them tiny."""
    places = np.stack(np.mgrid[:6, :5], -1).reshape(-1, 2)
    places = (places + np.random.default_rng(seed).uniform(0.2, 0.8, (30, 2))) / [6, 5]
    points = (np.moveaxis(np.mgrid[:side, :side], 0, -1) / side + 0.1 * periodic) % 1
    return KDTree(places, boxsize=1 if periodic else None).query(points)[1] + 1


def spoilt(lines, how, rng):
    image = Image.fromarray(np.where(lines, 0, 255).astype(np.uint8))
    values = np.array(image)
    if how == "resized":
        image = image.resize((217, 217), Image.Resampling.LANCZOS)
    elif how == "enlarged":
        image = image.resize((700, 700), Image.Resampling.BICUBIC)
    elif how in ("blurred", "scanned"):
        values = ndimage.gaussian_filter(values.astype(float), 1.2)
        values = values if how == "blurred" else 0.8 * values + rng.normal(25, 4, values.shape)
        image = Image.fromarray(values.clip(0, 255).astype(np.uint8))
    elif how == "stray":
        image.putpixel((17, 33), 128)
    elif how == "broken":
        for y, x in rng.permutation(np.argwhere(lines))[:60]:
            values[max(y - 2, 0) : y + 2, max(x - 2, 0) : x + 2] = 255
        image = Image.fromarray(values)
    elif how == "transparent":
        image = Image.fromarray(np.dstack([0 * values] * 3 + [255 - values]))
    else:
        image = image.convert("RGB")
        draw = ImageDraw.Draw(image)
        draw.rectangle((150, 280, 280, 283 if how == "red bar" else 288), how.split()[0])
        draw.text((190, 266), "100", how.split()[0])
    return image


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "how",
    ["resized", "enlarged", "blurred", "scanned", "stray", "broken", "transparent",
     "red bar", "black bar"],
)  # fmt: skip
def test_a_spoilt_tracing_has_the_same_cells(how, seed):
    labels = cells(seed)
    lines = ndimage.maximum_filter(lines_of(labels), 2)
    spoilt(lines, how, np.random.default_rng(seed)).save("a.png")
    found = labels_of("a.png")
    assert len(np.unique(found)) == 30
    found = np.array(Image.fromarray(found).resize(labels.shape, Image.Resampling.NEAREST))
    is_clear = ~ndimage.maximum_filter(lines, 7)
    assert same_partition(found[is_clear], labels[is_clear])


def test_loose_ends_are_counted_and_many_get_a_warning(triod):
    lines = lines_of(cells(0))
    Image.fromarray(lines).save("a.png")
    assert "0.0% of the line is dropped" in triod("run a.png --until 0 --no-plot")
    lines[100:130] = False
    with pytest.warns(TriodWarning, match="of the line is dropped, as loose ends"):
        load(lines)


def test_one_thick_boundary_is_no_scale_bar():
    lines = lines_of(np.kron(np.arange(25).reshape(5, 5), np.ones((60, 60), int)))
    lines[116:124, 120:180] = True
    with pytest.warns(TriodWarning, match="taken as a boundary"):
        assert len(load(lines).network.regions) == 25


def test_lines_too_thick_for_a_tracing_get_a_warning():
    with pytest.warns(TriodWarning, match="draw that thinner"):
        load(ndimage.maximum_filter(lines_of(cells(0)), 14))


def test_thin_twins_with_labels_of_their_own_are_no_tracing():
    labels = np.ones((60, 80), int)
    labels[:, 10:70:12] = np.arange(2, 7)
    assert len(load(labels).network.regions) == 11


def test_implausible_images_name_their_likely_cause():
    lines = lines_of(cells(0))
    with pytest.warns(TriodWarning, match="thin lines"):
        load(np.where(ndimage.maximum_filter(lines, 2), 77, cells(0)))
    dots = np.zeros((60, 60), int)
    dots[5::10, 5::10] = np.arange(1, 37).reshape(6, 6)
    with pytest.warns(TriodWarning, match="99% of the map is taken as background"):
        load(np.where(dots, dots, np.nan))
    with warnings.catch_warnings(action="error"):
        load(cells(0))
        load(lines)


@pytest.mark.parametrize("blank", [0, np.nan])
def test_background_may_stay_empty(blank):
    radii = np.hypot(*(np.mgrid[:120, :120] - 59.5))
    is_sample = (radii < 55) & (radii > 12)
    network = load(np.where(is_sample, cells(0, 120), blank), hole_pixels=50).network
    assert network.grains["area"].sum() == pytest.approx(is_sample.sum(), rel=1e-3)
    assert len(network.holes["area"]) == 1


@pytest.mark.parametrize("as_tracing", [False, True])
def test_a_periodic_state(as_tracing):
    labels = cells(1, 150, periodic=True)
    lines = (labels != np.roll(labels, 1, 0)) | (labels != np.roll(labels, 1, 1))
    case = load(lines if as_tracing else labels, periodic=True, pixel_size=0.1)
    assert len(case.network.regions) == 30
    assert case.network.grains["sides"].mean() == pytest.approx(6, abs=0.3)
    assert same_partition(case.grid.labels(case.network)[~lines], labels[~lines])
    assert_sound(case.network)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (QUARTERS.astype(">i4"), {"compression": "lzw", "byteorder": ">"}),
        (QUARTERS.astype(">f4"), {"compression": "zlib", "byteorder": ">"}),
        (QUARTERS.astype(np.uint8), {"photometric": "miniswhite"}),
        (QUARTERS.astype(np.int64), {"bigtiff": True, "tile": (16, 16)}),
        (QUARTERS[::-1, ::-1].astype(np.uint16), {"extratags": [(274, "H", 1, 3)]}),
        (
            QUARTERS.astype(np.uint8),
            {"colormap": 257 * np.tile(np.arange(256, dtype="u2"), (3, 1))},
        ),
    ],
)
def test_a_tiff_gives_the_values_that_it_stores(values, options):
    tifffile.imwrite("a.tif", values, **options)
    np.testing.assert_array_equal(labels_of("a.tif"), QUARTERS)


def test_a_thumbnail_is_no_slice_but_any_other_page_is():
    values = QUARTERS.astype(np.uint16)
    with tifffile.TiffWriter("thumb.tif") as file:
        file.write(values)
        file.write(values[::4, ::4], subfiletype=1)
    np.testing.assert_array_equal(labels_of("thumb.tif"), QUARTERS)
    with tifffile.TiffWriter("odd.tif") as file:
        file.write(values)
        file.write(values, compression="jpeg2000")
    tifffile.imwrite("imagej.tif", np.stack([values] * 3), imagej=True, truncate=True)
    for name in ("odd.tif", "imagej.tif"):
        with pytest.raises(InputError, match="3D stack"):
            load(name)


def test_imagejs_calibration_is_noted(triod):
    about = {"imagej": True, "resolution": (4, 2), "metadata": {"unit": "um"}}
    tifffile.imwrite("a.tif", QUARTERS.astype(np.uint16), **about)
    assert "pixels are 0.25 by 0.5 um" in triod("run a.tif --until 0 --no-plot")
    assert load("a.tif").network.grains["area"].sum() == pytest.approx(480)


def test_a_png_of_four_bits():
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    rows = np.insert(16 * QUARTERS[:, ::2] + QUARTERS[:, 1::2], 0, 0, axis=1).astype(np.uint8)
    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 24, 20, 4, 0, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(rows.tobytes())) + chunk(b"IEND", b"")
    Path("a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + head + body)
    np.testing.assert_array_equal(labels_of("a.png"), QUARTERS)


def test_a_pngs_transparent_value_is_background():
    values = QUARTERS.astype(np.uint8)
    values[3:5, 3:5] = 9
    Image.fromarray(values).save("a.png", transparency=9)
    np.testing.assert_array_equal(labels_of("a.png"), QUARTERS)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_png_is_turned_as_a_viewer_turns_it(orientation):
    from PIL import ImageOps

    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(QUARTERS.astype(np.uint8)).save("a.png", exif=exif)
    with Image.open("a.png") as image:
        np.testing.assert_array_equal(labels_of("a.png"), ImageOps.exif_transpose(image))


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.csv", lambda name, a: np.savetxt(name, a, "%d", ",")),
        ("a.txt", lambda name, a: np.savetxt(name, a, header="labels")),
        ("a.csv", lambda name, a: pd.DataFrame(a).to_csv(name)),
        ("a.csv", lambda name, a: pd.DataFrame(a).to_csv(name, sep=";", index=False)),
        ("a.mat", lambda name, a: savemat(name, {"L": a.astype(float), "step": 3})),
    ],
)
def test_a_plain_matrix_of_labels(name, save):
    save(name, mosaic())
    np.testing.assert_array_equal(labels_of(name), mosaic())


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "inf", "about 2"])
def test_a_spoiled_first_row_does_not_pass_for_a_title(cell):
    rows = [",".join(map(str, row)) for row in mosaic()]
    rows[0] = cell + "," + rows[0].partition(",")[2]
    Path("a.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=r"a\.csv: line 1 looks like a row of labels"):
        load("a.csv")


def test_the_outside_and_grain_0_get_two_ids(triod):
    np.save("a.npy", QUARTERS - 1)
    triod("run a.npy --until 0 --no-plot --out run")
    triod("labels run a.txt --pixel-size 0.9")
    ids, phases = np.loadtxt("a.txt")[:, 6:8].T
    assert set(ids[phases == 1]) == {0, 1, 2, 3} and set(ids[phases == 0]) == {4}
    assert [grain.id for grain in load("a.txt").network.regions] == [0, 1, 2, 3]


STACK = np.stack([QUARTERS, QUARTERS[::-1], QUARTERS[:, ::-1]]).astype(np.uint8)
GREY = {"photometric": "minisblack"}


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (STACK, {"planarconfig": "separate"}, "3D stack, of 3"),
        (STACK.astype(np.uint16), {"planarconfig": "separate"}, "3D stack, of 3"),
        (STACK, {"truncate": True}, "3D stack, of 3"),
        (np.dstack([*STACK, *STACK]), {"planarconfig": "contig"}, "3D stack, of 6"),
        (np.dstack([STACK[0], STACK[1] - 1]), {"planarconfig": "contig"}, "two grey samples"),
        (STACK[:2], {"planarconfig": "separate"}, "two grey samples"),
        (STACK[0], {"compression": "jpeg"}, "blurs"),
        (STACK[0], {"compression": "jpegxl", "compressionargs": {"level": 80}}, "blurs"),
        (
            np.tile(STACK[0], 30),
            {"compression": "jpegxl", "compressionargs": {"level": 9}},
            "blurs",
        ),
    ],
)
def test_a_tiff_that_is_no_single_exact_image_is_refused(values, options, message):
    tifffile.imwrite("a.tif", values, **GREY, **options)
    with pytest.raises(InputError, match=f"a.tif: .*{message}"):
        load("a.tif")


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (STACK[0], {"compression": "jpegxl"}),
        (np.repeat(STACK[0], 30, 1).astype(np.uint16), {"compression": "jpegxl"}),
        (STACK[0].astype(np.float32), {"compression": "jpegxl"}),
        (STACK[0], {"compression": "jpegxl", "tile": (16, 16)}),
        (STACK[0], {"compression": "jpeg", "compressionargs": {"lossless": True}}),
    ],
)
def test_a_tiff_may_be_packed_as_lossless_jpeg(values, options):
    tifffile.imwrite("a.tif", values, **options)
    np.testing.assert_array_equal(labels_of("a.tif"), values)


def test_a_second_grey_sample_that_is_marked_as_opacity_hides_pixels():
    values = np.dstack([STACK[0], np.full_like(STACK[0], 7)])
    values[3:6, 3:6] = 9, 0
    tifffile.imwrite("a.tif", values, **GREY, extrasamples=["unassalpha"])
    np.testing.assert_array_equal(labels_of("a.tif"), QUARTERS)
