import re
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import TESTS
from triod_fenicsx import InputError, Network, load

CASES = TESTS / "cases"
PAIRS = (CASES / "wpd_pairs.csv").read_text()


def read(content, name="case.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(name).network


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        PAIRS.replace(",", "\t"),
        PAIRS.replace(",", ";").replace(".", ","),
        PAIRS.replace("\n", ",\n"),
        "".join(f"{k or ''},{line}\n" for k, line in enumerate(PAIRS.split())),
        PAIRS.replace("-", "–"),
        PAIRS.replace("-", "−"),
    ],
    ids=["commas", "tabs", "decimal commas", "empty column", "index", "en dash", "minus sign"],
)
def test_a_pair_of_columns_for_each_curve(text):
    network = read(text)
    assert "3 curves, 1 junction, 3 pins" in repr(network)
    assert network.names == ["east", "north", "south"]
    assert [curve[-1].tolist() for curve in network.curves] == [[1, 0], [-0.2, 1], [-0.5, -1]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("X,Y\n", "X,Y,tension\n", "line 2: a column 'tension' needs"),
        ("north", "east", "line 2: .*same name"),
        ("-0.5,-1", "-0.5,", "line 6: y must be a finite number"),
        ("X,Y\n", "X (mm),Y (cm)\n", "line 2: .*one unit"),
    ],
)
def test_doubtful_pairs_are_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        read(PAIRS.replace(old, new))


def test_a_circle_without_its_last_point_is_a_near_miss():
    with pytest.raises(InputError, match="misses an end of curve 'c0'") as error:
        load(CASES / "open_circle.csv")
    snap = float(re.search(r"--snap (\S+) to join", str(error.value))[1])
    (disc,) = load(CASES / "open_circle.csv", snap=snap).network.regions
    assert disc.area == pytest.approx(np.pi, rel=1e-3)
    assert "2 pins" in repr(load(CASES / "open_circle.csv", snap=0).network)


def xy(points):
    return np.column_stack([points.real, points.imag])


@pytest.mark.parametrize("count", [6, 12, 40])
def test_any_curve_that_stops_one_point_short_is_a_near_miss(count):
    s = np.linspace(0, 1, count, endpoint=False)
    ellipse = 1.2 * np.cos(2 * np.pi * s) + 1j * np.sin(2 * np.pi * s)
    legs = [(1 - s) * tip for tip in (1, -1 + 1j, -1 - 1j)]
    for curves in ([ellipse], legs, [s, 1 + 1j * s]):
        with pytest.raises(InputError, match="misses an end"):
            Network.from_curves([xy(curve) for curve in curves])


def test_open_shapes_with_near_ends_keep_their_pins():
    hairpin = np.array([0, 5, 5.2 + 0.2j, 5.2 + 0.8j, 5 + 1j, 1j])
    horseshoe = np.exp(1j * np.linspace(0, 5.8, 60))
    star = np.exp(0.8j * np.pi * np.arange(5))
    for curve in (hairpin, horseshoe, star, np.array([0, 1, 1 + 1j, 1j])):
        assert "2 pins" in repr(Network.from_curves([xy(curve)]))


@pytest.mark.parametrize(
    "content",
    [
        (CASES / "line.geo").read_text(),
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 1 0 0\n$EndNodes\n",
        "# a line\nv 0 0 0\nv 1 0 0\nl 1 2\n",
        '<svg>\n<path d="M 0 0\n1 1\n2 0"/>\n</svg>\n',
        '{"points": [[0, 0], [1, 1]]}',
        b"GIF89a\x01\x00\x01\x00\x80\xff\xff\xff;",
    ],
    ids=["geo", "msh", "obj", "svg", "json", "gif"],
)
def test_another_format_gets_the_list_of_ours(content):
    with pytest.raises(InputError, match=r"formats that can be read .*\.csv.*\.fe.*\.tess"):
        read(content, "case.other")
