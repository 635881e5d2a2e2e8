"""The CSV tables of a run. Each rank gives a run of the rows, and rank 0 the header."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..geometry.layout import OUTSIDE
from ..material.grains import NO_PARENT, Grains
from ..sharing.pieces import sizes_in
from ..sharing.shares import Share, Shares
from ..state.events import KINDS, EventLog
from ..state.tables import Table, boundary_table, grain_table, hole_table, size_table
from .frames import Frame
from .text import batches, csv_cells, csv_lines, numbers, table_csv


def regions_csv(share: Share, time: float) -> Iterator[bytes]:
    table = share.by_region(size_table)
    for rows in batches(len(table["grain"])):
        yield csv_lines([repr(time).encode(), *(numbers(each[rows]) for each in table.values())])


def events_csv(events: EventLog) -> Iterator[bytes]:
    yield b"kind,time,x,y,curve,region\n"
    kinds = np.array(KINDS, bytes)
    for rows in batches(len(events)):
        kind, *others = events.columns(rows)
        yield csv_lines([kinds[kind].tolist(), *map(csv_cells, others)])


def boundaries_csv(share: Share) -> Iterator[bytes]:
    table = boundary_table(share.shown.curves, share.ranks)
    return table_csv(table, has_header=share.ranks.rank == 0)


def holes_of(share: Share) -> Table:
    """Collective: the whole table, on every rank."""
    pieces, ranks = share.shown.pieces, share.ranks
    tables = [hole_table(*piece) for piece in pieces]
    tables = [table for of_rank in ranks.of_all(tables) for table in of_rank]
    return tables[0] | {
        "ends": np.sum([table["ends"] for table in tables], axis=0),
        "grain": np.max([table["grain"] for table in tables], axis=0, initial=OUTSIDE),
    }


def grains_of(share: Share, ids: np.ndarray) -> Grains:
    """Collective: the rows of these grains, which all fall to this rank."""
    grains = share.network.material.grains
    groups = share.by_rank(grains.ids[1:], share.region_bounds)
    first, *others = share.ranks.exchanged([grains.taken(np.append(0, k + 1)) for k in groups])
    return first.updated(others).of_regions(ids)


def grains_csv(shares: Shares, folder: Path, events: EventLog) -> Iterator[bytes]:
    first = sizes_in(Frame(folder, 0).parts)
    vanished = dict(zip(("grain", "time"), events.vanished()))
    return shares.stream(_grains_csv, firsts=[first], vanishings=[vanished])


def _grains_csv(
    share: Share, firsts: Sequence[Table] = (), vanishings: Sequence[Table] = ()
) -> Iterator[bytes]:
    """A row for each grain that there has been. One that is gone has no place, and no size."""
    share = share.shown
    final, bounds = share.by_region(grain_table), share.region_bounds
    first, vanished = (share.dealt(each, "grain", bounds) for each in (firsts, vanishings))
    is_gone = ~np.isin(vanished["grain"], final["grain"])  # a network may have been put back
    gone, times = vanished["grain"][is_gone], vanished["time"][is_gone]
    ids = np.sort(np.concatenate([first["grain"], final["grain"], gone]), kind="stable")
    ids = ids[np.diff(ids, prepend=OUTSIDE) > 0]
    grains = grains_of(share, ids)

    def column(regions: np.ndarray, values: np.ndarray, absent: float = 0) -> np.ndarray:
        filled = np.full(len(ids), absent, values.dtype)
        filled[ids.searchsorted(regions)] = values
        return filled

    table = {
        "grain": ids,
        **{f"first_{name}": column(first["grain"], first[name]) for name in ("area", "sides")},
        **{name: column(final["grain"], final[name]) for name in ("area", "sides")},
        "vanished_at": column(gone, times, np.nan),
        "parent": np.ma.masked_equal(grains.parent[1:], NO_PARENT),
    }
    table |= {
        name: column(final["grain"], values, np.nan if name in ("x", "y", "pressure") else 0)
        for name, values in final.items()
        if name not in table
    }
    table |= {name: values[1:] for name, values in grains.properties.items()}
    return table_csv(table, has_header=share.ranks.rank == 0)
