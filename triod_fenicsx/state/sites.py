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

from ..errors import InputError, located, warn
from ..geometry.layout import OUTSIDE
from ..geometry.locating import regions_at
from ..geometry.proximity import overlapping
from ..material import crystal, intervals
from ..material.anisotropy import ANGLES
from ..material.coefficients import COEFFICIENTS
from ..material.fields import Fields, Scope
from ..material.grains import Grains
from ..material.intervals import Interval
from ..material.laws import Material
from ..material.nucleation import NUCLEATED, Nucleation, grown_radius
from ..material.properties import assigned
from ..support import limits
from ..support.arrays import Indices, Points, Reals, place
from ..support.randomness import stream
from . import local
from .network import NetworkState
from .nucleus_size import viable_radii

TRIALS = 32  # nuclei, which show how mobile the others will be
RARE = 0.05  # nuclei in a step: it is then short beside the wait for one
NEWCOMERS = 0.2  # over the grains that there are, which a snapshot within the step may lack
FRONT_TRAVEL = 0.03  # of the distance between grains, in a step that brings more
MOST_CANDIDATES = 100_000  # in one step
MOST_ROUNDS = 60  # of drawing, to reach a count
FLOOD = 100  # times that new nuclei may cover their hosts, before any of them has grown
FLOOD_COUNT = 10_000  # nuclei that fill the hosts; with fewer, a flood is over soon enough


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
    """Return the nuclei's rows, with ids above all others and their hosts' phase."""
    old, count = network.material.grains, len(centres)
    ids = _next_id(network) + np.arange(count)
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

    def draws_for(name: str) -> np.random.Generator:
        return stream("property of nuclei", seed, name, _next_id(network))

    return assigned(new, ids, given, measure, network.material.parameters, draws_for)


