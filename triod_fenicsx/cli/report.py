"""What a run says at its start and at its end."""

from collections.abc import Iterator

import numpy as np

from ..material.crystal import BUNGE
from ..network import Network
from ..state.network import NetworkState
from ..state.tables import holes_on_boundaries
from ..state.totals import totals_of
from ..storage.run_state import RunState
from ..studies.error_bars import described
from ..support.arrays import Reals, Stored, place

LISTED = 6  # junctions, regions or events; more are only counted


def material_lines(network: NetworkState) -> Iterator[str]:
    """The ranges of what has been given, in which a slip of a name or a unit shows."""
    material, layout = network.material, network.layout
    if len(layout.regions) and material.grains.properties:
        ranges = (_range(k, network.property_of_regions(k)) for k in material.grains.properties)
        yield f"grains: {', '.join(ranges)}"
    if material.governed and layout.curve_count:
        yield f"boundaries: {', '.join(_range(k, layout.columns[k]) for k in material.governed)}"


def _range(name: str, values: Reals) -> str:
    known = values[np.isfinite(values)]
    ends = dict.fromkeys(f"{end(known):.3g}" for end in (np.min, np.max) if len(known))
    return f"{name} {' to '.join(ends) or 'unknown'}{'°' * (name in BUNGE)}"


def report(state: RunState, errors: Stored | None) -> Iterator[str]:
    progress, settings, network = state.progress, state.settings, state.network
    public, ranks = Network(network), f", {state.ranks} ranks" if state.ranks != 1 else ""
    yield (
        f"{progress.status.capitalize()} at t = {progress.time:.6g}, after {progress.steps} steps "
        f"in {progress.stepping_seconds:.2f} s ({settings.scheme}, {settings.engine}, "
        f"epsilon = {settings.epsilon:.3g}{ranks})"
    )
    if progress.message:
        yield progress.message
    if missed := [time for time in settings.times or () if progress.time < time <= settings.end]:
        yield f"There is no snapshot from t = {missed[0]:g} on, since the run has ended before."
    yield f"  length {network.length:.8g}, energy {network.energy(settings.epsilon or 0):.8g}"
    if network.has_nuclei:
        yield f"  transformed: {totals_of(network, 0).transformed:.4g} of the area"
    if holes := network.layout.domain.holes.size:
        yield f"  holes on boundaries: {holes_on_boundaries(network)} of {holes}"
    if errors:
        yield f"  {described(errors)}"
    if len(network.layout.junctions) <= LISTED:
        for position, angles in zip(public.junctions, public.angles):
            where = place(complex(*position), state.scales.size)
            yield f"  junction at {where}, angles {', '.join(f'{a:.2f}°' for a in angles)}"
    count = 0 if state.curves_cross else len(network.layout.regions)
    if count > LISTED:
        yield f"  {count} regions, mean area {network.areas.mean():.6g}"
    elif count:
        yield from (f"  region {r.id}: area {r.area:.6g}, sides {r.sides}" for r in public.regions)
    if len(state.events) > LISTED:
        counts = state.events.counts()
        yield f"  events: {', '.join(f'{count} {kind}' for kind, count in counts.items())}"
    else:
        yield from (f"  {event}" for event in state.events if str(event) not in progress.message)
