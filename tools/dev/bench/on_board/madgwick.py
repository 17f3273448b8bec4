"""The benchmark's baseline for a fused heading: the filter of Madgwick's 2010 report, plainly written.

It takes one step of gradient descent a reading, and reads the sensors through a Compass's own readers.
"""

from math import atan2, degrees, sqrt
from time import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BETA = 0.1  # rad/s


def direction(x: float, y: float, z: float) -> "tuple[float, float, float]":
    length = sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


class Madgwick:
    def __init__(self, compass: "Any") -> None:
        self.calibration = compass.calibration
        # Compiled, the private attributes of a Fused have other names.
        gyro = next(it.reader for it in compass._fused.__dict__.values() if hasattr(it, "stopwatch"))
        self.readers = compass._magnetometer, compass._tilt.accelerometer, gyro
        self.attitude = 1.0, 0.0, 0.0, 0.0
        self.last = ticks_ms()

    def read(self, index: int) -> "tuple[float, float, float]":
        reader = self.readers[index]
        reader.wait()
        raw, scale = reader.raw, reader.scale
        return raw[0] * scale, raw[1] * scale, raw[2] * scale

    def heading(self) -> float:
        mx, my, mz = direction(*self.calibration.apply(self.read(0)))
        ax, ay, az = direction(*self.read(1))
        gx, gy, gz = self.read(2)
        now = ticks_ms()
        seconds, self.last = ticks_diff(now, self.last) / 1000, now
        w, x, y, z = self.attitude
        xx, yy, zz, xy, xz, yz, wx, wy, wz = x * x, y * y, z * z, x * y, x * z, y * z, w * x, w * y, w * z
        # Half of the first and last rows of the attitude's matrix, and with them the field in the world.
        n0, n1, n2 = 0.5 - yy - zz, xy - wz, xz + wy
        u0, u1, u2 = xz - wy, yz + wx, 0.5 - xx - yy
        north = mx * n0 + my * n1 + mz * n2
        west = mx * (xy + wz) + my * (0.5 - xx - zz) + mz * (yz - wx)
        level, up = 4 * sqrt(north * north + west * west), 4 * (mx * u0 + my * u1 + mz * u2)
        # The six misfits, and their gradient.
        a, b, c = 2 * u0 - ax, 2 * u1 - ay, 2 * u2 - az
        d, e, f = level * n0 + up * u0 - mx, level * n1 + up * u1 - my, level * n2 + up * u2 - mz
        a, b, c = 2 * a + up * d, 2 * b + up * e, 2 * c + up * f
        d, e, f = level * d, level * e, level * f
        s0 = x * b - y * a - z * e + y * f
        s1 = z * a + w * b - 2 * x * c + y * e + z * f
        s2 = z * b - w * a - 2 * y * (c + d) + x * e + w * f
        s3 = x * a + y * b - 2 * z * d - w * e + x * f
        pull = BETA / sqrt(s0 * s0 + s1 * s1 + s2 * s2 + s3 * s3)
        w, x, y, z = (
            w + (0.5 * (-x * gx - y * gy - z * gz) - pull * s0) * seconds,
            x + (0.5 * (w * gx + y * gz - z * gy) - pull * s1) * seconds,
            y + (0.5 * (w * gy - x * gz + z * gx) - pull * s2) * seconds,
            z + (0.5 * (w * gz + x * gy - y * gx) - pull * s3) * seconds,
        )
        length = sqrt(w * w + x * x + y * y + z * z)
        self.attitude = w, x, y, z = w / length, x / length, y / length, z / length
        return -degrees(atan2(x * y + w * z, 0.5 - y * y - z * z)) % 360
