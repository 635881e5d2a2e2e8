"""Whole runs, drawn at random, under all invariants, and the `comparisons` of each seed.

Run it with a count of seeds, or FROM:TO.
"""

import sys
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import shapely
from scipy.spatial import Voronoi

from tests.helpers.grain_checks import REMESHING_TOLERANCE, largest_energy_rise
from tests.helpers.material_checks import Lawful
from tests.trials.comparisons import LocalDraw, compared
from tests.trials.exact_results import xy
from triod_fenicsx import Network, TriodWarning, evolve, load
from triod_fenicsx.geometry.domain import Domain
from triod_fenicsx.sources.voronoi import voronoi_wiring
from triod_fenicsx.state.network import NetworkState

MOST_STEPS = 60_000
TURNS = np.exp(2j * np.pi * np.arange(60) / 60)
WALLS = {
    "torus": None,
    "box": np.array([0, 1, 1 + 1j, 1j]),
    "L": np.array([0, 1, 1 + 0.5j, 0.5 + 0.5j, 0.5 + 1j, 1j]),
    "U": np.array([0, 1, 1 + 1j, 0.7 + 1j, 0.7 + 0.35j, 0.3 + 0.35j, 0.3 + 1j, 1j]),
    "star": 0.5 + 0.5j + TURNS[::6] * np.tile([0.6, 0.3], 5),
    "disc": 0.5 + 0.5j + TURNS / 2,
}
SMOOTH = {  # as functions of a turn
    "ellipse": lambda z: 0.5 + 0.5j + 0.45 * z + 0.15 / z,
    "flower": lambda z: 0.5 + 0.5j + z * (0.5 + 0.12 * (z**5).real),
}
OF_PAIR = "(abs(1000 * sin(id_a*id_b + id_a + id_b + 0.5)) % 1)"  # as good as random, in [0, 1)


def clipped_voronoi(walls, count, rng):
    polygon = shapely.Polygon(xy(walls))
    seeds = rng.random((20 * count, 2)) * 1.2 - 0.1
    seeds = seeds[shapely.contains_xy(polygon, *seeds.T)][:count]
    diagram = Voronoi(np.concatenate([seeds, xy(50 * TURNS[::15])]))
    edges = [diagram.vertices[pair] for pair in diagram.ridge_vertices if min(pair) >= 0]
    pieces = shapely.get_parts(shapely.intersection(shapely.linestrings(edges), polygon))
    return [np.array(piece.coords) @ [1, 1j] for piece in pieces if not piece.is_empty]


def bean(z):
    return z * (0.75 + 0.25 * (z**2).real)


def filled(walls, draw):
    """As [voronoi] does beside [domain]."""
    wiring = voronoi_wiring(draw.count, draw.seed, Domain.checked(walls, None))
    return Network(NetworkState.from_wiring(wiring, np.zeros(len(wiring.ends), int), {}))


