"""How far the gains of an Influence can be believed. Lengths are shares of the field that it fitted."""

from math import sqrt

from ...linalg.matrix import apply, dot
from ...linalg.regression import Regression, quantile
from ..bound import level_turn
from ..estimator import SIGMAS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ...protocols import Rows, Vector
    from ..estimator import Estimate
    from ..models.influence import Influence

    Fitted = tuple[Influence, Estimate]

_CURVED = 2.0  # times the bound, beyond which a curve is no chance
_ENDS = (0.015, 0.06)  # of the rows: those with the lowest values, and those with the highest
_ASTRAY = 3.0  # times the median residual, in the median of those rows


def explained(rows: "Iterable[tuple[Vector, float]]") -> float:
    """The share of some values' variance that the terms beside them explain."""
    line, count, total, squares = None, 0, 0.0, 0.0
    pulls: Vector = ()
    for terms, value in rows:
        line = line or Regression([1e-3] * len(terms))
        line.add(terms, (value,))
        pulls = [pull + term * value for pull, term in zip(pulls or [0.0] * len(terms), terms)]
        count, total, squares = count + 1, total + value, squares + value * value
    return (
        1 - (squares - dot(line.solve()[0], pulls)) / max(squares - total * total / count, 1e-6)
        if line
        else 0.0
    )


class Evidence:
    """The `curved` fit has each influence's square as well."""

    def __init__(self, straight: "Fitted", curved: "Fitted") -> None:
        self._straight, self._curved = straight, curved

    def shift(self, k: int) -> "list[float]":
        """From the middle of influence `k`'s range to its end."""
        return _shift(self._straight, k)

    def doubt(self, k: int) -> float:
        """The bound on shift(k)."""
        return _doubt(self._straight, k)

    def dilution(self, k: int) -> float:
        """A noisy or late meter makes the gain seem smaller, and scatters the rows along it."""
        shift, model = self.shift(k), self._straight[0]
        size = dot(shift, shift)
        scatter, spread = Regression((1e-3, 1e-3)), Regression((1e-3,), 2)
        for direction, values, residual in model.inliers():
            scatter.add((1.0, dot(direction[: model.axes], shift) ** 2 / (size or 1.0)), (residual**2,))
            spread.add((1.0,), (values[k], values[k] ** 2))
        (mean,), (square,) = spread.solve()
        share = max(0.0, scatter.solve()[0][1]) / max(size * (square - mean * mean), 1e-12)
        return min(1.0, share) * sqrt(size)

    def bend(self, k: int) -> float:
        """How far the response lies from a straight line, if that is more than chance."""
        model = self._straight[0]
        curve = _shift(self._curved, len(model.shifts) + k)
        bend = sqrt(dot(curve, curve))
        if bend < _CURVED * _doubt(self._curved, len(model.shifts) + k) / sqrt(model.axes):
            bend = 0.0
        return max([bend] + [self._stray_end(k, sign, share) for sign in (1, -1) for share in _ENDS])

    def _stray_end(self, k: int, sign: int, share: float) -> float:
        """A bend at the very end of the range is taken for strays, and so is in no fit."""
        model = self._straight[0]
        values = [sign * row[1][k] for row in model.table]
        edge = quantile(values, 1 - share)
        misfit = quantile([abs(model.point(index)[2]) for index, value in enumerate(values) if value >= edge])
        # Where the log begins or ends, the device may as well have lain on steel.
        if misfit < _ASTRAY * model.usual or max(values[0], values[-1]) > edge:
            return 0.0
        return 2 * misfit  # a residual shows about half of a shift

    def heading_doubt(self, body: "Rows", dip: float) -> float:
        """The bound in radians at the worst ends of their ranges.

        `body` has forward, left and up as rows. `dip` is in radians.
        """
        model, result = self._straight
        rows, count = level_turn(model.iron, body, dip), len(model.shifts)

        def variance(values: "Vector") -> float:
            slopes = [
                row + [value * part for value in values for part in row[1 : 1 + model.axes]] for row in rows
            ]
            return sum(map(result.variance, slopes)) / len(rows)

        worst = max([variance([corner >> k & 1 or -1 for k in range(count)]) for corner in range(1 << count)])
        return SIGMAS * sqrt(worst)


def _shift(fitted: "Fitted", k: int) -> "list[float]":
    model = fitted[0]
    return apply(model.iron.matrix[: model.axes], model.shifts[k])


def _doubt(fitted: "Fitted", k: int) -> float:
    model, result = fitted
    return SIGMAS * sqrt(sum([result.variance((1.0,), i) for i in range(model.place(k), model.place(k + 1))]))
