"""Tilt compensation: turns the field into the level frame, by the accelerometer's idea of up."""

from math import atan2, cos, sin

from .clock import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Tilt:
    pitch = 0.0  # radians
    roll = 0.0
    up: float  # the last field's upward part
    _since: "Any" = None  # when the magnetometer's reading began to wait for the accelerometer's

    def __init__(self, sensor: "Any", matrix: "list[float]") -> None:
        """`matrix` is from compass_tables.for_accelerometer."""
        self._sensor = sensor
        self._tables = matrix

    def poll(self, sensor: "Any") -> bool:
        """True when the magnetometer `sensor` and the accelerometer hold new readings, within 0.1 s."""
        if self._since is None or not 0 <= ticks_diff(ticks_ms(), self._since) <= 100:
            self._since = None
            if not sensor.poll():
                return False
        if self._sensor.poll():
            self._since = None
            return True
        if self._since is None:
            self._since = ticks_ms()
        return False

    def heading(self, x: float, y: float, z: float) -> float:
        """Radians, from a field in the body's axes."""
        u, v, w = self._sensor.raw
        if self._tables:
            a, b, c, p, d, e, f, q, g, h, i, r = self._tables
            u, v, w = a * u + b * v + c * w - p, d * u + e * v + f * w - q, g * u + h * v + i * w - r
        # Only atan2: no unit matters, and nothing divides by zero when the nose points straight up.
        self.roll = a = atan2(v, w)
        b = sin(a)
        c = cos(a)
        self.pitch = a = atan2(u, v * b + w * c)
        y, z = y * c - z * b, y * b + z * c
        b = sin(a)
        c = cos(a)
        self.up = x * b + z * c
        return atan2(y, x * c - z * b)
