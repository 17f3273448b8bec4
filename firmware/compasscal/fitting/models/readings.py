"""The base of the models that work in floats, one reading at a time."""

from math import sqrt

from ...linalg.matrix import dot
from ..estimator import BY_CHANCE, PERIODS, Model, allowance, run_length
from ..samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ...protocols import Matrix, Steps, Vector

_FEW = 32  # readings, for the first rounds
_LATE = 4  # readings
_TUKEY = {1: 6.5, 3: 4.5}  # by a reading's residuals: the medians at which its weight reaches 0
_ONE = 1024.0  # a slope of 1 in the sums, which are of integers so as to allocate nothing
_TRIMMED = 0.83  # of the variance: what those weights leave of normal errors


class Readings(Model):
    """After an estimate, `usual` is the median misfit, and `noise` a residual's standard deviation.

    `strays` of the readings had no weight, and `late_strays` of the last few.
    """

    least = 1e-6  # misfit, for a median
    shared = 0.0  # of the variance: errors that come again with each like pose, and never average out
    floor = 0.0  # the variance of such an error that no residual shows

    def __init__(self, count: int) -> None:
        self.count = count
        self.rough = count > 2 * _FEW

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        """A reading's residuals, and the slopes of each. Those may be computed only when asked for."""
        raise NotImplementedError

    def refine(self) -> None:
        self.rough = False

    def measure(self) -> "Steps[float]":
        sizes = []
        for index in spread(range(self.count), _FEW if self.rough else max(_FEW, self.count // 3)):
            residuals = self.misfit(index)[0]
            sizes.append(sqrt(dot(residuals, residuals)))
            if len(sizes) % 4 == 0:
                yield
        sizes.sort()
        # Without what would have no weight, so that a calm minority is found too.
        while sizes[-1] > _TUKEY[len(residuals)] * sizes[len(sizes) // 2] > 0:
            sizes.pop()
        self.usual = max(sizes[len(sizes) // 2], self.least)
        return self.usual

    def equations(self) -> "Steps[Matrix]":
        usual, size = (yield from self.measure()), len(self.priors())
        picks = spread(range(self.count), _FEW if self.rough else self.count)
        sums, periods = [[0] * (row + 1) for row in range(size + 1)], [0.0] * PERIODS
        weights = squares = 0.0
        unit = _TUKEY[1] * usual  # of the residuals in the sums
        self.strays = self.late_strays = 0
        for k, index in enumerate(picks):
            residuals, slopes = self.misfit(index)
            root = 1 - dot(residuals, residuals) / (_TUKEY[len(residuals)] * usual) ** 2
            if root > 0:
                for residual, terms in zip(residuals, slopes):
                    _add_products(sums, list(terms) + [residual / unit], root * _ONE)
                weights += root * root * len(residuals)
                periods[k * PERIODS // len(picks)] += root * residuals[0]
                squares += (root * residuals[0]) ** 2
            else:
                self.strays += 1
                self.late_strays += k >= len(picks) - _LATE
            if size > 4 or k % 4 == 0:
                yield
        mean = sum(periods) / PERIODS  # which the coming step takes away
        self.run = run_length([total - mean for total in periods], squares)
        variance = max(sums[-1][-1] * (unit / _ONE) ** 2 / (_TRIMMED * weights or 1.0), self.least**2 / 2)
        self.noise = sqrt(variance)
        lasting = allowance(self.run, int(weights) + 1, size) + self.lasting() * len(picks)
        variance = variance * lasting + self.floor * len(picks)
        scale = 1 / (variance * _ONE * _ONE)
        last = [total * scale * unit for total in sums.pop()]
        last[-1] *= unit
        return [[total * scale for total in row] for row in sums] + [last]

    def lasting(self) -> float:
        """The share of the variance that never averages out. Plain noise has none."""
        return self.shared * max(0.0, 1 - BY_CHANCE / self.run)


def _add_products(sums: "list[list[int]]", values: "Vector", scale: float) -> None:
    terms = [round(value * scale) for value in values]
    for row, term in zip(sums, terms):
        if term:
            for j in range(len(row)):
                row[j] += term * terms[j]
