"""Cuts a stream of readings into legs: short turns, each with the field at both of its ends."""

from math import radians

from ...linalg.matrix import dot
from ...quaternion import UNTURNED, inverse, rotation_vector, rows_of, turned
from ..samples import FINITE, SINGLE, floats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Vector

CAPACITY = 112 if SINGLE else 480  # legs in one fit: a computer has the time for more
LEAST_LEGS = 10
A_WALK = 45.0  # seconds of turning, after which more of the same adds little
DEGREES = radians(1)  # rad/s in a degree a second
_NOTHING = (0.0, 0.0, 0.0)
_FASTEST = 40.0  # rad/s: no gyro that we know reads more, so this is degrees
_TOO_FAST = 5  # readings: one may be a spike
# A leg's size is the square of the tangent of half its angle, which needs no trigonometry.
_LARGEST = 0.5  # 1.2 rad: up to here a bias changes a turn in nearly simple proportion
_SMALLEST = 0.01  # 0.2 rad
_PAST_PEAK = 0.8  # of its largest size: a rocking device has turned back
_BRIEF, _LONGEST = 1.5, 4.0  # seconds. The longer a leg, the further the device is carried into other fields
_SWINGS = 1.0  # seconds, over which the acceleration is summed
_RECENT = 16  # legs that are never thinned, since the iron that counts is the one at the end
# A rest.
_BLOCK = 0.2  # seconds
_STEADY = 0.01  # rad/s between two blocks' means
_MOST_BIAS = 0.35  # rad/s: 20°/s, the worst that a datasheet allows
# Where each vector lies in a Leg's array. The first three come again, for its end.
_FIELD, _RATE, _FELT, _END = 0, 3, 6, 9
_TURN, _UP, _SECONDS = 18, 21, 24


class Leg:
    """Kept in one array, which takes a quarter of the heap that floats would."""

    def __init__(self) -> None:
        self._values = floats(_SECONDS + 1)

    def fill(self, values: "Vector") -> None:
        for index, value in enumerate(values):
            self._values[index] = value

    def _at_both_ends(self, at: int) -> "tuple[Vector, Vector]":
        return self._values[at : at + 3], self._values[_END + at : _END + at + 3]

    def fields(self) -> "tuple[Vector, Vector]":
        """Raw, at the start and at the end."""
        return self._at_both_ends(_FIELD)

    def rates(self) -> "tuple[Vector, Vector]":
        return self._at_both_ends(_RATE)

    def turn(self) -> "Vector":
        """A rotation vector, with the bias still in it."""
        return self._values[_TURN:_UP]

    def up(self) -> "Vector":
        """In the body's axes at its start, summed with the legs just before, so that swings cancel."""
        return self._values[_UP:_SECONDS]

    def seconds(self) -> float:
        return self._values[_SECONDS]

    def felt(self) -> "tuple[Vector, Vector]":
        """The plain accelerations, which owe nothing to the gyro."""
        return self._at_both_ends(_FELT)


class Rest:
    """A time in which the rate was steady and slow. It may have been a slow turn: the fields tell."""

    def __init__(self, rate: "Vector", field: "Vector") -> None:
        self.rate = list(rate)  # its mean
        self.seconds = 0.0
        self.first = self.last = field

    def extend(self, rate: "Vector", field: "Vector", seconds: float) -> bool:
        if max([abs(a - b) for a, b in zip(rate, self.rate)]) > _STEADY or max(map(abs, rate)) > _MOST_BIAS:
            return False
        self.seconds += seconds
        self.rate = [mean + (now - mean) * seconds / self.seconds for now, mean in zip(rate, self.rate)]
        self.last = field
        return True


