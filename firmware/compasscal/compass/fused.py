"""Feeds the three sensors to the filter, for as long as the gyro can be believed."""

from math import atan2, degrees, radians, sqrt

from .. import memory
from ..filter.filter import LONGEST_STEP
from ..filter.strapdown import FASTEST, FIELD_IN, NOTHING, RATE_IN
from ..linalg.matrix import dot, identity
from ..sensors.rates import Rates
from .correction import COUNTS_IN_A_FIELD, in_integers, mounted
from .frames import Frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Clock, Vector
    from ..sensors.reader import Reader
    from .tilt import Tilt

_TWO_STEPS = 0.55  # seconds: a hand that is read more seldom is better off without the gyro
_USUAL_STEP = 0.03  # seconds for which a gyro's reading can stand
_BETWEEN_MS = 10  # a slow magnetometer must not set the gyro's pace
_SILENT_MS = 500  # of the magnetometer
_STALE = 0.045  # seconds without a reading of the gyro, in which a hand can turn another way
_IN_DEGREES = 0.1  # a gyro_matrix's gain below this converts degrees
_RATE_COUNT = 1 / 2048  # rad/s, to which the floats of a user's own gyro are rounded


class Fused:
    """`active`: the filter gave the last heading. If not, that is up to `tilt`, as without a gyro."""

    def __init__(
        self, frames: Frames, magnetometer: "Reader", tilt: "Tilt", gyro: "Reader", clock: "Clock"
    ) -> None:
        self.active = False
        self.magnetometer, self._tilt, self._rates = magnetometer, tilt, Rates(gyro, clock, LONGEST_STEP)
        self.calibration = frames.calibration  # the first
        matrix = self.calibration.gyro_matrix or identity(3)
        gain = sqrt(dot(matrix[0], matrix[0]))
        # Our drivers give rad/s, whatever the unit was in a log that was fitted.
        unit = 57.29578 if gyro.known and gain < _IN_DEGREES else 1
        matrix = mounted(matrix, frames.body, unit * RATE_IN)
        self._gyro = in_integers(matrix, NOTHING, gyro, _RATE_COUNT / gain)
        self.use(frames)

    def use(self, frames: Frames) -> None:
        """Forgets all that was learnt."""
        self.frames, self.filter = frames, frames.new_filter()
        self._running = False  # every turn since the last heading is known
        self._scale = self._last_step = 0.0

    def poll(self) -> bool:
        """True if there is a new heading to give."""
        if self._running:
            fresh = self.magnetometer.poll()
            if not (fresh or self._rates.stopwatch.is_past(_BETWEEN_MS)):
                return False
            felt = self._tilt.accelerometer.poll()
        elif self._tilt.poll(self.magnetometer):
            fresh = felt = True
            if self.magnetometer.known:  # in motion, a reading that waited for the accelerometer's is stale
                self.magnetometer.poll()
        else:
            return False
        seconds = self._rates.take()
        followed = self._running and seconds is not None and self._step(seconds, fresh, felt)
        self.active = self._running = followed
        if fresh and felt and not followed:
            self.start()
        return self._running

    def start(self) -> None:
        self.filter.start(self._up(), self._field())
        self._running = True

    def _step(self, seconds: float, fresh: bool, felt: bool) -> bool:
        fusion, rate = self.filter, self._gyro.apply(self._rates.reader.raw)
        last, self._last_step = self._last_step, seconds
        if last + seconds > _TWO_STEPS or abs(rate[0]) + abs(rate[1]) + abs(rate[2]) > FASTEST:
            return False
        # A reading stands for one of the gyro's own steps. In a replay, those are as long as the one before.
        fusion.turn(rate, seconds, last if self._rates.stopwatch.clock else _USUAL_STEP)
        if felt:
            fusion.strapdown.feel(self._up())
        if fresh and not self.magnetometer.disturbed:
            fusion.strapdown.see(self._field())
        return fusion.work(seconds)

    def _up(self) -> "Vector":
        tilt = self._tilt
        return tilt.correction.apply(tilt.accelerometer.raw) if tilt.correction else tilt.accelerometer.raw

    def _field(self) -> "Sequence[int]":
        reader = self.magnetometer
        if reader.scale != self._scale:  # at first, and when the range was widened
            cal, self._scale = self.frames.calibration, reader.scale
            matrix = mounted(self.frames.field, None, FIELD_IN)
            self._correction = in_integers(matrix, cal.offset, reader, cal.field / COUNTS_IN_A_FIELD)
        return self._correction.apply(reader.raw)

    def heading(self) -> float:
        return degrees(self.filter.north - self.filter.strapdown.nose())

    def heading_error(self) -> "float | None":
        return degrees(self.filter.bound) if self.active else None

    def turn_rate(self) -> "float | None":
        return -degrees(self.filter.strapdown.turning()) if self.active else None

    def disturbed(self) -> bool:
        reader = self.magnetometer
        silent = reader.quiet_ms > _SILENT_MS or self._rates.unread > _STALE
        return silent or reader.disturbed or self.filter.is_disturbed()

    def observe(self, course: "float | None", speed: "float | None", field: "Sequence[int]") -> float:
        """`course` is magnetic. Gives the radians that a calibration's `field` shows by itself."""
        fusion = self.filter
        fusion.travel = fusion.travel or memory.load("travel").Travel(fusion.model, fusion.strapdown)
        fusion.travel.observe(None if course is None else radians(course), speed)
        is_flat = not field[2]
        return atan2(field[1], field[0]) if is_flat else fusion.strapdown.bearing(field)

    def angles(self) -> "tuple[float, float]":
        """Pitch and roll, in radians."""
        x, y, z = self.filter.strapdown.rows[6:]
        return atan2(x, sqrt(y * y + z * z)), atan2(y, z)
