"""What must hold throughout grain growth."""

import numpy as np

from triod_fenicsx import evolve, load
from triod_fenicsx.geometry.proximity import crossings
from triod_fenicsx.geometry.regions import outlines

REMESHING_TOLERANCE = 1e-4  # the most by which one step may raise the energy, relatively


class Invariants:
    """An observer that checks each state against the geometry alone."""

    def __init__(self, rebuild_every=100):
        self.rebuild_every, self.steps = rebuild_every, 0

    def __call__(self, time, network):
        layout, domain = network._state.layout, network._state.layout.domain
        self.steps += 1
        if layout.curve_count == 0:
            return
        assert len(crossings(network._state.nodes, layout)) == 0, f"curves cross at t = {time}"
        assert network._state.areas.min() > 0
        if domain.periodic:
            assert len(layout.hold) - layout.curve_count + len(layout.regions) == 0
        if self.steps % self.rebuild_every == 0:
            self.compare_with_fresh_outlines(network)

    @staticmethod
    def compare_with_fresh_outlines(network):
        """Areas by the shoelace formula, from outlines that know nothing of the grains' labels."""
        found = outlines(network._state.nodes, network._state.layout)
        areas = np.sort([outline.area for outline in found if outline.encloses])
        np.testing.assert_allclose(areas.sum(), network._state.layout.domain.area, rtol=1e-9)
        np.testing.assert_allclose(areas, np.sort(network._state.areas), atol=1e-9)


def largest_energy_rise(result):
    energy = result.history["energy"]
    return (np.diff(energy) / energy[:-1]).max(initial=-np.inf)


def coarsen(seed):
    network = load("grains", {"count": 200, "seed": seed}).network
    result = evolve(network, topology="free", until_grains=20, observer=Invariants())
    assert result.status == "finished"
    assert len(result.network.regions) <= 20
    assert largest_energy_rise(result) < REMESHING_TOLERANCE
    return result


class GrowthRates:
    """An observer that sums each grain's change of area over the steps between its own events."""

    def __init__(self):
        self.last = None
        self.growth, self.duration = np.zeros(40), np.zeros(40)

    def __call__(self, time, network):
        layout, sides = network._state.layout, network._state.layout.side_counts
        rims = layout.sum_by_region(np.sqrt(np.repeat(layout.ids, 2) + 0.5))  # tells sets apart
        if self.last:
            before, regions, areas, old_rims = self.last
            index = np.searchsorted(regions, layout.regions) % len(regions)
            same = np.abs(old_rims[index] - rims) < 1e-9
            self.growth += np.bincount(sides[same], (network._state.areas - areas[index])[same], 40)
            self.duration += np.bincount(sides[same], minlength=40) * (time - before)
        self.last = time, layout.regions, network._state.areas, rims

    @property
    def slope(self):
        """Of dA/dt over n for 4 to 8 sides, in units of π/3."""
        sides = np.arange(4, 9)
        return np.polyfit(sides, self.growth[sides] / self.duration[sides], 1)[0] / (np.pi / 3)
