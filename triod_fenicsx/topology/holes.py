"""Holes that a user asks for: cutting the input's curves at them, and strewing particles."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, located, quoted
from ..geometry.joining import COINCIDENT, Vertices, attach_to_walls
from ..geometry.layout import OUTSIDE, Hold
from ..geometry.order import z_order
from ..geometry.packing import packed
from ..geometry.proximity import Crossings, wall_crossings
from ..geometry.rims import Rims
from ..geometry.walls import NO_WALL
from ..geometry.wiring import Wiring
from ..material import formula
from ..material.coefficients import first_columns
from ..material.grains import Grains
from ..material.laws import Material
from ..state.network import NetworkState
from ..support import limits
from ..support.arrays import Indices, Reals, offsets_of
from ..support.randomness import stream
from . import collisions, cutting, vertex_moves
from .editor import Editor, NextIds
from .free import is_from_free_run, unused_ids, working_columns

CROWDED = 0.3  # of a cell: a node so near a cut is left out
DENSER = 32  # a function is cut on so many times its cells
FEWEST_CELLS = 4
DENSEST_PACKING = 0.9


def network_of(wiring: Wiring, cells: Indices, stated: Mapping[str, Reals]) -> NetworkState:
    """As `NetworkState.from_wiring`, with the curves cut where they run through holes."""
    if wiring.domain.holes.size:
        wiring, cells, parents = clipped(wiring, cells)
        stated = {key: values[parents] for key, values in stated.items()}
    return NetworkState.from_wiring(wiring, cells, stated)


def clipped(wiring: Wiring, cells: Indices) -> tuple[Wiring, Indices, Indices]:
    """Without all that lies beyond the walls. Also the cells and the source of each curve."""
    given = np.split(wiring.points, wiring.offsets[1:-1])
    lines = list(given)
    for k, shape in wiring.functions.items():
        lines[k] = shape(DENSER * (len(given[k]) - 1))
        lines[k][[0, -1]] = given[k][[0, -1]]
    whole = _bare(wiring, lines)
    editor, found = Editor(whole, NextIds(len(lines), 0), 0.0), _crossings(whole)
    curves = collisions.curves_of(whole, found)
    _remove_uncut_beyond_walls(editor, found)
    cutting.cut(editor, found, curves, CROWDED)
    seams = whole.layout.ends[np.intersect1d(curves, np.flatnonzero(whole.layout.closed)), 0]
    vertex_moves.join_or_retract(editor, seams.tolist())
    if not editor.touched:
        return wiring, cells, np.arange(len(cells))
    network = editor.finish()
    if network.layout.curve_count == 0:
        raise InputError("all curves lie in holes, or beyond the walls")

    layout, order = network.layout, np.argsort(network.layout.columns["source"], kind="stable")
    parents = layout.columns["source"][order]
    is_cut, pieces = np.isin(parents, curves), np.split(network.nodes, layout.offsets[1:-1])
    lines = [pieces[k] if cut else given[p] for k, p, cut in zip(order, parents, is_cut)]
    wanted = cells.copy()
    wanted[list(wiring.functions)] = [len(given[k]) - 1 for k in wiring.functions]
    shares = np.rint(wanted[parents] * network.curve_lengths[order] / whole.curve_lengths[parents])
    shares = np.maximum(shares, FEWEST_CELLS * (wanted[parents] > 0)).astype(np.int64)
    uncut = ((k, p) for k, p in enumerate(parents.tolist()) if not is_cut[k])
    wiring = Wiring(
        np.concatenate(lines),
        offsets_of([len(line) for line in lines]),
        layout.ends[order],
        wiring.sides[parents],
        layout.hold,
        layout.wall,
        wiring.domain,
        _numbered(wiring.names, parents),
        functions={k: wiring.functions[p] for k, p in uncut if p in wiring.functions},
    )
    return wiring, np.where(is_cut, shares, cells[parents]), parents


def _bare(wiring: Wiring, lines: list[Any]) -> NetworkState:
    """These lines as the wiring connects them, without regions."""
    count = len(lines)
    columns = first_columns({}, count, str) | working_columns(count, 0.0)
    bare = replace(wiring, sides=np.full((count, 2), OUTSIDE))
    layout = bare.layout(offsets_of(list(map(len, lines))), columns | {"source": np.arange(count)})
    return NetworkState(np.concatenate(lines), layout, Material(Grains.of(layout.regions)))


def _numbered(names: tuple[str, ...], parents: Indices) -> tuple[str, ...]:
    seen: Counter[int] = Counter()
    numbered = []
    for parent in parents.tolist() if names else ():
        seen[parent] += 1
        numbered.append(names[parent] + (f" ({seen[parent]})" if seen[parent] > 1 else ""))
    return tuple(numbered)


def _crossings(network: NetworkState) -> Crossings:
    return wall_crossings(network.nodes, network.layout)


def _remove_uncut_beyond_walls(editor: Editor, found: Crossings) -> None:
    network, layout = editor.network, editor.layout
    curves = np.setdiff1d(np.arange(layout.curve_count), collisions.curves_of(network, found))
    starts = layout.offsets[curves]
    middles = (network.nodes[starts] + network.nodes[starts + 1]) / 2
    for curve in curves[
        layout.domain.outside(middles, 2 * layout.domain.walls.slack.max())
    ].tolist():
        editor.remove_curve(curve)


def with_holes(network: NetworkState, holes: Rims) -> NetworkState:
    """In a network that has its grains. One that is cut in pieces stays one crystal."""
    layout, columns = network.layout, network.layout.columns
    if len(network.nodes) and holes.size:  # curves may lie many periods from the cell
        holes = holes.shifted(
            layout.domain.whole_periods(network.nodes.mean() - holes.points.mean())
        )
    layout = replace(layout, domain=layout.domain.with_holes(holes))
    if layout.curve_count == 0 or holes.size == 0:
        return network.rebuilt(network.nodes, layout)
    layout = layout.with_columns(**working_columns(layout.curve_count, 0.0) | columns)
    whole = _attached(network.rebuilt(network.nodes, layout))
    editor, found = Editor(whole, unused_ids(whole), 0.0), _crossings(whole)
    _remove_uncut_beyond_walls(editor, found)
    collisions.resolve_crossings(editor, found, CROWDED)
    cut = editor.finish()
    kept = {key: cut.layout.columns[key] for key in columns}
    return cut.rebuilt(cut.nodes, replace(cut.layout, columns=kept))


def _attached(network: NetworkState) -> NetworkState:
    """With the vertices that happen to lie on a new rim held by it."""
    layout, points = network.layout, network.vertices
    vertices = Vertices(layout.ends.ravel(), points.copy(), layout.hold.copy(), layout.wall.copy())
    tolerance = 2 * layout.domain.walls.slack[layout.domain.walls.is_hole].max()
    attach_to_walls(vertices, layout.domain, max(tolerance, 1e-3 * COINCIDENT * network.size))
    is_new = (layout.wall == NO_WALL) & (vertices.wall != NO_WALL)
    hold = np.where(is_new & (layout.hold == Hold.FREE), vertices.hold, layout.hold)
    nodes = network.nodes.copy()
    nodes[layout.end_nodes] += (is_new * (vertices.position - points))[layout.ends]
    wall = np.where(is_new, vertices.wall, layout.wall)
    return network.rebuilt(nodes, replace(layout, hold=hold, wall=wall))


def with_particles(
    network: NetworkState, radius: Any, fraction: Any, count: Any, seed: Any
) -> NetworkState:
    """As from a free run, so that the next one is free too."""
    domain = network.layout.domain
    if not np.isfinite(domain.area):
        raise InputError("particles need walls or a periodic cell to be strewn in")
    if (fraction is None) == (count is None):
        raise InputError("give the particles either a fraction of the area or a count")
    for name, value in (("count", count or 0), ("seed", seed)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
            raise InputError(f"{name} must be a whole number from 0 up, not {quoted(value)}")
    if count is None and not (isinstance(fraction, int | float) and 0 <= fraction < 1):
        raise InputError(f"fraction must be a share of the area below 1, not {quoted(fraction)}")
    sizes = stream("particle sizes", seed)
    places = stream("particle places", seed)

    def drawn(count: float) -> Reals:
        limits.require_at_most(count, limits.HOLES, "particles")
        with located("radius"):
            return _radii(radius, network.material.parameters, sizes.random(int(count)))

    radii = drawn(count) if fraction is None else _covering(fraction * domain.area, drawn)
    if fraction and len(radii) == 0:
        raise InputError(f"one particle covers more than twice the fraction {fraction:g}")
    if (covered := np.pi * (radii**2).sum() / domain.area) > DENSEST_PACKING:
        raise InputError(f"particles that cover {covered:.3g} of the area cannot be packed")
    if not is_from_free_run(network):
        network = network.with_columns(**working_columns(network.layout.curve_count, 0.0))
    centres = packed(domain, radii, places)
    order = z_order(centres) if len(radii) else slice(None)  # neighbours are quicker side by side
    return with_holes(network, Rims.circles(centres[order], radii[order]))


def _radii(radius: Any, parameters: Mapping[str, float], random: Reals) -> Reals:
    if isinstance(radius, str):
        radius = formula.evaluate_freely(radius, {**parameters, "random": random})
    elif callable(radius):
        radius = radius(random)
    elif isinstance(radius, bool) or not isinstance(radius, int | float):
        raise InputError(f"expected a number or a formula, not {quoted(radius)}")
    radii = np.broadcast_to(np.asarray(radius, float), len(random)).copy()
    if not (is_usable := (radii > 1e-30) & (radii < 1e30)).all():
        raise InputError(f"it must be positive and finite, but gives {radii[~is_usable][0]:g}")
    return radii


def _covering(area: float, drawn: Any) -> Reals:
    """As many radii as come closest to this area."""
    radii = drawn(100)
    while (lacking := area - np.pi * (radii**2).sum()) > 0:
        more = 1.1 * lacking / np.pi / (radii**2).mean() + 10
        limits.require_at_most(len(radii) + more / 1.1, limits.HOLES, "particles")
        radii = np.append(radii, drawn(min(more, limits.HOLES)))
    totals = np.append(0, np.cumsum(np.pi * radii**2))
    return radii[: np.abs(totals - area).argmin()]
