"""Curvature flow of planar curve networks with triple junctions, on FEniCSx."""

__version__ = "1.1.0"

from .errors import ComputationError, InputError, TriodWarning
from .evolution import evolve
from .result import Result
from .sources import Case, load
from .sources.grid import Grid
from .state.events import Event
from .state.network import Network, Region
from .state.tables import Outline
from .studies.convergence import Level, Study, convergence_study
from .studies.matrices import BlockSystem, block_system

__all__ = [
    "BlockSystem",
    "Case",
    "ComputationError",
    "Event",
    "Grid",
    "InputError",
    "Level",
    "Network",
    "Outline",
    "Region",
    "Result",
    "Study",
    "TriodWarning",
    "block_system",
    "convergence_study",
    "evolve",
    "load",
]
