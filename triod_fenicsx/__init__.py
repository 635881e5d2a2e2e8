"""Curvature flow of planar curve networks with triple junctions, on FEniCSx."""

from .errors import ComputationError, InputError, TriodWarning
from .evolution import evolve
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
    "Simulation",
    "Study",
    "TriodWarning",
    "block_system",
    "convergence_study",
    "evolve",
    "load",
]
