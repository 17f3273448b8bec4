"""How much of the filter's offset turning has shown, lap by lap. Only tracking needs it.

A turn shows nothing of the offset along its own axis, where the filter holds no more than a guess.
"""

from ..linalg.matrix import apply, dot, symmetric_inverse3, transpose, zeros
from .strapdown import NOTHING, apart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Vector
    from .strapdown import Block

_LAP, _SHORTEST_LAP = 5.0, 8.0  # radians, and seconds
# Radians² of swing.
_SWAYING = 0.01  # below which turning is no progress
_WOBBLING = 0.003  # about an axis, below which it shows little along that axis


class Lap:
    """`offset` is the filter's at its end. Whoever reads a complete lap begins the next."""

    def __init__(self, offset: "Vector") -> None:
        self.begin(offset)

    def begin(self, offset: "Vector") -> None:
        self.is_complete = False
        self.offset = self._first = offset
        self._turned = self._seconds = 0.0
        self._rows = zeros(3, 3)  # the attitude's sum, by the angle turned

    def add(self, block: "Block", swung: float, offset: "Vector") -> "Iterator[None]":
        """`swung` is the squared angle from the recent attitudes."""
        progress = dot(block.turn, block.turn) ** 0.5 * swung / (swung + _SWAYING)
        for sums, row in zip(self._rows, block.rows):
            for i in range(3):
                sums[i] += row[i] * progress
        self._turned += progress
        self._seconds += block.seconds
        self.offset = offset
        if self._turned > _LAP and self._seconds > _SHORTEST_LAP:
            yield
            columns, square = transpose(self._rows), self._turned**2
            # One less the square of the mean attitude is how far each of the body's directions has swung.
            rows = [[(u is v) * (1 + _WOBBLING) - dot(u, v) / square for v in columns] for u in columns]
            yield
            self._unseen = symmetric_inverse3(rows)
            yield
            self.is_complete = True

    def up(self) -> "Vector":
        """Its mean, in the body's axes."""
        length = dot(self._rows[2], self._rows[2]) ** 0.5
        return [value / length for value in self._rows[2]]

    def shown(self, shift: "Vector") -> "Vector":
        """The part of a shift that moved in the world during the lap, and so could not be the Earth's."""
        for _ in range(2):
            shift = [a - _WOBBLING * b for a, b in zip(shift, apply(self._unseen, shift))]
        return shift

    def wandered(self) -> float:
        return apart(self.shown([a - b for a, b in zip(self.offset, self._first)]), NOTHING)