def _next_id(network: NetworkState) -> int:
    """Return the id of the next new grain, which also tells one call's draws from the next's."""
    return max(int(network.material.grains.ids[-1]), 0) + 1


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
        self._least_energy = self._least_energy_of_nuclei()
        self._hosts = self._energies > self._least_energy
        if nucleation.sites == "bulk":
            whole = layout.domain.area
            is_cell = layout.domain.periodic
            self._drawn_from = whole if is_cell else self._box["x"].width * self._box["y"].width
            self._open = float(network.areas[self._hosts[:-1]].sum())
        else:
            self._curves = self._hosts[layout.side_rows].all(axis=1)
            self._drawn_from = self._open = float(network.curve_lengths[self._curves].sum())

    def _least_energy_of_nuclei(self) -> float:
        """Return a bound that holds wherever a nucleus lies, and whatever it draws."""
        network, nucleation = self.network, self.nucleation
        names: dict[str, Any] = {
            name: Interval(values.min(), values.max())
            for name, values in self._trial.properties.items()
            if np.isfinite(values).all()
        }
        names["energy"] = self._trial.properties["energy"][1]  # unless a formula gives it
        names |= dict.fromkeys(crystal.BUNGE, Interval(0.0, 360.0))
        if "phase" in network.material.grains.properties:
            phases = network.property_of_regions("phase")
            names["phase"] = Interval(phases.min(), phases.max())
        names |= self._box | {"random": Interval(0.0, 1.0), "id": Interval(0.0, 1e18)}
        names["area"] = np.pi * (nucleation.radius or 0.0) ** 2
        parameters = network.material.parameters
        for name, value in nucleation.grains.items():
            if isinstance(value, str) and name not in ("orientation", "symmetry"):
                names[name] = Scope({}, Fields(), parameters | names).evaluated(value)
        return float(np.nan_to_num(Interval.of(names["energy"]).low, nan=-np.inf))

    def require_sites(self) -> None:
        """Refuse nucleation on boundaries in a network that has none between two grains."""
        is_inner = (self.network.layout.sides != OUTSIDE).all(axis=1)
        if self.nucleation.sites == "boundaries" and not (is_inner.any() or self._has_had_curves):
            raise InputError(
                "there is no boundary between two grains for nuclei to appear on; add some, or "
                'choose sites = "bulk"'
            )

    @property
    def _has_had_curves(self) -> bool:
        return len(self.network.material.grains.ids) > len(self.network.layout.regions) + 1

    def require_no_flood(self, times: Interval) -> None:
        """Refuse a rate at which nuclei pile up on each other, as after a slip of the units."""
        if not self.largest_rate(times) * times.width * self._open > FLOOD_COUNT:
            return
        rng = stream("trial")
        centres, hosts = self._candidates(TRIALS, rng)
        radii, speeds = self._radii_and_speeds(centres, hosts, rng)[1:3]
        if not (is_viable := radii > 0).any():
            return
        centres, hosts, radii = centres[is_viable], hosts[is_viable], radii[is_viable]
        with np.errstate(divide="ignore"):
            waits = np.minimum(radii / speeds[is_viable], times.width)
        first = self._rates(centres, hosts, np.full(len(radii), times.low))
        rates = np.minimum(first, self._rates(centres, hosts, times.low + waits))
        taken = self._taken_by(radii)
        cover = float(np.median(rates * waits * taken))
        if cover > FLOOD and self._open > FLOOD_COUNT * np.median(taken):
            raise InputError(
                f"at t = {times.low:g} the rate of nucleation is {np.median(rates):g}, so that "
                f"nuclei would cover their hosts {cover:.1g} times before any has grown; is it in "
                "the run's units? For sites that are all taken at once, give a count"
            )

    def _taken_by(self, radii: Reals) -> Reals:
        """Return the area, or the length of boundary, that each nucleus takes from the others."""
        return np.pi * radii**2 if self.nucleation.sites == "bulk" else 2 * radii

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
        occasion = float(times.low), _next_id(self.network)
        rng = stream("nuclei at a rate", self.nucleation.seed, *occasion)
        count = rng.poisson(max(bound, 0) * times.width * self._drawn_from)
        centres, hosts = self._candidates(count, rng)
        born = times.low + times.width * np.sort(rng.random(len(centres)))
        kept = rng.random(len(centres)) * bound < self._rates(centres, hosts, born)
        if not kept.any():
            return None
        reach = self._reach(bound * times.width)
        ages = times.high - born[kept]
        nuclei, has_left_out = self._viable(centres[kept], hosts[kept], ages, reach, rng)
        if has_left_out:
            warn(
                "some nuclei are left out, since the grains around their places store too little "
                "energy for a disc of any size to grow; with a radius, they are put in all the same"
            )
        return self._apart(nuclei)

    def at_the_start(self, count: int) -> Nuclei:
        """Return so many nuclei at random places, of which none has its centre in another."""
        self.require_sites()
        rng = stream("nuclei by count", self.nucleation.seed, _next_id(self.network))
        centres, radii = np.zeros(0, complex), np.zeros(0)
        grains, tries = Grains.of(np.zeros(0, np.int64)), count + 10
        for _ in range(MOST_ROUNDS if self._open > 0 else 0):
            places, hosts = self._candidates(tries, rng)
            more, _ = self._viable(places, hosts, np.zeros(len(places)), 0.0, rng)
            # Places that keep clear of each other by a radius cannot be denser than this.
            if len(more.radii) and count > self._open * np.mean(1 / self._taken_by(more.radii)) + 1:
                cover = count * self._taken_by(more.radii).mean() / self._open
                raise InputError(
                    f"there is no room for {count} nuclei: they would cover their hosts "
                    f"{cover:.2g} times; take fewer, or a smaller radius"
                )
            centres, radii = np.append(centres, more.centres), np.append(radii, more.radii)
            grains = grains.extended(renumbered(more.grains, int(grains.ids[-1]) + 2))
            nuclei = self._apart(Nuclei(centres, radii, grains))
            if len(nuclei.radii) >= count:
                return nuclei.chosen(np.arange(count))
            if len(radii) > 20 * count:
                break
            if len(more.radii) < count / 4:  # the hosts are a small part of the domain
                tries = max(tries, min(4 * tries, MOST_CANDIDATES))
        raise InputError(
            f"there is no room for {count} nuclei: each needs a grain that stores more energy than "
            "it does, and unless a radius is given, room for twice the critical radius"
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
            left, right = self._energies[sides].T
            # Between equal grains chance decides, so that a curve's direction does not matter.
            is_right = np.where(left == right, rng.random(count) < 0.5, right < left)
            poorer = sides[np.arange(count), is_right.astype(int)]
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

    def _radii_and_speeds(
        self, centres: Points, hosts: Indices, rng: np.random.Generator
    ) -> tuple[Grains, Reals, Reals, Reals]:
        """Return new grains with their first radii, their fronts' speeds and their critical radii.

        The radius is 0 for one that stores no less than its host, and NaN if none would grow.
        """
        grains = self._new_grains(centres, hosts, int(rng.integers(2**62)))
        material, names = self._with(grains, hosts), local.names_at(self.network, centres)
        values: dict[str, Any] = self._usual | material.between(hosts, grains.ids[1:])
        stores_less = values["force"] > 0
        for key, factor in material.terms.factors.items():
            values[key] = values[key] * factor(names | {"theta": 0.0})
        if anisotropy := material.terms.anisotropy:
            values["tension"] = values["tension"] * anisotropy(ANGLES).mean()
        with np.errstate(all="ignore"):
            critical = values["tension"] / values["force"]
        radii = np.where(stores_less, self.nucleation.radius or np.nan, 0.0)
        if self.nucleation.radius is None:
            k = np.flatnonzero(stores_less & (values["force"] > 0))
            energies = grains.properties["energy"][1:]
            radii[k] = viable_radii(self.network, centres[k], hosts[k], energies[k], critical[k])
        return grains, radii, values["mobility"] * values["force"], critical

    def _viable(
        self, centres: Points, hosts: Indices, ages: Reals, reach: float, rng: np.random.Generator
    ) -> tuple[Nuclei, bool]:
        """Return the nuclei that store less than their hosts, and whether any had to be left out.

        They have grown to their age, but by at most the reach.
        """
        grains, radii, speeds, critical = self._radii_and_speeds(centres, hosts, rng)
        is_viable = radii > 0
        first, critical = (np.where(is_viable, each, 1.0) for each in (radii, critical))
        grown = grown_radius(first, critical, np.clip(speeds * ages, 0, reach))
        nuclei = Nuclei(centres, grown, grains).chosen(np.flatnonzero(is_viable))
        return nuclei, bool(np.isnan(radii).any())

    def _apart(self, nuclei: Nuclei) -> Nuclei:
        """Return the nuclei whose centre lies in no earlier one."""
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
        """Return a bound on the speed of a nucleus's front."""
        material, ids = self._with(self._trial, self._trial_hosts), self._trial.ids[1:]
        values: dict[str, Any] = self._usual | material.between(self._trial_hosts, ids)
        if "mobility" in material.timed_laws:
            sides = np.column_stack([self._trial_hosts, ids])
            values["mobility"] = material.bounds("mobility", sides, times)
        names = self._box | {"t": times, "theta": Interval(0.0, np.pi)}
        force = self._energies.max() - self._least_energy
        if not np.isfinite(force):
            force = values["force"]
        speed = intervals.applied(ast.Mult, values["mobility"], force)
        for key in material.terms.factors.keys() - {"tension"}:
            speed = intervals.applied(ast.Mult, speed, material.terms.factors[key](names))
        return float(np.max(speed.magnitude))


def renumbered(grains: Grains, first: int, stride: int = 1) -> Grains:
    """New grains, with ids from the first on."""
    ids = np.append(OUTSIDE, first + stride * np.arange(len(grains.ids) - 1))
    return replace(grains, ids=ids, founder=ids)
