"""What follows CALIBRATION is copied into a Python export, without its annotations.

It must run on CircuitPython and MicroPython, and import only `math`.
"""

import math
from collections.abc import Sequence
from typing import Any

Vector = Sequence[float]
Matrix = Sequence[Vector]
CALIBRATION: dict[str, Any] = {}


def apply(raw: Vector) -> Vector:
    """The corrected field, in the board's axes."""
    if CALIBRATION["flat"] and len(raw) == 2:
        raw = raw[0], raw[1], CALIBRATION["offset"][2]
    return _times(CALIBRATION["matrix"], _minus(raw, CALIBRATION["offset"]))


def level_heading(raw: Vector) -> float:
    """Degrees clockwise from north, 0 <= heading < 360, while the vehicle is level."""
    return heading(raw)


def heading(raw: Vector, accel: Vector | None = None) -> float:
    """The same at any tilt, while the vehicle does not accelerate.

    `accel` is the accelerometer's raw reading. If that is None or zero, or CALIBRATION["tilt"] is False,
    this is the level heading.
    """
    forward, left, above = _times(CALIBRATION["mounting"], apply(raw))
    if CALIBRATION["tilt"] and accel is not None and sum(map(abs, accel), 0.0) > 0:
        up = _times(CALIBRATION["accel_matrix"], _minus(accel, CALIBRATION["accel_offset"]))
        x, y, z = _times(CALIBRATION["mounting"], up)
        # Only atan2, so that nothing divides by zero when the nose points straight up.
        roll = math.atan2(y, z)
        sine, cosine = math.sin(roll), math.cos(roll)
        pitch = math.atan2(x, y * sine + z * cosine)
        left, above = left * cosine - above * sine, left * sine + above * cosine
        forward = forward * math.cos(pitch) - above * math.sin(pitch)
    h = math.atan2(left, forward)
    a, b, c, d, e = CALIBRATION["deviation"]
    deviation = a + b * math.sin(h) + c * math.cos(h) + d * math.sin(2 * h) + e * math.cos(2 * h)
    # Whole turns are added first, since the remainder of a tiny negative angle rounds up to 360.
    return math.fmod(math.degrees(h) + deviation + CALIBRATION["declination"] + 720, 360)


def gyro(raw: Vector) -> Vector:
    """The gyro's rates without their bias, in the calibrated accelerometer's axes. Both are in rad/s.

    If CALIBRATION["gyro"] is False, no bias was measured, and none is taken off.
    """
    return _minus(_times(CALIBRATION["gyro_matrix"], raw), CALIBRATION["gyro_bias"])


def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def _times(matrix: Matrix, vector: Vector) -> Vector:
    x, y, z = vector
    return tuple(row[0] * x + row[1] * y + row[2] * z for row in matrix)
