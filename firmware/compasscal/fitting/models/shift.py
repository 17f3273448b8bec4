"""Would another offset explain some of the readings? Then the iron has moved, or is not yet known."""

from math import sqrt

from ...linalg.matrix import dot
from .readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ...protocols import Rows, Vector
    from ..estimator import Prior
    from .turning import Turning


class Shift(Readings):
    """Its only unknown is the `shift` that is added to the corrected field, and is usually within `doubt`."""

    least = 0.002
    longest = 10.0

    def __init__(self, count: int, shift: "Vector", doubt: float) -> None:
        self.count, self.shift, self._doubt = count, shift, doubt

    def priors(self) -> "list[Prior]":
        return [(value, self._doubt) for value in self.shift]

    def move(self, step: "list[float]") -> None:
        self.shift = [value + change for value, change in zip(self.shift, step)]


class ShiftedPoints(Shift):
    """Corrected samples, of two axes or three, should be 1 long."""

    def __init__(self, points: "Rows", shift: "Vector", doubt: float) -> None:
        Shift.__init__(self, len(points), shift, doubt)
        self._points = points

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        point = [value + shift for value, shift in zip(self._points[index], self.shift)]
        length = sqrt(dot(point, point)) or 1.0
        return (length - 1,), ([value / length for value in point],)


class ShiftedLegs(Shift):
    """Some legs of a Turning should follow the gyro."""

    rounds = 2  # it is linear

    def __init__(self, turning: "Turning", indices: "Sequence[int]", doubt: float) -> None:
        Shift.__init__(self, len(indices), (0.0, 0.0, 0.0), doubt)
        self._turning, self._indices = turning, indices

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        miss, back = self._turning.follow(self._turning.legs[self._indices[index]])
        slopes = [[(i == j) - value for j, value in enumerate(row)] for i, row in enumerate(back)]
        return [value + dot(row, self.shift) for value, row in zip(miss, slopes)], slopes

    def lasting(self) -> float:
        return self._turning.lasting()
