"""A calibration and a mounting, applied to a sensor's counts in fixed point.

In floats one correction allocates 288 bytes, and a heading with tilt needs two: more than its budget
leaves. Small integers allocate nothing.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..calibration import Calibration
    from ..protocols import Matrix, Rows, Vector
    from ..sensors.reader import Reader

# The length of the corrected field, and of gravity. Up to four times that, every sum is a small integer.
# Beyond, MicroPython allocates long ones: slower, still right.
LENGTH = 1 << 27
COUNTS_IN_A_FIELD = 1 << 14  # to which the floats of a user's own sensor are rounded
_WILDEST = 1e9  # counts; a wild reading must end as a disturbance, not as an overflow


class Correction:
    """matrix @ (raw - offset), in the numbers that `convert` makes: `round` or `float`."""

    def __init__(self, matrix: "Rows", offset: "Vector", convert: "Callable[[float], float]") -> None:
        self._origin = [convert(value) for value in offset]
        self._rows = []  # each ends with its product with what rounding took from the offset
        for row in matrix:
            weights = [convert(value) for value in row]
            remainder = sum([weights[i] * (offset[i] - self._origin[i]) for i in range(3)])
            self._rows.append(weights + [convert(remainder)])
        self._result: list[Any] = [0, 0, 0]

    def apply(self, raw: "Vector") -> "list[Any]":
        """The same list each time."""
        x = raw[0] - self._origin[0]
        y = raw[1] - self._origin[1]
        z = raw[2] - self._origin[2]
        axis = 0
        for row in self._rows:
            self._result[axis] = row[0] * x + row[1] * y + row[2] * z - row[3]
            axis += 1  # noqa: SIM113 (enumerate allocates)
        return self._result


class _Rounding(Correction):
    """For readings that come as floats. `count` is the size of one count in their unit."""

    def __init__(self, matrix: "Rows", offset: "Vector", count: float) -> None:
        Correction.__init__(self, matrix, offset, round)
        self._count = count
        self._counts = [0, 0, 0]

    def apply(self, raw: "Vector") -> "list[Any]":
        for axis in range(3):
            self._counts[axis] = round(min(max(raw[axis] / self._count, -_WILDEST), _WILDEST))
        return Correction.apply(self, self._counts)


def in_integers(matrix: "Rows", offset: "Vector", reader: "Reader", count: float) -> Correction:
    """`matrix` and `offset` are for readings in their unit. `count` serves if the reader has none."""
    count = reader.scale if reader.known else count
    matrix, offset = mounted(matrix, None, count), [value / count for value in offset]
    return Correction(matrix, offset, round) if reader.known else _Rounding(matrix, offset, count)


def for_magnetometer(cal: "Calibration", mounting: "Matrix | None", reader: "Reader") -> Correction:
    matrix = mounted(cal.matrix, mounting, LENGTH / cal.field)
    if cal.flat:  # only the level part is calibrated, and only it is `field` long
        matrix[2] = [0.0, 0.0, 0.0]
    return in_integers(matrix, cal.offset, reader, cal.field / COUNTS_IN_A_FIELD)


def mounted(matrix: "Rows", mounting: "Rows | None", gain: float) -> "Matrix":
    if mounting:
        a, b, c = matrix
        matrix = [[x * a[j] + y * b[j] + z * c[j] for j in range(3)] for x, y, z in mounting]
    return [[gain * value for value in row] for row in matrix]
