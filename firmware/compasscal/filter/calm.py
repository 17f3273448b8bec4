"""What a gyro says at rest: its bias. A slow, steady turn reads alike, but gravity or the field shows it."""

from ..linalg.matrix import apply, transpose
from .model import BIAS, LEVEL
from .strapdown import NOTHING, apart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Vector
    from .model import Model
    from .strapdown import Block

_NOISE = 5e-7  # variance times seconds
_RESTED = 1.2  # seconds, after the first block of a rest
# Rad/s.
_STEADY = 0.006  # from one block to the next
_NO_TURN, _JITTER, _MOST_CHANGE = 0.002, 0.004, 0.1  # beside the bias that is known
_SMOOTH = 0.01  # of gravity, from one block to the next: a vehicle under way is rougher
_UNMOVED, _PLAIN = 0.015, 0.035  # of the field: what noise can do, and what a turn would have done by now


class Calm:
    """`seconds` for which the gyro and the accelerometer have each read the same."""

    def __init__(self) -> None:
        self.seconds = self._unmoved = self._quiet = self._turned = 0.0
        self._rate: Vector = NOTHING
        self._up: Vector = NOTHING
        self._field: Vector = NOTHING

    def see_bias(self, model: "Model", block: "Block") -> "Iterator[None]":
        for axis in range(self._axes(model, block)):
            slopes = [(BIAS + i, block.rows[axis][i]) for i in range(3)]
            rate = block.spin[axis] / block.seconds
            moved = (rate - model.value(slopes)) ** 2 - 9 * model.variance(slopes) - _JITTER**2
            if moved > 0:  # as after a change of temperature
                model.loosen(slopes, moved)
            yield from model.measure(slopes, rate, _NOISE / block.seconds)

    def _axes(self, model: "Model", block: "Block") -> int:
        """About how many of the world's axes the device has not turned: none, the level two, or all."""
        up = apply(transpose(block.rows), block.push) if block.push else self._up
        steady = apart(block.rate, self._rate) < _STEADY and apart(up, self._up) < _SMOOTH
        self.seconds = self.seconds + block.seconds if steady and model.is_slow(block, _MOST_CHANGE) else 0.0
        self._rate, self._up = block.rate, up
        self._unmoved += block.seconds
        self._quiet = self._quiet + block.seconds if abs(block.spin[2]) < _NO_TURN * block.seconds else 0.0
        self._turned += block.spin[2]
        if not self.seconds or block.repeated or apart(block.reading, self._field) > _UNMOVED:
            self._field, self._unmoved, self._turned = block.reading, 0.0, 0.0
        if self.seconds < _RESTED or not block.push:
            return 0
        plain = abs(self._turned) * (model.home or (LEVEL,))[0] > _PLAIN
        if self._unmoved < _RESTED or not (plain or self._quiet > _RESTED):
            return 2
        self._turned = 0.0
        return 3
