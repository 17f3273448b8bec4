"""How much of the filter's offset turning has shown, lap by lap. Only tracking needs it.

A turn shows nothing of the offset along its own axis, where the filter holds no more than a guess.
"""

from .strapdown import apart, dot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Rows, Vector
    from .strapdown import Block

_LAP, _SHORTEST_LAP = 5.0, 8.0  # radians, and seconds
# Radians² of swing.
_SWAYING = 0.01  # below which turning is no progress
_WOBBLING = 0.003  # about an axis, below which it shows little along that axis


def solve(rows: "Rows", vector: "Vector") -> "list[float]":
    """By Cramer's rule: the inverse has the cross products of the rows for columns."""
    a, b, c = rows
    columns = [
        [u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2] for i in range(3)] for u, v in ((b, c), (c, a), (a, b))
    ]
    return [dot(row, vector) / dot(a, columns[0]) for row in zip(*columns)]


class Lap:
    """`offset` is the filter's at its end."""

    def __init__(self, offset: "Vector") -> None:
        self.offset = self._first = offset
        self._turned = self._seconds = 0.0
        self._rows = [[0.0] * 3 for _ in range(3)]  # the attitude's sum, by the angle turned

    def add(self, block: "Block", swung: float, offset: "Vector") -> bool:
        """`swung` is the squared angle from the recent attitudes. True if the lap is complete."""
        progress = dot(block.turn, block.turn) ** 0.5 * swung / (swung + _SWAYING)
        for sums, row in zip(self._rows, block.rows):
            for i in range(3):
                sums[i] += row[i] * progress
        self._turned += progress
        self._seconds += block.seconds
        self.offset = offset
        return self._turned > _LAP and self._seconds > _SHORTEST_LAP

    def up(self) -> "Vector":
        """Its mean, in the body's axes."""
        length = dot(self._rows[2], self._rows[2]) ** 0.5
        return [value / length for value in self._rows[2]]

    def shown(self, shift: "Vector") -> "Vector":
        """The part of a shift that moved in the world during the lap, and so could not be the Earth's."""
        columns, square = list(zip(*self._rows)), self._turned**2
        # One less the square of the mean attitude is how far each of the body's directions has swung.
        rows = [[(u is v) * (1 + _WOBBLING) - dot(u, v) / square for v in columns] for u in columns]
        for _ in range(2):
            shift = [a - _WOBBLING * b for a, b in zip(shift, solve(rows, shift))]
        return shift

    def wandered(self) -> float:
        return apart(self.shown(self.offset), self.shown(self._first))
