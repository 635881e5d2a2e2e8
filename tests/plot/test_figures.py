import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tests.helpers import TESTS
from tests.helpers.networks import BOX, ring, run_example
from triod_fenicsx import InputError, Network, evolve, load
from triod_fenicsx.plot import shapes
from triod_fenicsx.plot.animation import animate
from triod_fenicsx.plot.colouring import ByGrain
from triod_fenicsx.plot.curves import error_plot
from triod_fenicsx.plot.look import Look
from triod_fenicsx.plot.statistics import grain_statistics
from triod_fenicsx.plot.style import Style
from triod_fenicsx.plot.units import Scale
from triod_fenicsx.support.arrays import as_points, as_xy, polygon_area

GRAINS = TESTS / "format-1" / "grains"


@pytest.fixture(scope="module")
def texture():
    case = load("texture", {"count": 40}, until_grains=25, snapshots=4)
    return evolve(case.network, **case.settings)


def colours_at(axes, points):
    canvas = FigureCanvasAgg(axes.figure.figure)
    canvas.draw()
    column, row = axes.transData.transform(points).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][row, column, :3] / 255


def key_labels(axes):
    return [key.get_ylabel() or key.texts[-1].get_text() for key in axes.child_axes]


def test_a_grain_has_the_colour_that_the_bar_gives_its_value():
    cuts = [[(x, 0), (x, 1)] for x in (0.1, 0.4)]
    axes = Network.from_curves(cuts, walls=BOX).plot(grains="area").axes[0]
    (bar,) = axes.child_axes
    assert bar.get_ylim() == pytest.approx((0.1, 0.6))
    painted = colours_at(axes, [(0.05, 0.5), (0.25, 0.5), (0.7, 0.5)])
    keyed = colours_at(bar, [(0.5, area) for area in (0.103, 0.3, 0.597)])
    np.testing.assert_allclose(painted, keyed, atol=0.02)
    assert np.ptp(painted, axis=0).max() > 0.5


def test_a_boundary_has_the_colour_that_the_bar_gives_its_value():
    cuts = [[(x, 0), (x, 1)] for x in (0.2, 0.5, 0.8)]
    axes = Network.from_curves(cuts, tension=[3, 1, 2], walls=BOX).plot().axes[0]
    painted = colours_at(axes, [(x, 0.5) for x in (0.2, 0.5, 0.8)])
    keyed = colours_at(axes.child_axes[0], [(0.5, value) for value in (2.985, 1.015, 2)])
    np.testing.assert_allclose(painted, keyed, atol=0.04)


@pytest.mark.parametrize(
    ("angles", "strongest"), [((30, 0, 0), 0), ((0, 45, 0), 1), ((0, 54.7356, 45), 2)]
)
def test_001_101_and_111_are_red_green_and_blue(angles, strongest):
    network = Network.from_curves([ring(0, 1)]).with_grains(orientation=angles)
    (colour,) = colours_at(network.plot(grains="orientation").axes[0], [(0, 0)])
    np.testing.assert_allclose(colour, 0.25 + 0.7 * np.eye(3)[strongest], atol=0.01)


def test_every_column_can_be_shown(texture):
    network = texture.network
    for table in ("grains", "boundaries"):
        for name in getattr(network, table).keys() - {"grain", "curve"}:
            axes = Figure().subplots()
            network.plot(axes=axes, **{"grains": "none", "boundaries": "none", table: name})
            assert [label.split()[0] for label in key_labels(axes)] == [name]


def test_the_usual_colours_follow_the_material(texture):
    def keys(network):
        return key_labels(network.plot().axes[0])

    plain = load("grains", {"count": 20}).network
    assert keys(plain) == []
    assert keys(texture.network) == ["crystal direction\nalong z", "tension"]
    assert keys(plain.with_grains(energy="random", orientation="random")) == ["energy"]
    assert keys(plain.with_grains(phi1="90 * random", Phi=0, phi2=0)) == ["phi1 (°)"]
    statistics = grain_statistics(states(texture.snapshots), texture.history)
    assert statistics.axes[-1].get_xlabel() == "misorientation (°)"
    for stairs in statistics.axes[-1].patches:
        density, edges, _ = stairs.get_data()
        assert density @ np.diff(edges) == pytest.approx(1)


