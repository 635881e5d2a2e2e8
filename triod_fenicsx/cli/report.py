"""What a run says at its start and at its end."""

from collections.abc import Iterator

import numpy as np

from ..material.crystal import BUNGE
from ..network import Network
from ..sharing.parts import region_count
from ..sharing.shares import Shares
from ..state.network import NetworkState
from ..storage.run_state import RunState
from ..storage.summary import holes_on_boundaries, totals_of_all
from ..studies.error_bars import described
from ..support.arrays import Reals, Stored, place
from ..support.parallel import ALONE, Ranks

LISTED = 6  # junctions, regions or events; more are only counted


def material_lines(network: NetworkState, ranks: Ranks = ALONE) -> Iterator[str]:
    """The ranges of what has been given, in which a slip of a name or a unit shows."""
    material, layout = network.material, network.layout
    regions, curves = ranks.sums(len(layout.regions), layout.curve_count)
    if regions and (names := material.grains.properties):
        ranges = (_range(name, network.property_of_regions(name), ranks) for name in names)
        yield f"grains: {', '.join(ranges)}"
    if material.governed and curves:
        ranges = (_range(name, layout.columns[name], ranks) for name in material.governed)
        yield f"boundaries: {', '.join(ranges)}"


def opening_of_parts(source: str, part: NetworkState, ranks: Ranks) -> str:
    """Collective."""
    layout = part.layout
    curves, cells = ranks.sums(layout.curve_count, int(layout.cells.sum()))
    counts = f"{curves} curves, {region_count(layout, ranks)} regions, {cells} cells"
    return f"{source}: {counts}, in {ranks.size} parts"


def _range(name: str, values: Reals, ranks: Ranks) -> str:
    known = values[np.isfinite(values)]
    known = np.concatenate(ranks.of_all([known.min(), known.max()] if len(known) else []))
    ends = dict.fromkeys(f"{end(known):.3g}" for end in (np.min, np.max) if len(known))
    return f"{name} {' to '.join(ends) or 'unknown'}{'°' * (name in BUNGE)}"


def report(state: RunState, errors: Stored | None, shares: Shares) -> Iterator[str]:
    progress, settings, network = state.progress, state.settings, state.parts[0]
    totals = shares.ask(totals_of_all, settings.epsilon or 0)
    ranks = f", {state.ranks} ranks" if state.ranks != 1 else ""
    yield (
        f"{progress.status.capitalize()} at t = {progress.time:.6g}, after {progress.steps} steps "
        f"in {progress.stepping_seconds:.2f} s ({settings.scheme}, {settings.engine}, "
        f"epsilon = {settings.epsilon:.3g}{ranks})"
    )
    if progress.message:
        yield progress.message
    if missed := [time for time in settings.times or () if progress.time < time <= settings.end]:
        yield f"There is no snapshot from t = {missed[0]:g} on, since the run has ended before."
    yield f"  length {totals.length:.8g}, energy {totals.energy:.8g}"
    if network.has_nuclei:
        yield f"  transformed: {totals.transformed:.4g} of the area"
    if holes := network.layout.domain.holes.size:
        yield f"  holes on boundaries: {holes_on_boundaries(shares)} of {holes}"
    if errors:
        yield f"  {described(errors)}"
    public = Network(shares.mine.shown.network)
    if not state.sharing and len(network.layout.junctions) <= LISTED:
        for position, angles in zip(public.junctions, public.angles):
            where = place(complex(*position), state.scales.size)
            yield f"  junction at {where}, angles {', '.join(f'{a:.2f}°' for a in angles)}"
    count = 0 if state.curves_cross else totals.regions
    if count > LISTED or state.sharing:
        yield f"  {count} regions, mean area {totals.mean_area:.6g}"
    elif count:
        yield from (f"  region {r.id}: area {r.area:.6g}, sides {r.sides}" for r in public.regions)
    if len(state.events) > LISTED:
        counts = state.events.counts()
        yield f"  events: {', '.join(f'{count} {kind}' for kind, count in counts.items())}"
    else:
        yield from (f"  {event}" for event in state.events if str(event) not in progress.message)