class Draw:
    """One run's input. Lengths, tensions and mobilities each come in a unit of their own."""

    def __init__(self, seed):
        self.seed, self.rng = seed, np.random.default_rng([seed, 18])
        self.domain = self.one_of(*WALLS, *SMOOTH, "torus")
        self.resolution = round(2 * 5 ** (self.rng.random() ** 2), 1)  # finer runs cost far more
        self.count = round(self.between(60, 200) / self.resolution**0.8)
        self.side, self.tension, self.mobility = (
            self.between(low, high) if self.chance(0.6) else 1.0
            for low, high in ((1e-7, 1e4), (1e-3, 1e3), (1e-15, 1e3))
        )
        self.grain_size = self.side / self.count**0.5
        self.grains, self.laws = self.drawn_grains(), self.drawn_laws()
        self.options = {
            "topology": "free",
            "resolution": self.resolution,
            "until_grains": 1 if self.chance(1.2 / self.resolution) else self.count // 2,
        }
        self.holes = []
        curves = self.drawn_holes(self.drawn_curves())
        self.fields, self.nucleation = self.drawn_processing(curves)
        self.network = curves.with_grains(seed=seed, **self.grains).with_fields(**self.fields)
        self.network = self.network.with_boundaries(**self.laws)
        if self.nucleation:
            self.network = self.network.with_nucleation(seed=seed, **self.nucleation)

    def chance(self, probability):
        return self.rng.random() < probability

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def between(self, low, high):
        return float(low * (high / low) ** self.rng.random())

    def drawn_curves(self):
        offset = self.chance(0.3) * self.side * self.between(1, 1e4) * self.one_of(*TURNS)
        scale = self.side * (self.one_of(*TURNS) if self.chance(0.5) else 1)
        self.placed = lambda z: xy(offset + scale * z)
        if self.domain in SMOOTH:
            return filled(lambda s: self.placed(SMOOTH[self.domain](np.exp(2j * np.pi * s))), self)
        if self.domain == "torus":
            unit = load("grains", {"count": self.count, "seed": self.seed}).network
            curves = [curve[[0, -1]] @ [1, 1j] for curve in unit.curves]
            domain, self.period = {"periods": xy(scale * np.array([1, 1j]))}, complex(scale)
        else:
            curves = clipped_voronoi(WALLS[self.domain], self.count, self.rng)
            domain = {"walls": xy(offset + scale * WALLS[self.domain])}
        return Network.from_curves([xy(offset + scale * c) for c in curves], snap=0, **domain)

    def drawn_holes(self, network):
        if self.chance(0.4):
            # Across the corner of a periodic cell, and else clear of all the walls.
            centre = {"torus": 0.02j, "L": 0.25 + 0.25j, "U": 0.5 + 0.17j}.get(
                self.domain, 0.5 + 0.5j
            )
            size = self.between(0.003, 0.12) * self.one_of(*TURNS)
            shapes = {
                "disc": {"centre": self.placed(centre)[0], "radius": abs(size) * self.side},
                "triangle": self.placed(centre + size * TURNS[::20]),
                "star": self.placed(centre + size * TURNS[::6] * np.tile([1, 0.5], 5)),
                "bean": lambda s: self.placed(centre + size * bean(np.exp(2j * np.pi * s))),
            }
            self.holes.append(self.one_of(*shapes))
            network = network.with_holes([shapes[self.holes[0]]])
        if self.chance(0.5):
            count = round(self.count * self.between(0.1, 2))
            radius = self.side * np.sqrt(self.between(1e-6, 0.05) / count / np.pi)
            radius = f"{radius} * {self.one_of('1', '(0.5 + random)', '10^(-2 * random)')}"
            self.holes.append(particles := {"count": count, "radius": radius})
            network = network.with_particles(seed=self.seed, **particles)
        if (self.holes or self.domain != "torus") and self.chance(0.35):
            most = self.one_of(0.2, 0.9, 2) * self.tension
            self.grains["wall_tension"] = f"{most} * {self.one_of('random', 'kind')}"
        return network

    def drawn_grains(self):
        grains = self.one_of({"orientation": "random"}, {"phi1": "90 * random"})
        grains["kind"] = "random < 0.4"
        if self.chance(0.35):
            stored = self.between(1, 100) * self.tension / self.grain_size
            grains["energy"] = f"{stored} * {self.one_of('random', '(random > 0.1)')}"
        if self.chance(0.2):
            grains["held_area"] = f"area * (random < {self.one_of(0.2, 1)})"
        return grains

    def drawn_laws(self):
        decades = self.one_of(3, 6, 9, 9)
        tension = self.one_of(
            "1", "1", "read_shockley(misorientation)", "where(kind_a == kind_b, 1.1, 0.4)",
            f"(0.3 + {OF_PAIR})",
        )  # fmt: skip
        mobility = self.one_of(
            "1", "humphreys(misorientation)", f"10^(-{decades} * {OF_PAIR})",
            f"where({OF_PAIR} < 0.3, 1e-{decades}, 1)", f"10^(-{decades} * kind_a * kind_b)",
        )  # fmt: skip
        laws = {
            "tension": f"{self.tension} * {tension}",
            "mobility": f"{self.mobility} * {mobility}",
        }
        if tension == mobility == "1" and self.tension == self.mobility == 1:
            laws = {}
        if self.chance(0.25):
            laws["anisotropy"] = "1.2 + 0.06 * cos(4*theta)"
            laws["anisotropy_angle"] = "(phi1_a + phi1_b) / 2"
            if self.chance(0.5):
                laws["mobility_anisotropy"] = "1 + 0.5 * cos(2*theta)"
        if self.chance(0.4):
            laws["junction_mobility"] = self.between(0.3, 30) * self.mobility / self.grain_size
        return laws

    def drawn_processing(self, curves):
        """The fields and the nucleation. It adds to the laws."""
        if self.chance(0.5):
            return {}, {}
        time = self.grain_size**2 / (self.mobility * self.tension)
        x0, y0 = curves.curves[0][0]
        x, y = f"((x - {x0}) / {self.side})", f"((y - {y0}) / {self.side})"
        fields = {
            "heat": [[0, self.one_of(0.3, 1)], [0.05 * time, 0.5], [0.1 * time, 1]],
            "zone": f"exp(-(3 * {x} - min(t / {time}, 1))^2)",
        }
        if self.chance(0.4):
            self.laws["mobility"] = f"{self.laws.get('mobility', 1)} * exp(3 - 3 / heat)"
        if self.chance(0.5):
            self.laws["mobility_factor"] = self.one_of("0.05 + zone", "heat", f"1.1 + sin(9*{y})")
        if self.chance(0.4):  # a periodic network feels a jump in it where the cell ends
            self.laws["tension_factor"] = f"1 + 0.3 * sin(3 * {x} + 2 * {y})"
            if self.domain == "torus":
                a, b = self.period.real / self.side**2, self.period.imag / self.side**2
                self.laws["tension_factor"] = f"1 + 0.3 * sin(2 * pi * ({a} * x + {b} * y))"
        if "energy" in self.grains and self.chance(0.4):
            self.laws["force_factor"] = self.one_of("heat", f"1 + 0.5 * cos(5*{x})")
        if "held_area" in self.grains or self.chance(0.4):
            return fields, {}
        stored = self.between(15, 100) * self.tension / self.grain_size
        self.grains["energy"] = f"{stored} * (1 + random)"
        on_boundaries, wave = self.chance(0.4), time * self.tension / (stored * self.grain_size)
        self.options["until"] = 3 * wave  # in which a front can cross several grains
        sites = self.count * self.grain_size if on_boundaries else self.side**2
        rate = f"{self.between(3, 30) / (sites * wave)} * (t < {wave})"
        return fields, {
            "sites": "boundaries" if on_boundaries else "bulk",
            **self.one_of({"count": 4}, {"rate": rate}, {"count": 2, "rate": rate}),
        }

    def __str__(self):
        parts = (self.holes, self.grains, self.laws, self.fields, self.nucleation, self.options)
        return f"{self.count} grains in a {self.domain}, " + ", ".join(map(str, parts))


