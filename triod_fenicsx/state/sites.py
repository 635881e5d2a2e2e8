"""Where and when nuclei appear.

Candidates are drawn at a rate that bounds the true one, and each is kept with the ratio of the two
as its chance. That is exact however the rate varies within a step, or from place to place.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, located
from ..geometry.layout import OUTSIDE
from ..geometry.locating import regions_at
from ..geometry.proximity import overlapping
from ..material import crystal, intervals
from ..material.anisotropy import ANGLES
from ..material.coefficients import COEFFICIENTS
from ..material.fields import Scope
from ..material.grains import Grains
from ..material.intervals import Interval
from ..material.laws import Material
from ..material.nucleation import NUCLEATED, Nucleation, grown_radius
from ..material.properties import assigned
from ..support import limits
from ..support.arrays import Indices, Points, Reals, place
from . import local
from .network import NetworkState

TRIALS = 32  # nuclei, which show what the others will be like
RARE = 0.05  # nuclei in a step: it is then short beside the wait for one
NEWCOMERS = 0.2  # over the grains that there are, which a snapshot within the step may lack
FRONT_TRAVEL = 0.03  # of the distance between grains, in a step that brings more
MOST_CANDIDATES = 100_000  # in one step
MOST_ROUNDS = 200  # of drawing, to reach a count


class Nuclei(NamedTuple):
    centres: Points
    radii: Reals
    grains: Grains  # a row for each, after that of the outside

    def chosen(self, places: Indices) -> Nuclei:
        grains = self.grains.taken(np.append(0, places + 1))
        return Nuclei(self.centres[places], self.radii[places], grains)


def new_grains(
    network: NetworkState,
    centres: Points,
    hosts: Indices,
    given: Mapping[str, Any],
    seed: int,
    radii: Reals | float | None,
) -> Grains:
    """With ids above all others. They have their host's phase, and any orientation."""
    old, count = network.material.grains, len(centres)
    ids = max(int(old.ids[-1]), 0) + 1 + np.arange(count)
    new = Grains.of(ids, {NUCLEATED: np.ones(count)}, old.symmetry[old.rows(hosts)])
    if "phase" in old.properties:
        given = {"phase": old.properties["phase"][old.rows(hosts)], **given}
    new = new.with_defaults(name for name in old.properties if name not in crystal.BUNGE)
    if old.oriented and not given.keys() & {"orientation", *crystal.BUNGE}:
        given = {"orientation": "random", **given}

    def measure(name: str) -> Reals:
        if name != "area":
            return local.names_at(network, centres)[name]
        if radii is None:
            raise InputError("a nucleus has no area yet, since its radius follows from its energy")
        return np.pi * np.broadcast_to(radii, count) ** 2

    return assigned(new, ids, given, measure, network.material.parameters, seed)


def usual_coefficients(network: NetworkState) -> dict[str, float]:
    """Of a nucleus's boundary, where no law gives them."""
    layout = network.layout
    return {
        key: float(layout.columns[key].mean())
        if layout.curve_count and not each.odd
        else each.default
        for key, each in COEFFICIENTS.items()
    }


