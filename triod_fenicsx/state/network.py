"""A network at one instant, as flat arrays. Users see it through `Network`."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted, warn
from ..geometry import locating, polygons, regions, sampling
from ..geometry.contacts import Contacts
from ..geometry.domain import Domain
from ..geometry.elements import Quadrature
from ..geometry.joining import extent
from ..geometry.layout import Hold, Layout
from ..geometry.native import native
from ..geometry.wiring import Wiring
from ..material.coefficients import COEFFICIENTS, STATED_BIT, first_columns
from ..material.energy import density_of, uniform_weights
from ..material.grains import WALL_TENSION, Grains
from ..material.held_areas import holds_areas
from ..material.laws import Law, Material
from ..material.nucleation import NUCLEATED
from ..material.properties import assigned
from ..support.arrays import Indices, Mask, Points, Reals, Stored, as_xy
from ..support.compiling import DOUBLES, ffi, pointer, view
from ..support.randomness import stream
from . import local
from .wall_forces import SlidingEnds


class Assignment(NamedTuple):
    """A call of `with_grains`, and the grains that it found."""

    before: Grains
    seed: int
    properties: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class NetworkState:
    """The arrays behind a `Network`."""

    nodes: Points
    layout: Layout
    material: Material
    shapes: Mapping[int, sampling.Shape] | None = None  # of an input, to sample its curves anew
    assignments: tuple[Assignment, ...] = ()  # likewise, to work out its grains' properties anew
    values: Mapping[str, Reals] = field(default_factory=dict)  # of further unknowns, at the nodes

    def with_grains(self, *, seed: int = 0, **properties: Any) -> NetworkState:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number from 0 up, not {quoted(seed)}")
        if properties and not len(self.layout.regions):
            raise InputError("these curves enclose no grains")

        def measure(name: str) -> Reals:
            return self.areas if name == "area" else as_xy(self.centres)[:, "xy".index(name)]

        old = self.material
        draws_for = partial(stream, "grain property", seed)
        grains = assigned(
            old.grains, self.layout.regions, properties, measure, old.parameters, draws_for
        )
        network = self.made_of(replace(old, grains=grains))
        if not self.shapes:
            return network
        assignment = Assignment(old.grains, seed, deepcopy(properties))
        return replace(network, assignments=(*self.assignments, assignment))

    def with_boundaries(self, **laws: Law | float) -> NetworkState:
        network = self.made_of(self.material.with_laws(laws))
        for key in sorted(laws.keys() & STATED_BIT.keys()):
            stated = self.layout.columns["stated"] & STATED_BIT[key]
            if len(stated) and stated.all():
                warn(f"every curve states its own {key}, so its law holds for new curves only")
        return network

    def with_fields(self, **fields: Any) -> NetworkState:
        return self.made_of(self.material.with_fields(fields))

    def with_grid(self, grid: Stored | None) -> NetworkState:
        """Return the same network, which remembers the grid of the map that it comes from."""
        return replace(self, material=replace(self.material, grid=grid))

    def at_time(self, time: float) -> NetworkState:
        """The same curves, with the coefficients of that time."""
        material, layout = self.material, self.layout
        if not material.timed or time == material.time:
            return self
        if material.timed_laws and layout.curve_count:
            layout = layout.with_columns(**material.columns_at(time, layout))
        return NetworkState(self.nodes, layout, material.at_time(time), values=self.values)

    @cached_property
    def effective(self) -> Layout:
        """The layout with coefficients for time scales, and not for the forms.

        They have the factors in them. A diffusing curve has the mobility B over the size squared.
        """
        layout = self.layout
        if self.material.terms.factors and layout.curve_count:
            layout = local.effective_layout(self)
        if self.diffuses:
            of_diffusion = layout.columns["surface_diffusivity"] / self.size**2
            return layout.with_columns(
                mobility=np.where(layout.diffuses, of_diffusion, layout.mobility)
            )
        return layout

    @property
    def diffuses(self) -> bool:
        """True if any curve moves by surface diffusion."""
        return self.layout.any_diffuses

    @property
    def state_vector(self) -> Points:
        """The nodes, and after them the values of each further unknown: all that a step changes."""
        return np.concatenate([self.nodes, *self.values.values()]) if self.values else self.nodes

    def with_state_vector(self, vector: Points) -> NetworkState:
        if not self.values:
            return NetworkState(vector, self.layout, self.material)
        nodes, *rows = vector.reshape(-1, len(self.nodes))
        values = {name: row.real.copy() for name, row in zip(self.values, rows)}
        return NetworkState(nodes, self.layout, self.material, values=values)

    @property
    def has_nuclei(self) -> bool:
        """True if grains have nucleated, or if nucleation is switched on."""
        return NUCLEATED in self.material.grains.properties

    @property
    def fronts(self) -> Mask:
        """The curves that stored energy drives away from a nucleus, or into it."""
        is_nucleus = np.append(self.property_of_regions(NUCLEATED) > 0, False)
        return is_nucleus[self.layout.side_rows].any(axis=1) & (self.layout.force != 0)

    @property
    def names(self) -> list[str]:
        return list(map(self.layout.name_of_id, self.layout.ids.tolist()))

    @property
    def length(self) -> float:
        return self.sums.length

    def energy(self, epsilon: float = 0.0) -> float:
        """Return Σ σ ∫ γq + (ε/2) q² dx, and what the grains store."""
        return self.line_energy(epsilon) + self.energy_of_grains()

    def energy_of_grains(self, chosen: Mask | slice = slice(None)) -> float:
        """What these regions store, and what it costs them to cover the walls."""
        properties, energy = self.material.grains.properties, 0.0
        if "energy" in properties:
            energy += (self.property_of_regions("energy")[chosen] * self.areas[chosen]).sum()
        if WALL_TENSION in properties:
            energy += (self.property_of_regions(WALL_TENSION) * self.wall_lengths)[chosen].sum()
        return float(energy)

    def __getstate__(self) -> dict[str, Any]:
        shapes = self.shapes and {k: sampling.portable(each) for k, each in self.shapes.items()}
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"shapes": shapes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fill in what a pickle from an earlier release lacks."""
        layout = state["layout"]
        newer = sorted(COEFFICIENTS.keys() - layout.columns.keys())
        columns = {key: np.full(layout.curve_count, COEFFICIENTS[key].default) for key in newer}
        vars(self).update({"values": {}} | state, layout=layout.with_columns(**columns))

    @classmethod
    def from_wiring(
        cls, wiring: Wiring, cells: Indices, stated: Mapping[str, Reals]
    ) -> NetworkState:
        """`stated` has the coefficients that curves give for themselves, and NaN for the others."""
        nodes, layout = wiring.laid_out(cells, first_columns(stated, len(cells), wiring.name))
        return cls(nodes, layout, Material(Grains.of(layout.regions)), wiring.shapes(cells))

    @classmethod
    def of_one_grain(cls, domain: Domain) -> NetworkState:
        """Which fills the domain, with no curve."""
        none, pairs, regions = np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.array([1])
        columns, offsets = first_columns({}, 0, str), np.zeros(1, np.int64)
        layout = Layout(offsets, pairs, pairs, columns, none, (), none, none, regions, domain)
        return cls(np.zeros(0, complex), layout, Material(Grains.of(regions)))

    def rebuilt(self, nodes: Points, layout: Layout) -> NetworkState:
        return NetworkState(nodes, layout, self.material)

    def made_of(self, material: Material) -> NetworkState:
        layout = replace(self.layout, columns=material.applied_to(self.layout, self.material))
        return NetworkState(
            self.nodes, layout, material, self.shapes, self.assignments, self.values
        )

    def property_of_regions(self, name: str) -> Reals:
        grains = self.material.grains
        return grains.properties[name][grains.rows(self.layout.regions)]

    @cached_property
    def centres(self) -> Points:
        return polygons.centres(*self.with_rims)

    @cached_property
    def contacts(self) -> Contacts:
        return Contacts(self.nodes, self.layout)

    @cached_property
    def hosts(self) -> Indices:
        """The region along each rim that no curve touches."""
        return locating.hosts_of(self.contacts)

    @cached_property
    def with_rims(self) -> tuple[Points, Layout]:
        return locating.with_rims(self.nodes, self.layout)

    @cached_property
    def wall_lengths(self) -> Reals:
        """How much wall each region covers."""
        if not self.layout.domain.has_walls:
            return np.zeros(len(self.layout.regions))
        contacts, perimeters = self.contacts, self.layout.domain.walls.perimeters
        whole = self.layout.sum_in_regions(self.hosts, perimeters[contacts.free_rims])
        return whole + contacts.covered(contacts.feet.distances, perimeters)

    @cached_property
    def cell_lengths(self) -> Reals:
        """For each node, the length of the cell that starts there; 0 at a curve's last node."""
        lengths = np.zeros(len(self.nodes))
        np.abs(self.nodes[1:] - self.nodes[:-1], out=lengths[:-1])
        lengths[self.layout.end_nodes[:, 1]] = 0
        return lengths

    @cached_property
    def sums(self) -> Any:
        """The sums and extremes of `Totals` in measure.c."""
        return self._measure()[1]

    @cached_property
    def curve_lengths(self) -> Reals:
        return self._measure()[0]

    def _measure(self) -> tuple[Reals, Any]:
        layout = self.layout
        (offsets, tension), count = layout.pointers, layout.curve_count
        measure, lengths, totals = native().measure, np.empty(count), ffi.new("Totals *")
        measure(count, offsets, view(DOUBLES, self.nodes), tension, view(DOUBLES, lengths), totals)
        if layout.element_degree > 1:
            lengths = self.quadrature.by_curve(np.abs(self.quadrature.slopes))
            totals.length, totals.shortest_curve = lengths.sum(), lengths.min()
        vars(self).update(curve_lengths=lengths, sums=totals)
        return lengths, totals

    @cached_property
    def quadrature(self) -> Quadrature:
        """The curves at the Gauss points of the forms."""
        return Quadrature.of(self.nodes, self.layout)

    def line_energy(self, epsilon: float) -> float:
        """Return the integral of the energy's density along all curves."""
        layout, terms = self.layout, self.material.terms
        varies = terms.anisotropy or terms.tension_factor or layout.element_degree > 1
        if varies and layout.curve_count:
            lines, stretch = self._varying_energy
            return lines + epsilon * stretch
        (of_length, of_squares), sums = uniform_weights(), self.sums
        return of_length * sums.tension_length + epsilon * of_squares * sums.tension_squares

    @cached_property
    def _varying_energy(self) -> tuple[float, float]:
        """The line energy without ε, and what ε = 1 adds to it."""
        layout, terms = self.layout, self.material.terms
        is_even = layout.element_degree == 1 and not terms.tension_factor  # within each cell
        rule = Quadrature.of(self.nodes, layout, 1) if is_even else self.quadrature
        names = {
            key: layout.columns[key][rule.curves, None] for key in ("tension", "anisotropy_angle")
        }
        if terms.tension_factor:
            names |= local.names_at(self, rule.points)
        unit = 1 / self.length  # an ε at which neither part is lost beside the other
        both = density_of(terms)(names, rule.slopes, np.array([0, unit])[:, None, None])
        lines, stretched = (both * rule.weights).sum(axis=(1, 2)).tolist()
        return lines, (stretched - lines) / unit

    @property
    def shortest_cell(self) -> float:
        return self.sums.shortest_cell

    @property
    def has_energy_law(self) -> bool:
        """Whether its energy accounts for all that drives it, and so cannot rise."""
        stated = self.layout.columns["stated"] & STATED_BIT["force"] > 0
        own = stated | ("force" not in self.material.governed)
        is_pushed = self.layout.driven and self.layout.force[own].any()
        material = self.material
        is_worked_on = (
            material.terms.force_factor or "tension" in material.timed or material.pin_paths
        )
        if is_pushed or is_worked_on or holds_areas(self.material.grains):
            return False
        has_wall_tension = WALL_TENSION in self.material.grains.properties
        return not (has_wall_tension and SlidingEnds(self, self.nodes).is_wetted.any())

    @cached_property
    def gross_areas(self) -> Reals:
        """With the holes that no curve touches, whose regions take long to find."""
        contacts = self.contacts if self.layout.domain.has_walls else None
        return regions.gross_areas(self.nodes, self.layout, contacts)

    @cached_property
    def areas(self) -> Reals:
        if self.layout.domain.holes.size == 0:
            return self.gross_areas
        return self.gross_areas - regions.areas_of_free_holes(self.contacts, self.hosts)

    @cached_property
    def size(self) -> float:
        """Nuclei are to fill their domain, so with them that counts."""
        outline = self.layout.domain.outline
        counts = len(outline) and (self.has_nuclei or not len(self.nodes))
        return extent(outline if counts else self.nodes)

    @cached_property
    def vertices(self) -> Points:
        return self.nodes[self.layout.anchors]

    @property
    def description(self) -> str:
        layout = self.layout
        counts = {
            "curve": layout.curve_count,
            "junction": len(layout.junctions),
            "pin": int((layout.hold == Hold.PINNED).sum()),
            "wall contact": int(np.isin(layout.hold, (Hold.SLIDING, Hold.CORNER)).sum()),
            "closed curve": int(layout.closed.sum()),
            "region": len(layout.regions),
            "hole": layout.domain.holes.size,
            "cell": int(layout.elements.sum()),
        }
        return ", ".join(
            f"{count} {noun}{'s' * (count != 1)}"
            for position, (noun, count) in enumerate(counts.items())
            if count or position < 3
        )

    def travel(self, displacement: Points) -> tuple[float, Reals]:
        """The farthest that a displacement moves a vertex, or a node across its curve; by curve."""
        across = np.empty(self.layout.curve_count)
        arrays = map(pointer, (self.layout.offsets, self.nodes, displacement, across))
        return native().travel(len(across), *arrays), across

    def change_of_shape(self, displacement: Points) -> float:
        return self.travel(displacement)[0]

    def with_columns(self, **columns: np.ndarray) -> NetworkState:
        return self.relabelled(self.layout.with_columns(**columns))

    def relabelled(self, layout: Layout) -> NetworkState:
        """With a layout that differs in nothing that the network's measures depend on."""
        changed = object.__new__(NetworkState)
        vars(changed).update(vars(self), layout=layout)
        if not self.material.terms.factors:  # else it is costly, and near enough
            vars(changed).pop("effective", None)
        return changed

    def shifted(self, offset: complex) -> NetworkState:
        if offset == 0:
            return self
        domain = self.layout.domain.shifted(offset)
        material = replace(self.material, origin=self.material.origin - offset)
        layout = replace(self.layout, domain=domain)
        return NetworkState(self.nodes + offset, layout, material, values=self.values)
