"""What a run has to find out about its equations before the first step, by trial solves."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..engines import Breakdown
from ..errors import ComputationError
from ..geometry import measure
from ..state.network import NetworkState
from ..support.arrays import Mask, Points, dot, ranges
from .solver import Solver
from .step import Solve

DECADES = 60  # that the time of a flow may lie from that of the network's own coefficients
NOTICEABLE = 0.1  # of a bump, or of the network's size
SLIGHT = 1e-6  # of a pressure, which the response is then linear in
SUITABLE = 30  # the factor by which the forces of a flow may differ from the tension
MOMENT = 1e-8  # of the time in which a flow of fourth order moves the shortest cell
MOST_ITERATIONS = 40

SINGULAR = (
    "the flow's system is singular, or its form is not finite, at t = {time:g} ({cause}); check "
    "that it determines each unknown, and that their starts suit any roots and quotients in it; "
    "and that the network's tension is not a billion times less than its forces"
)


def fitted_to_flow(solver: Solver, network: NetworkState, time: float, guess: float) -> float:
    """Weigh the ε terms to suit the units of a user's flow, and return the time of that flow.

    They start with the network's tension and mobility, whose time is the `guess`. They keep those
    unless the flow's own forces, or its own time, are decades away.
    """
    weight, allowed, flow_time = 1.0, SUITABLE, guess

    def solve(network: NetworkState, nodes: Points, past: Points, dt: float, time: float) -> Points:
        """Solve with nodes that hardly slide in this step, since only the shape is of interest."""
        solver.weigh_epsilon_terms(weight, weight * max(1000 * dt / guess, 1))
        return solver(network, nodes, past, dt, time)

    for _ in range(MOST_ITERATIONS):
        flow_time = time_of_flow(solve, network, time, flow_time)
        excess = _yield(solve, network, time, flow_time, weight * SLIGHT) / SLIGHT
        if excess < allowed:
            break
        weight, allowed = weight / excess, 2
    # Curvature flow itself smooths a bump on the shortest curve in a thousandth of that one's time.
    lag, least = flow_time / guess, 1e-3 * (network.curve_lengths.min() / network.size) ** 2
    is_alike = least / SUITABLE**2 < lag < SUITABLE**2
    solver.weigh_epsilon_terms(weight, weight if is_alike else weight * lag)
    return flow_time


def _yield(
    solve: Solve, network: NetworkState, time: float, flow_time: float, weight: float
) -> float:
    """Return by how many sizes a pressure of `weight` times σ/size pushes in the flow's time."""
    state, count = network.state_vector, len(network.nodes)
    pushed = network.with_columns(pressure=weight * network.effective.tension / network.size)
    dt = flow_time / 100  # in which the flow is still nearly linear
    push = solve(pushed, state, state, dt, time) - solve(network, state, state, dt, time)
    normals = measure.normals(network.nodes, network.layout)
    return 100 * float(np.abs(dot(push[:count], normals)).mean()) / network.size


def time_of_flow(solve: Solve, network: NetworkState, time: float, guess: float) -> float:
    """Return the time in which a user's flow changes the shape, in whatever units it has.

    That is ten times the step in which it noticeably moves the curves, or changes a bump on them.
    """

    def is_noticeable(dt: float) -> bool:
        return response(solve, network, time, dt) > NOTICEABLE

    factor = 0.1 if is_noticeable(guess) else 10.0
    dt = guess
    with suppress(ComputationError):  # of a step so extreme that the flow has no time to show
        for _ in range(DECADES):
            if is_noticeable(dt * factor) == (factor > 1):
                return 10 * max(dt, dt * factor)
            dt *= factor
    return guess


def response(solve: Solve, network: NetworkState, time: float, dt: float) -> float:
    """Return by what share of itself one linearised step changes a smooth bump, or the network."""
    state, layout, count = network.state_vector, network.layout, len(network.nodes)
    s = ranges(0 * layout.cells, layout.cells + 1) / layout.cells[layout.curve_of_node]
    normals = measure.normals(network.nodes, layout)
    height = 1e-7 * network.size  # far below ε, or sliding would magnify its square
    bump = np.zeros_like(state)
    # It has waves, since a closed curve may well take a mere swelling or shift as it is.
    bump[:count] = height * np.sin(np.pi * s) ** 2 * np.cos(4 * np.pi * s) * normals
    try:
        plain, bumped = (solve(network, state, past, dt, time) for past in (state, state + bump))
    except Breakdown as cause:
        raise ComputationError(SINGULAR.format(time=time, cause=cause)) from None
    if not np.isfinite(plain).all():
        raise ComputationError(SINGULAR.format(time=time, cause="the solution is not finite"))
    of_bump = np.abs(dot((bumped - plain - bump)[:count], normals)).max() / height
    # A junction out of balance, or a kink, jumps at once; so the mean tells more than the most.
    return float(max(of_bump, np.abs(dot(plain[:count], normals)).mean() / network.size))


def with_following_unknowns(
    solve: Solve, network: NetworkState, time: float, flow_time: float, follows: Mask
) -> NetworkState:
    """Return the network with the values that its equations give the unknowns that only follow.

    `follows` marks their entries in the state vector.
    """
    state, change = network.state_vector, np.zeros_like(network.state_vector)
    cause, last_size = "Newton's method does not converge", np.inf
    moment = MOMENT * flow_time * (network.shortest_cell / network.size) ** 4
    for _ in range(MOST_ITERATIONS):
        try:
            correction = solve(network, state + change, state, moment, time)
        except Breakdown as breakdown:
            cause = str(breakdown)
            break
        change += correction
        size = np.abs(correction * follows).max()
        if not np.isfinite(size):
            break
        is_still = np.abs(correction[: len(network.nodes)]).max() < 1e-12 * network.size
        if size <= 1e-10 * np.abs((state + change) * follows).max() or (
            is_still and size > last_size / 1.01
        ):
            values = network.with_state_vector(state + change * follows).values
            return replace(network, values=values)
        last_size = size
    raise ComputationError(SINGULAR.format(time=time, cause=cause))
