"""The filter whole: the strapdown takes each reading, and the model corrects it from a block of them.

A correction takes a Pico 40 ms, so it is done in pieces, one with each reading of the next block.
"""

from math import atan2, cos, isfinite, pi, sin, sqrt

from .calm import Calm
from .doubt import Doubt
from .magnetic import see_field
from .model import BIAS, FIELD, GAIN, MOUNT, OFFSET, TILT, VELOCITY, Model
from .strapdown import NOTHING, RATE_IN, Strapdown, apart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..protocols import Vector
    from .lap import Lap
    from .strapdown import Block
    from .travel import Travel

# Seconds.
LONGEST_STEP = 0.4  # a pause for a display, or for a file
_BLOCK = 0.44  # at least: it also waits for the last correction, whose 33 pieces take 0.66 s at 50 Hz
_PIECE = 0.018  # of readings, for each piece of a correction
_SELDOM = 0.05  # between two rates, beyond which a hand moves much in between
_SETTLING = 5.0  # after a start, in which the first reading's tilt keeps the bound wide
_FAR_OFF = 0.35  # radians: 20°
# Standard deviations at a start.
_TILT, _VELOCITY, _FIELD, _GAIN, _MOUNT = 0.3, 0.05, 1.0, 0.01, 0.05
_BIAS, _ANY_BIAS = 0.014, 0.04  # rad/s: after a calibration, and without one


class Filter:
    """All is in the body's axes, and readings are in the integers that strapdown.py names.

    It starts from an `offset` in fields, whose standard deviation is `doubt`. `bias` in rad/s and `dip` in
    radians are None if unknown.
    """

    lead = 0.0  # seconds by which the magnetometer trails the gyro
    travel: "Travel | None" = None  # a GPS's part
    lap: "Lap | None" = None  # tracking's

    def __init__(
        self, offset: "Vector", doubt: float, bias: "Vector | None", dip: "float | None", has_gravity: bool
    ) -> None:
        self.strapdown = Strapdown(offset, bias or NOTHING)
        self.model = model = Model(() if dip is None else (cos(dip), -sin(dip)), has_gravity)
        self.doubt, self._calm = Doubt(model), Calm()
        for i in range(3):
            model.reset(OFFSET + i, 0.0, doubt**2)
            model.reset(BIAS + i, 0.0, (_BIAS if bias else _ANY_BIAS) ** 2)
        model.reset(GAIN, 0.0, _GAIN**2)
        model.reset(MOUNT, 0.0, _MOUNT**2)

    def start(self, up: "Vector", field: "Sequence[int]") -> None:
        """At first, and after any turn that was missed. All that was learnt of the sensors stays."""
        model = self.model
        x, y, z = self.strapdown.start(up, field)
        north, (level, z) = atan2(y, x), model.home or (sqrt(x * x + y * y), z)
        for i in range(2):
            model.reset(TILT + i, 0.0, _TILT**2 * model.has_gravity)
            model.reset(VELOCITY + i, 0.0, _VELOCITY**2 * model.has_gravity)
        for i, value in enumerate((level * cos(north), level * sin(north), z)):
            model.reset(FIELD + i, value, _FIELD**2)
        for i in range(OFFSET, MOUNT):
            model.state[i] = 0.0  # a correction may have been under way
        known = min([model.covariance[i][i] for i in range(BIAS, GAIN)])
        model.loosen_each(BIAS, max(0.0, _BIAS**2 - known))  # the gap may have been long
        self.doubt.mean, calibrated = [], model.is_calibrated()
        if self.travel:
            self.travel.interrupt()
        if self.lap:  # its attitudes were in the old world
            self.lap.begin(self.strapdown.offset[:])
        self._settling = _SETTLING if calibrated else 0.0
        self._last_rate: Sequence[int] = ()
        self._slip, self.strapdown.astray = 0.0, False
        self._pieces: Iterator[None] | None = None
        self._publish(2 * atan2(_TILT, level) if calibrated else pi)

    def turn(self, rate: "Sequence[int]", seconds: float, known: float) -> None:
        """`rate` stands for the last `known` seconds of the step. Before those, it was on its way there."""
        last, self._last_rate = self._last_rate, rate[:]
        if seconds > _SELDOM and last:
            change = apart(rate, last) / RATE_IN * seconds
            self._slip += change * change / 4  # what it did meanwhile is unknown
            earlier = max(0.0, 1 - known / seconds) / 2
            rate = [now + int((then - now) * earlier) for now, then in zip(rate, last)]
        self.strapdown.turn(rate, seconds)

    def work(self, seconds: float) -> bool:
        """Call after each step's readings. False if the filter must start again."""
        if not self._pieces and self.strapdown.seconds >= _BLOCK:
            self._pieces = self._correct()
        for _ in range(int(seconds / _PIECE) or 1):
            if self._pieces:
                try:
                    next(self._pieces)
                except StopIteration:
                    if self._pieces:  # Ctrl-C ended an earlier piece, or the arithmetic overflowed
                        return False
        return True

    def _correct(self) -> "Iterator[None]":
        """The block was taken before the strapdown learnt the last results, so those count in it still."""
        strapdown, model, travel = self.strapdown, self.model, self.travel
        block, slip, told = strapdown.take(), self._slip, model.state[:]
        strapdown.correct(told[TILT:VELOCITY], told[OFFSET:BIAS], told[BIAS:GAIN], told[GAIN])
        self._slip = 0.0
        yield
        yield from model.predict(block, slip)
        if travel:
            travel.accelerate(block)
        yield
        yield from self._calm.see_bias(model, block)
        if block.push:
            yield from model.see_velocity(block.seconds)
        yield from see_field(model, block, self.lead, self._calm.seconds > 0)
        if travel:
            yield from travel.see_course(block)
        for i in (TILT, TILT + 1) + tuple(range(OFFSET, MOUNT)):
            model.state[i] -= told[i]
        if isfinite(sum(model.state)):
            yield from self._conclude(block)
            self._pieces = None

    def _conclude(self, block: "Block") -> "Iterator[None]":
        doubt, state = self.doubt, self.model.state
        doubt.follow(block)
        yield
        doubt.judge(block)
        yield
        self._settling = max(0.0, self._settling - block.seconds)
        self._publish(doubt.bound(block.rows, bool(self.travel and self.travel.is_heard)))
        if self.lap and not doubt.disturbed:
            yield
            offset = [a + b for a, b in zip(self.strapdown.offset, state[OFFSET:BIAS])]
            yield from self.lap.add(block, doubt.swung, offset)

    def _publish(self, bound: float) -> None:
        """`bound` is the heading's error at 95%, in radians."""
        self.bound, self.north = bound, self.model.angle()
        self._doubted = (
            self.doubt.disturbed or self.strapdown.astray or (bound > _FAR_OFF and not self._settling)
        )
        self.strapdown.expect(self.model.state[FIELD:OFFSET])

    def is_disturbed(self) -> bool:
        return self._doubted or self.strapdown.astray