def test_neighbours_differ_in_colour_in_every_state():
    networks = [network for _, network in run_example("grains", snapshots=10).snapshots]
    colouring = ByGrain([each._state for each in networks])
    for network in networks:
        colours = colouring.colours(network._state)
        left, right = colours[
            network._state.layout.regions.searchsorted(network._state.layout.sides.T)
        ]
        assert (left != right).any(axis=1).all()


@pytest.mark.parametrize("close_up", [False, True])
def test_pixels_show_the_grains_that_polygons_do(monkeypatch, close_up):
    monkeypatch.setattr("triod_fenicsx.plot.close_up.MOST_IN_VIEW", 20)
    network, pictures = load("grains", {"count": 300}).network, []
    for pixels in (None, 600):
        axes = Figure().subplots()
        shapes.frame_axes(axes, [network._state], close_up)
        shapes.draw(axes, network._state, Style.of([network._state], Look()), pixels=pixels)
        points = np.random.default_rng(0).uniform(*axes.get_xlim(), (2000, 2))
        pictures.append(colours_at(axes, points))
    assert np.mean(np.abs(pictures[0] - pictures[1]).max(axis=1) < 0.05) > 0.97


@pytest.mark.parametrize("pixels", [None, 300])
def test_a_grain_that_is_inside_out_spoils_no_other(pixels):
    network = load("grains", {"count": 30}).network
    corner = np.abs(network._state.layout.domain.shortest(network._state.centres)).argmin()
    centre, grain = network._state.centres[corner], network._state.layout.regions[corner]
    layout, nodes = network._state.layout, network._state.nodes.copy()
    own = layout.shared_nodes[np.isin(layout.curve_of_node, layout.facing([grain]))]
    moved = np.isin(layout.shared_nodes, own)
    spokes = layout.domain.shortest(nodes[moved] - centre)
    nodes[moved] += 0.05 * spokes.conj() - spokes
    spoilt = network._state.rebuilt(nodes, layout)
    assert spoilt.areas[corner] < 0
    areas = [polygon_area(as_points(Network(spoilt).outline(k).shell)) for k in layout.regions]
    np.testing.assert_allclose(areas, spoilt.areas)

    axes, style = Figure().subplots(), Style.of([network._state], Look())
    shapes.frame_axes(axes, [spoilt])
    shapes.draw(axes, spoilt, style, width=0, pixels=pixels)
    axes.set_axis_off()
    others = layout.regions != grain
    painted = colours_at(axes, as_xy(network._state.centres[others]))
    np.testing.assert_allclose(painted, style.grains.colours(network._state)[others, :3], atol=0.01)


@pytest.mark.parametrize(
    ("size", "unit", "dimension", "shown"),
    [
        (2e-5, "m", 1, "20 µm"),
        (2e-5, None, 1, "20 10⁻⁶"),
        (3000, "um", 1, "3 mm"),
        (0.4, "um", 1, "0.4 µm"),
        (5e-11, "m", 2, "50 µm²"),
        (250, "px", 2, "250 px²"),
        (0.5, "m", 0, "0.5 "),
    ],
)
def test_numbers_get_the_prefix_that_suits(size, unit, dimension, shown):
    scale = Scale.of(size, unit, dimension)
    assert f"{scale.number(size)} {scale.unit}" == shown


def test_a_row_goes_onto_the_users_axes_with_true_scale_bars(texture):
    figure = Figure()
    panels = figure.subplots(1, 2)
    assert texture.plot(times=[0, texture.time], axes=panels, unit="m", scale_bar=True) is figure
    assert panels[0].get_title() == "t = 0, 40 grains"
    assert panels[1].get_title().endswith(f"{len(texture.network.regions)} grains")
    (bar,) = panels[0].artists
    assert bar.txt_label.get_text() == "10 µm"
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(1e-5)