class Births:
    """The nuclei that one network can bring forth."""

    def __init__(self, network: NetworkState, nucleation: Nucleation | None = None) -> None:
        nucleation = nucleation or network.material.nucleation
        assert nucleation
        self.network, self.nucleation, layout = network, nucleation, network.layout
        self._energies = np.append(network.property_of_regions("energy"), -np.inf)  # the outside
        self._box = local.box_of(network)
        # The richest grains bring forth the quickest nuclei.
        rows = np.resize(np.argsort(-self._energies[:-1])[:TRIALS], TRIALS)
        places = np.resize(np.append(network.nodes, layout.domain.outline), TRIALS)
        self._trial_hosts = layout.regions[rows]
        self._trial = self._new_grains(places, self._trial_hosts, nucleation.seed)
        self._hosts = self._energies > self._trial.properties["energy"][1:].min()
        if nucleation.sites == "bulk":
            whole = layout.domain.area
            is_cell = layout.domain.periodic
            self._drawn_from = whole if is_cell else self._box["x"].width * self._box["y"].width
            self._open = float(network.areas[self._hosts[:-1]].sum())
        else:
            self._curves = self._hosts[layout.side_rows].all(axis=1)
            self._drawn_from = self._open = float(network.curve_lengths[self._curves].sum())

    def largest_rate(self, times: Interval) -> float:
        if not self._open > 0:
            return 0.0
        grains = self.network.material.grains
        rows = grains.rows(self.network.layout.regions[self._hosts[:-1]])
        ranges = {k: Interval(v[rows].min(), v[rows].max()) for k, v in grains.properties.items()}
        return float(Interval.of(self._rate(ranges | self._box | {"t": times})).high)

    def suits(self, times: Interval) -> bool:
        """Whether nuclei may be put in at the end of such a step, as large as they are by then."""
        per_site = self.largest_rate(times) * times.width
        if per_site * self._open <= RARE:
            return True
        if per_site * self._open > max(1, NEWCOMERS * len(self.network.areas)):
            return False
        is_affordable = per_site * self._drawn_from <= MOST_CANDIDATES
        return is_affordable and self._speed(times) * times.width <= self._reach(per_site)

    def within(self, times: Interval) -> Nuclei | None:
        """Those of this step, which has brought the network here. The seed and the time decide."""
        bound = self.largest_rate(times)
        if not bound * times.width * self._drawn_from <= 2 * MOST_CANDIDATES:
            raise InputError(
                f"the rate of nucleation has no bound that can be met at t = {times.low:g}, since "
                f"it may reach {bound:g}; is it finite everywhere, and in the run's units?"
            )
        bits_of_time = int(np.float64(times.low).view(np.uint64))
        rng = np.random.default_rng([self.nucleation.seed, bits_of_time])
        count = rng.poisson(max(bound, 0) * times.width * self._drawn_from)
        centres, hosts = self._candidates(count, rng)
        born = times.low + times.width * np.sort(rng.random(len(centres)))
        kept = rng.random(len(centres)) * bound < self._rates(centres, hosts, born)
        if not kept.any():
            return None
        reach = self._reach(bound * times.width)
        nuclei = self._viable(centres[kept], hosts[kept], times.high - born[kept], reach, rng)
        return self._apart(nuclei)

    def at_the_start(self, count: int) -> Nuclei:
        rng = np.random.default_rng([self.nucleation.seed, 0, 0])
        centres, radii = np.zeros(0, complex), np.zeros(0)
        grains, tries = Grains.of(np.zeros(0, np.int64)), count + 10
        for _ in range(MOST_ROUNDS if self._open > 0 else 0):
            places, hosts = self._candidates(tries, rng)
            more = self._viable(places, hosts, np.zeros(len(places)), 0.0, rng)
            centres, radii = np.append(centres, more.centres), np.append(radii, more.radii)
            grains = grains.extended(renumbered(more.grains, int(grains.ids[-1]) + 2))
            nuclei = self._apart(Nuclei(centres, radii, grains))
            if len(nuclei.radii) >= count:
                return nuclei.chosen(np.arange(count))
            if len(radii) > 20 * count:
                break
        raise InputError(
            f"there is no room for {count} nuclei: each needs a grain that stores more energy than "
            "it does, and that is larger than twice the critical radius unless a radius is given"
        )

    def _candidates(self, count: int, rng: np.random.Generator) -> tuple[Points, Indices]:
        """Places at random, in the network's coordinates, and the grains there."""
        network, layout, shares = self.network, self.network.layout, rng.random((count, 2))
        if count == 0:
            return np.zeros(0, complex), np.zeros(0, np.int64)
        if self.nucleation.sites == "boundaries":
            reached = np.cumsum(network.cell_lengths * self._curves[layout.curve_of_node])
            cells = reached.searchsorted(shares[:, 0] * reached[-1], "right")
            start, step = network.nodes[cells], network.nodes[cells + 1] - network.nodes[cells]
            sides = layout.side_rows[layout.curve_of_node[cells]]
            poorer = sides[np.arange(count), self._energies[sides].argmin(axis=1)]
            return start + shares[:, 1] * step, layout.regions[poorer]
        if layout.domain.periodic:
            places = layout.domain.from_lattice(shares @ np.array([1, 1j]))
        else:
            x, y = (self._box[k].low + self._box[k].width * s for k, s in zip("xy", shares.T))
            places = x + 1j * y - network.material.origin
        hosts = regions_at(network.nodes, layout, places)
        is_open = (hosts != OUTSIDE) & self._hosts[layout.regions.searchsorted(hosts)]
        return places[is_open], hosts[is_open]

    def _rate(self, names: Mapping[str, Any]) -> Any:
        material = self.network.material
        with located("the rate of nucleation"):
            return Scope(material.parameters, material.fields, names).evaluated(
                self.nucleation.rate
            )

    def _rates(self, centres: Points, hosts: Indices, times: Reals) -> Reals:
        grains, names = self.network.material.grains, local.names_at(self.network, centres)
        own = {name: values[grains.rows(hosts)] for name, values in grains.properties.items()}
        rates = np.broadcast_to(self._rate(own | names | {"t": times}), len(centres))
        if not (rates >= 0).all():
            k = (rates >= 0).argmin()
            where = place(complex(names["x"][k], names["y"][k]))
            raise InputError(
                f"the rate of nucleation is {rates[k]:g} at {where}, at t = {times[k]:g}"
            )
        return rates

    def _new_grains(self, centres: Points, hosts: Indices, seed: int) -> Grains:
        given, radius = self.nucleation.grains, self.nucleation.radius
        with located("[nucleation.grains]"):
            return new_grains(self.network, centres, hosts, given, seed, radius)

    def _with(self, grains: Grains, hosts: Indices) -> Material:
        material = self.network.material
        return replace(
            material, grains=material.grains.of_regions(np.unique(hosts)).extended(grains)
        )

    def _viable(
        self, centres: Points, hosts: Indices, ages: Reals, reach: float, rng: np.random.Generator
    ) -> Nuclei:
        """Those that store less than their hosts, grown to their age but by at most the reach."""
        grains = self._new_grains(centres, hosts, int(rng.integers(2**62)))
        material, names = self._with(grains, hosts), local.names_at(self.network, centres)
        values: dict[str, Any] = self._usual | material.between(hosts, grains.ids[1:])
        is_viable = values["force"] > 0
        for key, factor in material.terms.factors.items():
            values[key] = values[key] * factor(names | {"theta": 0.0})
        if anisotropy := material.terms.anisotropy:
            values["tension"] = values["tension"] * anisotropy(ANGLES).mean()
        with np.errstate(all="ignore"):
            critical = values["tension"] / values["force"]
        radii = np.full(len(centres), self.nucleation.radius or np.nan)
        if self.nucleation.radius is None:
            radii = 2 * critical
            room = self.network.areas[self.network.layout.regions.searchsorted(hosts)]
            is_viable &= (radii > 0) & (radii < np.sqrt(room / 8))
        radii, critical = (np.where(is_viable, each, 1.0) for each in (radii, critical))
        travel = np.clip(values["mobility"] * values["force"] * ages, 0, reach)
        nuclei = Nuclei(centres, grown_radius(radii, critical, travel), grains)
        return nuclei.chosen(np.flatnonzero(is_viable))

    def _apart(self, nuclei: Nuclei) -> Nuclei:
        """Without those whose centre lies in an earlier one."""
        domain, (centres, radii, _) = self.network.layout.domain, nuclei
        limits.require_at_most(len(radii) + len(self._energies), limits.GRAINS, "grains")
        earlier, later = np.sort(overlapping(centres, radii * (1 + 1j), domain), axis=0)
        is_inside = np.abs(domain.shortest(centres[later] - centres[earlier])) < radii[earlier]
        return nuclei.chosen(np.setdiff1d(np.arange(len(radii)), later[is_inside]))

    @cached_property
    def _usual(self) -> dict[str, float]:
        return usual_coefficients(self.network)

    def _reach(self, per_site: float) -> float:
        """How far a front may travel in a step that brings so many nuclei."""
        areas = self.network.areas
        return FRONT_TRAVEL * float(areas.sum() / (len(areas) + per_site * self._open)) ** 0.5

    def _speed(self, times: Interval) -> float:
        """A bound on that of a nucleus's front."""
        material, ids = self._with(self._trial, self._trial_hosts), self._trial.ids[1:]
        values: dict[str, Any] = self._usual | material.between(self._trial_hosts, ids)
        if "mobility" in material.timed_laws:
            sides = np.column_stack([self._trial_hosts, ids])
            values["mobility"] = material.bounds("mobility", sides, times)
        names = self._box | {"t": times, "theta": Interval(0.0, np.pi)}
        speed = intervals.applied(ast.Mult, values["mobility"], values["force"])
        for key in material.terms.factors.keys() - {"tension"}:
            speed = intervals.applied(ast.Mult, speed, material.terms.factors[key](names))
        return float(np.max(speed.magnitude))


def renumbered(grains: Grains, first: int, stride: int = 1) -> Grains:
    """New grains, with ids from the first on."""
    ids = np.append(OUTSIDE, first + stride * np.arange(len(grains.ids) - 1))
    return replace(grains, ids=ids, founder=ids)
