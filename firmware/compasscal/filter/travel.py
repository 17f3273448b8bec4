"""A GPS's part in the filter. Its course shows north, and its speed what a vehicle's cornering feels like."""

from math import cos, pi

from .model import MOUNT, VELOCITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Vector
    from .model import Model
    from .strapdown import Block, Strapdown

_GRAVITY = 9.81  # m/s²
# Seconds.
_LAG, _LAG_ERROR = 0.7, 0.5  # of a course: receivers differ
_SPEED_HOLDS = 3.0
_INSISTING = 5  # courses
# Radians.
_COURSE_NOISE = 0.026
_REVERSING = pi / 4
# M/s.
_SIDEWAYS_NOISE = 0.3
_USUAL_SPEED = 4.0  # if none is given
_NO_REVERSING = 4.5
_OUTLIER, _MISS = 2.0, 3.0  # standard deviations


def _wrapped(angle: float) -> float:
    return (angle + pi) % (2 * pi) - pi


class Travel:
    def __init__(self, model: "Model", strapdown: "Strapdown") -> None:
        self._model, self._strapdown = model, strapdown
        self._misses = 0
        self.interrupt()

    def interrupt(self) -> None:
        self.is_heard = False  # a course has shown north in this world
        self._course: Vector = ()  # the north that it shows, its variance, and the speed
        self._velocity: Vector = ()
        self._speed = self._holds = 0.0
        self._turning = 0.0  # rad/s anticlockwise, over about the last second

    def observe(self, course: "float | None", speed: "float | None") -> None:
        """Radians clockwise from magnetic north, and m/s. Either may be unknown."""
        strapdown, ahead = self._strapdown, 1.0
        if course is not None and speed != 0:
            now, lately = strapdown.turning(), self._turning
            north = course + strapdown.nose() - _LAG * (now + lately) / 2
            noise = _COURSE_NOISE**2 + (_SIDEWAYS_NOISE / (speed or _USUAL_SPEED)) ** 2
            noise += _LAG_ERROR**2 * max(now * now, lately * lately)
            self._course = north, noise, speed or _USUAL_SPEED
            # -1 while reversing. It is flat about 1, or the course's noise would pass for acceleration.
            ahead = max(-1.0, min(2 * cos(north - self._model.angle()), 1.0))
        if speed is not None:
            self._speed, self._holds = speed * ahead, _SPEED_HOLDS

    def accelerate(self, block: "Block") -> None:
        """Takes the vehicle's own change of velocity out of the model's, which then stays small."""
        self._holds -= block.seconds
        last, self._velocity = self._velocity, ()
        if self._holds > 0:
            self._velocity = [part * self._speed / _GRAVITY for part in block.ahead]
            for i, before in enumerate(last):
                self._model.state[VELOCITY + i] -= self._velocity[i] - before

    def see_course(self, block: "Block") -> "Iterator[None]":
        model, course, self._course = self._model, self._course, ()
        self._turning += (block.spin[2] - self._turning * block.seconds) / (_LAG + block.seconds)
        if not course:
            return
        (north, noise, speed), slopes = course, model.north() + ((MOUNT, 1),)
        surprise = _wrapped(north - model.angle())
        if abs(surprise) > _REVERSING and speed < _NO_REVERSING:
            return
        expected = model.variance(slopes) + noise
        self._misses = self._misses + 1 if surprise**2 > _MISS**2 * expected else 0
        if self._misses > _INSISTING:  # the field has misled us, or the board is askew
            model.loosen_north(surprise**2)
            model.loosen(((MOUNT, 1),), surprise**2 / 4)
            expected, self._misses = expected + surprise**2, 0
        self.is_heard = self.is_heard or not self._misses
        noise += max(0.0, surprise**2 / _OUTLIER**2 - expected)
        yield
        yield from model.measure(slopes, model.value(slopes) + surprise, noise)
