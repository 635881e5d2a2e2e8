"""What every reader produces: curves and their surroundings, not yet joined into a network."""

from dataclasses import dataclass, field
from typing import Any

from ..geometry.network import Network
from ..geometry.regions import renumbered

COEFFICIENTS = {"tension": 1.0, "mobility": 1.0, "force": 0.0}


@dataclass
class Drawing:
    curves: list[Any] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    coefficients: list[dict[str, float]] = field(default_factory=list)
    domain: dict[str, Any] = field(default_factory=dict)  # pins, walls, periods
    options: dict[str, Any] = field(default_factory=dict)  # what the source says about the run
    parameters: dict[str, float] = field(default_factory=dict)
    region_numbers: dict[int, int] = field(default_factory=dict)  # see `regions.renumbered`
    elements: dict[int, int] = field(default_factory=dict)  # for curves that name their own

    def add(self, name: str, curve: Any, **coefficients: float) -> None:
        self.curves.append(curve)
        self.names.append(name)
        self.coefficients.append(COEFFICIENTS | coefficients)

    def network(self, elements: int | None, snap: float | None) -> Network:
        columns: dict[str, Any] = {
            key: [row[key] for row in self.coefficients] for key in COEFFICIENTS
        }
        cells = [self.elements.get(k, elements) for k in range(len(self.curves))]
        network = Network.from_curves(
            self.curves, cells, names=self.names, snap=snap, **columns, **self.domain
        )
        if not self.region_numbers:
            return network
        return Network(network.nodes, renumbered(network.layout, self.region_numbers))
