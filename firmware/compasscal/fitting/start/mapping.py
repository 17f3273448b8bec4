"""The right-angle mapping between two sensors' axes: the one that keeps an angle between them the same.

For an accelerometer that is the dip. For a gyro it is the right angle between the axis of a turn and the
field's change. A wrong mapping is so far off that this shows through a hand's swinging.
"""

from array import array
from math import asin

from ..right_angles import right_angle_rotation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ...protocols import Rows, Steps, Vector

_BITS, _ONE = 10, 1024  # the length of a direction, and a radian, in integers that allocate nothing
_SINE = 1 << 2 * _BITS  # of a right angle
_WILD = 512  # a deviation counts for no more: the largest come from the hardest swings
_FEW, _FINALISTS = 30, 8  # pairs that every mapping is tried on; mappings that are tried on all


class Angles:
    """Pairs of vectors of up to unit length. Unless `square`, the angle between them may be any."""

    def __init__(self, square: bool = False) -> None:
        self._square = square
        self._values = array("h")

    def take(self, pairs: "Iterable[tuple[Vector, Vector]]") -> "Steps[None]":
        for count, (fixed, turned) in enumerate(pairs):
            for value in list(fixed) + list(turned):
                self._values.append(round(_ONE * value))
            if count % 6 == 0:
                yield

    def unevenness(self, rotation: "Rows", stride: int = 1) -> "Steps[float]":
        """How much the angle varies with each second vector so rotated: its mean deviation, in radians."""
        values, angles = self._values, []
        (a, b, c), (d, e, f), (g, h, i) = [[int(_ONE * value) for value in row] for row in rotation]
        for k in range(0, len(values), 6 * stride):
            u, v, w, x, y, z = values[k : k + 6]
            sine = u * ((a * x + b * y + c * z) >> _BITS) + v * ((d * x + e * y + f * z) >> _BITS)
            sine += w * ((g * x + h * y + i * z) >> _BITS)
            angles.append(int(_ONE * asin(max(-_SINE, min(sine, _SINE)) / _SINE)))
            if len(angles) % 32 == 0:
                yield
        angles.sort()
        self.middle = middle = 0 if self._square else angles[len(angles) // 2]
        yield
        return (sum(min(abs(angle - middle), _WILD) for angle in angles) / len(angles) + 1) / _ONE

    def angle(self) -> float:
        """The median of the last unevenness(), in radians from a right angle. It is negative if obtuse."""
        return self.middle / _ONE

    def rank(self) -> "Steps[list[tuple[float, int]]]":
        """The likeliest mappings' unevenness and code, best first."""
        scores: list[tuple[float, int]] = [(0.0, code) for code in range(24)]
        for stride in len(self._values) // (6 * _FEW) + 1, 1:
            codes, scores = [code for _, code in scores], []
            for code in codes:
                scores.append(((yield from self.unevenness(right_angle_rotation(code), stride)), code))
            scores = sorted(scores)[:_FINALISTS]
            if stride == 1:
                break
        return scores
