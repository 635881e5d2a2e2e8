"""What an Evolver file says, and the description that follows from it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError, located, quoted
from ...geometry.domain import Domain
from ...state.network import NetworkState
from ..description import Description
from ..edges import Edge, anticlockwise, description_of, loop_area

FEATURES = {
    "volume": "a volume constraint",
    "actual_volume": "a volume constraint",
    "pressure": "a prescribed pressure",
    "constraint": "a level-set constraint",
    "constraints": "a level-set constraint",
    "boundary": "a parametric boundary",
    "quantity": "a named quantity",
    "density": "a density of area, which adds energy",
    "tension": "a tension of area, which adds energy",
    "phase": "a phase, which sets tensions",
    "soapfilm": "the soap-film model",
}


def unsupported(word: str, line: int) -> InputError:
    meaning = f" ({FEATURES[word]})" if word in FEATURES else ""
    return InputError(
        f"line {line}: {quoted(word.upper())}{meaning} is not supported, and may change the physics"
    )


class Face(NamedTuple):
    line: int
    edges: list[int]  # signed, in the file's order, which may be clockwise


class Body(NamedTuple):
    line: int
    faces: list[int]  # signed
    volume: float | None  # the area that it must keep
    constant: float = 0.0  # that Evolver adds to its area


@dataclass
class Model:
    dimension: int = 3
    periods: list[complex] = field(default_factory=list)
    vertices: dict[int, list[float]] = field(default_factory=dict)
    fixed: set[int] = field(default_factory=set)
    edges: dict[int, Edge] = field(default_factory=dict)
    faces: dict[int, Face] = field(default_factory=dict)
    bodies: dict[int, Body] = field(default_factory=dict)

    def description(self) -> Description:
        if not self.edges:
            raise InputError("there is no EDGES section with edges in it")
        degree = Counter(vertex for edge in self.edges.values() for vertex in edge[:2])
        for vertex, count in degree.items():
            if count == 1 and vertex not in self.fixed:
                raise InputError(
                    f"vertex {vertex} is a free end, which is not supported; mark it FIXED"
                )
        periods = [(period.real, period.imag) for period in self.periods]
        domain = Domain.checked(None, periods or None)
        description = description_of(self.edges, self._sides(), domain, pinned=self.fixed)
        if any(body.volume is not None for body in self.bodies.values()):
            description.additions.append(self._with_volumes)
        return description

    def _with_volumes(self, network: NetworkState) -> NetworkState:
        """A body's volume is the held area of its one face."""
        areas = dict(zip(network.layout.regions.tolist(), network.areas.tolist()))
        held, whole = {}, network.layout.domain.area
        for number, body in self.bodies.items():
            if body.volume is None:
                continue
            with located(f"line {body.line}: body {number}"):
                if len(body.faces) != 1 or abs(body.faces[0]) in held:
                    raise InputError("a VOLUME is supported only for a body that is one face")
                (face,) = body.faces
                area = loop_area(self.faces[abs(face)].edges, self.edges) * (1 if face > 0 else -1)
                if abs(areas.get(abs(face), math.inf) - area) > 1e-9 * abs(area):
                    raise InputError(
                        "a VOLUME is supported only for a face that runs anticlockwise around one "
                        "region, with nothing inside it"
                    )
                # On a torus, Evolver uses the constant to make up for whole cells.
                constant = math.remainder(body.constant, whole)
                if not body.volume - constant > 0:
                    raise InputError("its VOLUME must be positive")
                held[abs(face)] = body.volume - constant
        return network.with_grains(held_area=held)

    def _sides(self) -> dict[int, int]:
        """The face to the left of each signed edge."""
        sides: dict[int, int] = {}
        for number, face in self.faces.items():
            with located(f"line {face.line}"):
                sides |= dict.fromkeys(anticlockwise(face.edges, self.edges), number)
        return sides
