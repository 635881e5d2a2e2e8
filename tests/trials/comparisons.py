"""Pairs of runs that must agree, on random networks of which only a small part moves.

Invariants hold in a run that is merely wrong, and these comparisons do not. `random_runs` makes
them for each of its seeds. Under mpirun, this file compares one rank with all, for FROM:TO.
"""

import json
import sys
import tempfile
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np

from triod_fenicsx import Simulation, TriodWarning, evolve, load

MIRROR = [[-1, 0], [0, 1]]
FREE = {"topology": "free"}


class LocalDraw:
    """One case, as the tables of a case file. In its formulas, X stands for x or for its mirror."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng([seed, 28])
        self.seed, self.count, self.is_boxed = seed, int(rng.integers(80, 160)), self.chance(0.5)
        self.side, tension, mobility = (
            self.between(low, high) if self.chance(0.6) else 1.0
            for low, high in ((1e-6, 1e3), (1e-2, 1e2), (1e-14, 1e2))
        )
        grain = self.side / self.count**0.5
        self.until = 0.12 * grain**2 / (mobility * tension)
        # In a box, the part that moves lies at a wall.
        x0, y0 = self.side * rng.uniform(0.35, 0.65), self.side * (0.05 if self.is_boxed else 0.5)
        distance = f"(hypot(X - {x0}, y - {y0}) / {grain})"
        slow = 10 ** -rng.uniform(1, 8)
        self.grains = {"near": f"{distance} < 1.8"}
        self.boundaries = {"tension": f"{tension}"}
        if self.chance(0.5):
            self.boundaries["mobility"] = f"{mobility} * where(near_a + near_b, 1, {slow})"
        else:
            self.boundaries["mobility"] = f"{mobility}"
            self.boundaries["mobility_factor"] = f"{slow} + exp(-({distance} / 1.8)^4)"
        if self.is_boxed and self.chance(0.6):
            self.grains["wall_tension"] = f"{0.7 * tension} * random"
        if self.chance(0.25):
            self.boundaries["junction_mobility"] = self.between(3, 30) * mobility / grain
        if self.chance(0.2):
            self.boundaries["anisotropy"] = "1 + 0.04 * cos(4 * theta)"
        self.nucleation = {}
        if self.chance(0.2):
            self.grains["held_area"] = "area * near * (random < 0.3)"
        elif self.chance(0.4):
            self.grains["energy"] = f"{4 * tension / grain} * random"
        elif self.chance(0.4):
            stored = 30 * tension / grain
            self.grains["energy"] = f"{stored}"
            self.until /= 10
            self.nucleation = {"rate": 3 / (grain**2 * self.until)}
            self.nuclei = {"energy": f"{2 * stored} * ({distance} > 1.8)"}

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, low, high):
        return float(low * (high / low) ** self.rng.random())

    def case_file(self, is_bare=False):
        side = self.side
        tables = {"voronoi": {"count": self.count, "seed": self.seed}}
        if self.is_boxed:
            tables["domain"] = {"walls": [[0, 0], [side, 0], [side, side], [0, side]]}
        else:
            tables["voronoi"]["size"] = side
        if not is_bare:
            tables |= {"grains": self.grains, "boundaries": self.boundaries}
        if self.nucleation and not is_bare:
            tables |= {"nucleation": self.nucleation, "nucleation.grains": self.nuclei}
        lines = []
        for name, table in tables.items():
            entries = with_x(table, "x").items()
            lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in entries)]
        return "\n".join(lines)

    def loaded(self, is_bare=False):
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "case.toml")).write_text(self.case_file(is_bare))
            return load(path).network

    def dressed(self, network, x="x"):
        network = network.with_grains(**with_x(self.grains, x))
        network = network.with_boundaries(**with_x(self.boundaries, x))
        if self.nucleation:
            return network.with_nucleation(**self.nucleation, **with_x(self.nuclei, x))
        return network

    def require_agreement(self, what, one, other, tolerance):
        """Compare two runs by how each grain's area has changed, so that rest does not count."""
        assert one.time == other.time == self.until, f"{what}: a run ends early"
        if self.nucleation and tolerance > 1e-9:  # other steps draw other nuclei
            a, b = (sum(e.kind == "nucleated" for e in each.events) for each in (one, other))
            assert a + b > 5, f"{what}: only {a} and {b} nuclei"
            assert abs(a - b) < 4.5 * (a + b) ** 0.5, f"{what}: {a} and {b} nuclei"
            return 0.0
        a, b = (changes_of_area(each, self.count) for each in (one, other))
        assert np.abs(b).sum() > 1e-4 * self.side**2, f"{what}: nothing has moved"
        difference = np.abs(a - b).sum() / np.abs(b).sum()
        assert difference <= tolerance, f"{what}: they differ by {difference:.3g} of the motion"
        return difference


def with_x(table, x):
    return {k: v.replace("X", x) if isinstance(v, str) else v for k, v in table.items()}


def changes_of_area(result, count):
    """Return how the area of each first grain has changed, with its pieces counted in."""

    def areas(network):
        state, grains = network._state, network._state.material.grains
        founders = grains.founder[grains.rows(state.layout.regions)]
        return np.bincount(founders, state.areas, count + 1)[: count + 1]

    return areas(result.network) - areas(result.snapshots[0][1])


def compared(seed):
    """The differences, by comparison."""
    draw = LocalDraw(seed)
    bare, options = draw.loaded(is_bare=True), FREE | {"until": draw.until, "snapshots": 1}
    network = draw.dressed(bare)
    usual = evolve(network, **options)
    others = {
        "case file": (evolve(draw.loaded(), **options), 0),
        "mirror image": (evolve(draw.dressed(bare.transformed(MIRROR), "(-x)"), **options), 0.05),
    }
    with Simulation(bare, **options) as run:
        run.network = draw.dressed(bare)
        run.advance()
    others["set at t = 0"] = run.result, 0.05
    with Simulation(network, **options) as run:
        for start, stop in pairwise(usual.history["t"]):
            for time in np.linspace(start, stop, 5)[1:]:
                run.advance(until=time)
    others["shorter steps"] = run.result, 0.1
    return {
        what: draw.require_agreement(what, usual, other, tolerance)
        for what, (other, tolerance) in others.items()
    }


def compared_on_ranks(seed):
    from mpi4py import MPI

    draw = LocalDraw(seed)
    network, options = draw.loaded(), FREE | {"until": draw.until, "snapshots": 1}
    alone = evolve(network, comm=MPI.COMM_SELF, **options)
    together = evolve(network, share_above=0, **options)
    return draw.require_agreement(f"seed {seed}, on ranks", alone, together, 0.05)


if __name__ == "__main__":
    warnings.simplefilter("ignore", TriodWarning)
    differences = [compared_on_ranks(seed) for seed in range(*map(int, sys.argv[1].split(":")))]
    print(f"{len(differences)} seeds agree on one rank and on all, to {max(differences):.2g}")
