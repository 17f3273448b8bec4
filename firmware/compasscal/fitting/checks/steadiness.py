"""Did the iron or the field change part way through, by too little for the readings to be rejected?

The fit then lies between the two states. So it is made again with another offset from some moment on. What
counts is how the late state's headings differ.
"""

from math import sqrt

from ...linalg.matrix import dot
from ..bound import heading_change, heading_slopes
from ..estimator import Model, estimate
from ..iron import SHAPE
from ..sums import Sums

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps
    from ..estimator import Prior
    from ..records import Fit

_MOMENTS = (0.95, 0.87, 0.75, 0.6, 0.4, 0.2)  # shares of the log, after which a change is tried
# Chi-squared of four terms. Noise passes the first at some moment in one log of twelve, the second in 300.
_HINT, _SURE = 12.0, 20.0
_USUAL_CHANGE = 0.04  # of the field: decides what the points leave open


class _Change(Model):
    """The iron's unknowns, and then a further scale and offset for the `late` part of the `whole` sums."""

    rounds = 1  # it is linear

    def __init__(self, whole: "Matrix", late: "Matrix", priors: "list[Prior]", size: int) -> None:
        self._whole, self._late, self._size = whole, late, size
        self._priors = priors + [(0.0, _USUAL_CHANGE)] * size

    def priors(self) -> "list[Prior]":
        return self._priors

    def equations(self) -> "Steps[Matrix]":
        whole, late, iron = self._whole, self._late, len(self._whole) - 1
        yield
        rows = [[late[max(i, j)][min(i, j)] for j in range(iron)] + late[i] for i in range(self._size)]
        return (
            [list(row) for row in whole[:iron]] + rows + [whole[iron][:iron] + late[iron][: self._size + 1]]
        )

    def move(self, step: "list[float]") -> None:
        iron = len(step) - self._size
        self.late = [
            value + (step[iron + i] if i < self._size else 0.0) for i, value in enumerate(step[:iron])
        ]


def late_change(fit: "Fit") -> "Steps[float]":
    """Degrees: the largest change that explains the residuals, counted as far as it is more than chance."""
    evidence, flat, count = fit.evidence, fit.iron.flat, fit.calibration.used
    assert evidence
    variance = evidence.noise**2 * sqrt(evidence.run)
    whole = Sums(evidence.workspace, evidence.gram).equations(flat, variance)
    sums, priors = Sums(evidence.workspace), fit.iron.priors()
    size, rows = SHAPE - flat, heading_slopes(fit)
    changes = [(_HINT, 0.0)]  # the evidence, and the degrees
    for moment, end in zip(_MOMENTS, (1,) + _MOMENTS):
        yield from sums.add(evidence.workspace.directions, int(moment * count), int(end * count))
        model = _Change(whole, sums.equations(flat, variance), priors, size)
        gained = (yield from estimate(model)).evidence[-size:]
        chi_squared = dot(gained, gained)
        if chi_squared > _HINT:
            belief = min(1.0, (chi_squared - _HINT) / (_SURE - _HINT))
            changes.append((chi_squared, belief * heading_change(rows, model.late)))
    # The best moment is often not the true one, so its close rivals count too.
    return max([chi_squared**2 * change for chi_squared, change in changes]) / max(changes)[0] ** 2
