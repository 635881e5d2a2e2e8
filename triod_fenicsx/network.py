"""A network of curves at one instant, as its user sees it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, quoted
from .geometry import measure, sampling
from .geometry.domain import Domain, holes_of
from .geometry.wiring import Wiring, wired
from .material.coefficients import COEFFICIENTS
from .material.laws import Law
from .material.nucleation import Nucleation
from .state import tables
from .state.linear_map import transformed
from .state.network import NetworkState
from .state.refining import as_polygon, require_linear
from .support.arrays import Reals, as_reals, as_xy
from .support.parallel import on_root, world
from .topology import seeding
from .topology.holes import network_of, with_holes, with_particles

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from mpi4py.MPI import Intracomm

Shape = Callable[[Any], Any] | Mapping[str, Any]


class Region(NamedTuple):
    """A bounded region, or grain. `sides` counts the curves around it, and no walls."""

    id: int
    area: float
    sides: int


class Network:
    """Planar curves and the way their ends are held. A network never changes: methods give copies.

    Example:
        ```python
        arms = [[(0, 0), (1, 0)], [(0, 0), (0, 1)], lambda s: (-s, -(s**2))]
        network = Network.from_curves(arms, elements=40, tension=[1, 1, 1.2])
        print(network.junctions, network.angles)
        ```
    """

    __slots__ = ("__weakref__", "_state")

    def __init__(self, state: NetworkState) -> None:
        self._state = state

    @classmethod
    def from_curves(
        cls,
        curves: Sequence[sampling.Curve],
        elements: int | Sequence[int | None] | None = None,
        *,
        tension: ArrayLike | None = None,
        mobility: ArrayLike | None = None,
        force: ArrayLike | None = None,
        surface_diffusivity: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        pins: ArrayLike = (),
        walls: ArrayLike | Shape | None = None,
        periods: ArrayLike | None = None,
        holes: Sequence[ArrayLike | Shape] = (),
        snap: float | None = None,
    ) -> Network:
        """Join curves into a network.

        Ends that coincide form a junction, a loose end is pinned or slides on the wall that it
        touches, and a curve that alone returns to its start is closed.

        Args:
            curves: each an (n, 2) array of points, or a function from s in [0, 1] to (x, y).
                Without any, the walls or the cell hold one grain, for nuclei to grow in.
            elements: cells a curve, for all or for each. By default, points are the nodes.
            tension: for all curves or for each; by default 1.
            mobility: for all curves or for each; by default 1.
            force: for all curves or for each; by default 0. It pushes to the left.
            surface_diffusivity: for all curves or for each. One that has some moves by surface
                diffusion, and not by its mobility.
            names: what messages and files call the curves.
            pins: ends that are held although several meet there, or they lie on a wall.
            walls: around the network: a polygon's corners, a smooth closed curve as a function of
                s in [0, 1], or a circle as `{"centre": (x, y), "radius": r}`.
            periods: the two vectors of a periodic cell.
            holes: each given as the walls are. A curve that runs through one is cut there.
            snap: ends this close are joined. Without it a near miss is an error; 0 allows one.
        """
        domain = Domain.checked(walls, periods, holes)
        if isinstance(curves, list | tuple) and not curves and np.isfinite(domain.area):
            return cls(NetworkState.of_one_grain(domain))
        wiring, cells = wired(curves, elements, names, domain, pins, snap)
        given = {"tension": tension, "mobility": mobility, "force": force}
        given["surface_diffusivity"] = surface_diffusivity
        stated = {k: _per_curve(v, k, wiring) for k, v in given.items() if v is not None}
        return cls(network_of(wiring, cells, stated))

    def with_holes(self, holes: Sequence[ArrayLike | Shape]) -> Network:
        """Return a copy with more holes, given as for `from_curves`. Its curves are cut at them."""
        return Network(with_holes(require_linear(self._state, "holes"), holes_of(holes)))

    def with_particles(
        self,
        *,
        radius: float | str | Callable[[Reals], Reals],
        fraction: float | None = None,
        count: int | None = None,
        seed: int = 0,
    ) -> Network:
        """Return a copy with round holes at random places, as under [particles].

        Give their `fraction` of the area, or their `count`. The `radius` is a number, a formula in
        `random`, or a vectorised function of that, such as a distribution's `ppf`.
        """
        state = require_linear(self._state, "particles")
        return Network(with_particles(state, radius, fraction, count, seed))

    def with_grains(self, *, seed: int = 0, **properties: Any) -> Network:
        """Return a copy whose grains have these properties, as under [grains] in a case file.

        Each is a number, a formula, an array in the order of `regions`, or a dictionary by id.
        `energy` is stored for each unit of area, and `held_area` holds one. `wall_tension` is the
        energy for each length of wall that a grain covers. `orientation` is "random", or Bunge's
        angles in degrees. `symmetry` is a Laue group, as "cubic" or "4/mmm". Any other name is
        yours, for use in the laws. `seed` is that of the name `random` in formulas.
        """
        return Network(self._state.with_grains(seed=seed, **properties))

    def with_boundaries(self, **laws: Law | float) -> Network:
        """Return a copy whose boundaries obey laws of their two grains, as under [boundaries].

        The laws are `tension`, `mobility` and `surface_diffusivity`. Each is a number, a formula,
        or a vectorised function whose arguments have a formula's names: `misorientation` and
        `deviation`, in degrees, and `NAME_a` and `NAME_b` for any property. A curve's own stated
        value beats the law.

        `anisotropy` and `mobility_anisotropy` are factors on these, as formulas in the normal's
        angle `theta`, and the law `anisotropy_angle` turns both. `junction_mobility` is a number.

        A law may also use `t`, and fields of `t` alone. `tension_factor`, `mobility_factor` and
        `force_factor` vary along a curve: each is a formula in `x`, `y`, `t`, `theta` and the
        fields, or a function that gets those as UFL expressions.
        """
        return Network(self._state.with_boundaries(**laws))

    def with_fields(self, **fields: Any) -> Network:
        """Return a copy with quantities for its laws and factors to use, as under [fields].

        Each is a formula in `x`, `y`, `t` and earlier fields, or rows of a time and a value.
        """
        return Network(self._state.with_fields(**fields))

    def with_nuclei(
        self, centres: ArrayLike, radius: ArrayLike, *, seed: int = 0, **properties: Any
    ) -> Network:
        """Return a copy with new round grains, which take the place of whatever lies under them.

        The properties are as for `with_grains`. By default the new grains store no energy, and have
        a random orientation if the others have one.
        """
        state = require_linear(self._state, "nuclei")
        return Network(seeding.with_nuclei(state, centres, radius, seed, properties))

    def with_nucleation(
        self,
        *,
        count: int = 0,
        rate: float | str = 0,
        sites: str = "bulk",
        radius: float | None = None,
        seed: int = 0,
        **properties: Any,
    ) -> Network:
        """Return a copy with random nuclei: `count` of them now, and more at a `rate`."""
        for name, value in properties.items():
            if not isinstance(value, str | int | float) and name != "orientation":
                raise InputError(f"{name}: expected a number or a formula, not {quoted(value)}")
        if callable(rate):
            raise InputError("rate must be a number or a formula")
        nucleation = Nucleation(str(rate), sites, radius, seed, properties)
        state = require_linear(self._state, "nuclei")
        return Network(seeding.with_nucleation(state, count, nucleation))

    def with_pins(self, paths: Sequence[Callable[[float], Any]]) -> Network:
        """Return a copy whose pins follow these paths, in place of any earlier ones.

        Each path is a function from the time t to (x, y). It moves the pin that stands where the
        path is at the time when the run takes this network. The run needs an end time.

        Example:
            ```python
            shaken = network.with_pins([lambda t: (1, 0.1 * np.sin(t))])
            ```
        """
        if not isinstance(paths, list | tuple) or not all(map(callable, paths)):
            raise InputError("with_pins takes a list of functions from t to (x, y)")
        material = replace(self._state.material, pin_paths=tuple(paths))
        return Network(replace(self._state, material=material))

    def transformed(self, matrix: ArrayLike) -> Network:
        """Return a copy in which each point p has gone to `matrix @ p`, with the walls or the cell.

        Held areas change as all areas do. Orientations and anisotropies are not turned.
        """
        return Network(transformed(self._state, matrix))

    @property
    def curves(self) -> list[Reals]:
        """Each curve's nodes as an (n, 2) array, in the order and direction of the input."""
        return self._by_curve(as_xy(self._state.nodes.copy()))

    @property
    def degree(self) -> int:
        """The degree of the elements. Each has so many steps from node to node."""
        return self._state.layout.element_degree

    @property
    def curvatures(self) -> list[Reals]:
        """Each curve's curvature at its nodes, which is positive where it bends to its left."""
        return self._by_curve(measure.curvature(self._state.nodes, self._state.layout))

    @property
    def normals(self) -> list[Reals]:
        """Each curve's unit normals at its nodes, as an (n, 2) array. They point to its left."""
        return self._by_curve(as_xy(measure.normals(self._state.nodes, self._state.layout)))

    @property
    def values(self) -> dict[str, list[Reals]]:
        """The values of each further unknown, as an array for each curve, at its nodes."""
        return {name: self._by_curve(each.copy()) for name, each in self._state.values.items()}

    def _by_curve(self, at_nodes: Reals) -> list[Reals]:
        return [at_nodes[start:stop] for start, stop in pairwise(self._state.layout.offsets)]

    @property
    def names(self) -> list[str]:
        """The curves' names, in the order of `curves`."""
        return self._state.names

    @property
    def junctions(self) -> Reals:
        """The junctions' positions, as an (n, 2) array."""
        return as_xy(self._state.vertices[self._state.layout.junctions])

    @property
    def angles(self) -> list[Reals]:
        """For each junction, the angles between its curves' tangents in degrees, anticlockwise."""
        angles, offsets = measure.junction_angles(self._state.nodes, self._state.layout)
        return [angles[start:stop] for start, stop in pairwise(offsets)]

    @property
    def regions(self) -> list[Region]:
        """The bounded regions, or grains. They mean nothing while curves cross."""
        columns = (self._state.layout.regions, self._state.areas, self._state.layout.side_counts)
        return [Region(*row) for row in zip(*(column.tolist() for column in columns))]

    @property
    def grains(self) -> tables.Table:
        """A table with a row for each region, which `pandas.DataFrame` takes as it is."""
        return tables.grain_table(self._state)

    @property
    def boundaries(self) -> tables.Table:
        """A table with a row for each curve, which `pandas.DataFrame` takes as it is."""
        return tables.boundary_table(self._state)

    @property
    def holes(self) -> tables.Table:
        """A table with a row for each hole or particle. One with `ends` lies on a boundary."""
        return tables.hole_table(self._state)

    @property
    def neighbours(self) -> dict[int, list[int]]:
        """For each grain's id, those of the other grains that share a curve with it."""
        grains, others = tables.neighbour_pairs(self._state.layout)
        lists = np.split(others, grains.searchsorted(self._state.layout.regions[1:]))
        return {k: each.tolist() for k, each in zip(self._state.layout.regions.tolist(), lists)}

    def outline(self, grain: int) -> tables.Outline:
        """Return the grain with this id as a polygon, which in a periodic cell is unbroken."""
        return tables.outline(as_polygon(self._state), grain)

    def mesh(
        self, size: float | None = None, comm: Intracomm | None = None
    ) -> tuple[Any, Any, Any]:
        """Fill the grains with triangles, and return a DOLFINx mesh, its cell tags and facet tags.

        A cell's tag is its grain's id. A facet's is 1 on the walls or the edge of a periodic cell,
        2 around a hole, and 3 + k on the curve in row k of `boundaries`. This needs Gmsh.

        Args:
            size: of the triangles; by default a fifth of a grain. Every node of a curve stays.
            comm: the ranks that call this together and share the mesh; by default all.
        """
        from .meshing.dolfinx_mesh import tagged_mesh
        from .meshing.triangles import triangles_of

        comm = comm or world()
        return tagged_mesh(on_root(comm, lambda: triangles_of(as_polygon(self._state), size)), comm)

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
        from .plot.row import Look, saved, state_row

        return saved(
            state_row([("", self._state)], Look(grains, boundaries, unit, scale_bar), axes), path
        )

    @property
    def length(self) -> float:
        """The length of all curves together."""
        return self._state.length

    def energy(self, epsilon: float = 0.0) -> float:
        """Return Σ σ ∫ γq + (ε/2) q² dx, with what the grains store and what they cover of walls.

        A run lowers it, unless something does work: a stated force, a force factor, a tension that
        varies in time, a held area, a moving pin, or a new nucleus.
        """
        return self._state.energy(epsilon)

    def __repr__(self) -> str:
        return f"<Network of {self._state.description}>"


def state_of(network: Network) -> NetworkState:
    """Return the state behind an argument of a public function, or refuse that argument."""
    if not isinstance(network, Network):
        raise InputError(
            f"expected a Network, not {type(network).__name__}; make one with Network.from_curves, "
            "or load"
        )
    return network._state


def _per_curve(values: ArrayLike, what: str, wiring: Wiring) -> Reals:
    try:
        numbers = np.broadcast_to(as_reals(values), len(wiring.ends))
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a number, or one for each curve") from None
    if np.isnan(numbers).any():
        name = quoted(wiring.name(int(np.isnan(numbers).argmax())))
        raise InputError(f"curve {name}: {what} must be {COEFFICIENTS[what].need}, not nan")
    return numbers
