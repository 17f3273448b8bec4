"""What the filter estimates, and how that changes over a block of readings.

The Earth's field is a vector in the gyro's world, not an angle. So the magnetometer's equation is linear in
field and offset, and converges from any start.

Fields are in units of the calibrated one, velocities in seconds of gravity's pull, and angles in radians.
"""

from math import atan2, sqrt

from ..linalg.matrix import dot
from .kalman import Kalman

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Vector
    from .kalman import Slopes
    from .strapdown import Block

# Where each state begins. Tilt, offset, bias and gain are what the strapdown does not know yet. MOUNT is the
# angle from the body's x to the direction of travel.
TILT, VELOCITY, FIELD, OFFSET, BIAS, GAIN, MOUNT, STATES = 0, 2, 4, 7, 10, 13, 14, 15
LEVEL = 0.5  # the field's level part, where the dip is unknown

# Variances that each second adds.
_TILT_NOISE, _YAW_NOISE, _BIAS_NOISE, _FIELD_NOISE, _OFFSET_NOISE = 2e-5, 4e-6, 2e-9, 3e-5, 1e-7
_MOST_DRIFT = 1e-3  # the variance at which time alone stops loosening the field and the offset
_TILT_SLIP, _YAW_SLIP = 1e-5, 6e-5  # variances for each radian turned: a gyro's axes are not exact
_VELOCITY_NOISE, _PER_SPEED = 0.008, 0.9  # variance times seconds: the least, and for each unit of late
_FASTEST = 0.3  # a squared velocity beyond this counts for no less, or a wrong tilt would never be put right
# What stays unexplained in one direction is the bias. Variances a second, for each squared velocity or field.
_BIAS_PER_DRIFT, _BIAS_PER_VEER = 5e-6, 1e-3
_BY_UNEVENNESS = 0.4  # the square of the veer that an uneven field causes, for each unit of its stray
_LATELY, _LASTING, _GRAVITY_TIME = 3.0, 12.0, 30.0  # seconds
_ROUGH = 0.06  # the variance of an offset that is of any use
_SIGMAS = 2.5


