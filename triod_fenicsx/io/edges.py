"""From the vertices and straight edges of a tessellation to curves between its junctions."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import as_xy, polygon_area
from ..errors import InputError
from .drawing import Drawing


class Edge(NamedTuple):
    tail: int
    head: int
    start: complex
    step: complex  # from tail to head, across any periodic seam
    tension: float = 1.0

    def reversed(self) -> "Edge":
        return Edge(self.head, self.tail, self.start + self.step, -self.step, self.tension)


def drawing_of(edges: dict[int, Edge], held: Collection[int], sides: dict[int, int]) -> Drawing:
    """Chain edges through every vertex at which just two of one tension meet, unless it is held.

    Edge -k is edge k reversed. `sides` has the region to the left of a signed edge.
    """
    directed = edges | {-number: edge.reversed() for number, edge in edges.items()}
    leaving = defaultdict(list)
    for number, edge in directed.items():
        if edge.step == 0:
            raise InputError(f"edge {number} has no length")
        leaving[edge.tail].append(number)

    def is_passage(vertex: int) -> bool:
        tensions = [directed[number].tension for number in leaving[vertex]]
        return vertex not in held and len(tensions) == 2 and tensions[0] == tensions[1]

    drawing = Drawing(options={"topology": "free", "snap": 0.0})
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
            first = directed[chain[0]]
            points = first.start + np.cumsum([0, *(directed[link].step for link in chain)])
            for side, signed in enumerate((chain[0], -chain[0])):
                if signed in sides:
                    drawing.region_numbers[2 * len(drawing.curves) + side] = sides[signed]
            drawing.add(str(abs(chain[0])), as_xy(points), tension=first.tension)
    return drawing


def anticlockwise(loop: Iterable[int], edges: dict[int, Edge]) -> list[int]:
    """The signed edges around a face, turned so that the face lies to their left."""
    loop = list(loop)
    for number in loop:
        if abs(number) not in edges:
            raise InputError(f"there is no edge {abs(number)}")
    corners = np.cumsum([0j, *(edges[abs(number)].step * np.sign(number) for number in loop)])
    return loop if polygon_area(corners) >= 0 else [-number for number in loop]
