"""Anisotropy, junction drag and held areas."""

import numpy as np
import pytest

from tests.helpers.commands import summary_of
from tests.helpers.material_checks import Lawful, coarsen, voronoi
from tests.helpers.networks import BOX, CASES, distance, everything, kinds, ring, run_example
from tests.trials import term_results
from tests.trials.foams import TERMS, foam_at_rest
from tests.trials.term_results import GAMMA
from triod_fenicsx import InputError, Network, Result, evolve, load


@pytest.mark.parametrize("name", term_results.SECOND_ORDER)
def test_exact_result_is_met_with_second_order(name):
    _, error, order = term_results.verify(name)
    assert abs(error) < 5e-4
    assert 1.8 < order < 2.2


def test_the_anisotropic_triod_rests_where_its_energy_is_least():
    assert term_results.anisotropic_triod(20) < 1e-5


def test_an_elliptic_anisotropy_moves_the_affine_image_of_the_triod():
    assert term_results.affine_triod(100) < 5e-4


@pytest.mark.parametrize("dt", [1e-3, 0.1, 10])
def test_the_papers_step_never_raises_an_anisotropic_energy(dt):
    network = load("spiral").network.with_boundaries(anisotropy=GAMMA, anisotropy_angle=10)
    energy = evolve(network, dt=dt, until=30 * dt, engine="condensed").history["energy"]
    assert np.diff(energy).max() < 1e-13 < energy[0] - energy[-1]


def test_an_end_meets_a_wall_by_herrings_condition():
    network = Network.from_curves([[(0, 0.4), (1, 0.5)]], 10, walls=BOX)
    network = network.with_boundaries(anisotropy=GAMMA, anisotropy_angle=10)
    chord = np.diff(evolve(network, **term_results.AT_REST).network._state.nodes[[0, -1]])[0]
    slopes = np.linspace(-0.5, 0.5, 100_001)
    energies = np.hypot(1, slopes) * term_results.gamma(np.arctan(slopes) + np.radians(80))
    assert chord.imag == pytest.approx(slopes[energies.argmin()], abs=1e-4)


@pytest.mark.parametrize("turn", [0, 90])
def test_anisotropy_decides_how_a_cross_splits(turn):
    cross = Network.from_curves([[(0, 0), pin] for pin in [(1, 1), (-1, 1), (-1, -1), (1, -1)]])
    cross = cross.with_boundaries(anisotropy="1 + 0.2*cos(2*theta)", anisotropy_angle=turn)
    width, height = np.ptp(evolve(cross, topology="free", until=0.02).network.junctions, axis=0)
    # By Herring's pulls an upright boundary gains 0.78, though it costs more; a level one 0.05.
    assert (height > width) == (turn == 0)


@pytest.mark.parametrize(
    ("key", "formula", "message"),
    [
        ("anisotropy", "1 + 0.1*cos(4*theta)", r"ill-posed.* is -0.5 at theta = 0 \(0°\)"),
        ("anisotropy", "cos(2*theta)", r"positive, but is -1 at theta = 1.571 \(90°\)"),
        ("mobility_anisotropy", "2 + cos(theta)", "period π, but .* at theta = 0"),
        ("anisotropy", "1 + 0.1*abs(cos(theta))", r"corner.* \(90°\)"),
        ("anisotropy", "1 + theta % 1", "the forms have no %"),
        ("anisotropy", "1 + thta", "did you mean 'theta'"),
        ("junction_mobility", "-1", "must be positive"),
    ],
)
def test_an_unusable_term_is_refused(key, formula, message):
    with pytest.raises(InputError, match=f"{key}: .*{message}"):
        load("circle").network.with_boundaries(**{key: formula})


@pytest.mark.parametrize(("scheme", "periodic"), [("imex", False), ("bdf2", True)])
def test_engines_agree_with_every_feature_at_once(scheme, periodic):
    network = everything(periodic).with_grains(held_area="1.02 * area * (area < 1)", energy="id")
    network = network.with_boundaries(
        anisotropy=GAMMA,
        mobility_anisotropy="1 + 0.5*sin(theta)^2",
        anisotropy_angle="10 + 5*(id_a + id_b)",
        junction_mobility=3,
    )
    block, condensed = (
        evolve(network, until=0.005, dt=5e-4, scheme=scheme, engine=engine).network
        for engine in ("block", "condensed")
    )
    assert distance(block, network) > 1e-2
    assert distance(block, condensed) < 1e-10
    np.testing.assert_allclose(block.grains["pressure"], condensed.grains["pressure"], rtol=1e-8)


@pytest.mark.parametrize(("name", "seed"), [*zip(TERMS, [1, 0])])
def test_grains_coarsen_soundly(name, seed):
    assert "flip" in kinds(coarsen(*TERMS[name], seed, count=60))


