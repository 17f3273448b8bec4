"""These stand in for Tilt and Watch, and fall back on them whenever the gyro cannot be believed."""

from math import atan2, sqrt

from ...linalg.matrix import determinant3, identity
from ...sensors.rates import Rates
from ..correction import LENGTH, Correction, mounted
from ..disturbance import Watch
from ..tilt import Tilt
from .filter import Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...calibration import Calibration
    from ...protocols import Clock, Matrix, Vector
    from ...sensors.reader import Reader

_BETWEEN_MS = 10  # a slow magnetometer must not set the gyro's pace
_COUNT = 40.0 / LENGTH  # rad/s in one of a corrected rate. No gyro reads 40
_IN_DEGREES = 0.1  # a gyro_matrix's gain below this converts degrees


def fuse(
    cal: "Calibration", mounting: "Matrix | None", tilt: Tilt, gyro: "Reader", clock: "Clock"
) -> "tuple[Tilt, Watch]":
    fused = FusedTilt(tilt, Rates(gyro, clock), cal, mounting)
    return fused, FusedWatch(fused)


class FusedTilt(Tilt):
    def __init__(self, plain: Tilt, rates: Rates, cal: "Calibration", mounting: "Matrix | None") -> None:
        Tilt.__init__(self, plain.accelerometer, plain.correction)
        self.filter = Filter(cal, LENGTH)
        self._seconds = 0.0  # since the heading before
        self._rates = rates
        self._running = False  # every turn since the last heading is known
        matrix, gyro = cal.gyro_matrix or identity(3), rates.reader
        gain = abs(determinant3(matrix)) ** (1 / 3)
        # Our drivers give rad/s, whatever the unit was in a log that was fitted.
        self._unit = gyro.scale * (57.29578 if gyro.known and gain < _IN_DEGREES else 1)
        turn = mounted(matrix, mounting, self._unit / _COUNT)
        self._gyro_correction = Correction(turn, (0, 0, 0), round if gyro.known else float)
        bias = mounted([[value] * 3 for value in cal.gyro_bias or ()], mounting, 1.0)
        self._bias = [round(row[0] / _COUNT) for row in bias]

    def poll(self, magnetometer: "Reader") -> bool:
        if self._waiting is not None and magnetometer.known:
            magnetometer.poll()  # in motion, a reading that waits for the accelerometer's goes stale
        if Tilt.poll(self, magnetometer):
            return True
        if self._running and self._rates.reader.known and self._rates.stopwatch.is_past(_BETWEEN_MS):
            self._turn()
        return False

    def _turn(self) -> None:
        seconds = self._rates.take()
        x, y, z = self._gyro_correction.apply(self._rates.reader.raw)
        if seconds is None or not abs(x) + abs(y) + abs(z) < 2 * LENGTH:
            self._running = False
        elif self._running:
            a, b, c = self._bias
            self.filter.turn(((x - a) * _COUNT, (y - b) * _COUNT, (z - c) * _COUNT), seconds)

    def level(self, field: "Sequence[int]") -> float:
        self._turn()
        up = self.accelerometer.raw
        if self.correction:
            up = self.correction.apply(up)
        self.fused, self._running = self._running, True
        if not self.fused:
            self.filter.start(up, field)
            return Tilt.level(self, field)
        self._seconds = self.filter.observe(up, field)
        return self.filter.heading()

    def angles(self) -> "tuple[float, float]":
        if not self.fused:
            return Tilt.angles(self)
        x, y, z = self.filter.attitude.rows[2]
        return atan2(x, sqrt(y * y + z * z)), atan2(y, z)

    def motion(self) -> "tuple[Vector, float]":
        """What Tracker.update() takes after the field."""
        return [value * self._unit for value in self._rates.reader.raw], self._seconds


class FusedWatch(Watch):
    def __init__(self, tilt: FusedTilt) -> None:
        Watch.__init__(self)
        self._tilt = tilt

    def expect(self, cal: "Calibration") -> None:
        Watch.expect(self, cal)
        self._tilt.filter.expect(cal)

    def judge(self, field: "Sequence[int]", tilt: "Tilt | None", angle: float) -> bool:
        if not self._tilt.fused:
            self.disturbed = self._doubt > 0  # as this watch itself last left it
            return Watch.judge(self, field, tilt, angle)
        self.disturbed = self._tilt.filter.north.disturbed
        return False
