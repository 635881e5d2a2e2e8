import numpy as np
import pytest

from tests.helpers.networks import distance, everything, run_example, uneven_curves, uneven_triod
from triod_fenicsx import (
    ComputationError,
    InputError,
    Network,
    TriodWarning,
    block_system,
    evolve,
    load,
)

both_engines = pytest.mark.parametrize("engine", ["block", "condensed"])
both_schemes = pytest.mark.parametrize("scheme", ["imex", "bdf2"])


@both_engines
def test_convergence_example_matches_an_independent_code(engine):
    network = run_example("convergence", engine=engine).network
    assert network.junctions[0] == pytest.approx([0.202674060812, 0.033320124477], abs=1e-9)
    assert network.length == pytest.approx(3.136387431726, abs=1e-9)


@both_engines
def test_spiral_matches_an_independent_code(engine):
    result = run_example("spiral", engine=engine)
    assert result.network.length == pytest.approx(3.1229432148, abs=1e-6)
    assert result.history["min_segment"].min() == pytest.approx(4.09e-5, abs=5e-8)


@both_engines
def test_self_intersection_matches_an_independent_code(engine):
    result = run_example("self-intersection", engine=engine)
    assert result.status == "finished"
    assert result.network.junctions[0, 0] == pytest.approx(-0.5331648808, abs=1e-6)
    assert result.network.length == pytest.approx(3.5010419403, abs=1e-6)
    (event,) = result.events
    assert (event.kind, event.time) == ("loop-vanished", pytest.approx(0.0686, abs=1e-4))


@both_schemes
@pytest.mark.parametrize("network", [uneven_triod(), everything(False), everything(True)])
def test_engines_agree(network, scheme):
    block, condensed = (
        evolve(network, until=0.01, dt=5e-4, scheme=scheme, engine=engine).network
        for engine in ("block", "condensed")
    )
    assert distance(block, network) > 1e-2
    assert distance(block, condensed) < 1e-10


@both_engines
@pytest.mark.parametrize("dt", [1e-5, 1e-2, 1e3, 1e9])
def test_paper_step_never_raises_the_energy(engine, dt):
    result = run_example("spiral", dt=dt, until=20 * dt, engine=engine)
    assert result.steps == 20
    assert np.diff(result.history["energy"]).max() < 1e-13
    assert result.history["energy"][-1] < result.history["energy"][0]


@both_engines
@both_schemes
def test_ends_stay_exactly_pinned_and_joined(engine, scheme):
    start = uneven_triod()
    curves = evolve(start, until=0.1, dt=2e-3, scheme=scheme, engine=engine).network.curves
    assert [curve[-1].tolist() for curve in curves] == [
        curve[-1].tolist() for curve in start.curves
    ]
    assert curves[0][0].tolist() == curves[1][0].tolist() == curves[2][0].tolist() != [0.05, 0]


@both_engines
def test_rotating_shifting_reordering_and_reversing_change_nothing_else(engine):
    def moved(curves):
        turn = np.array([[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]])
        a, b, c = (curve @ turn + [3, -2] for curve in curves)
        return Network.from_curves([c, a[::-1], b])

    options = {"until": 0.05, "dt": 1e-3, "engine": engine}
    plain = evolve(uneven_triod(), **options).network
    assert distance(evolve(moved(uneven_curves()), **options).network, moved(plain.curves)) < 1e-10


def test_steady_triod_is_steiners_to_first_order_in_epsilon():
    steiner_point = [0.1 / np.sqrt(3) - np.sqrt(0.99), 0]
    network = load("relaxation").network
    errors = [
        np.linalg.norm(
            evolve(network, epsilon=epsilon, engine="condensed").network.junctions[0]
            - steiner_point
        )
        for epsilon in (1e-3, 1e-4)
    ]
    assert errors[1] < 2e-5
    assert 9.5 < errors[0] / errors[1] < 10.5


@both_engines
def test_conjugate_gradients_give_the_direct_answer(engine):
    options = {"until": 0.01, "engine": engine}
    iterative = run_example("convergence", petsc_options="-ksp_type cg -pc_type none", **options)
    assert 0 < distance(iterative.network, run_example("convergence", **options).network) < 1e-9


@both_schemes
def test_a_solve_that_does_not_converge_is_an_error(scheme):
    options = {"ksp_type": "gmres", "pc_type": "none", "ksp_max_it": 2}
    with pytest.raises(ComputationError, match="did not converge"):
        run_example("convergence", scheme=scheme, petsc_options=options)
    assert run_example("convergence", until=0.001).status == "finished"  # no option is left behind


def test_a_misspelt_petsc_option_gets_a_warning():
    from triod_fenicsx.engines.backend import PETSc

    if not hasattr(PETSc.Options, "used"):
        pytest.skip("this PETSc cannot tell which options it has used")
    with pytest.warns(TriodWarning, match="ksp_typo"):
        run_example("convergence", until=0.001, petsc_options="-ksp_typo cg")


def test_an_unknown_solver_is_an_input_error():
    with pytest.raises(InputError, match="nonsense"):
        run_example("convergence", petsc_options="-ksp_type nonsense")


def test_block_refuses_before_it_runs_out_of_communicators():
    with pytest.raises(InputError, match="condensed"):
        evolve(load("grains").network, until=1e-5, engine="block")


def test_iterating_on_many_junctions_gives_the_direct_answer():
    network = load("grains", {"count": 300}).network
    options = {"until": 2e-7, "dt": 1e-7}
    direct = evolve(network, petsc_options="-pc_type lu", **options)
    assert distance(evolve(network, **options).network, direct.network) < 1e-12


def test_blocks_and_projection_reproduce_a_step():
    network, dt = uneven_triod(), 1e-3
    system = block_system(network, epsilon=1e-3)
    assert system.mass.getNestSize() == (3, 3)
    mass, stiffness, p = (
        m.convert("aij", type(m)())[:, :]
        for m in (system.mass, system.stiffness, system.projection)
    )
    p[system.pinned_rows] = 0
    u = np.concatenate(network.curves).ravel()
    increment = np.linalg.lstsq(p @ (mass / dt + stiffness) @ p, -p @ stiffness @ u, rcond=1e-12)[0]
    stepped = evolve(network, until=dt, dt=dt, epsilon=1e-3).network
    np.testing.assert_allclose(u + increment, np.concatenate(stepped.curves).ravel(), atol=1e-10)
    system.destroy()
