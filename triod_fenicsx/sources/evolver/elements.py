"""The lists of vertices, edges, faces and bodies in an Evolver file."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from ...geometry.sampling import LARGEST_COORDINATE
from ..edges import Edge
from .expressions import Expressions
from .model import Body, Face, Model, unsupported
from .tokens import SEPARATORS, Token, Tokens

SECTIONS = ("vertices", "edges", "faces", "facets", "bodies")
HARMLESS_FLAGS = {
    "bare", "no_refine", "nodisplay", "no_display", "no_transform", "centerofmass", "hit_partner",
}  # fmt: skip
HARMLESS_VALUES = {
    "color", "frontcolor", "backcolor", "opacity", "original", "tag", "orientation", "volconst",
    "lagrange_multiplier",
}  # fmt: skip
WRAPS = {"*": [0], "+": [1], "-": [-1], "**": [0, 0]}


@dataclass
class Elements:
    tokens: Tokens
    expressions: Expressions
    extra_attributes: set[str]
    model: Model

    def read(self) -> None:
        tokens, model = self.tokens, self.model
        while tokens.next.key in SECTIONS:
            section = tokens.take().key
            tokens.skip(*SEPARATORS)
            while not self._section_ends():
                if tokens.next.kind == "word":
                    raise unsupported(tokens.next.key, tokens.next.line)
                if section == "vertices":
                    self._vertex(self._new_number(model.vertices))
                elif section == "edges":
                    self._edge(self._new_number(model.edges))
                elif section == "bodies":
                    self._body(self._new_number(model.bodies))
                else:
                    self._face(self._new_number(model.faces))

    def _section_ends(self) -> bool:
        return self.tokens.next.kind == "end" or self.tokens.next.key in (*SECTIONS, "read")

    def _element_ends(self) -> bool:
        """As in Evolver, an element runs on until a line starts with a whole number."""
        self.tokens.skip(*SEPARATORS)
        return self.tokens.next.is_element_number or self._section_ends()

    def _value_follows(self) -> bool:
        return not self._element_ends() and self.expressions.starts_value()

    def _value(self, what: str) -> float:
        if self._element_ends():
            raise self.tokens.last.error(f"{what} is missing")
        if self.tokens.next.key == "boundary":
            raise unsupported("boundary", self.tokens.next.line)
        return self.expressions.listed_value()

    def _new_number(self, used: Container[int]) -> int:
        number = self.tokens.integer("an element's number")
        if number < 1 or number in used:
            raise self.tokens.last.error(f"the number {number} is not positive, or is used twice")
        return number

    def _vertex(self, number: int) -> None:
        vertices = self.model.vertices
        x, y = self._value("a coordinate"), self._value("a coordinate")
        if self.model.dimension == 3 and self._value_follows():
            z = self._value("a coordinate")
        else:  # Evolver keeps the last one
            z = next(reversed(vertices.values()))[2] if vertices else 0.0
        if max(abs(x), abs(y), abs(z)) >= LARGEST_COORDINATE:
            raise self.tokens.last.error(f"a coordinate is beyond {LARGEST_COORDINATE:g}")
        vertices[number] = [x, y, z]
        if "fixed" in self._attributes("fixed"):
            self.model.fixed.add(number)

    @cached_property
    def _axes(self) -> list[int]:
        for flat in (2, 1, 0):
            if len({row[flat] for row in self.model.vertices.values()}) == 1:
                return [axis for axis in range(3) if axis != flat]
        raise InputError("the vertices do not lie in one coordinate plane")

    def _end_of_edge(self) -> tuple[int, complex]:
        if self._element_ends():
            raise self.tokens.last.error("an edge needs two vertices")
        vertex = self.tokens.integer("a vertex")
        if vertex not in self.model.vertices:
            raise self.tokens.last.error(f"there is no vertex {vertex}")
        return vertex, complex(*(self.model.vertices[vertex][axis] for axis in self._axes))

    def _edge(self, number: int) -> None:
        place = self.tokens.last
        (tail, start), (head, finish) = self._end_of_edge(), self._end_of_edge()
        step = finish - start + self._wrap(place)
        attributes = self._attributes("tension", "fixed")
        if "fixed" in attributes:
            raise place.error(
                "a FIXED edge is not supported; fix only its vertices, or use walls in a case file"
            )
        self.model.edges[number] = Edge(tail, head, start, step, attributes.get("tension"))

    def _wrap(self, place: Token) -> complex:
        tokens, periods = self.tokens, self.model.periods
        wraps: list[int] = []
        while tokens.next.key in WRAPS:
            wraps += WRAPS[tokens.take().key]
        if tokens.next.key == "wrap":
            raise unsupported("wrap", tokens.next.line)
        if len(wraps) != len(periods):
            raise place.error(
                f"expected {len(periods)} wrap signs (* + -) between spaces, and found {len(wraps)}"
            )
        return sum(wrap * period for wrap, period in zip(wraps, periods))

    def _face(self, number: int) -> None:
        self.model.faces[number] = Face(self.tokens.last.line, self._members("an edge"))
        self._attributes("fixed")

    def _body(self, number: int) -> None:
        place, faces = self.tokens.last, self._members("a face")
        for face in faces:
            if abs(face) not in self.model.faces:
                raise place.error(f"there is no face {abs(face)}")
        given = self._attributes("volume", "volconst", "fixed")
        self.model.bodies[number] = Body(
            place.line, faces, given.get("volume"), given.get("volconst", 0.0)
        )

    def _members(self, what: str) -> list[int]:
        members = []
        while not self._element_ends() and self.tokens.next.kind != "word":
            members.append(self.tokens.integer(what))
        return members

    def _attributes(self, *understood: str) -> dict[str, float]:
        """The rest of an element. Of an attribute that is given twice, the last counts."""
        attributes = {}
        while not self._element_ends():
            token = self.tokens.take()
            word = "tension" if token.key == "density" else token.key
            if token.kind != "word":
                raise token.instead_of("an attribute or the end of the line")
            if word in understood:
                attributes[word] = 1.0 if word == "fixed" else self._value_of(token)
            elif word in HARMLESS_VALUES:
                self._value_of(token)
            elif word in self.extra_attributes:
                self._pass_over_values()
            elif not (word in HARMLESS_FLAGS or (word == "tension" and self._value_of(token) == 0)):
                raise unsupported(token.key, token.line)
        return attributes

    def _value_of(self, attribute: Token) -> float:
        return self._value(f"the value of {attribute.key.upper()}")

    def _pass_over_values(self) -> None:
        if self.tokens.next.key == "{":
            self.expressions.entries()
        while self._value_follows():
            self.expressions.listed_value()
