"""Defaults taken from the network itself, so that no result depends on the unit or the origin."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, quoted, warn
from ..geometry.layout import Layout
from ..geometry.measure import turning, unbalanced_ends
from ..material.grains import WALL_TENSION
from ..state.network import NetworkState
from ..state.wall_forces import WETTED, SlidingEnds
from ..support.arrays import as_xy, place
from ..support.parallel import ALONE, Ranks
from .combinations import features_of_the_block_engine
from .settings import DEFAULT_TOL, IMPLICIT, Settings

BLOCK_UP_TO = 12
ROUGH = np.radians(25)  # a polygon that turns by this at each node shrinks 5 % too fast


@dataclass(frozen=True)
class Scales:
    size: float
    fast_time: float  # that the quickest curve takes to cross the network

    @classmethod
    def of(cls, network: NetworkState, ranks: Ranks = ALONE) -> "Scales":
        size, has_curves = size_of(network, ranks), network.layout.curve_count > 0
        (speed,) = ranks.largest(_quickest(network.effective, size) if has_curves else 0)
        return cls(size, size / speed if speed else size**2)  # until a nucleus, any time will do


def slow_time(network: NetworkState, size: float) -> float:
    """That the slowest curve or junction takes to cross this size, by tension alone."""
    diffusivity, tension = network.effective.slowest
    mobility = network.material.terms.junction_mobility or np.inf
    return max(size**2 / diffusivity, size / (mobility * tension))


def _quickest(layout: Layout, radius: float) -> float:
    """The speed of the quickest curve, if it were bent to this radius."""
    return float((layout.diffusivity / radius + layout.mobility * np.abs(layout.force)).max())


def size_of(network: NetworkState, ranks: Ranks) -> float:
    if not ranks.comm:
        return network.size
    return 2 * ranks.largest(np.abs(network.nodes - centre_of(network, ranks)).max(initial=0))[0]


def centre_of(network: NetworkState, ranks: Ranks = ALONE) -> complex:
    if ranks.comm:
        x, y, count = ranks.sums(*as_xy(network.nodes).sum(axis=0), len(network.nodes))
        return complex(x, y) / count
    return complex((network.nodes if len(network.nodes) else network.layout.domain.outline).mean())


def local_origin(network: NetworkState, ranks: Ranks = ALONE) -> complex:
    """An origin close to a far-away network. Subtracting it and adding it back are both exact."""
    if network.layout.curve_count == 0 and network.layout.domain.periodic:
        return 0j
    centre = centre_of(network, ranks)
    domain = network.layout.domain
    corners = domain.walls.boxes if domain.has_walls else ()
    points = np.concatenate([network.nodes, *corners])
    (reach,) = ranks.largest(np.abs(points - centre).max(initial=0))
    x, y = (part if abs(part) > 10 * reach else 0.0 for part in (centre.real, centre.imag))
    return complex(x, y)


def default_epsilon(network: NetworkState, ranks: Ranks = ALONE) -> float:
    (longest,) = ranks.largest(float(network.curve_lengths.max(initial=0)))
    return 1e-4 / (max(longest, network.size) if network.has_nuclei or not longest else longest)


def most_contrast(epsilon: float, size: float) -> float:
    """Of mobilities in one solve. The drag across a curve may be 1e12 times that along it."""
    return min(max(1e12 * epsilon * size, 1e4), 1e10)


def completed(settings: Settings, network: NetworkState, ranks: Ranks = ALONE) -> Settings:
    """The settings with every open choice made."""
    layout, free = network.layout, settings.topology == "free"
    features = features_of_the_block_engine(settings, network)
    implicit = "bdf5" if layout.element_degree > 1 and not settings.dt else "bdf2"
    scheme = settings.scheme or ("imex" if settings.dt and not features else implicit)
    if settings.is_linearised:
        scheme = "linearised"
    dt = settings.dt
    if scheme == "imex" and not dt:  # the paper's δ = 0.2 h²
        if network.material.timed:
            raise InputError("where coefficients vary in time, imex needs a dt")
        mean_cell = network.length / layout.cells.sum()
        dt = float(0.2 * mean_cell**2 / network.effective.diffusivity.max())
    few = layout.curve_count <= BLOCK_UP_TO
    return replace(
        settings,
        scheme=scheme,
        dt=dt,
        tol=settings.tol or (DEFAULT_TOL if scheme in IMPLICIT and not dt else None),
        epsilon=settings.epsilon or default_epsilon(network, ranks),
        engine=settings.engine or ("block" if features or (few and not free) else "condensed"),
        degree=layout.element_degree,
    )


def warn_of_doubts(settings: Settings, network: NetworkState) -> None:
    if network.layout.curve_count == 0:
        return
    _doubt_epsilon(settings, network)
    _doubt_seams(network)
    _doubt_contrast(settings, network)
    _doubt_jumps(settings, network)
    _doubt_wall_tensions(network)
    _doubt_digits(network)
    if settings.hold_epsilon and not settings.error:
        warn("hold_epsilon has no effect without error, since any other run holds its epsilon")
    if settings.topology == "fixed" and not settings.flow:
        _doubt_tensions(network)
        _doubt_mesh(network)
    elif not settings.flow:
        _doubt_units(settings, network)
    if settings.times and settings.times[-1] > settings.end:
        warn(f"there will be no snapshot at t = {settings.times[-1]:g}, which is past the end")


def _doubt_digits(network: NetworkState) -> None:
    """The area beside a wall is a difference of parts of that wall's own."""
    if len(network.layout.on_walls) and len(network.layout.regions):
        walls = network.layout.domain.walls
        ratio = walls.perimeters[network.contacts.touched_rims].max() / network.size
        if ratio > 1e4:
            warn(
                f"a wall is {ratio:.1g} times as long as the curves are wide, so areas beside it "
                f"are good to only {1e-17 * ratio**2:.1g} of theirs; make it smaller"
            )


