"""Circular arcs and straight lines, of which all walls are made."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Points, Reals


class Arcs(NamedTuple):
    starts: Points
    stops: Points
    tangents: Points  # at the starts
    curvatures: Reals  # positive where they turn left
    lengths: Reals

    @classmethod
    def between(cls, starts: Points, stops: Points, tangents: Points) -> Arcs:
        """A tangent of 0 stands for a straight line."""
        chords = stops - starts
        spans = np.abs(chords)
        half_turns = np.where(tangents == 0, 0, np.angle(chords * tangents.conj()))
        tangents = np.where(tangents == 0, chords / spans, tangents)
        lengths = spans / np.sinc(half_turns / np.pi)
        return cls(starts, stops, tangents, 2 * half_turns / lengths, lengths)

    @classmethod
    def pairs_between(cls, starts: Points, stops: Points, first: Points, last: Points) -> Arcs:
        """Two from each start to its stop, with these tangents there and no kink between them."""
        chords = stops - starts
        lean = np.angle(first * chords.conj()) - np.angle(last * chords.conj())
        joints = starts + chords / 2 * (1 + 1j * np.tan(lean / 4))
        before = cls.between(starts, joints, first)
        after = cls.between(joints, stops, before.tangents_at(slice(None), before.lengths))
        return cls._make(np.column_stack(pair).ravel() for pair in zip(before, after))

    @classmethod
    def circles(cls, centres: Points, radii: Reals) -> Arcs:
        """Clockwise where the radius is negative."""
        starts = centres + np.abs(radii)
        return cls(starts, starts, 1j * np.sign(radii), 1 / radii, 2 * np.pi * np.abs(radii))

    def points_at(self, arcs: Any, distances: Any) -> Points:
        half_turns = self.curvatures[arcs] * distances / 2
        chords = distances * np.sinc(half_turns / np.pi) * np.exp(1j * half_turns)
        return self.starts[arcs] + self.tangents[arcs] * chords

    def tangents_at(self, arcs: Any, distances: Any) -> Points:
        return self.tangents[arcs] * np.exp(1j * self.curvatures[arcs] * distances)

    def bulges(self) -> Reals:
        """The area between each arc and its chord; positive on the right."""
        turns = self.curvatures * self.lengths
        is_flat = np.abs(turns) < 0.01
        wide = np.where(is_flat, 1.0, turns)
        series = turns / 6 * (1 - turns**2 / 20)
        return self.lengths**2 / 2 * np.where(is_flat, series, (wide - np.sin(wide)) / wide**2)

    def boxes(self) -> tuple[Points, Points]:
        """The lower left and upper right corners of a box around each."""
        is_circle = self.starts == self.stops
        radii = is_circle * self.lengths / (2 * np.pi)
        centres = (self.starts + self.stops) / 2 - radii
        sags = np.where(is_circle, radii, np.abs(self.curvatures) * self.lengths**2 / 8)
        chords = self.stops - self.starts
        reach = (np.abs(chords.real) + 1j * np.abs(chords.imag)) / 2 + sags * (1 + 1j)
        return centres - reach, centres + reach

    def packed(self) -> Reals:
        """As `Arc` in walls.c."""
        sizes = self.curvatures + 1j * self.lengths
        return np.column_stack([self.starts, self.stops, self.tangents, sizes]).view(float)
