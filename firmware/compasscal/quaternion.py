"""Attitudes as quaternions w, x, y, z, which turn the body's axes into the world's."""

from math import cos, radians, sin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .protocols import Quaternion


def from_angles(heading: float, pitch: float, roll: float) -> "Quaternion":
    """Degrees clockwise from x, nose up, and right side down."""
    a, b = cos(radians(roll) / 2), sin(radians(roll) / 2)
    c, d = cos(radians(pitch) / 2), -sin(radians(pitch) / 2)
    e, f = cos(radians(heading) / 2), -sin(radians(heading) / 2)
    return a * c * e + b * d * f, b * c * e - a * d * f, a * d * e + b * c * f, a * c * f - b * d * e
