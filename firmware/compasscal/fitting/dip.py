"""The dip that each sample shows, and the turn that makes it most even."""

from array import array
from math import atan2, sqrt

from ..linalg.matrix import apply, cross, dot, product, symmetric_inverse3
from .samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from ..calibration import Calibration
    from ..protocols import Matrix, Rows, Steps, Vector
    from .samples import Samples

_FEW = 60  # samples that show the commonest strength
_SWING = 1.15  # times gravity, or a part of it; a gentle tumble and a cheap chip's offset stay within this
_LARGEST_SQUARE = 1e37  # in single precision
_LEAST = 8  # samples: four unknowns, and as many to judge them by
_MOST_MEMORY = 0.9  # the correlation of successive errors
_STEADY_PULL = (
    0.02  # of the dip's variance: a swing's pull to the elbow, which no number of samples averages out
)
_LEAST_TILT = 0.01  # radians²: under about 10° of tilt, an accelerometer's offset would decide


class Pairs:
    """Each sample's acceleration and corrected field."""

    def __init__(self, cal: "Calibration", samples: "Samples") -> None:
        self._cal = cal
        self._samples = samples

    def _acceleration(self, index: int) -> "Vector":
        cal = self._cal
        raw = x, y, z = self._samples.acceleration(index)
        if cal.accel_matrix and cal.accel_offset and (x or y or z):
            a, b, c = cal.accel_offset
            return apply(cal.accel_matrix, (x - a, y - b, z - c))
        return raw

    def _square(self, index: int) -> float:
        """0 for a reading that is missing."""
        reading = self._acceleration(index)
        square = dot(reading, reading)
        return square if square < _LARGEST_SQUARE else 0.0

    def calm(self) -> "Steps[Sequence[int]]":
        """The samples that read about one gravity. The unit is unknown: gravity is the commonest strength."""
        indices = range(len(self._samples))
        calm = array("H")
        squares = sorted(filter(None, map(self._square, spread(indices, _FEW))))
        yield
        if squares:
            span = len(squares) // 3
            first = min([(squares[i + span] / squares[i], i) for i in range(len(squares) - span)])[1]
            gravity = squares[first + span // 2]
            for index in indices:
                if index % 30 == 0:
                    yield
                if gravity / _SWING**2 < self._square(index) < gravity * _SWING**2:
                    calm.append(index)
        return calm

    def rotated(self, rotation: "Rows | None", indices: "Sequence[int]") -> "Iterator[tuple[Vector, Vector]]":
        """The field is in units of its own strength."""
        cal = self._cal
        matrix = product(rotation, cal.soft_iron) if rotation else cal.soft_iron
        (a, b, c), (d, e, f), (g, h, k) = [[value / cal.field for value in row] for row in matrix]
        for index in indices:
            x, y, z = self._samples[index]
            x, y, z = x - cal.offset[0], y - cal.offset[1], z - cal.offset[2]
            yield (
                self._acceleration(index),
                (a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + k * z),
            )


def twist_step(
    pairs: "Iterable[tuple[Vector, Vector]]", dip: float, gate: float, sizes: "list[float] | None"
) -> "Steps[tuple[Vector, float, float, Matrix | None]]":
    """One Gauss-Newton step, over the pairs whose dip is within `gate` of `dip`.

    Gives the turn as a rotation vector, the dip, its standard deviation, and the turn's covariance,
    which is None if the motion leaves an axis open. Appends each residual's size to `sizes`.
    """
    n = 0
    sx = sy = sz = xx = xy = xz = yy = yz = zz = rx = ry = rz = total = squares = lagged = last = 0.0
    for count, (a, m) in enumerate(pairs, 1):
        if count % 16 == 0:
            yield
        x, y, z = cross(m, a)  # the axis about which a turn changes this sample's dip
        length = sqrt(x * x + y * y + z * z)
        r = atan2(-dot(m, a), length) - dip
        if sizes is not None:
            sizes.append(abs(r))
        if abs(r) < gate and length:
            x, y, z = x / length, y / length, z / length
            sx, sy, sz = sx + x, sy + y, sz + z
            xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
            yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
            rx, ry, rz = rx + r * x, ry + r * y, rz + r * z
            total, squares, lagged = total + r, squares + r * r, lagged + r * last
            last = r
            n += 1
    if n < _LEAST:
        return (0.0, 0.0, 0.0), dip, 0.0, None
    yield
    # The dip is unknown too: taking out the means removes it from the equations.
    mean = sx / n, sy / n, sz / n
    sums = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    normal = [[sums[i][j] - n * mean[i] * mean[j] for j in range(3)] for i in range(3)]
    for i in range(3):
        normal[i][i] += 1e-4 * n  # an open axis then stays where it is
    gradient = rx - total * mean[0], ry - total * mean[1], rz - total * mean[2]
    turn = apply(symmetric_inverse3(normal), gradient)
    explained = total * total / n + dot(turn, gradient)
    variance = max((squares - explained) / (n - 4), 1e-9)
    # A hand's acceleration lasts many samples, which are then worth fewer.
    memory = min(max((lagged - explained) / (n * variance), 0.0), _MOST_MEMORY)
    noise = variance * ((1 + memory) / (1 - memory) + _STEADY_PULL * n * memory)
    # Noise spreads the axes too.
    for i in range(3):
        normal[i][i] -= n * (_LEAST_TILT + 1.5 * variance)
    a, b, c = normal
    minors = cross(a, b)
    decided = a[0] > 0 and minors[2] > 0 and dot(minors, c) > 0
    doubt = [[value * noise for value in row] for row in symmetric_inverse3(normal)] if decided else None
    return turn, dip + total / n - dot(turn, mean), sqrt(variance), doubt