class Legs:
    """`unit` is the rad/s in one of the gyro's. At most `capacity` legs are kept, spread over the time.

    They are made at the start, so that the heap does not fill later, and are then used again.
    With no capacity, only the latest few are kept, and each is a new one.
    """

    def __init__(self, capacity: int, unit: float = 1.0) -> None:
        self._capacity = capacity
        self._too_fast = 0
        self._older: list[Leg] = []
        self._recent: list[Leg] = []
        self._spare = [Leg() for _ in range(capacity)]
        self._restart(unit)

    def _restart(self, unit: float) -> None:
        self.unit = unit
        self.count = 0  # ever made
        self.seconds = 0.0  # of those
        self.rest = self._resting = Rest((FINITE, 0.0, 0.0), ())  # the longest, and the latest
        self._discard(self.kept())
        self._older, self._recent, self._stride = [], [], 1
        self._start: Vector = ()  # the field, the rate and the acceleration

    def kept(self) -> "list[Leg]":
        """Oldest first."""
        return self._older + self._recent

    def interrupt(self) -> None:
        """A reading is missing."""
        self._start = ()

    def add(self, field: "Vector", rate: "Vector", up: "Vector | None", seconds: float) -> None:
        """`rate` has held for the `seconds` since the last reading."""
        x, y, z = rate[0] * self.unit, rate[1] * self.unit, rate[2] * self.unit
        if not (abs(x) + abs(y) + abs(z) < 2 * _FASTEST and abs(field[0] + field[1] + field[2]) < FINITE):
            self.interrupt()
        elif not self._start:
            self._begin(tuple(field) + (x, y, z) + tuple(up or _NOTHING), [0.0, 0.0, 0.0])
            self._block, self._in_block = _NOTHING, 0.0
        else:
            self._advance(x * seconds, y * seconds, z * seconds, seconds)
            if up:
                self._feel(up, seconds)
            if self._in_block >= _BLOCK:
                self._judge_rest(tuple(field))
            if self._is_over():
                self._end(tuple(field) + (x, y, z) + tuple(up or _NOTHING))
        if _FASTEST < max(abs(x), abs(y), abs(z)) < FINITE:
            self._too_fast += 1
            if self._too_fast == _TOO_FAST and abs(self.unit) == 1:
                self._restart(self.unit * DEGREES)

    def _begin(self, start: "Vector", up: "list[float]") -> None:
        self._start = start
        self._attitude = UNTURNED
        self._up = up
        self._lasted = self._peak = 0.0

    def _advance(self, x: float, y: float, z: float, seconds: float) -> None:
        self._attitude = turned(self._attitude, x, y, z)
        self._lasted += seconds
        block = self._block
        self._block = block[0] + x, block[1] + y, block[2] + z
        self._in_block += seconds

    def _feel(self, up: "Vector", seconds: float) -> None:
        if abs(up[0] + up[1] + up[2]) < FINITE:
            for axis, row in enumerate(rows_of(self._attitude)):
                self._up[axis] += dot(row, up) * seconds

    def _judge_rest(self, field: "Vector") -> None:
        rate = [angle / self._in_block for angle in self._block]
        if not self._resting.extend(rate, field, self._in_block):
            self._resting = Rest(rate, field)
        elif self._resting.seconds > self.rest.seconds:
            self.rest = self._resting
        self._block, self._in_block = _NOTHING, 0.0

    def _is_over(self) -> bool:
        a, b, c, d = self._attitude
        size = (b * b + c * c + d * d) / (a * a)
        if size > self._peak:
            self._peak = size
        if self._peak < _SMALLEST:
            return self._lasted > _LONGEST
        return size > _LARGEST or size < _PAST_PEAK * self._peak or self._lasted > _BRIEF

    def _end(self, end: "Vector") -> None:
        at_rest = self._resting.seconds > self._lasted and self._lasted > _BRIEF * 2
        if self._lasted and not at_rest:
            turn = rotation_vector(self._attitude)
            leg = self._spare.pop() if self._spare else Leg()
            leg.fill(list(self._start) + list(end) + turn + self._up + [self._lasted])
            self._keep(leg)
        kept = _SWINGS / (_SWINGS + self._lasted)
        self._begin(end, [kept * dot(row, self._up) for row in rows_of(inverse(self._attitude))])

    def _keep(self, leg: Leg) -> None:
        self.count += 1
        self.seconds += leg.seconds()
        self._recent.append(leg)
        if len(self._recent) <= _RECENT:
            return
        leg = self._recent.pop(0)
        if self._capacity and self.count % self._stride == 0:
            self._older.append(leg)
        else:
            self._discard([leg])
        if self._older and len(self._older) + _RECENT >= self._capacity:
            self._discard(self._older[::2])
            self._older, self._stride = self._older[1::2], 2 * self._stride

    def _discard(self, legs: "list[Leg]") -> None:
        if self._capacity:
            self._spare += legs