@pytest.mark.long
def test_held_areas_do_not_drift():
    curves, _ = term_results.cluster(2)
    network = Network.from_curves(curves, 12, tension=[1, 1.3, 0.8], force=[0, 0, 0.5]).with_grains(
        held_area="area"
    )
    result = evolve(network, dt=2e-4, until=2, engine="condensed")
    assert result.steps == 10_000
    assert distance(result.network, network) > 0.05
    np.testing.assert_allclose(result.network._state.areas, network._state.areas, rtol=1e-8)


@pytest.mark.long
def test_a_foam_comes_to_rest_through_flips():
    result, area, _, jump = foam_at_rest(60, resolution=20)
    assert "flip" in kinds(result)
    tangents = {}  # of the arcs that fit the whole films
    for points, vertices in zip(result.network.curves, result.network._state.layout.ends):
        cells = np.diff(points @ [1, 1j])
        bend = np.angle(cells[-1] / cells[0]) / (abs(cells).sum() - abs(cells[[0, -1]]).mean())
        for vertex, cell, sign in zip(vertices, (cells[0], -cells[-1]), (-1, 1)):
            tangents.setdefault(vertex, []).append(np.angle(cell) + sign * bend * abs(cell) / 2)
    angles = np.degrees(np.diff(np.sort(np.mod(list(tangents.values()), 2 * np.pi))))
    assert (area < 1e-8, np.abs(angles - 120).max() < 0.1, jump < 0.01) == (True, True, True)


def test_a_foam_reports_plateaus_angles_at_the_default_resolution(triod):
    triod("run foam --no-plot --out run")
    angles = [junction["angles"] for junction in summary_of("run")["junctions"]]
    np.testing.assert_allclose(angles, 120, atol=1.5)


@pytest.mark.parametrize("options", [{}, {"tol": 1e-3}])
@pytest.mark.long
def test_a_foam_in_a_box_takes_on_new_areas(options):
    network = voronoi(8, 1, boxed=True).with_grains(held_area=1 / 8)
    result = evolve(network, topology="free", resolution=2, observer=Lawful(), **options)
    assert result.status == "steady"
    np.testing.assert_allclose(result.network._state.areas, 1 / 8, rtol=1e-8)
    assert result.network.grains["pressure"].sum() == pytest.approx(0, abs=1e-9)


def test_a_held_grain_stays_while_the_free_ones_vanish():
    network = voronoi(12, 1, boxed=True).with_grains(held_area={3: 0.05})
    grains = evolve(network, topology="free", resolution=2).network.grains
    assert len(grains["grain"]) < 5
    assert grains["area"][grains["pressure"] != 0] == pytest.approx([0.05], rel=1e-8)


@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ({1: 1.1}, "need room too"),
        ([0.5, 0.6], "they fill the domain"),
        ([0.2, 0.3], "add up to 0.5"),
        ({1: -1}, "positive"),
    ],
)
def test_areas_that_cannot_be_met_are_refused(areas, message):
    with pytest.raises(InputError, match=message):
        evolve(Network.from_curves([ring(0.5 + 0.5j, 0.2)], walls=BOX).with_grains(held_area=areas))


@pytest.mark.long
def test_evolvers_bubbles_and_tissue_come_to_rest(data):
    bubbles = run_example(data / "5pb.fe")
    assert load(data / "tissue.dmp").network.energy() == pytest.approx(8297.96173434, abs=1e-8)
    tissue = run_example(data / "tissue.dmp", resolution=3)
    assert (bubbles.status, tissue.status) == ("steady", "steady")
    np.testing.assert_allclose(bubbles.network._state.areas, [1] * 5, rtol=1e-8)
    np.testing.assert_allclose(tissue.network._state.areas, [500] * 50, rtol=1e-8)


@pytest.mark.parametrize("steps", [{}, {"dt": 1e-4}])
def test_pieces_of_a_region_that_is_pinched_on_the_way_to_its_target_share_the_way(steps):
    network = Network.from_curves([ring(0.5 + 0.5j, 0.3, 60)], walls=BOX)
    network = network.with_grains(held_area="where(area < 0.5, 0.9, 0.1)")
    result = evolve(network, topology="free", until=0.03, **steps)
    assert result.status == "finished"
    np.testing.assert_allclose(np.sort(result.network._state.areas), [0.025] * 4 + [0.9], atol=4e-3)


def test_a_pinched_grain_stays_one_crystal_in_final_toml(triod):
    triod(f"run {CASES / 'pinched-held.toml'} --no-plot --out first")
    triod("run first/final.toml --until 0 --no-plot --out same")
    assert summary_of("same")["energy"] == pytest.approx(summary_of("first")["energy"], rel=1e-4)
    triod("run first/final.toml --until 0.005 --no-plot --out later")
    for run in ("first", "later"):
        grains = Result.open(run).network.grains
        pieces = grains["area"][grains["held_area"] > 0]
        assert len(pieces) == 2
        assert pieces.sum() == pytest.approx(grains["held_area"].max(), rel=1e-3)
