"""Tilt compensation: turns the field into the level frame, by the accelerometer's idea of up."""

from math import atan2, cos, sin

from ..clock import ticks_diff, ticks_ms
from .shaking import Shaking

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Ticks
    from ..sensors.reader import Reader
    from .correction import Correction

_PAIRED_MS = 100  # the most that the magnetometer's reading may wait for the accelerometer's


class Tilt:
    aligned = True  # else only the accelerometer's up is known, and that only serves a gyro

    def __init__(self, accelerometer: "Reader", correction: "Correction | None") -> None:
        self.upward = 0.0  # the last field's upward part
        self.shaken = False
        self._shaking = Shaking()
        self.accelerometer = accelerometer
        self.correction = correction
        self._pitch = self._roll = 0.0
        self._waiting: Ticks = None  # since when

    def poll(self, magnetometer: "Reader") -> bool:
        """True when both sensors hold new readings."""
        if self._waiting is None or not 0 <= ticks_diff(ticks_ms(), self._waiting) <= _PAIRED_MS:
            self._waiting = None
            if not magnetometer.poll():
                return False
        if self.accelerometer.poll():
            self._waiting = None
            return True
        if self._waiting is None:
            self._waiting = ticks_ms()
        return False

    def level(self, field: "Sequence[int]") -> float:
        """The heading in radians, from a field in the body's axes."""
        up = self.accelerometer.raw
        self.shaken = self._shaking.add(up, field)
        if self.correction:
            up = self.correction.apply(up)
        # Only atan2: no unit matters, and nothing divides by zero when the nose points straight up.
        self._roll = atan2(up[1], up[2])
        sine, cosine = sin(self._roll), cos(self._roll)
        self._pitch = atan2(up[0], up[1] * sine + up[2] * cosine)
        left, above = field[1] * cosine - field[2] * sine, field[1] * sine + field[2] * cosine
        sine, cosine = sin(self._pitch), cos(self._pitch)
        self.upward = field[0] * sine + above * cosine
        return atan2(left, field[0] * cosine - above * sine)

    def angles(self) -> "tuple[float, float]":
        """Pitch and roll at the last heading, in radians."""
        return self._pitch, self._roll
