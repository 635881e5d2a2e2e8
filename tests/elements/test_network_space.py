"""The public finite elements: a user's own forms on a network."""

import gc

import numpy as np
import pytest
import ufl

from tests.helpers import TESTS
from tests.helpers.commands import finish, spawn
from tests.helpers.networks import distance, ring, uneven_triod
from tests.helpers.paper_step import solution, stepped
from triod_fenicsx import InputError, Network, NetworkSpace, block_system, evolve

SPOKES = [[(0.1, 0), (1, 0.3)], [(0.1, 0), (-0.2, 1)], [(0.1, 0), (-1, -0.6)]]
NETWORKS = {
    "pins": uneven_triod,
    "walls": lambda: Network.from_curves(SPOKES, 6, walls=[(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    "periods": lambda: Network.from_curves(
        [lambda s: (2 * s, 0.2 * np.sin(2 * np.pi * s))], 9, periods=[(2, 0), (0, 1)]
    ),
    "closed": lambda: Network.from_curves([ring(1j, 0.7)]),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_papers_forms_give_the_papers_step(name):
    network = NETWORKS[name]()
    own = stepped(network, 5, 1e-3, 1e-2)
    assert distance(own, network) > 1e-3
    for engine in ("block", "condensed"):
        run = evolve(network, until=5e-3, dt=1e-3, epsilon=1e-2, engine=engine)
        assert distance(own, run.network) < 1e-12


@pytest.mark.parametrize("rule", ["continuous", "balanced", "free"])
def test_an_unknown_obeys_its_rule_at_the_junction(rule):
    """The unknown is the projection of a number for each curve. The last curve runs inwards."""
    network = Network.from_curves([*SPOKES[:2], SPOKES[2][::-1]], 30)
    space = NetworkSpace(network, unknowns={"c": 0}, at_junctions={"c": rule})
    a, L = [], []
    for V, wanted in zip(space.spaces, (1.0, 2.0, 6.0)):
        a.append(ufl.inner(ufl.TrialFunction(V), ufl.TestFunction(V)) * ufl.dx)
        L.append(wanted * ufl.TestFunctions(V)[1] * ufl.dx)
    space.add(solution(space, a, L))
    first, second, third = space.network.values["c"]
    expected = {"continuous": (3, 3, 3), "balanced": (2, 3, 5), "free": (1, 2, 6)}[rule]
    assert (first[0], second[0], third[-1]) == pytest.approx(expected)
    assert (first[-1], second[-1], third[0]) == pytest.approx((1, 2, 6))
    assert distance(space.network, network) < 1e-14


def test_the_index_sets_share_out_the_rows():
    space = NetworkSpace(uneven_triod(), degree=2)
    rows = {name: each.getIndices() for name, each in space.index_sets.items()}
    sizes = {"curve0": 2 * 13, "curve1": 2 * 23, "curve2": 2 * 45, "junctions": 2}
    assert {name: len(each) for name, each in rows.items()} == sizes
    assert sorted(np.concatenate(list(rows.values()))) == list(range(sum(sizes.values())))


def test_forms_that_do_not_fit_are_refused():
    space = NetworkSpace(uneven_triod())
    linear = [ufl.TestFunction(V)[0] * ufl.dx for V in space.spaces]
    with pytest.raises(InputError, match="form 0 is no bilinear form"):
        space.assemble_matrix(linear)
    with pytest.raises(InputError, match="each of 3 curves"):
        space.assemble_vector(linear[:2])
    with pytest.raises(InputError, match=r"from spaces\[0\]"):
        space.assemble_vector(linear[::-1])


@pytest.mark.parametrize(
    ("options", "most"),
    [("", 12), ("-pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition full", 4)],
)
def test_field_splits_solve_in_a_few_iterations(options, most):
    """Without the junction's two rows, each curve's block is solved exactly."""
    fixed = {"until": 3e-3, "dt": 1e-3}
    split = evolve(uneven_triod(), petsc_options=f"-pc_type fieldsplit {options}", **fixed)
    assert distance(split.network, evolve(uneven_triod(), **fixed).network) < 1e-9
    iterations = split.history["iterations"]
    assert iterations[0] == 0 and iterations[1:].min() >= 1 and iterations.max() <= most


def test_it_all_works_on_two_ranks():
    assert finish(spawn(TESTS / "on_ranks" / "elements.py", ranks=2)).count("agreed") == 2


def test_the_blocks_for_study_have_their_factors_and_outlive_their_meshes():
    line = Network.from_curves([[(1, 0), (2, 0)]], 4).with_fields(T="3 + t")
    system = block_system(line.with_boundaries(tension_factor="T * x"), epsilon=1e-12)
    gc.collect()
    diagonal = system.stiffness.getNestSubMatrix(0, 0).getDiagonal().array
    assert sorted(diagonal[1::2]) == pytest.approx([13.5, 22.5, 30, 36, 42])
    system.destroy()


def test_holes_do_not_silently_take_an_unknowns_values_away():
    network = NetworkSpace(uneven_triod(), unknowns={"c": 1}).network
    with pytest.raises(InputError, match="carry the unknown 'c'"):
        network.with_holes([{"centre": (5, 5), "radius": 0.1}])
