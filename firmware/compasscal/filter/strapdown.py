"""The work of each reading: turn the attitude by the gyro, and add up what the others sense in the world.

The world is level, and its north is arbitrary. It is all done in small integers, which take a quarter of a
float's time and no heap. Beyond their range MicroPython allocates long ones: slower, still right.
"""

from math import atan2, cos, sin, sqrt

from ..compat import const
from ..linalg.matrix import apply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Rows, Vector

# The integers that stand for one of each. A shift by 14 bits takes a product with a row back to its unit.
FIELD_IN, RATE_IN = 1 << 27, 1 << 24  # the field, and rad/s, as they are given
FASTEST = 63 * RATE_IN  # summed over the axes: no gyro reads 40 rad/s, and no hand turns it so about two
_ROW = const(1 << 14)
ROW = _ROW  # in the world's axes
_RATE = const(1 << 14)
_FIELD = const(1 << 13)
_GRAVITY = const(1 << 13)
_SECOND = const(1 << 12)
_ANGLE = const(_RATE * _SECOND)  # a radian
_QUATERNION = const(1 << 28)

_LONGEST_TURN = const(_ANGLE // 2)  # in one step of the quaternion
_JUMP = const(_FIELD // 4)  # from one reading to the next
_ASTRAY = const(_FIELD // 5)
_HARDEST = const(_GRAVITY * 32)  # no accelerometer reads more
NOTHING = (0, 0, 0)


class Block:
    """The means of some readings, without the offset and the bias that were known."""

    seconds: float
    rows: "Rows"  # the world's axes, in the body's
    travel: float  # radians of turning, to and fro
    repeated = False  # the field is an old reading, since no other came
    # In the body's axes.
    turn: "Vector"  # radians
    rate: "Vector"  # rad/s, with the bias
    reading: "Vector"  # the field, with the offset
    # In the world's.
    spin: "Vector"  # the turn
    push: "Vector" = ()  # the acceleration, if any was felt
    field: "Vector"
    stray: "Vector"  # what the model leaves unexplained of that
    ahead: "Vector"  # the body's x at the end


def apart(u: "Vector", v: "Vector") -> float:
    return sqrt((u[0] - v[0]) ** 2 + (u[1] - v[1]) ** 2 + (u[2] - v[2]) ** 2)


def _scaled(vector: "Vector", factor: float) -> "Vector":
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def _add(sums: "list[int]", x: int, y: int, z: int) -> None:
    """The fourth sum is a count."""
    sums[0] += x
    sums[1] += y
    sums[2] += z
    sums[3] += 1


class Strapdown:
    """`offset` is in units of the field and `bias` in rad/s, both in the body's axes."""

    def __init__(self, offset: "Vector", bias: "Vector") -> None:
        self.offset, self.bias = list(offset), list(bias)
        self._ticks = float(_SECOND)  # in a second, times the gyro's gain

    def start(self, up: "Vector", field: "Sequence[int]") -> "Vector":
        """`up` is a reading of the accelerometer, in any unit. Gives the field in the new world."""
        x, y, z = float(up[0]), float(up[1]), float(up[2])
        lean, towards = atan2(sqrt(x * x + y * y), z) / 2, atan2(y, x)
        turn = cos(lean), sin(lean) * sin(towards), -sin(lean) * cos(towards), 0.0
        self._quaternion = [int(part * _QUATERNION) for part in turn]
        self._per_count = _GRAVITY / (sqrt(x * x + y * y + z * z) or 1.0)
        self._rate, self._owed, self._last_step, self._field = [[0, 0, 0] for _ in range(4)]
        self.rows = [0] * 9  # the world's axes, in the body's
        self._excess = self._pace = 0  # of the quaternion's square; the size of the rate
        self._time_owed = 0.0
        self._jumped = True  # so the first reading is believed
        self._step(0, 0, 0)
        self._clear()
        self.correct(NOTHING, NOTHING, NOTHING, 0.0)
        self.expect(NOTHING)
        self.see(field)
        return self.take().field

    def correct(self, tilt: "Vector", offset: "Vector", bias: "Vector", gain: float) -> None:
        """Adds these to what is known. `tilt` is about the world's x and y."""
        rows, x, y = self.rows, tilt[0] * (_ANGLE // _ROW), tilt[1] * (_ANGLE // _ROW)
        for i in range(3):
            self._owed[i] += int(rows[i] * x + rows[3 + i] * y)
            self.offset[i] += offset[i]
            self.bias[i] += bias[i]
        self._ticks += gain * _SECOND
        self._offset = [round(value * _FIELD) for value in self.offset]
        self._bias = [round(value * _RATE) for value in self.bias]

    def turn(self, rate: "Sequence[int]", seconds: float) -> None:
        """`rate` has held for so long."""
        self.seconds += seconds
        time = seconds * self._ticks + self._time_owed
        ticks, bias, kept = int(time), self._bias, self._rate
        self._time_owed = time - ticks
        x = kept[0] = (rate[0] >> 10) - bias[0]
        y = kept[1] = (rate[1] >> 10) - bias[1]
        z = kept[2] = (rate[2] >> 10) - bias[2]
        self._pace = abs(x) + abs(y) + abs(z)
        x, y, z = x * ticks, y * ticks, z * ticks
        _add(self._turned, x, y, z)
        self._travel += self._pace * ticks >> 12
        steps = self._pace * ticks // _LONGEST_TURN + 1
        for _ in range(steps):
            self._step(x // steps, y // steps, z // steps)

    def _step(self, x: int, y: int, z: int) -> None:
        """The half angles are cut to 14 bits. What that loses is owed to the next step."""
        owed, last, quaternion, rows = self._owed, self._last_step, self._quaternion, self.rows
        a, b, c = owed[0] + x, owed[1] + y, owed[2] + z
        x, y, z = a >> 13, b >> 13, c >> 13
        square = x * x + y * y + z * z >> 14
        # So are the next term of the sine, and Bortz's term for an axis that moves within a step.
        i, j, k = last
        last[0], last[1], last[2] = x, y, z
        owed[0] = (a & 8191) + (j * z - k * y - x * square) // 12
        owed[1] = (b & 8191) + (k * x - i * z - y * square) // 12
        owed[2] = (c & 8191) + (i * y - j * x - z * square) // 12
        shrink = square + self._excess >> 1  # one less the cosine, and what keeps the length at 1
        a, b, c, d = quaternion
        w, i = a >> 14, b >> 14
        j, k = c >> 14, d >> 14
        a = quaternion[0] = a - w * shrink - i * x - j * y - k * z
        b = quaternion[1] = b - i * shrink + w * x + j * z - k * y
        c = quaternion[2] = c - j * shrink + w * y + k * x - i * z
        d = quaternion[3] = d - k * shrink + w * z + i * y - j * x
        w, i = a >> 14, b >> 14
        j, k = c >> 14, d >> 14
        a, b, c = w * w, i * i, j * j
        d = k * k
        self._excess = (a + b + c + d >> 14) - _ROW
        rows[0], rows[1], rows[2] = a + b - c - d >> 14, i * j - w * k >> 13, i * k + w * j >> 13
        rows[3], rows[4], rows[5] = i * j + w * k >> 13, a - b + c - d >> 14, j * k - w * i >> 13
        rows[6], rows[7], rows[8] = i * k - w * j >> 13, j * k + w * i >> 13, a - b - c + d >> 14

    def _along(self, row: int, x: int, y: int, z: int) -> int:
        """The part of a vector along one of the world's axes, which begins at `row`."""
        rows = self.rows
        return rows[row] * x + rows[row + 1] * y + rows[row + 2] * z >> 14

    def feel(self, up: "Vector") -> None:
        scale, along = self._per_count, self._along
        x, y, z = up[0] * scale, up[1] * scale, up[2] * scale
        if abs(x + y + z) < _HARDEST:
            x, y, z = int(x), int(y), int(z)
            _add(self._pushes, along(0, x, y, z), along(3, x, y, z), along(6, x, y, z))

    def see(self, field: "Sequence[int]") -> None:
        """A spike would spoil a whole mean, and is left out. A second wild reading is believed."""
        last = self._field
        x, y, z = field[0] >> 14, field[1] >> 14, field[2] >> 14
        change = abs(x - last[0]) + abs(y - last[1]) + abs(z - last[2])
        last[0], last[1], last[2] = x, y, z
        self._jumped = change > _JUMP and not self._jumped
        if change and not self._jumped:  # a repeat is as old as the reading before
            self._add_field(x, y, z)

    def _add_field(self, x: int, y: int, z: int) -> None:
        _add(self._readings, x, y, z)
        known, along, sums, rows = self._offset, self._along, self._rows, self.rows
        x, y, z = x - known[0], y - known[1], z - known[2]
        x, y, z = along(0, x, y, z), along(3, x, y, z), along(6, x, y, z)
        _add(self._fields, x, y, z)
        for i in range(9):
            sums[i] += rows[i]
        known = self._expected
        x, y, z = x - known[0], y - known[1], z - known[2]
        reach = _ASTRAY + (self._pace >> 5)  # in a quick turn, the reading may be 1/16 s old
        if x * x + y * y + z * z > reach * reach:
            self.astray = True

    def expect(self, field: "Vector") -> None:
        """From now on, a reading far from this field in the world sets `astray`."""
        self._expected = [int(value * _FIELD) for value in field]
        self.astray = False

    def take(self) -> Block:
        """Ends a block, and begins the next."""
        block = Block()
        if not self._fields[3]:
            self._add_field(*self._field)
            block.repeated = True
        count, rows = self._fields[3], self._rows
        block.seconds, block.travel = self.seconds, self._travel / _RATE
        block.rows = [_scaled(rows[i : i + 3], 1 / (_ROW * count)) for i in (0, 3, 6)]
        block.turn = _scaled(self._turned, 1 / _ANGLE)
        block.rate = [angle / (self.seconds or 1.0) + bias for angle, bias in zip(block.turn, self.bias)]
        block.reading = _scaled(self._readings, 1 / (_FIELD * count))
        block.spin = apply(block.rows, block.turn)
        if self._pushes[3]:
            block.push = _scaled(self._pushes, 1 / (_GRAVITY * self._pushes[3]))
        block.field = _scaled(self._fields, 1 / (_FIELD * count))
        block.ahead = self.rows[0] / _ROW, self.rows[3] / _ROW
        self._clear()
        return block

    def _clear(self) -> None:
        self.seconds, self._travel, self._rows = 0.0, 0, [0] * 9
        self._turned, self._pushes, self._fields, self._readings = [[0, 0, 0, 0] for _ in range(4)]

    def nose(self) -> float:
        """Radians anticlockwise from the world's x."""
        return atan2(self.rows[3], self.rows[0])

    def bearing(self, field: "Sequence[int]") -> float:
        """The heading in radians that this field gives, by this tilt."""
        x, y, z = field[0] >> 14, field[1] >> 14, field[2] >> 14
        return atan2(self._along(3, x, y, z), self._along(0, x, y, z)) - self.nose()

    def turning(self) -> float:
        """Rad/s anticlockwise."""
        return self._along(6, *self._rate) / _RATE