def checked_run(seed):
    draw, lawful = Draw(seed), Lawful()

    def observer(time, network):
        lawful(time, network)
        assert lawful.steps < MOST_STEPS, "the run does not end"

    result = evolve(draw.network, observer=observer, **draw.options)
    assert result.status in ("finished", "steady"), result.message
    if "held_area" in draw.grains:  # pressures do work, so the energy is no check
        assert_areas_held(result)
    elif result.steps and not ("rate" in draw.nucleation or lawful.has_been_worked_on):
        assert largest_energy_rise(result) < REMESHING_TOLERANCE
    return result


def assert_areas_held(result):
    """Events move areas by a fraction of a cell, and the next step puts that right."""
    first = result.snapshots[0][1].grains
    held = first["held_area"] > 0

    def worst_error(network):
        crystals = network._state.material.grains
        founders = crystals.founder[crystals.rows(network._state.layout.regions)]
        areas = (founders == first["grain"][held, None]) @ network._state.areas
        return np.abs(areas - first["held_area"][held]).max(initial=0) / first["area"].mean()

    assert np.median([worst_error(network) for _, network in result.snapshots]) < 0.1
    if (result.status, result.message) == ("steady", ""):
        assert worst_error(result.network) < 1e-6


def outcome(seed):
    warnings.simplefilter("ignore", TriodWarning)
    try:
        result = checked_run(seed)
        compared(seed)
    except Exception:
        print(f"seed {seed}: {Draw(seed)}\n{LocalDraw(seed).case_file()}")
        print(f"{traceback.format_exc(-2)}", flush=True)
        return None
    return result.steps, Counter(event.kind for event in result.events)


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1].split(":")))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        passed = list(filter(None, pool.map(outcome, seeds)))
    steps, events = zip(*passed)
    print(f"{len(passed)} of {len(seeds)} seeds passed, in {min(steps)} to {max(steps)} steps")
    print(f"events: {dict(sum(events, Counter()))}")
    sys.exit(len(passed) < len(seeds))
