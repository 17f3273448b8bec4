"""How far the gains of a joint fit can be believed. Lengths are shares of the field that it fitted."""

from math import sqrt

from ...linalg.matrix import apply, dot
from ...linalg.regression import Regression, quantile
from ..bearings import BEARINGS, level_turn
from .common import MARGIN, run_length
from .joint import influence_terms, iron_terms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Rows, Vector
    from .joint import Joint
    from .table import Table

_CURVED = 2.0  # times the bound, beyond which a curve is no chance
_ENDS = (0.015, 0.06)  # of the rows: those with the lowest values, and those with the highest
_ASTRAY = 2.0  # standard deviations, in the median of those rows


def explained(joint: "Joint", k: int, by_heading: bool) -> float:
    """The share of influence `k`'s variance that follows the heading, or else the other influences."""

    def by(direction: "Vector", values: "list[float]") -> "list[float]":
        return iron_terms(direction, direction) if by_heading else [1.0] + values[:k] + values[k + 1 :]

    regression = Regression([1e-3] * (joint.irons if by_heading else joint.table.influences))
    count = total = squares = 0.0
    for direction, values, _, weight in joint.rows():
        regression.add(by(direction, values), (values[k],), weight)
        count, total, squares = count + weight, total + weight * values[k], squares + weight * values[k] ** 2
    coefficients = regression.solve()[0]
    left = sum([w * (v[k] - dot(coefficients, by(d, v))) ** 2 for d, v, _, w in joint.rows()])
    return 1 - left / max(squares - total * total / count, 1e-6)


def in_the_readings(table: "Table", k: int) -> float:
    """The share of influence `k`'s variance that a straight line through the raw readings explains."""
    line = Regression([1e-3] * 4)
    for reading, values in table:
        line.add([1.0] + reading, (values[k],), 1.0)
    coefficients, mean = line.solve()[0], sum([values[k] for _, values in table]) / table.count
    left = sum([(values[k] - dot(coefficients, [1.0] + reading)) ** 2 for reading, values in table])
    return 1 - left / max(sum([(values[k] - mean) ** 2 for _, values in table]), 1e-6)


def _curved_terms(direction: "Vector", values: "list[float]") -> "list[float]":
    squares = [value * value for value in values]
    return iron_terms(direction, direction) + influence_terms(direction, values + squares)


class Evidence:
    """Fits each influence's square as well, to see whether its response is curved."""

    def __init__(self, joint: "Joint") -> None:
        self._joint = joint
        influences = joint.table.influences
        self._linear = joint.irons + joint.axes * influences  # terms
        self._regression = joint.regression(2 * influences)
        for direction, values, residual, weight in joint.rows():
            self._regression.add(_curved_terms(direction, values), (residual,), weight)
        self._step = self._regression.solve()[0]
        straight, curved = [], []
        for direction, values, residual, weight in joint.rows():
            straight.append(residual * sqrt(weight))
            curved.append((residual - dot(self._step, _curved_terms(direction, values))) * sqrt(weight))
        spare = max(1, len(straight) - len(self._step))
        self._bound = MARGIN * joint.noise * sqrt(run_length(straight) * len(straight) / spare)
        # A curve makes the straight fit's residuals alike, and must not hide behind that.
        self._leniency = min(1.0, sqrt(run_length(curved) / run_length(straight)))

    def shift(self, k: int) -> "list[float]":
        """From the middle of influence `k`'s range to its end."""
        return apply(self._joint.matrix[: self._joint.axes], [row[k] for row in self._joint.shifts])

    def _doubt(self, start: int, size: int) -> float:
        """The bound on the vector whose terms begin at `start`, in a fit of `size` terms."""
        units = [[float(j == start + axis) for j in range(size)] for axis in range(self._joint.axes)]
        return self._bound * sqrt(sum([sum(self._regression.doubts(unit)) for unit in units]))

    def doubt(self, k: int) -> float:
        """The bound on shift(k)."""
        return self._doubt(self._joint.irons + self._joint.axes * k, self._linear)

    def dilution(self, k: int) -> float:
        """A noisy or late meter makes the gain seem smaller, and scatters the rows along it."""
        shift = self.shift(k)
        size = dot(shift, shift)
        scatter, spread = Regression((1e-3, 1e-3)), Regression((1e-3,), 2)
        for direction, values, residual, weight in self._joint.rows():
            scatter.add((1.0, dot(direction, shift) ** 2 / (size or 1.0)), (residual**2,), bool(weight))
            spread.add((1.0,), (values[k], values[k] ** 2), weight)
        (mean,), (square,) = spread.solve()
        share = max(0.0, scatter.solve()[0][1]) / max(size * (square - mean * mean), 1e-12)
        return min(1.0, share) * sqrt(size)

    def bend(self, k: int) -> float:
        """How far the response lies from a straight line, if that is more than chance."""
        joint = self._joint
        start = self._linear + joint.axes * k
        curve = self._step[start : start + joint.axes]
        bend = sqrt(dot(curve, curve))
        if bend < _CURVED * self._leniency * self._doubt(start, len(self._step)) / sqrt(joint.axes):
            bend = 0.0
        return max([bend] + [self._stray_end(k, sign, share) for sign in (1, -1) for share in _ENDS])

    def _stray_end(self, k: int, sign: int, share: float) -> float:
        """A bend at the very end of the range is taken for strays, and so is in no fit."""
        joint = self._joint
        values = [sign * row[1][k] for row in joint.table]
        edge = quantile(values, 1 - share)
        misfit = quantile([abs(r) for r, value in zip(joint.residuals, values) if value >= edge])
        # Where the log begins or ends, the device may as well have lain on steel.
        if misfit < _ASTRAY * joint.noise or max(values[0], values[-1]) > edge:
            return 0.0
        return 2 * misfit  # a residual shows about half of a shift

    def heading_doubt(self, body: "Rows", dip: float) -> float:
        """Radians that not knowing the gains adds to the bound, at the worst ends of their ranges.

        `body` has forward, left and up as rows. `dip` is in radians.
        """
        joint = self._joint
        influences = joint.table.influences
        worst = 0.0
        for corner in range(1 << influences):
            values: Vector = [1.0 if corner >> k & 1 else -1.0 for k in range(influences)]
            total = 0.0
            for bearing in level_turn(body, dip):
                field, east = [vector[: joint.axes] for vector in bearing]
                doubts = self._regression.doubts(iron_terms(east, field) + influence_terms(east, values))
                total += sum(doubts[joint.irons :])
            worst = max(worst, total)
        return self._bound * sqrt(worst / BEARINGS)
