"""What must hold while unequal grains coarsen."""

import numpy as np
from scipy.spatial import Voronoi

from tests.helpers.grain_checks import REMESHING_TOLERANCE, largest_energy_rise
from tests.helpers.networks import BOX
from triod_fenicsx import Network, evolve, load
from triod_fenicsx.geometry.polygons import loops_of
from triod_fenicsx.geometry.proximity import crossing_cells
from triod_fenicsx.geometry.regions import with_regions
from triod_fenicsx.support.arrays import polygon_area

LOW_ANGLES = {
    "tension": "0.7 * read_shockley(misorientation)",
    "mobility": "1.3 * humphreys(misorientation)",
}
PER_SIZE = 200**0.5  # one over the size of a grain


def voronoi(count, seed, boxed):
    """On the unit torus, or in the unit box."""
    if not boxed:
        return load("grains", {"count": count, "seed": seed}).network
    seeds = np.random.default_rng(seed).random((count, 2))
    mirrors = [
        seeds * flip + shift
        for flip, shift in [
            ((-1, 1), (0, 0)),
            ((-1, 1), (2, 0)),
            ((1, -1), (0, 0)),
            ((1, -1), (0, 2)),
        ]
    ]
    diagram = Voronoi(np.concatenate([seeds, *mirrors]))
    inner = (diagram.ridge_points < count).all(axis=1)
    edges = [diagram.vertices[pair] for pair, kept in zip(diagram.ridge_vertices, inner) if kept]
    return Network.from_curves(edges, walls=BOX, snap=0)


MATERIALS = {  # the grains, and the laws
    "planar": ({"phi1": "90 * random"}, LOW_ANGLES),
    "cubic": ({"orientation": "random"}, LOW_ANGLES),
    "stored": ({"energy": f"20 * 0.7 * {PER_SIZE} * random"}, {"tension": 0.7, "mobility": 1.3}),
    "nuclei": (
        {"orientation": "random", "energy": f"100 * 0.7 * {PER_SIZE} * (random > 0.03)"},
        LOW_ANGLES,
    ),
    "wetting": ({"kind": "random < 0.4"}, {"tension": "where(kind_a == kind_b, 1.1, 0.4)"}),
}


def assert_sound(network):
    """The grains are the faces that the geometry alone gives, islands and bands included."""
    layout = network._state.layout
    fresh = with_regions(network._state.nodes, layout)
    pairs = set(zip(layout.sides.ravel().tolist(), fresh.sides.ravel().tolist()))
    assert len(pairs) == len(set(layout.sides.ravel())) == len(set(fresh.sides.ravel()))
    assert not layout.domain.outside(network._state.nodes, 1e-8 * network._state.size).any()
    if np.isfinite(layout.domain.area):
        loops = loops_of(network._state.nodes, layout, layout.regions).values()
        areas = [sum(map(polygon_area, (np.append(p, p[0]) for p in region))) for region in loops]
        np.testing.assert_allclose(areas, network._state.areas, atol=1e-9 * layout.domain.area)
        np.testing.assert_allclose(sum(areas), layout.domain.area, rtol=1e-9)


class Lawful:
    """An observer. No curves cross, and each has its laws' values unless it is wetted."""

    def __init__(self, rebuild_every=50):
        self.rebuild_every, self.steps, self.coefficients = rebuild_every, 0, b""
        self.has_been_worked_on = False  # by a factor on the forces, or where a wall is wetted

    def __call__(self, time, network):
        self.steps += 1
        layout = network._state.layout
        if layout.curve_count == 0:
            return
        self.has_been_worked_on |= not network._state.has_energy_law
        assert len(crossing_cells(network._state.nodes, layout).cells) == 0, (
            f"curves cross at t = {time}"
        )
        assert network._state.areas.min() > 0
        if self.steps % self.rebuild_every == 1 % self.rebuild_every:
            assert_sound(network)
        assert (
            layout.sides[:, 0] != layout.sides[:, 1]
        ).all() or not network._state.material.governed
        columns = (layout.sides, layout.tension, layout.mobility, layout.force)
        before, self.coefficients = self.coefficients, b"".join(c.tobytes() for c in columns)
        if self.coefficients == before:
            return
        for key, values in network._state.material.between(*layout.sides.T).items():
            exempt = (layout.columns["wetted"] > 0) & (key == "tension")
            np.testing.assert_allclose(
                layout.columns[key][~exempt],
                values[~exempt],
                rtol=1e-9,
                atol=1e-9 * np.abs(values).max() * (key == "force"),
            )
            assert (layout.columns[key][exempt] <= values[exempt] * (1 + 1e-9)).all()


def coarsen(grains, laws, seed, count=200, observer=None):
    """Odd seeds are in a box."""
    network = voronoi(count, seed, boxed=seed % 2).with_grains(seed=seed, **grains)
    network = network.with_boundaries(**laws)
    result = evolve(
        network, topology="free", until_grains=count // 10, observer=observer or Lawful()
    )
    assert result.status == "finished", result.message
    assert largest_energy_rise(result) < REMESHING_TOLERANCE
    return result
