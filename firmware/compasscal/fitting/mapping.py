"""The right-angle mapping between a magnetometer's axes and an accelerometer's.

Under the true one the dip is the same in every sample. A wrong one is so far off that this shows through
a hand's swinging, which hides the fine twist.
"""

from array import array
from math import asin

from ..linalg.matrix import zeros
from ..linalg.rotation import unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..protocols import Matrix, Rows, Steps, Vector

_ONE = 1024  # the length of a direction, in integers that allocate nothing
_KEPT = 0.75  # of the deviations: the largest come from the hardest swings
_ORDERS = ((0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1), (1, 0, 2), (2, 1, 0))  # three even, three odd


def _signed(order: "Iterable[int]", signs: "Iterable[float]") -> "Matrix":
    matrix = zeros(3, 3)
    for row, column, sign in zip(matrix, order, signs):
        row[column] = sign
    return matrix


def nearest_mapping(rotation: "Rows") -> "tuple[str, Matrix]":
    """The nearest of the 48, as text and as a matrix."""
    order = max([(sum([abs(row[j]) for row, j in zip(rotation, order)]), order) for order in _ORDERS])[1]
    signs = [-1.0 if row[j] < 0 else 1.0 for row, j in zip(rotation, order)]
    return ",".join(["-" * (sign < 0) + "xyz"[j] for sign, j in zip(signs, order)]), _signed(order, signs)


class Directions:
    """Of gravity and of the field, in some samples."""

    def __init__(self) -> None:
        self._values = array("h")

    def take(self, pairs: "Iterable[tuple[Vector, Vector]]") -> "Steps[None]":
        for count, (up, field) in enumerate(pairs):
            for value in unit(up) + unit(field):
                self._values.append(int(_ONE * value))
            if count % 10 == 0:
                yield

    def unevenness(self, rotation: "Rows") -> "Steps[float]":
        """How much the dip varies with the field so rotated: a trimmed mean deviation, in radians."""
        values = self._values
        dips = [0] * (len(values) // 6)  # the only list: a small heap has few blocks of this size
        (a, b, c), (d, e, f), (g, h, i) = [[int(_ONE * value) for value in row] for row in rotation]
        for k in range(0, len(values), 6):
            u, v, w, x, y, z = values[k : k + 6]
            sine = u * ((a * x + b * y + c * z) // _ONE) + v * ((d * x + e * y + f * z) // _ONE)
            sine += w * ((g * x + h * y + i * z) // _ONE)
            dips[k // 6] = int(_ONE * asin(max(-1, min(1, sine / _ONE**2))))
            if k % 180 == 0:
                yield
        dips.sort()
        middle = dips[len(dips) // 2]
        for k, dip in enumerate(dips):
            dips[k] = abs(dip - middle)
        dips.sort()
        del dips[int(_KEPT * len(dips)) :]
        return (sum(dips) / len(dips) + 1) / _ONE

    def rank(self) -> "Steps[tuple[float, Matrix, float]]":
        """The best mapping's unevenness, that mapping, and the next best one's unevenness."""
        scores = []
        for code in range(24):
            scores.append(((yield from self.unevenness(right_angle_rotation(code))), code))
        scores.sort()
        return scores[0][0], right_angle_rotation(scores[0][1]), scores[1][0]


def right_angle_rotation(code: int) -> "Matrix":
    """One of the 24 mappings that keep the handedness."""
    order, first, second = code // 4, 1.0 - code % 2 * 2, 1.0 - code // 2 % 2 * 2
    return _signed(_ORDERS[order], (first, second, first * second * (1 if order < 3 else -1)))
