"""Three sensors' readings in, an attitude out. The gyro acts at once, the others through their means."""

from math import atan2

from .attitude import Attitude
from .field import UsualField
from .north import North
from .rest import Rest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...calibration import Calibration
    from ...protocols import Rows, Vector

_NOTHING = (0.0, 0.0, 0.0)
_BLOCK = 0.095  # seconds between two corrections
_SELDOM = 0.05  # seconds between two rates, beyond which a hand moves much in between
_NEW_IRON = 0.15  # of the field
_JUMP = 0.25  # of the field, from one reading to the next
_GAIN_ERROR = 0.005**2  # variance for each radian turned: a gyro's gain is not exact


class _Mean:
    def __init__(self) -> None:
        self._sum: Vector = _NOTHING

    def add(self, vector: "Vector", seconds: float) -> None:
        x, y, z = self._sum
        self._sum = x + vector[0] * seconds, y + vector[1] * seconds, z + vector[2] * seconds

    def take(self, whole: float) -> "Vector":
        (x, y, z), self._sum = self._sum, _NOTHING
        return x / whole, y / whole, z / whole


def _in_world(rows: "Rows", vector: "Vector") -> "Vector":
    x, y, z = vector
    a, b, c = rows
    return a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z, c[0] * x + c[1] * y + c[2] * z


class Filter:
    """All vectors are in the body's axes: rates in rad/s, and a calibrated field `strength` long."""

    def __init__(self, cal: "Calibration", strength: float) -> None:
        self.rate: Vector = _NOTHING  # without its bias
        self._bias = [0.0, 0.0, 0.0]  # beyond the calibrated one. It outlasts a gap
        self._strength = strength
        self._jump = int(_JUMP * strength)
        self._lag = cal.gyro_lead or 0.0
        self._usual = UsualField(cal)
        self._offset = cal.offset

    def expect(self, cal: "Calibration") -> None:
        """After new iron, neither the usual field nor north can be relied on."""
        if sum([abs(a - b) for a, b in zip(cal.offset, self._offset)]) > _NEW_IRON * cal.field:
            self._usual = UsualField(cal)
            self.north.forget(self._usual)
        self._offset = cal.offset

    def start(self, up: "Vector", field: "Vector") -> None:
        self.attitude = Attitude(up, self._bias)
        self.north = North(_in_world(self.attitude.rows, field), self._usual)
        self._rest = Rest(self._bias)
        self._rates, self._pushes, self._fields = _Mean(), _Mean(), _Mean()
        self._slip = self._unobserved = self._in_block = 0.0
        self._last: Vector = ()
        self._field: Vector = ()  # the last that was believed, in the world's axes

    def turn(self, rate: "Vector", seconds: float) -> None:
        bias, last = self._bias, self.rate
        self.rate = x, y, z = rate[0] - bias[0], rate[1] - bias[1], rate[2] - bias[2]
        if seconds > _SELDOM:  # the rate changed at some unknown moment of the step
            self._slip += ((x - last[0]) ** 2 + (y - last[1]) ** 2 + (z - last[2]) ** 2) * seconds**2 / 12
        self.attitude.turn(self.rate, seconds)
        self._rates.add(rate, seconds)
        self._unobserved += seconds

    def observe(self, up: "Vector", field: "Vector") -> float:
        """Gives the seconds since the last call."""
        rows, seconds = self.attitude.look(), self._unobserved
        self._unobserved = 0.0
        self._pushes.add(_in_world(rows, up), seconds)
        if not self._is_spike(field):
            self._field = _in_world(rows, field)
        self._fields.add(self._field, seconds)
        self._in_block += seconds
        if self._in_block >= _BLOCK:
            self._correct(field, self._in_block)
            self._in_block = 0.0
        return seconds

    def _is_spike(self, field: "Vector") -> bool:
        """One wild reading would spoil a whole mean. A second is believed."""
        x, y, z = field
        last, self._last = self._last, (x, y, z)
        if last and abs(x - last[0]) + abs(y - last[1]) + abs(z - last[2]) > self._jump:
            self._last = ()
        return not self._last

    def _shortened(self, field: "Vector") -> "Vector":
        return field[0] / self._strength, field[1] / self._strength, field[2] / self._strength

    def _caught_up(self, field: "Vector", spin: "Vector") -> "Vector":
        """From two means in the world's axes, the field as a magnetometer without lag gives it."""
        (x, y, z), (a, b, c), lag = field, spin, self._lag
        return x + lag * (y * c - z * b), y + lag * (z * a - x * c), z + lag * (x * b - y * a)

    def _correct(self, field: "Vector", seconds: float) -> None:
        attitude, rest, rate = self.attitude, self._rest, self._rates.take(seconds)
        if rest.add(rate, self._shortened(field), seconds):
            self.north.rested(rest.drifted)
        slip = self._slip + _GAIN_ERROR * (abs(rate[0]) + abs(rate[1]) + abs(rate[2])) * seconds
        self._slip = 0.0
        spin = _in_world(attitude.rows, rate)
        self._usual.turned += spin[2] * seconds
        attitude.correct(self._pushes.take(seconds), seconds, slip)
        mean = self._caught_up(self._fields.take(seconds * self._strength), spin)
        drift = self.north.correct(mean, seconds, slip, attitude.doubt, rest.moving)
        bias, (x, y, z) = self._bias, attitude.lately[2]
        bias[0], bias[1], bias[2] = bias[0] + drift * x, bias[1] + drift * y, bias[2] + drift * z

    def heading(self) -> float:
        """Radians clockwise from north."""
        rows = self.attitude.rows
        return self.north.angle - atan2(rows[1][0], rows[0][0])

    def turning(self) -> float:
        """Rad/s clockwise."""
        up, rate = self.attitude.rows[2], self.rate
        return -up[0] * rate[0] - up[1] * rate[1] - up[2] * rate[2]
