"""Curvature flow of planar curve networks with triple junctions, on FEniCSx."""

from typing import TYPE_CHECKING, Any

from .errors import ComputationError, InputError, TriodWarning
from .evolution import evolve
from .flow import Flow
from .network import Network, Region
from .result import Result
from .run.simulation import Simulation
from .sources import Case, load
from .sources.grid import Grid
from .state.events import Event
from .state.tables import Outline
from .studies.convergence import Level, Study, convergence_study
from .studies.matrices import BlockSystem, block_system
from .support.version import __version__ as __version__

if TYPE_CHECKING:
    from .engines.space import NetworkSpace

__all__ = [
    "BlockSystem",
    "Case",
    "ComputationError",
    "Event",
    "Flow",
    "Grid",
    "InputError",
    "Level",
    "Network",
    "NetworkSpace",
    "Outline",
    "Region",
    "Result",
    "Simulation",
    "Study",
    "TriodWarning",
    "block_system",
    "convergence_study",
    "evolve",
    "load",
]


def __getattr__(name: str) -> Any:
    """Import `NetworkSpace` only when it is asked for, since that starts MPI and DOLFINx."""
    if name != "NetworkSpace":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .engines.space import NetworkSpace

    return NetworkSpace