def test_pins_are_drawn_inside_the_periodic_cell():
    network = Network.from_curves([[(0.7, 0.5), (1.2, -0.25)]], periods=np.eye(2))
    (pins,) = network.plot().axes[0].lines
    np.testing.assert_allclose(pins.get_xydata(), [(0.7, 0.5), (0.2, 0.75)])


def test_the_overview_keys_its_times_and_labels_each_axis():
    figure = run_example("steiner", until=0.05, tol=1e-4).plot()
    by_label = {axes.get_ylabel(): axes for axes in figure.axes}
    assert {"total length", "energy", "shortest segment", "time step"} < by_label.keys()
    drawn = [lines.get_edgecolor()[0] for lines in by_label["y"].collections]
    keyed = colours_at(by_label["time"], [(0.5, k + 0.5) for k in range(len(drawn))])
    np.testing.assert_allclose(np.array(drawn)[:, :3], keyed, atol=0.01)


@pytest.mark.parametrize("domain", [{}, {"walls": BOX}, {"periods": np.eye(2)}])
def test_a_run_whose_curves_have_all_vanished_draws(domain):
    rings = [ring(complex(0.1 + 0.2 * (k % 4), 0.1 + 0.2 * (k // 4)), 0.05) for k in range(13)]
    result = evolve(Network.from_curves(rings, **domain), topology="free", snapshots=1)
    assert result.network.curves == []
    assert result.plot().axes[1].get_title().startswith(f"t = {result.time:.4g}")
    axes = result.network.plot(grains="sides", boundaries="length").axes[0]
    assert key_labels(axes) == ["sides", "length"]
    file = io.BytesIO()
    animate(states(result.snapshots), file, Look())
    assert Image.open(file).n_frames == len(result.snapshots)


@pytest.mark.parametrize("quiet", [False, True])
def test_the_animation_shows_its_progress_on_a_terminal(texture, capsys, monkeypatch, quiet):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    animate(states(texture.snapshots[:2]), io.BytesIO(), Look(), quiet)
    assert ("animation" in capsys.readouterr().err) != quiet


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_command_writes_each_format(triod, name, start):
    triod(f"plot {GRAINS} {name} --times 0,0.001 --grains sides --unit mm --scale-bar")
    assert Path(name).read_bytes().startswith(start)
    assert "--overwrite" in triod(f"plot {GRAINS} {name}", status=2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("a.png --grains aera", "did you mean 'area'"),
        ("a.png --boundaries zzz", "choose from curve, force, left, length"),
        ("a.png --grains orientation", "have no orientations"),
        ("a.png --times 99", "--times 99: the run goes from 0 to"),
        ("a.png --times 0,x", "no list such as"),
        ("--times 0", "needs a FILE"),
        ("a.doc", "must end in"),
        ("nowhere/a.png", "no folder nowhere"),
    ],
)
def test_the_command_explains_a_slip(triod, flags, message):
    assert message in triod(f"plot {GRAINS} {flags}", status=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": []}, "list of times"),
        ({"times": np.nan}, "the run goes from"),
        ({"times": [0, 0], "axes": Figure().subplots()}, "one axes for each"),
        ({"axes": "left"}, "Matplotlib's"),
        ({"grains": [1, 2]}, "must be a name"),
    ],
)
def test_python_explains_a_slip(texture, options, message):
    with pytest.raises(InputError, match=message):
        texture.plot(**options)


def test_matplotlib_is_imported_only_to_draw():
    script = "import sys, triod_fenicsx.cli.arguments; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def states(snapshots):
    return [(time, network._state) for time, network in snapshots]


def test_a_figure_offers_a_notebook_its_picture():
    result = evolve(load("circle").network, until=0)
    errors = error_plot("h", np.array([0.1, 0.2]), {"E2": np.array([1.0, 4.0])})
    for figure in (result.plot(), result.network.plot(), errors):
        with Image.open(io.BytesIO(figure._repr_png_())) as picture:
            assert picture.format == "PNG"
            assert np.asarray(picture).std() > 0
