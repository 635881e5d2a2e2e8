"""From the vertices and straight edges of a tessellation to curves between its junctions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.domain import Domain
from ..geometry.wiring import UNKNOWN, Wiring
from ..support.arrays import offsets_of, polygon_area
from .description import Description


class Edge(NamedTuple):
    tail: int
    head: int
    start: complex
    step: complex  # from tail to head, across any periodic seam
    tension: float | None = None  # where the file states one

    def reversed(self) -> "Edge":
        return Edge(self.head, self.tail, self.start + self.step, -self.step, self.tension)


def description_of(
    edges: dict[int, Edge],
    sides: dict[int, int],
    domain: Domain,
    pinned: Collection[int] = (),
    on_walls: Collection[int] = (),
    precision: float = 0.0,
) -> Description:
    """Chain edges through every vertex at which just two of one tension meet, unless it is held.

    Edge -k is edge k reversed. `sides` has the region to the left of a signed edge.
    """
    held = {*pinned, *on_walls}
    directed = edges | {-number: edge.reversed() for number, edge in edges.items()}
    leaving = defaultdict(list)
    for number, edge in directed.items():
        if edge.step == 0:
            raise InputError(f"edge {number} has no length")
        leaving[edge.tail].append(number)

    def is_passage(vertex: int) -> bool:
        pulls = [directed[number].tension for number in leaving[vertex]]
        pulls = [1.0 if tension is None else tension for tension in pulls]
        return vertex not in held and len(pulls) == 2 and pulls[0] == pulls[1]

    chains: list[list[int]] = []
    used: set[int] = set()
    # Open curves start at their ends. The edges that then remain form closed curves.
    for number in sorted(directed, key=lambda number: is_passage(directed[number].tail)):
        chain = []
        while abs(number) not in used:
            used.add(abs(number))
            chain.append(number)
            if is_passage(head := directed[number].head):
                (number,) = set(leaving[head]) - {-number}
        if chain:
            chains.append(chain)
    points = [
        directed[chain[0]].start + np.cumsum([0, *(directed[link].step for link in chain)])
        for chain in chains
    ]
    wiring = Wiring.of(
        np.concatenate(points),
        offsets_of([len(curve) for curve in points]),
        np.array([(directed[chain[0]].tail, directed[chain[-1]].head) for chain in chains]),
        np.array([[sides.get(sign * chain[0], UNKNOWN) for sign in (1, -1)] for chain in chains]),
        domain,
        pinned=pinned,
        on_walls=on_walls,
        names=tuple(str(abs(chain[0])) for chain in chains),
        precision=precision,
    )
    tensions = np.array([directed[chain[0]].tension for chain in chains], dtype=float)
    return Description(wiring, {"tension": tensions}, {"topology": "free"})


def loop_area(loop: Sequence[int], edges: dict[int, Edge]) -> float:
    """Of the signed edges around a face; positive where they run anticlockwise."""
    for number in loop:
        if abs(number) not in edges:
            raise InputError(f"there is no edge {abs(number)}")
    return polygon_area(np.cumsum([0j, *(edges[abs(k)].step * np.sign(k) for k in loop)]))


def anticlockwise(loop: Sequence[int], edges: dict[int, Edge]) -> list[int]:
    """The signed edges around a face, turned so that the face lies to their left."""
    return list(loop) if loop_area(loop, edges) >= 0 else [-number for number in loop]
