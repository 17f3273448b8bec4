"""How far the heading may be off, and whether the field is disturbed.

A field that changes while the device does not turn may be new iron or steel nearby, and north may have been
wrong before or after. So whatever the offset takes on stays unproven, until turning has borne it out.
"""

from math import pi, sqrt

from ..linalg.matrix import apply, dot
from .model import FIELD, MOUNT, OFFSET
from .strapdown import NOTHING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Matrix, Rows, Vector
    from .model import Model
    from .strapdown import Block

# Squared fields.
_NARROWEST, _WIDEST = 0.0064, 0.048  # band about the usual one: 8% where all is quiet, 22% on a walk indoors
_FOREIGN = 0.09  # from the calibrated strength and dip: no building does so much, away from its steel
_UNLIKE = 0.0016  # from those: more than a calibration's own error
_LEAST_LEVEL = 0.003
# Ratios of those.
_BAND, _TO_CLEAR, _CLEARLY = 12.0, 0.64, 9.0  # of the usual stray, of the band, and of two distances
_AMONG_STEEL = 2.0  # times the variance of north, which is added there: such errors last, and do not cancel
_SWING_TIME, _USUAL_TIME = 3.0, 15.0  # seconds
_ROCKING = 0.09  # radians² of swing, below which it shows little
_STILL, _TO_PROVE, _TO_SETTLE = 0.01, 0.7, 30.0  # radians² × seconds: to prove an offset, or a place's field


class Doubt:
    """`swung` is the square of the angle between the attitude and its recent mean."""

    hidden = 0.0  # radians that the calibration may be out, and no turning would show

    def __init__(self, model: "Model") -> None:
        self.disturbed = False
        self.usual = _WIDEST / _BAND  # the mean square of the stray field, while it is not disturbed
        self.mean: Matrix = []
        self._troubled = 0.0  # the share of the time that it has lately been disturbed
        self._unproven: Vector = NOTHING  # in the body's axes
        self._model = model

    def follow(self, block: "Block") -> None:
        share, self.swung = block.seconds / (_SWING_TIME + block.seconds), 0.0
        self.mean = self.mean or [list(row) for row in block.rows]
        for mean, row in zip(self.mean, block.rows):
            for i in range(3):
                swing = row[i] - mean[i]
                self.swung += swing * swing / 2
                mean[i] += swing * share

    def judge(self, block: "Block") -> None:
        """Call when the model's offset is what this block has added."""
        model, turned = self._model, self.swung**2 / (self.swung + _ROCKING) * block.seconds
        field, change = model.state[FIELD:OFFSET], model.state[OFFSET : OFFSET + 3]
        moved = apply(block.rows, self._unproven)
        stray = [a + b for a, b in zip(block.stray, moved)]
        band = min(max(_BAND * self.usual, _NARROWEST), _WIDEST) * (_TO_CLEAR if self.disturbed else 1)
        self.disturbed = dot(stray, stray) > band or model.away(field) > _FOREIGN
        self._troubled += (self.disturbed - self._troubled) * block.seconds / _USUAL_TIME
        if not self.disturbed:
            self.usual += (dot(block.stray, block.stray) - self.usual) * block.seconds / _USUAL_TIME
        if model.home:
            self._reconsider_home(field, [a + b for a, b in zip(field, moved)], turned, block.stray)
        # Without a dip, the offset's vertical part is still to be learnt, and a change in it means nothing.
        up, kept = self.mean[2], _TO_PROVE / (_TO_PROVE + turned)
        rise = 0.0 if model.home else dot(up, change)
        self._unproven = [(self._unproven[i] + change[i] - rise * up[i]) * kept for i in range(3)]

    def _reconsider_home(self, field: "Vector", changed: "Vector", turned: float, stray: "Vector") -> None:
        """If the field has changed into the calibrated one, it was the earlier one that was steel.

        But a field that lasts through much turning is this place's own.
        """
        model, (x, y, z) = self._model, field
        settled = turned < _STILL and dot(stray, stray) < _UNLIKE / _CLEARLY
        if settled and model.away(field) > max(_UNLIKE, _CLEARLY * model.away(changed)):
            model.state[FIELD:OFFSET] = changed
            for i in range(3):
                model.state[OFFSET + i] -= self._unproven[i]
            self._unproven = NOTHING
        (level, upward), share = model.home, turned / _TO_SETTLE
        model.home = level + (sqrt(x * x + y * y) - level) * share, upward + (z - upward) * share

    def bound(self, rows: "Rows", by_gps: bool) -> float:
        """Radians, at 95%."""
        model = self._model
        field, level = model.state[FIELD:OFFSET], model.level()
        if level < _LEAST_LEVEL or 4 * model.variance(((FIELD, field[0]), (FIELD + 1, field[1]))) > level**2:
            return pi  # the field may as well point the other way
        if by_gps:
            return min(2 * sqrt(model.variance(model.north() + ((MOUNT, 1),))), pi)
        steel = dot(rows[0], self._unproven) ** 2 + dot(rows[1], self._unproven) ** 2
        steel += max(0.0, model.away(field) - _WIDEST)
        variance = model.variance(model.north()) * (1 + _AMONG_STEEL * self._troubled)
        return min(sqrt(4 * variance + steel / level + self.hidden**2), pi)
