"""The Model that best explains some legs: Gauss-Newton, with what is usual as a prior."""

from math import sqrt

from ...linalg.cholesky import backward, cholesky, forward
from ...linalg.matrix import dot
from ..samples.picking import spread
from .model import (
    BIAS,
    LEAD,
    LEAST_MISS,
    OUTLIER,
    SHAPE,
    UNKNOWNS,
    Misfit,
    accumulate,
    median,
    misses,
    scaled,
    variance_of,
    weight_of,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...protocols import Matrix, Steps, Vector
    from .legs import Leg, Rest
    from .model import Model

# Standard deviations of the unknowns, before any leg is seen.
_ANY_OFFSET = 3.0  # fields
USUAL_SHAPE, KNOWN_SHAPE = 0.06, 0.02  # without an earlier fit of the soft iron, and with one
_USUAL_TWIST = 0.025  # radians
_USUAL_BIAS, _RESTED_BIAS = 0.1, 0.0005  # rad/s
_USUAL_LEAD = 0.03  # seconds
_USUAL_GAIN = 0.03

_FEW = 32  # legs, for the first rounds
_FIRST_ROUNDS, _MOST_ROUNDS = 3, 7
_SETTLED = 3.0  # chi-squared of a last step
_SHORTEST_REST = 1.0  # seconds


class Solver:
    """After solve(), `usual` is the median miss, and `sizes` are all of them, as shares of the field."""

    def __init__(self, model: "Model", shape: float) -> None:
        self.model = model
        self._spreads = [_ANY_OFFSET] * 3 + [shape] * 5 + [_USUAL_TWIST] * 3 + [_USUAL_BIAS] * 3
        self._spreads += [_USUAL_LEAD, _USUAL_GAIN]
        self._moved = [0.0] * UNKNOWNS  # from the prior's centre
        self._factor: Matrix = []

    def solve(self, legs: "Sequence[Leg]", rest: "Rest") -> "Steps[None]":
        few = [legs[index] for index in spread(range(len(legs)), _FEW)]
        for _ in range(_FIRST_ROUNDS):
            yield from self._round(few)
        self._take_in(rest)
        for _ in range(_MOST_ROUNDS - _FIRST_ROUNDS):
            if (yield from self._round(legs)) < _SETTLED:
                break
        yield from self._measure(legs)

    def variance(self, gradient: "Vector") -> float:
        """Of a quantity that changes so with the first few unknowns."""
        return self.covariance(gradient, gradient)

    def covariance(self, one: "Vector", other: "Vector") -> float:
        a, b = [forward(self._factor, list(it) + [0.0] * (UNKNOWNS - len(it))) for it in (one, other)]
        return dot(a, b)

    def oddness(self) -> float:
        """Chi-squared of the shape and twist that were found, beside the usual ones."""
        return sum([(self._moved[i] / self._spreads[i]) ** 2 for i in range(SHAPE, BIAS)])

    def _measure(self, legs: "Sequence[Leg]") -> "Steps[None]":
        sizes, strength = yield from misses(legs, self.model)
        strength = strength or 1.0
        self.model = self.model.replace(matrix=[scaled(row, 1 / strength) for row in self.model.matrix])
        self.sizes = [size / strength for size in sizes]
        self.usual = max(median(self.sizes), LEAST_MISS)

    def _round(self, legs: "Sequence[Leg]") -> "Steps[float]":
        """Gives the step's chi-squared."""
        yield from self._measure(legs)
        variance = variance_of(self.usual, len(legs), UNKNOWNS)
        normal = [[0.0] * (row + 1) for row in range(UNKNOWNS + 1)]  # the last row is the miss's
        for leg, size in zip(legs, self.sizes):
            weight = weight_of(size, self.usual)
            if weight:
                misfit = Misfit(leg, self.model)
                accumulate(normal, misfit.slopes() + [misfit.miss], weight / variance)
                yield
        gradient = normal.pop()
        for i, usual in enumerate(self._spreads):
            normal[i][i] += 1 / usual**2
            gradient[i] += self._moved[i] / usual**2
        cholesky(normal, None, 0.0)
        yield
        self._factor = normal
        projected = forward(normal, gradient[:UNKNOWNS])
        change = [-value for value in backward(normal, projected)]
        self._moved[SHAPE:] = [a + b for a, b in zip(self._moved[SHAPE:], change[SHAPE:])]
        yield
        self.model = self.model.changed(change)
        return dot(projected, projected)

    def _take_in(self, rest: "Rest") -> None:
        """A rest shows the bias far better than turning does, if the legs agree that it was one."""
        if rest.seconds < _SHORTEST_REST:
            return
        first, last = [self.model.field(raw, (0.0, 0.0, 0.0)) for raw in (rest.first, rest.last)]
        moved = sqrt(sum([(a - b) ** 2 for a, b in zip(first, last)]))
        for axis, (rested, found) in enumerate(zip(rest.rate, self.model.bias)):
            doubt = self.variance([0.0] * (BIAS + axis) + [1.0])
            if (rested - found) ** 2 > 16 * doubt and moved > OUTLIER * self.usual:
                return
        self.model = self.model.replace(bias=rest.rate)
        self._moved[BIAS:LEAD] = [0.0] * 3
        self._spreads[BIAS:LEAD] = [_RESTED_BIAS] * 3
