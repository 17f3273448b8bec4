"""Attitudes as quaternions w, x, y, z, which turn the body's axes into the world's. Their length is free."""

from math import atan2, cos, radians, sin, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .protocols import Quaternion, Rows, Vector

UNTURNED = (1.0, 0.0, 0.0, 0.0)


def from_angles(heading: float, pitch: float, roll: float) -> "Quaternion":
    """Degrees clockwise from x, nose up, and right side down."""
    a, b = cos(radians(roll) / 2), sin(radians(roll) / 2)
    c, d = cos(radians(pitch) / 2), -sin(radians(pitch) / 2)
    e, f = cos(radians(heading) / 2), -sin(radians(heading) / 2)
    return a * c * e + b * d * f, b * c * e - a * d * f, a * d * e + b * c * f, a * c * f - b * d * e


def turned(attitude: "Vector", x: float, y: float, z: float) -> "Quaternion":
    """After a turn of up to a radian about the body's axes, given as a rotation vector."""
    square = x * x + y * y + z * z
    half = 0.5 + square * (0.0416667 + square * 0.0046)  # tan(angle / 2) / angle
    x, y, z = x * half, y * half, z * half
    a, b, c, d = attitude
    return (
        a - b * x - c * y - d * z,
        b + a * x + c * z - d * y,
        c + a * y + d * x - b * z,
        d + a * z + b * y - c * x,
    )


def inverse(attitude: "Vector") -> "Quaternion":
    return -attitude[0], attitude[1], attitude[2], attitude[3]


def normalised(attitude: "Vector") -> "Quaternion":
    a, b, c, d = attitude
    length = sqrt(a * a + b * b + c * c + d * d)
    return a / length, b / length, c / length, d / length


def rows_of(attitude: "Vector") -> "Rows":
    """The world's axes, in the body's."""
    a, b, c, d = attitude
    scale = 2.0 / (a * a + b * b + c * c + d * d)
    x, y, z = b * scale, c * scale, d * scale
    xx, yy, zz = b * x, c * y, d * z
    xy, xz, yz = b * y, b * z, c * z
    x, y, z = a * x, a * y, a * z
    return (1.0 - yy - zz, xy - z, xz + y), (xy + z, 1.0 - xx - zz, yz - x), (xz - y, yz + x, 1.0 - xx - yy)


def rotation_vector(attitude: "Vector") -> "list[float]":
    a, b, c, d = attitude
    sine = sqrt(b * b + c * c + d * d)
    scale = 2 * atan2(sine, a) / sine if sine else 0.0
    return [b * scale, c * scale, d * scale]
