"""Cuts a stream of readings into legs, while the user turns the board.

The filter's strapdown follows the gyro, and sums the acceleration in its world, where swings cancel.
"""

from math import atan2, radians, sqrt

from ...filter.strapdown import NOTHING, RATE_IN, ROW, Strapdown
from . import FINITE
from .legs import Rest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...protocols import Vector
    from .legs import Legs

DEGREES = radians(1)  # rad/s in a degree a second
_FASTEST = 40.0  # rad/s: no gyro that we know reads more, so this is degrees
_TOO_FAST = 5  # readings: one may be a spike
# A leg's size is 1 - cos(angle), which needs no trigonometry.
_LARGEST = 0.64  # 1.2 rad: up to here a bias changes a turn in nearly simple proportion
_SMALLEST = 0.02  # 0.2 rad
_PAST_PEAK = 0.8  # of its largest size: a rocking device has turned back
_BRIEF, _LONGEST = 1.5, 4.0  # seconds. The longer a leg, the further the device is carried into other fields
_BLOCK = 0.2  # seconds, over which the rate and the acceleration are summed
_SWINGS = 1.0  # seconds, over which gravity is smoothed


class Cutter:
    def __init__(self, legs: "Legs") -> None:
        self._legs = legs
        self._strapdown = Strapdown(NOTHING, NOTHING)
        self._too_fast = 0
        self._resting = Rest((FINITE, 0.0, 0.0), ())
        self._start: list[float] = []  # the field, the rate and the acceleration
        self._last: Sequence[Vector] = ()  # the same

    def interrupt(self) -> None:
        """A reading is missing. The leg ends with the one before, if it has come far enough."""
        if self._start and self._peak >= _SMALLEST:
            self._end()
        self._start = []

    def add(self, field: "Vector", rate: "Vector", felt: "Vector | None", seconds: float) -> None:
        """`rate` has held for the `seconds` since the last reading."""
        x, y, z = rate[0] * self._legs.unit, rate[1] * self._legs.unit, rate[2] * self._legs.unit
        if not (felt and abs(felt[0] + felt[1] + felt[2]) < FINITE):
            felt = NOTHING
        if not (abs(x) + abs(y) + abs(z) < 2 * _FASTEST and abs(field[0] + field[1] + field[2]) < FINITE):
            self.interrupt()
        elif self._start:
            self._advance(field, (x, y, z), felt, seconds)
        else:
            self._strapdown.start(felt, NOTHING)
            self._up, self._last = [0.0, 0.0, 0.0], (field, NOTHING, NOTHING)
            self._begin(list(field) + [x, y, z] + list(felt))
        if _FASTEST < max(abs(x), abs(y), abs(z)) < FINITE:
            self._too_fast += 1
            if self._too_fast == _TOO_FAST and self._legs.unit == 1:
                self.interrupt()
                self._legs.clear(DEGREES)

    def _begin(self, start: "list[float]") -> None:
        self._start, self._rows = start, self._strapdown.rows[:]
        self._lasted = self._peak = 0.0

    def _advance(self, field: "Vector", rate: "Vector", felt: "Vector", seconds: float) -> None:
        strapdown, last = self._strapdown, self._last[0]
        strapdown.turn([int(value * RATE_IN) for value in rate], seconds)
        strapdown.feel(felt)
        self._lasted += seconds
        self._last = field, rate, felt
        if strapdown.seconds >= _BLOCK:
            self._end_block(field)
        # A repeated reading is as old as the one before.
        if self._is_over() and (field != last or self._lasted > _LONGEST):
            self._end()

    def _end_block(self, field: "Vector") -> None:
        block = self._strapdown.take()
        share = block.seconds / (block.seconds + _SWINGS)
        self._up = [old + (new - old) * share for old, new in zip(self._up, block.push or self._up)]
        if not self._resting.extend(block.rate, field, block.seconds):
            self._resting = Rest(block.rate, field)
        elif self._resting.seconds > self._legs.rest.seconds:
            self._legs.rest = self._resting

    def _is_over(self) -> bool:
        before, now, trace = self._rows, self._strapdown.rows, 0
        for i in range(9):
            trace += before[i] * now[i]
        size = 1.5 - trace / (2 * ROW * ROW)
        self._peak = max(size, self._peak)
        if self._peak < _SMALLEST:
            return self._lasted > _LONGEST
        return size > _LARGEST or size < _PAST_PEAK * self._peak or self._lasted > _BRIEF

    def _end(self) -> None:
        end = [value for vector in self._last for value in vector]
        if not self._resting.seconds > self._lasted > 2 * _BRIEF:
            rows, (x, y, z) = self._strapdown.rows, self._up
            up = [rows[i] * x + rows[3 + i] * y + rows[6 + i] * z for i in range(3)]
            self._legs.add(self._start + end + up + _turn_between(self._rows, rows) + [self._lasted])
        self._begin(end)


def _turn_between(before: "Sequence[int]", now: "Sequence[int]") -> "list[float]":
    """As a rotation vector, from the strapdown's rows."""

    def entry(i: int, j: int) -> int:
        return before[i] * now[j] + before[3 + i] * now[3 + j] + before[6 + i] * now[6 + j]

    x, y, z = [float(entry(i, j) - entry(j, i)) for i, j in ((2, 1), (0, 2), (1, 0))]
    sine = sqrt(x * x + y * y + z * z) or 1.0
    scale = atan2(sine, entry(0, 0) + entry(1, 1) + entry(2, 2) - ROW * ROW) / sine
    return [x * scale, y * scale, z * scale]