def _doubt_wall_tensions(network: NetworkState) -> None:
    if WALL_TENSION not in network.material.grains.properties:
        return
    if not network.layout.domain.has_walls:
        warn(f"{WALL_TENSION} has no effect, since there are no walls or holes")
    elif (ends := SlidingEnds(network, network.nodes)).is_wetted.any():
        warn(
            f"one grain wets the wall at {place(ends.feet.points[ends.is_wetted][0])}, since the "
            "wall tensions differ by the curve's tension or more; such an end is held at "
            f"{np.degrees(np.arccos(WETTED)):.0f}° to the wall"
        )


def _doubt_jumps(settings: Settings, network: NetworkState) -> None:
    is_adaptive = settings.topology == "fixed" and not settings.dt
    for key, factor in network.material.terms.factors.items():
        if factor.may_jump_in_place and (key == "tension" or is_adaptive):
            harm = (
                "curves do not feel the pull of a jump"
                if key == "tension"
                else "steps can stall at a jump, unless a dt is given"
            )
            warn(f"{key}_factor may jump in place, and {harm}; tanh can spread it over a few cells")


def _doubt_units(settings: Settings, network: NetworkState) -> None:
    """As when a scan in micrometres meets a mobility in metres."""
    typical = network.length / network.layout.curve_count
    needed = typical / _quickest(network.effective, typical)
    if 0 < settings.end < 1e-7 * needed and not network.material.timed:
        warn(
            f"next to nothing will move by t = {settings.end:g}, since curves of length "
            f"{typical:.3g} need a time of about {needed:.1g}; do the units agree?"
        )


def _doubt_seams(network: NetworkState) -> None:
    """A jump in the tension would pull on a curve, and the forms see only slopes."""
    factor, domain = network.material.terms.tension_factor, network.layout.domain
    if not (factor and domain.periodic):
        return
    shares = np.linspace(0, 1, 37)
    edges = np.append(shares, 1j * shares), np.append(shares + 1j, 1j * shares + 1)
    one, other = (
        factor({"x": points.real, "y": points.imag, "t": network.material.time, "theta": 0.0})
        for points in map(domain.from_lattice, edges)
    )
    if not np.allclose(one, other, rtol=1e-3, atol=0):
        warn("tension_factor jumps at the periodic cell's edge, and a jump exerts no pull")


def _doubt_mesh(network: NetworkState) -> None:
    layout = network.layout
    angles, weights = turning(network.nodes, layout)
    squares = np.add.reduceat(angles**2 * weights, layout.offsets[:-1]) / network.curve_lengths
    curve = int(squares.argmax())
    if squares[curve] > (ROUGH * layout.element_degree) ** 2:
        warn(
            f"curve {quoted(layout.name(curve))} turns by "
            f"{np.degrees(np.sqrt(squares[curve])):.0f}° "
            "at a typical node, so its points are too few or too noisy for an accurate result; "
            "--elements J spaces J cells evenly along it"
        )


def _doubt_epsilon(settings: Settings, network: NetworkState) -> None:
    longest = float(network.curve_lengths.max())
    # A junction obeys Σ (1 + εq) τ = 0. One tension too large by εq turns the angles by this much.
    degrees = np.degrees(2 / np.sqrt(3) * (settings.epsilon or 0) * longest)
    if degrees > 1:
        error = f"up to {degrees:.2g}°" if degrees < 45 else "45° or more"
        warn(
            f"epsilon = {settings.epsilon:g} is large for curves of length {longest:.3g}: expect "
            f"angles wrong by {error}. It is one over a length; the default here is "
            f"{1e-4 / longest:.2g}"
        )


def _doubt_contrast(settings: Settings, network: NetworkState) -> None:
    mobility = network.layout.mobility[~network.layout.diffuses]
    if len(mobility) == 0:
        return
    most = most_contrast(settings.epsilon or default_epsilon(network), network.size)
    contrast = mobility.max() / mobility.min()
    if contrast > 1.001e9:
        warn(
            f"the mobilities differ {contrast:.1g}-fold, and beyond 1e9 round-off may move curves; "
            "check that the result stays the same with a smaller ratio"
        )
    if most < min(1e6, contrast):
        warn(
            f"with so small an epsilon, the slowest curves may move as if their mobility were "
            f"{1 / most:.1g} of the largest"
        )


def _doubt_tensions(network: NetworkState) -> None:
    layout = network.layout
    ends, others = unbalanced_ends(layout)
    for end, other in zip(ends[:5], others):
        warn(
            f"the tensions at the junction at {place(network.vertices[layout.ends.flat[end]])} "
            f"cannot balance: curve {quoted(layout.name(end // 2))} pulls with "
            f"{layout.tension[end // 2]:g} and the others with {other:g} in all, so expect a "
            "singularity" + (f" ({len(ends)} junctions are like this)" if len(ends) > 5 else "")
        )
