"""What summary.json and the tables beside it say about a run."""

import functools
import json
import math
import platform
import sys
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..geometry.measure import junction_angles
from ..material.grains import NO_PARENT
from ..state.events import Event, EventLog
from ..state.network import NetworkState
from ..state.tables import grain_table, holes_on_boundaries
from ..support.arrays import as_xy
from ..support.version import __version__
from .archive import FORMAT
from .run_state import Provenance, RunState
from .text import as_text, csv_lines, in_parts, rows_of, table_csv


@functools.cache
def library_versions() -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    versions = {"triod_fenicsx": __version__, "python": platform.python_version()}
    for name in ("dolfinx", "ffcx", "ufl", "basix", "petsc4py", "mpi4py", "numpy"):
        if name in sys.modules:
            versions[name] = sys.modules[name].__version__
            continue
        # Importing a library only to ask its version would slow every short run.
        for distribution in (f"fenics-{name}", f"{name}-solver-real"):
            try:
                versions[name] = version(distribution)
            except PackageNotFoundError:
                continue
            break
    return versions


def summary_json(
    state: RunState, status: str, message: str, provenance: Provenance
) -> Iterator[str]:
    """The long lists go last, with a line for each entry."""
    progress, settings, local = state.progress, state.settings, state.local
    head = {
        "format": FORMAT,
        "status": status,
        "message": message,
        "time": progress.time,
        "steps": progress.steps,
        "linear_solves": progress.linear_solves,
        "engine": settings.engine,
        "scheme": settings.scheme,
        "solver": state.solver,
        "epsilon": settings.epsilon,
        "ranks": state.ranks,
        "length": local.length,
        "energy": local.energy(settings.epsilon or 0),
        "curves": local.layout.curve_count,
        "event_counts": state.events.counts(),
        "seconds": {"setup": progress.setup_seconds, "stepping": progress.stepping_seconds},
        "fingerprint": provenance.fingerprint,
        "source": provenance.source,
        "parameters": provenance.parameters,
        "settings": provenance.options | asdict(settings),
        "versions": library_versions(),
    }
    if count := local.layout.domain.holes.size:
        head["holes"] = {"count": count, "on_boundaries": holes_on_boundaries(local)}
    if provenance.error:  # JSON has no infinity
        head["error"] = {k: None if v == math.inf else v for k, v in provenance.error.items()}
    yield json.dumps(head, indent=1).removesuffix("\n}")
    lists = {
        "junctions": _junctions(state),
        # Curves that cross enclose no areas to speak of.
        "regions": () if state.curves_cross else _regions(local),
        "events": map(_event, state.events),
    }
    for name, entries in lists.items():
        yield f',\n "{name}": ['
        for k, part in enumerate(in_parts(entries)):
            yield ("," * (k > 0)) + "\n  " + ",\n  ".join(part)
        yield "\n ]"
    yield "\n}\n"


def _junctions(state: RunState) -> Iterator[str]:
    angles, offsets = junction_angles(state.local.nodes, state.local.layout)
    positions = as_xy(state.network.vertices[state.network.layout.junctions])
    for position, start, stop in rows_of(positions, offsets[:-1], offsets[1:]):
        yield f'{{"position": {position}, "angles": {angles[start:stop].tolist()}}}'


def _regions(network: NetworkState) -> Iterator[str]:
    for number, area, sides in rows_of(
        network.layout.regions, network.areas, network.layout.side_counts
    ):
        yield f'{{"id": {number}, "area": {area!r}, "sides": {sides}}}'


def _event(event: Event) -> str:
    kind, time, (x, y), curve, region = event
    text = f'{{"kind": "{kind}", "time": {time!r}, "position": [{x!r}, {y!r}]'
    text += "" if curve is None else f', "curve": {json.dumps(curve)}'
    return text + ("}" if region is None else f', "region": {region}}}')


def events_csv(events: EventLog) -> Iterator[str]:
    yield "kind,time,x,y,curve,region\n"
    for part in in_parts(events):
        yield csv_lines((e.kind, e.time, *e.position, as_text(e.curve), e.region) for e in part)


def regions_csv(time: float, network: NetworkState) -> Iterator[str]:
    layout, start = network.layout, f"{time!r},"
    for part in in_parts(rows_of(layout.regions, network.areas, layout.side_counts)):
        yield "".join([f"{start}{number},{area!r},{sides}\n" for number, area, sides in part])


def grains_csv(first: NetworkState, last: NetworkState, events: EventLog) -> Iterator[str]:
    """A row for each grain that there has been. One that is gone has no place, and no size."""
    grains, (vanished, times) = last.material.grains, events.vanished()
    is_gone = ~np.isin(vanished, last.layout.regions)  # an earlier network may have been put back
    vanished, times = vanished[is_gone], times[is_gone]
    ids = np.unique(np.concatenate([first.layout.regions, last.layout.regions, vanished]))
    grains, final = grains.of_regions(ids), grain_table(last)

    def column(regions: np.ndarray, values: np.ndarray, absent: float = 0) -> np.ndarray:
        filled = np.full(len(ids), absent, values.dtype)
        filled[ids.searchsorted(regions)] = values
        return filled

    table = {
        "grain": ids,
        "first_area": column(first.layout.regions, first.areas),
        "first_sides": column(first.layout.regions, first.layout.side_counts),
        **{name: column(final["grain"], final[name]) for name in ("area", "sides")},
        "vanished_at": column(vanished, times, np.nan),
        "parent": np.ma.masked_equal(grains.parent[1:], NO_PARENT),
    }
    table |= {
        name: column(final["grain"], values, np.nan if name in ("x", "y", "pressure") else 0)
        for name, values in final.items()
        if name not in table
    }
    return table_csv(table | {name: values[1:] for name, values in grains.properties.items()})
