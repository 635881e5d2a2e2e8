"""The names under which a run's records are stored.

The keywords in this file are the file format, and their values are the attributes that they stand
for. So an attribute can be renamed by changing its value here, with no migration. A new keyword
needs a default in its class, since older files lack it.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ..geometry.layout import Layout
from ..geometry.rims import Rims
from ..material.grains import Grains
from ..material.nucleation import Nucleation
from ..material.pins import FormulaPath
from ..options.defaults import Scales
from ..sharing.seams import SharingMemory
from ..state.totals import Totals
from ..stepping.bdf import History
from ..stepping.error_control import ErrorState
from ..stepping.held_areas import Approach
from ..stepping.travel_control import TravelState
from ..support.arrays import Stored
from ..topology import fixed, free
from .run_state import Progress, Provenance, Written

T = TypeVar("T")


class Record(Generic[T]):
    """Translates between the objects of one class and their stored form."""

    def __init__(self, kind: Callable[..., T], /, **attributes: str) -> None:
        self.kind = kind
        self.attributes = attributes

    def packed(self, record: T) -> Stored:
        return {name: getattr(record, attribute) for name, attribute in self.attributes.items()}

    def unpacked(self, stored: Stored, **converted: Any) -> T:
        """Rebuild the object. The keywords replace entries that JSON has not kept in their type."""
        stored = stored | converted
        present = (name for name in self.attributes if name in stored)
        return self.kind(**{self.attributes[name]: stored[name] for name in present})


# A network

LAYOUT = Record(
    Layout,
    offsets="offsets",
    ends="ends",
    sides="sides",
    columns="columns",
    ids="ids",
    names="names",
    hold="hold",
    wall="wall",
    regions="regions",
    domain="domain",
    element_degree="element_degree",
    open_regions="open_regions",
    keys="keys",
)
RIMS = Record(Rims, offsets="offsets", points="points", tangents="tangents", radii="radii")
GRAINS = Record(
    Grains,
    ids="ids",
    parent="parent",
    founder="founder",
    symmetry="symmetry",
    properties="properties",
)
NUCLEATION = Record(
    Nucleation, rate="rate", sites="sites", radius="radius", seed="seed", grains="grains"
)
PIN_PATH = Record(FormulaPath, x="x", y="y", parameters="parameters")

# A run

WRITTEN = Record(Written, sizes="sizes", times="times", rows="rows", columns="columns")
PROVENANCE = Record(
    Provenance,
    source="source",
    parameters="parameters",
    options="options",
    grid="grid",
    error="error",
    fingerprint="fingerprint",
)
SCALES = Record(Scales, size="size", fast_time="fast_time")
PROGRESS = Record(
    Progress,
    first_snapshot="first_snapshot",
    centre="centre",
    time="time",
    dt="dt",
    steps="steps",
    linear_solves="linear_solves",
    status="status",
    message="message",
    setup_seconds="setup_seconds",
    stepping_seconds="stepping_seconds",
    first_count="first_count",
    limit_nodes="limit_nodes",
    limit_time="limit_time",
)
SHARING = Record(
    SharingMemory, totals="totals", next_key="next_key", largest_area="largest_area", cuts="cuts"
)
TOTALS = Record(
    Totals,
    length="length",
    energy="energy",
    shortest_cell="shortest_cell",
    regions="regions",
    mean_area="mean_area",
    curves="curves",
    transformed="transformed",
)

# What its topology remembers

TOPOLOGIES: dict[str, Record[Any]] = {
    "fixed": Record(
        fixed.Memory,
        first_lengths="first_lengths",
        first_areas="first_areas",
        first_unevenness="first_unevenness",
        crossings="crossings",
        sharp="sharp",
        rough="rough",
        surveyed_nodes="surveyed_nodes",
        surveyed_time="surveyed_time",
        travelled="travelled",
        steps="steps",
        shuffled="shuffled",
        through_walls="through_walls",
    ),
    "free": Record(
        free.Memory,
        largest_spacing="largest_spacing",
        spacing="spacing",
        next_curve="next_curve",
        next_region="next_region",
        crossings="crossings",
        steps="steps",
        shuffled="shuffled",
        energies="energies",
        centre="centre",
        idle_steps="idle_steps",
        idle_since="idle_since",
    ),
}

# What its stepper remembers, by the scheme

BDF_HISTORY = Record(History, differences="differences", steps="steps", peaks="peaks")
ERROR_STATE = Record(ErrorState, next_dt="next_dt", crawling_steps="crawling_steps")
HISTORIES: dict[str, Record[Any]] = {"bdf2": BDF_HISTORY, "bdf5": BDF_HISTORY}
CONTROLS: dict[str, Record[Any]] = {
    "bdf2": ERROR_STATE,
    "bdf5": ERROR_STATE,
    "linearised": Record(
        TravelState,
        accurate_dt="accurate_dt",
        safe_dt="safe_dt",
        is_growing_freely="is_growing_freely",
    ),
}
APPROACH = Record(Approach, start="start", duration="duration", regions="regions", gaps="gaps")
