"""The field is as strong in every direction, once each measured quantity's shift is taken off.

Only its gains are kept. The usual pipeline then fits the iron again, with all of its checks.
"""

from math import sqrt

from ...linalg.eigen import jacobi
from ...linalg.matrix import dot, identity, transpose, zeros
from ...linalg.regression import SIGMAS, Regression, quantile
from ..iron import Iron, raw_shift
from .readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ...protocols import Matrix, Vector
    from ..estimator import Prior
    from ..influences.table import Table

_THIN = 0.2  # a flat turn's thickness over its width, in a boat that rolls by 10°
_IN_PLANE = 2.5  # standard deviations
_ANY_GAIN = 0.5  # of the field, from the middle of a quantity's range to its end
_STRAY = 7.0  # times the median residual


class Influence(Readings):
    """Its own unknowns are the `shifts` of the raw field for each value; if `curved`, for each square."""

    least = 1e-4  # what rounding in single precision leaves
    rounds = 25

    def __init__(
        self, table: "Table", rows: "list[int]", iron: Iron, shifts: "Matrix", curved: bool = False
    ) -> None:
        self.table, self.rows, self.count = table, rows, len(rows)
        self.iron, self.axes = iron, 3 - iron.flat
        self.shifts = shifts + zeros(len(shifts) * curved, 3)

    def priors(self) -> "list[Prior]":
        return self.iron.priors() + [(0.0, _ANY_GAIN)] * (self.axes * len(self.shifts))

    def place(self, k: int) -> int:
        """Of the first unknown of shifts[k]."""
        return len(self.iron.priors()) + self.axes * k

    def move(self, step: "list[float]") -> None:
        self.iron = self.iron.moved(step)
        for k, shift in enumerate(self.shifts):
            change = raw_shift(self.iron.matrix, (step[self.place(k) : self.place(k + 1)] + [0.0])[:3])
            self.shifts[k] = [a - b for a, b in zip(shift, change)]

    def point(self, index: int) -> "tuple[list[float], list[float], float]":
        """A row of the table: its corrected direction, its values, and its residual."""
        reading, values = self.table[index]
        values = (values + [value * value for value in values])[: len(self.shifts)]
        x, y, z = self.iron.correct(_steadied(reading, values, self.shifts))
        z *= not self.iron.flat
        length = sqrt(x * x + y * y + z * z) or 1.0
        return [x / length, y / length, z / length], values, length - 1

    def inliers(self) -> "Iterator[tuple[list[float], list[float], float]]":
        return (point for point in map(self.point, self.rows) if abs(point[2]) < _STRAY * self.usual)

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        direction, values, residual = self.point(self.rows[index])
        own = [value * part for value in values for part in direction[: self.axes]]
        return (residual,), (self.iron.slopes(direction, direction) + own,)


def _steadied(reading: "Vector", values: "Vector", shifts: "Matrix") -> "list[float]":
    return [part - dot(column, values) for part, column in zip(reading, zip(*shifts))]


def first_guess(table: "Table", motion: "str | None") -> Influence:
    """From a straight line through the readings, and the plane of what that leaves."""
    every = rows = list(range(table.count))
    whole = centre, shifts, axes, sizes = _flattened(table, rows)
    for _ in range(3):
        heights = [abs(dot(axes[2], _steadied(*table[i], shifts)) - dot(axes[2], centre)) for i in every]
        thickness = SIGMAS * quantile(heights)
        rows = [i for i in every if heights[i] <= _IN_PLANE * thickness]
        centre, shifts, axes, sizes = _flattened(table, rows)
    flat = motion == "flat" or (motion is None and thickness < _THIN * sizes[1])
    if not flat:
        (centre, shifts, _, sizes), axes, rows = whole, identity(3), every
    radius = sqrt(dot(sizes, sizes))
    return Influence(
        table, rows, Iron(centre, [[value / radius for value in row] for row in axes], flat), shifts
    )


def _flattened(table: "Table", rows: "list[int]") -> "tuple[Vector, Matrix, Matrix, Vector]":
    """The line's middle and slopes; the principal axes of what it leaves, and the sizes along them."""
    line, sums = Regression([1e-3] * (1 + table.influences), 3), zeros(3, 3)
    for index in rows:
        reading, values = table[index]
        line.add([1.0] + values, reading)
    centre, *shifts = transpose(line.solve())
    for index in rows:
        point = [a - b for a, b in zip(_steadied(*table[index], shifts), centre)]
        for i in range(3):
            for j in range(i + 1):
                sums[i][j] += point[i] * point[j]
    squares, axes = jacobi(sums)
    return centre, shifts, transpose(axes), [sqrt(max(square / len(rows), 1e-12)) for square in squares]