class Model(Kalman):
    """`home` is the calibrated field's level and upward parts, or empty if the dip is unknown."""

    def __init__(self, home: "Vector", has_gravity: bool) -> None:
        Kalman.__init__(self, STATES)
        self.home, self.has_gravity = home, has_gravity
        self._speed = self._gravity = self._felt = self._veer = self._uneven = 0.0
        self._drift, self._known = [0.0, 0.0], False

    def angle(self) -> float:
        """Where headings count from, anticlockwise from the world's x."""
        return atan2(self.state[FIELD + 1], self.state[FIELD]) + self.state[MOUNT]

    def level(self) -> float:
        """The square of the field's level part. It is never zero."""
        return self.state[FIELD] ** 2 + self.state[FIELD + 1] ** 2 + 1e-6

    def north(self) -> "tuple[tuple[int, float], ...]":
        """How north's angle changes with the field."""
        level = self.level()
        return (FIELD, -self.state[FIELD + 1] / level), (FIELD + 1, self.state[FIELD] / level)

    def away(self, field: "Vector") -> float:
        """The squared distance from the calibrated strength and dip."""
        x, y, z = field
        return (sqrt(x * x + y * y) - self.home[0]) ** 2 + (z - self.home[1]) ** 2 if self.home else 0.0

    def is_calibrated(self) -> bool:
        """Whether the offset was ever roughly known, but perhaps along the vertical."""
        self._known = self._known or min([self.covariance[i][i] for i in range(OFFSET, BIAS)]) < _ROUGH
        return self._known

    def is_slow(self, block: "Block", least: float) -> bool:
        """Whether the block's rate is within `least` of what the bias may be."""
        unknown = max([self.covariance[i][i] for i in range(BIAS, GAIN)])
        return sqrt(dot(block.turn, block.turn)) < (least + _SIGMAS * sqrt(abs(unknown))) * block.seconds

    def loosen_each(self, first: int, variance: float) -> None:
        """The three parts of a vector."""
        for i in range(first, first + 3):
            self.covariance[i][i] += variance

    def loosen_north(self, variance: float) -> None:
        self.loosen(((FIELD, -self.state[FIELD + 1]), (FIELD + 1, self.state[FIELD])), variance)

    def loosen_field(self, variance: float) -> None:
        """Its strength and dip, not its direction."""
        self.loosen(((FIELD, self.state[FIELD]), (FIELD + 1, self.state[FIELD + 1])), variance / self.level())
        self.covariance[FIELD + 2][FIELD + 2] += variance

    def veered(self, aside: float, along: float, seconds: float) -> None:
        """The field has strayed so far to the left of north. `along` is the square of its other stray."""
        self._veer += (aside - self._veer) * seconds / _LASTING
        self._uneven += (along - self._uneven) * seconds / _LASTING
        lasting = self._veer**2 - _BY_UNEVENNESS * self._uneven
        self.loosen_each(BIAS, _BIAS_PER_VEER * max(0.0, lasting) * seconds)

    def predict(self, block: "Block", slip: float) -> "Iterator[None]":
        """`slip` is a further variance of the turn."""
        seconds, covariance = block.seconds, self.covariance
        if block.push:
            yield from self._accelerate(block.push, seconds)
        x, y, z = self.state[FIELD:OFFSET]
        # What an error of the turn about each of the world's axes does. Yaw turns the field instead of the
        # world, and so does tilt where nothing shows which way is up.
        effects: list[Slopes] = [((TILT, 1),), ((TILT + 1, 1),), ((FIELD, y), (FIELD + 1, -x))]
        if not self.has_gravity:
            effects[:2] = ((FIELD + 1, z), (FIELD + 2, -y)), ((FIELD, -z), (FIELD + 2, x))
        tilting = _TILT_NOISE * seconds + _TILT_SLIP * block.travel
        noises = tilting, tilting, _YAW_NOISE * seconds + _YAW_SLIP * block.travel
        for effect, row, spin, noise in zip(effects, block.rows, block.spin, noises):
            error = [(BIAS + i, -seconds * row[i]) for i in range(3)] + [(GAIN, spin)]
            yield from self.move(effect, error, noise + slip)
        self.loosen_each(BIAS, _BIAS_NOISE * seconds)
        if covariance[OFFSET][OFFSET] + covariance[OFFSET + 1][OFFSET + 1] < 2 * _MOST_DRIFT:
            self.loosen_each(OFFSET, _OFFSET_NOISE * seconds)
        if covariance[FIELD + 2][FIELD + 2] < _MOST_DRIFT or not self.is_slow(block, 0.01):
            self.loosen_field(_FIELD_NOISE * seconds)

    def _accelerate(self, push: "Vector", seconds: float) -> "Iterator[None]":
        """A tilt makes gravity pass for acceleration. The accelerometer's unit is its mean reading."""
        self._felt = min(self._felt + seconds, _GRAVITY_TIME)
        self._gravity += (sqrt(dot(push, push)) - self._gravity) * seconds / self._felt
        step = seconds / (self._gravity or 1.0)
        yield from self.move(((VELOCITY, push[2] * step),), ((TILT + 1, 1),), 0.0)
        yield from self.move(((VELOCITY + 1, -push[2] * step),), ((TILT, 1),), 0.0)
        self.state[VELOCITY] += push[0] * step
        self.state[VELOCITY + 1] += push[1] * step

    def see_velocity(self, seconds: float) -> "Iterator[None]":
        """It stays small, or else the tilt is wrong."""
        x, y = self.state[VELOCITY:FIELD]
        self._speed += (x * x + y * y - self._speed) * seconds / (_LATELY + seconds)
        a, b = self._drift
        self._drift = a, b = [a + (x - a) * seconds / _LASTING, b + (y - b) * seconds / _LASTING]
        self.loosen_each(BIAS, _BIAS_PER_DRIFT * min(a * a + b * b, _FASTEST) * seconds)
        noise = (_VELOCITY_NOISE + _PER_SPEED * min(self._speed, _FASTEST)) / seconds
        for index in VELOCITY, VELOCITY + 1:
            yield from self.measure(((index, 1),), 0.0, noise)
