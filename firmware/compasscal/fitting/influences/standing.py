"""How a standing vehicle's field follows one quantity, whose meter may be noisy, late or early."""

from math import sqrt

from ...linalg.matrix import apply, dot
from ...linalg.regression import Regression, quantile
from ..estimator import PERIODS, SIGMAS, allowance, run_length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Vector
    from .trace import Trace

LEAST_BLOCKS = 16
_LONGEST_LAG = 8  # the blocks over this
_STRAY = 3.5  # times the median residual
_CURVED = 1.5  # times the bound, beyond which a curve is no chance


def length(vector: "Vector") -> float:
    return sqrt(dot(vector, vector))


class Response:
    """A trace's rows are the value, the field's x, y, z, and perhaps the accelerometer's.

    `shift` is the field's change from the lowest value to the highest, and `doubt` a 95% bound on that.
    `bend` is how far it lies from a straight line, `tip` the radians by which the vehicle leans with the
    value, and `lag` the readings by which the value comes late.
    """

    def __init__(self, trace: "Trace") -> None:
        first, span = trace.blocks[0], trace.high - trace.low
        self._values = [(block[0] - trace.low) / span for block in trace.blocks]
        self._outputs = [[a - b for a, b in zip(block[1:], first[1:])] for block in trace.blocks]
        self._drifts = trace.trips > 0  # on a one-way trip, a drift is the effect itself
        reach = len(self._values) // _LONGEST_LAG
        self._late = max(range(-reach, reach + 1), key=self._agreement)
        self._apart = max(1, abs(self._late))
        self._weights = [1.0] * len(self._values)
        self._fit(None)  # with the curve, or its far end would pass for strays
        limit = _STRAY * quantile(self._residuals)
        self._weights = [float(residual <= limit) for residual in self._residuals]
        rows = self._fit(-1)
        self.shift = [row[1] for row in rows[:3]]
        size = length(self.shift)
        # Noise in the value makes the gain seem smaller, by at most its share of the variance.
        diluted = size * (trace.noise / span) ** 2 * self._variance(1)
        self.doubt = self._bound(0) * sqrt(self._variance(1)) + min(size, diluted * 8 / trace.length)
        slope = dot([row[2] for row in rows[:3]], self.shift) / (size * size or 1.0)
        self.lag = (self._late + 2 * self._apart * slope) * trace.length
        self.tip = 0.0
        if len(rows) > 3:
            lean = length([row[1] for row in rows[3:]]) - self._bound(3) * sqrt(self._variance(1))
            self.tip = max(0.0, lean) / (length(first[4:]) or 1.0)
        curve = length([row[-1] for row in self._fit(None)[:3]])
        chance = self._bound(0) * sqrt(self._regression.doubts([0.0] * 5 + [1.0])[-1])
        self.bend = curve / 4 if curve > _CURVED * chance else 0.0  # x (1 - x) reaches a quarter

    def _at(self, index: int) -> float:
        return self._values[max(0, min(index, len(self._values) - 1))]

    def _agreement(self, late: int) -> float:
        """How much of the field's variance a value that comes so many blocks late explains."""
        values = [self._at(i + late) for i in range(len(self._values))]
        mean = sum(values) / len(values)
        values = [value - mean for value in values]
        sums = [sum([v * row[axis] for v, row in zip(values, self._outputs)]) for axis in range(3)]
        return dot(sums, sums) / (dot(values, values) or 1.0)

    def _terms(self, index: int) -> "list[float]":
        """The value's slope and curvature in time take up what a whole number of blocks leaves of the lag."""
        before, value, after = [self._at(index + self._late + k * self._apart) for k in (-1, 0, 1)]
        time = self._drifts * index / len(self._values)
        return [1.0, value, after - before, after + before - 2 * value, time, value * (1 - value)]

    def _fit(self, size: "int | None") -> "Matrix":
        """With the first `size` terms."""
        self._regression = Regression([1e-4] * 6, len(self._outputs[0]))
        for index, outputs in enumerate(self._outputs):
            self._regression.add(self._terms(index), outputs, self._weights[index])
        rows = self._regression.solve(size)
        self._errors = [
            [a - b for a, b in zip(outputs, apply(rows, self._terms(index)[:size]))]
            for index, outputs in enumerate(self._outputs)
        ]
        self._residuals = [length(error[:3]) for error in self._errors]
        return rows

    def _variance(self, term: int) -> float:
        """Of a term's coefficient in the straight fit, for errors of variance 1."""
        return sum(self._regression.doubts([float(j == term) for j in range(5)]))

    def _bound(self, first: int) -> float:
        """On the errors of the three outputs from `first`, in one block."""
        total = 0.0
        for axis in range(first, first + 3):
            errors = [error[axis] for error, weight in zip(self._errors, self._weights) if weight]
            count, squares = len(errors), dot(errors, errors)
            periods = [sum(errors[k * count // PERIODS : (k + 1) * count // PERIODS]) for k in range(PERIODS)]
            total += squares / count * allowance(run_length(periods, squares), count, len(self._terms(0)))
        return SIGMAS * sqrt(total)
