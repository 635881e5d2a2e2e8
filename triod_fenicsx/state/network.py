"""A network of curves at one instant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted, warn
from ..geometry import measure, polygons, regions, sampling
from ..geometry.joining import extent
from ..geometry.layout import Hold, Layout
from ..geometry.native import native
from ..geometry.wiring import Wiring, wired
from ..material.coefficients import COEFFICIENTS, STATED_BIT, first_columns
from ..material.grains import Grains
from ..material.held_areas import holds_areas
from ..material.laws import Law, Material
from ..material.properties import assigned
from ..support.arrays import Indices, Points, Reals, as_xy
from ..support.compiling import DOUBLES, ffi, pointer
from . import tables

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Region(NamedTuple):
    """A bounded region, or grain. `sides` counts the curves around it, and no walls."""

    id: int
    area: float
    sides: int


class Assignment(NamedTuple):
    """A call of `with_grains`, and the grains that it found."""

    before: Grains
    seed: int
    properties: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Planar curves and the way their ends are held. Build one with `from_curves`."""

    nodes: Points
    layout: Layout
    material: Material
    shapes: Mapping[int, sampling.Shape] | None = None  # of an input, to sample its curves anew
    assignments: tuple[Assignment, ...] = ()  # likewise, to work out its grains' properties anew

    @classmethod
    def from_curves(
        cls,
        curves: Sequence[sampling.Curve],
        elements: int | Sequence[int | None] | None = None,
        *,
        tension: ArrayLike | None = None,
        mobility: ArrayLike | None = None,
        force: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        pins: ArrayLike = (),
        walls: ArrayLike | None = None,
        periods: ArrayLike | None = None,
        snap: float | None = None,
    ) -> Network:
        """Join curves into a network.

        Ends that coincide form a junction, a loose end is pinned or slides on the wall that it
        touches, and a curve that alone returns to its start is closed.

        Args:
            curves: each an (n, 2) array of points, or a function from s in [0, 1] to (x, y).
            elements: cells a curve, for all or for each. By default, points are the nodes.
            tension, mobility, force: for all curves or for each; by default 1, 1 and 0. A force
                pushes to the left.
            names: what messages and files call the curves.
            pins: ends that are held although several meet there, or they lie on a wall.
            walls: the corners of a polygon around the network.
            periods: the two vectors of a periodic cell.
            snap: ends this close are joined. Without it a near miss is an error; 0 allows one.
        """
        wiring, cells = wired(curves, elements, names, pins, walls, periods, snap)
        given = {"tension": tension, "mobility": mobility, "force": force}
        stated = {k: _per_curve(v, k, wiring) for k, v in given.items() if v is not None}
        return cls.from_wiring(wiring, cells, stated)

    def with_grains(self, *, seed: int = 0, **properties: Any) -> Network:
        """A copy whose grains have these properties, as under [grains] in a case file.

        Each is a number, a formula, an array in the order of `regions`, or a dictionary by id.
        `energy` is stored for each unit of area, and `held_area` holds one. `orientation` is
        "random", or Bunge's angles in degrees. `symmetry` is "cubic", "hexagonal" or "none". Any
        other name is yours, for use in the laws. `seed` is that of the name `random` in formulas.
        """
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number from 0 up, not {quoted(seed)}")
        if properties and not len(self.layout.regions):
            raise InputError("these curves enclose no grains")

        def measure(name: str) -> Reals:
            return self.areas if name == "area" else as_xy(self.centres)[:, "xy".index(name)]

        old = self.material
        grains = assigned(
            old.grains, self.layout.regions, properties, measure, old.parameters, seed
        )
        network = self.made_of(replace(old, grains=grains))
        if not self.shapes:
            return network
        assignment = Assignment(old.grains, seed, deepcopy(properties))
        return replace(network, assignments=(*self.assignments, assignment))

    def with_boundaries(self, **laws: Law | float) -> Network:
        """A copy whose boundaries obey laws of their two grains, as under [boundaries].

        The laws are `tension` and `mobility`. Each is a number, a formula, or a vectorised function
        whose arguments have a formula's names: `misorientation`, in degrees, and `NAME_a` and
        `NAME_b` for any property. A value that a curve has stated for itself beats the law.

        `anisotropy` and `mobility_anisotropy` are factors on these, as formulas in the normal's
        angle `theta`, and the law `anisotropy_angle` turns both. `junction_mobility` is a number.
        """
        network = self.made_of(self.material.with_laws(laws))
        for key in sorted(laws.keys() & STATED_BIT.keys()):
            stated = self.layout.columns["stated"] & STATED_BIT[key]
            if len(stated) and stated.all():
                warn(f"every curve states its own {key}, so its law holds for new curves only")
        return network

    @property
    def curves(self) -> list[Reals]:
        """Each curve's nodes as an (n, 2) array, in the order and direction of the input."""
        points, offsets = as_xy(self.nodes.copy()), self.layout.offsets
        return [points[start:stop] for start, stop in pairwise(offsets)]

    @property
    def names(self) -> list[str]:
        return list(map(self.layout.name_of_id, self.layout.ids.tolist()))

    @property
    def junctions(self) -> Reals:
        """The junctions' positions, as an (n, 2) array."""
        return as_xy(self.vertices[self.layout.junctions])

    @property
    def angles(self) -> list[Reals]:
        """For each junction, the angles between its curves' tangents in degrees, anticlockwise."""
        angles, offsets = measure.junction_angles(self.nodes, self.layout)
        return [angles[start:stop] for start, stop in pairwise(offsets)]

    @property
    def regions(self) -> list[Region]:
        columns = (self.layout.regions, self.areas, self.layout.side_counts)
        return [Region(*row) for row in zip(*(column.tolist() for column in columns))]

    @property
    def grains(self) -> tables.Table:
        """A table with a row for each region, which `pandas.DataFrame` takes as it is."""
        return tables.grain_table(self)

    @property
    def boundaries(self) -> tables.Table:
        """A table with a row for each curve, which `pandas.DataFrame` takes as it is."""
        return tables.boundary_table(self)

    @property
    def neighbours(self) -> dict[int, list[int]]:
        """For each grain's id, those of the other grains that share a curve with it."""
        grains, others = tables.neighbour_pairs(self.layout)
        lists = np.split(others, grains.searchsorted(self.layout.regions[1:]))
        return {k: each.tolist() for k, each in zip(self.layout.regions.tolist(), lists)}

    def outline(self, grain: int) -> tables.Outline:
        """The grain with this id as a polygon; in a periodic cell, unbroken."""
        return tables.outline(self, grain)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        grains: str | None = None,
        boundaries: str | None = None,
        unit: str | None = None,
        scale_bar: bool = False,
        axes: Axes | None = None,
    ) -> Figure:
        """Draw this state. The arguments are those of `Result.plot`."""
        from ..plot.row import Look, saved, state_row

        return saved(state_row([("", self)], Look(grains, boundaries, unit, scale_bar), axes), path)

    @property
    def length(self) -> float:
        return self.sums.length

    def energy(self, epsilon: float = 0.0) -> float:
        """Σ σ ∫ γq + (ε/2) q² dx, and what the grains store. Only stated forces can raise it."""
        energy = self.line_energy(epsilon)
        if "energy" in self.material.grains.properties:
            energy += (self.property_of_regions("energy") * self.areas).sum()
        return float(energy)

    def __getstate__(self) -> dict[str, Any]:
        shapes = self.shapes and {k: sampling.portable(each) for k, each in self.shapes.items()}
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"shapes": shapes}

    def __repr__(self) -> str:
        return f"<Network of {self.description}>"

    # What follows serves the rest of the package, and is not part of the public API.

    @classmethod
    def from_wiring(cls, wiring: Wiring, cells: Indices, stated: Mapping[str, Reals]) -> Network:
        """`stated` has the coefficients that curves give for themselves, and NaN for the others."""
        nodes, layout = wiring.laid_out(cells, first_columns(stated, len(cells), wiring.name))
        return cls(nodes, layout, Material(Grains.of(layout.regions)), wiring.shapes(cells))

    def rebuilt(self, nodes: Points, layout: Layout) -> Network:
        return Network(nodes, layout, self.material)

    def made_of(self, material: Material) -> Network:
        layout = replace(self.layout, columns=material.applied_to(self.layout, self.material))
        return Network(self.nodes, layout, material, self.shapes, self.assignments)

    def property_of_regions(self, name: str) -> Reals:
        grains = self.material.grains
        return grains.properties[name][grains.rows(self.layout.regions)]

    @cached_property
    def centres(self) -> Points:
        return polygons.centres(self.nodes, self.layout)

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
        layout, view = self.layout, ffi.from_buffer
        (offsets, tension), count = layout.pointers, layout.curve_count
        measure, lengths, totals = native().measure, np.empty(count), ffi.new("Totals *")
        measure(count, offsets, view(DOUBLES, self.nodes), tension, view(DOUBLES, lengths), totals)
        vars(self).update(curve_lengths=lengths, sums=totals)
        return lengths, totals

    def line_energy(self, epsilon: float) -> float:
        totals = self.sums
        lines = (
            self._anisotropic_energy if self.material.terms.anisotropy else totals.tension_length
        )
        return lines + epsilon * totals.tension_stretch

    @cached_property
    def _anisotropic_energy(self) -> float:
        layout, gamma = self.layout, self.material.terms.anisotropy
        assert gamma
        curves = layout.curve_of_node[:-1]
        factors = gamma.along(np.diff(self.nodes), layout.columns["anisotropy_angle"][curves])
        return float((layout.tension[curves] * factors * self.cell_lengths[:-1]).sum())

    @property
    def shortest_cell(self) -> float:
        return self.sums.shortest_cell

    @property
    def has_energy_law(self) -> bool:
        """Whether its energy accounts for all that drives it, and so cannot rise."""
        stated = self.layout.columns["stated"] & STATED_BIT["force"] > 0
        own = stated | ("force" not in self.material.governed)
        is_pushed = self.layout.driven and self.layout.force[own].any()
        return not (is_pushed or holds_areas(self.material.grains))

    @cached_property
    def areas(self) -> Reals:
        return regions.areas(self.nodes, self.layout)

    @cached_property
    def size(self) -> float:
        return extent(self.nodes)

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
            "cell": int(layout.cells.sum()),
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

    def with_columns(self, **columns: np.ndarray) -> Network:
        return self.relabelled(self.layout.with_columns(**columns))

    def relabelled(self, layout: Layout) -> Network:
        """With a layout that differs in nothing that the network's measures depend on."""
        changed = object.__new__(Network)
        vars(changed).update(vars(self), layout=layout)
        return changed

    def moved(self, displacement: Points) -> Network:
        return self.rebuilt(self.nodes + displacement, self.layout)

    def shifted(self, offset: complex) -> Network:
        if offset == 0:
            return self
        domain = self.layout.domain.shifted(offset)
        return self.rebuilt(self.nodes + offset, replace(self.layout, domain=domain))


def _per_curve(values: ArrayLike, what: str, wiring: Wiring) -> Reals:
    try:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), len(wiring.ends))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number, or one for each curve") from None
    if np.isnan(numbers).any():
        name = quoted(wiring.name(int(np.isnan(numbers).argmax())))
        raise InputError(f"curve {name}: {what} must be {COEFFICIENTS[what].need}, not nan")
    return numbers
