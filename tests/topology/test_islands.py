"""Islands that are far smaller than a step of the boundaries around them."""

from tests.helpers.material_checks import assert_sound
from tests.helpers.networks import ring
from triod_fenicsx import Network, evolve

BOX = [(0, 0), (1, 0), (1, 1), (0, 1)]


def test_an_island_that_a_boundary_steps_over_has_that_boundarys_other_grain_around_it():
    curves = [[(0, 0.1), (1, 0.1)], ring(0.5 + 0.5j, 1e-4)]
    network = Network.from_curves(curves, walls=BOX, force=[30, 0], mobility=[1, 1e-9])
    result = evolve(network, topology="free", until=0.02)
    assert len(result.network.regions) == 3
    assert_sound(result.network)
    assert sorted(result.network.grains["sides"]) == [1, 1, 2]
    assert result.network.grains["area"][result.network.grains["sides"].argmax()] > 0.6
