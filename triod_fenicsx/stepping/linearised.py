"""The scheme of free topology: one linear solve of the flow's own linearisation for each step.

That form still holds some lengths at the old time. So a curve whose length changes by the factor r
gets its coefficients corrected by the r that the last step predicts. One number for each curve is
all the history, so it survives remeshing and reconnection.
"""

import numpy as np

from ..material.held_areas import holds_areas
from ..material.nucleation import grown_radius
from ..material.stretching import LEAST_KEPT, kept_stiffness
from ..state.network import NetworkState
from ..support.arrays import Reals, offsets_of, ranges
from .lookahead import Lookahead
from .step import Scheme, Solve, Step

LARGEST_STRETCH = 0.7  # log r
LAGGING = 0.02  # δ Mσ / r², from which a nucleus is small for its step


class Linearised(Scheme):
    """Takes the steps of free topology, by each curve's `spacing` and `growth` from the layout."""

    system = "linearised"

    def __init__(self, solve: Solve, lookahead: Lookahead) -> None:
        self.solve = solve
        self.lookahead = lookahead
        self.is_growing_freely = False  # its control says whether steps double unhindered

    def attempt(self, network: NetworkState, time: float, dt: float) -> Step:
        network = self.lookahead.dated(network, time - dt / 2)
        layout = network.layout
        stretch = (dt * layout.columns["growth"]).clip(-LARGEST_STRETCH, LARGEST_STRETCH)
        midway = np.exp(stretch / 2)  # the mass and the force belong to the middle of the step
        kept: Reals | float = LEAST_KEPT
        # Correcting for more acts like inertia, with which a network would swing about its rest.
        if not self.is_growing_freely:
            # By the spacing, and not the cells: what a vanishing curve keeps beyond has to stay.
            drag_rate = 1 / (network.effective.mobility * dt)
            kept = kept_stiffness(
                layout.columns["spacing"], drag_rate, network.effective.tension, 0
            )
        corrected = network.with_columns(
            tension=layout.tension * np.exp(-kept * stretch),
            mobility=layout.mobility / midway,
            force=layout.force * midway,
            force_correction=midway,
        )
        displacement = self.solve(corrected, network.nodes, network.nodes, dt, time)
        step = Step(network, displacement, time, dt)
        return _with_nuclei_in_time(step) if network.has_nuclei else step


def _with_nuclei_in_time(step: Step) -> Step:
    """Give small nuclei the known growth of a disc, which one solve would lag behind."""
    network, layout = step.before, step.before.effective
    radii, pace = network.curve_lengths / (2 * np.pi), layout.diffusivity * step.dt
    curves = np.flatnonzero(layout.closed & network.fronts & (pace > LAGGING * radii**2))
    if (
        len(curves) == 0
        or network.material.terms.anisotropy
        or holds_areas(network.material.grains)
    ):
        return step
    radii, force = radii[curves], np.abs(layout.force[curves])
    travel = layout.mobility[curves] * force * step.dt
    exact = grown_radius(radii, layout.tension[curves] / force, travel) - radii
    lengths = step.after.curve_lengths[curves] - network.curve_lengths[curves]
    solved = np.where(lengths > 0, lengths / (2 * np.pi), np.inf)
    counts, displacement = layout.cells[curves] + 1, step.displacement
    nodes = ranges(layout.offsets[curves], counts)
    centres = np.add.reduceat(network.nodes[nodes], offsets_of(counts)[:-1])
    centres = (centres - network.nodes[layout.offsets[curves]]) / (counts - 1)
    swelling = np.maximum(exact - solved, 0) / radii
    displacement[nodes] += np.repeat(swelling, counts) * (
        network.nodes[nodes] - np.repeat(centres, counts)
    )
    return Step(network, displacement, step.time, step.dt)
