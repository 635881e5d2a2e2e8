"""What summary.json says about a run."""

import functools
import json
import math
import platform
import sys
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..geometry.measure import junction_angles
from ..sharing.shares import Share, Shares
from ..state.events import KINDS, EventLog
from ..state.tables import size_table
from ..state.totals import Totals
from ..support.arrays import Indices, Reals, as_xy, offsets_of, ranges
from ..support.version import __version__
from .archive import FORMAT
from .run_state import Provenance, RunState
from .tables import holes_of
from .text import batches, framed, lines, numbers, runs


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
    state: RunState, status: str, message: str, provenance: Provenance, shares: Shares
) -> Iterator[str | bytes]:
    """The long lists go last, with a line for each entry."""
    progress, settings = state.progress, state.settings
    totals = shares.ask(totals_of_all, settings.epsilon or 0)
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
        "length": totals.length,
        "energy": totals.energy,
        "curves": totals.curves,
        "event_counts": state.events.counts(),
        "seconds": {"setup": progress.setup_seconds, "stepping": progress.stepping_seconds},
        "fingerprint": provenance.fingerprint,
        "source": provenance.source,
        "parameters": provenance.parameters,
        "settings": provenance.options | asdict(settings),
        "versions": library_versions(),
    }
    if count := shares.mine.network.layout.domain.holes.size:
        head["holes"] = {"count": count, "on_boundaries": holes_on_boundaries(shares)}
    if provenance.error:  # JSON has no infinity
        head["error"] = {k: None if v == math.inf else v for k, v in provenance.error.items()}
    yield json.dumps(head, indent=1).removesuffix("\n}")
    yield from _listed("junctions", shares.stream(_junctions))
    # Curves that cross enclose no areas to speak of.
    yield from _listed("regions", iter(()) if state.curves_cross else shares.stream(_regions))
    yield from _listed("events", _events(state.events))
    yield "\n}\n"


def totals_of_all(share: Share, epsilon: float) -> Totals:
    return share.sorted.totals(epsilon)


def holes_on_boundaries(shares: Shares) -> int:
    return int(np.count_nonzero(shares.ask(holes_of)["ends"]))


def _listed(name: str, entries: Iterator[bytes]) -> Iterator[str | bytes]:
    """Each entry starts with its comma."""
    yield f',\n "{name}": ['
    yield next(entries, b"")[1:]
    yield from entries
    yield "\n ]"


def junctions_of(share: Share) -> Iterator[tuple[Reals, Reals, Indices]]:
    """For each of its pieces: the positions, and the angles with their offsets."""
    for network, _, vertices in share.sorted.pieces:
        angles, offsets = junction_angles(network.nodes, network.layout)
        junctions = network.layout.junctions
        own = vertices[junctions]
        counts = np.diff(offsets)[own]
        positions = as_xy(network.vertices[junctions[own]] + share.origin)
        yield positions, angles[ranges(offsets[:-1][own], counts)], offsets_of(counts)


def _junctions(share: Share) -> Iterator[bytes]:
    for positions, angles, offsets in junctions_of(share):
        for rows in batches(len(positions)):
            x, y = map(numbers, positions[rows].T)
            listed = runs(angles, offsets[rows.start : rows.stop + 1])
            yield lines(b',\n  {"position": [', x, b", ", y, b'], "angles": [', listed, b"]}")


def _regions(share: Share) -> Iterator[bytes]:
    table = share.sorted.by_region(size_table)
    for rows in batches(len(table["grain"])):
        number, area, sides = (numbers(column[rows]) for column in table.values())
        yield lines(b',\n  {"id": ', number, b', "area": ', area, b', "sides": ', sides, b"}")


def _events(events: EventLog) -> Iterator[bytes]:
    starts = np.array([f',\n  {{"kind": "{kind}", "time": ' for kind in KINDS], bytes)
    for rows in batches(len(events)):
        kinds, *reals, names, regions = events.columns(rows)
        time, x, y = map(numbers, reals)
        if names.dtype.kind == "U":
            curves = [json.dumps(name)[1:-1].encode() for name in names.tolist()]
        else:
            curves = numbers(names)
        place = b', "position": [', x, b", ", y, b"]"
        concerned = framed(b', "curve": "', curves, b'"'), framed(b', "region": ', numbers(regions))
        yield lines(starts[kinds].tolist(), time, *place, *concerned, b"}")
