"""Tells shaking from turning. When the device turns, gravity and the field both move in its axes.
When it is shaken, only what the accelerometer takes for gravity does.
"""

from .correction import LENGTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Vector

# Directions are small integers, which allocate nothing.
_ONE = 256  # so that even a coarse accelerometer has a count for each
_MEMORY = 8  # readings, over which the usual direction and its wandering are taken
_LEAST = 10**2  # the mean square of gravity's wandering: 2.2°, which at a dip of 60° is 4° of heading
_NOISE = 3**2  # of the field's, what a noisy chip gives at rest
_MORE = 16  # times the field's: only a turn about an axis within 15° of the field moves it so much less


class _Wandering:
    """The mean square of a vector's distance from where it has lately been."""

    def __init__(self) -> None:
        self.square = 0  # times _MEMORY
        self._usual: list[int] = []  # times _MEMORY

    def add(self, vector: "Vector", step: float) -> None:
        usual, square = self._usual, 0
        for axis in range(3):
            change = int(vector[axis] // step)
            if axis == len(usual):
                usual.append(_MEMORY * change)
            change -= usual[axis] // _MEMORY
            usual[axis] += change
            square += change * change
        self.square += min(square, _ONE * _ONE) - self.square // _MEMORY


class Shaking:
    def __init__(self) -> None:
        self._gravity, self._field = _Wandering(), _Wandering()
        self._step = 0.0  # a part of gravity, in the accelerometer's own unit

    def add(self, up: "Vector", field: "Sequence[int]") -> bool:
        """Whether the device is being shaken."""
        if not self._step:
            length = sum([value * value for value in up]) ** 0.5
            self._step = int(length) // _ONE if isinstance(up[0], int) else length / _ONE
            return False
        self._gravity.add(up, self._step)
        self._field.add(field, LENGTH // _ONE)
        return self._gravity.square > _MEMORY * _LEAST and self._gravity.square > _MORE * (
            self._field.square - _MEMORY * _NOISE
        )
