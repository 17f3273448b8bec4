"""Puts a twist into a calibration, whether the accelerometer found it or the gyro. Angles are radians."""

from math import degrees, radians, sqrt, tan

from ..errors import CalibrationError
from ..linalg.matrix import apply, determinant3, dot
from .mapping import nearest_mapping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from .records import Options, Twist

# Why an alignment failed. Each ends a note, and is the routine's hint.
SLOWER = "turn it slowly and gently"
MORE_WAYS = "roll, tip and turn it all round"

_EQUATOR = 0.07  # a dip under 4° can have either sign near steel, or with an accelerometer's offset
POLE = 1.5  # a dip of 86°
UNDECIDED = "this turning did not show how the two sensors face; "


def not_aligned(cause: str) -> CalibrationError:
    return CalibrationError("no_alignment", "Not aligned with the accelerometer: " + cause + ".")


def aligned(cal: "Calibration", twist: "Twist", options: "Options") -> "Calibration":
    """`cal` with its rotation, mapping and dip. Its heading_error is the alignment's share alone."""
    rotation, dip, doubt, hemisphere = twist.rotation, twist.dip, twist.doubt, options.hemisphere
    # An earlier `hemisphere` may have shown the sensor to be mirrored, and then it still is.
    mirrored = bool(options.axes and determinant3(options.axes.rotation) < 0)
    if abs(dip) > POLE:
        raise not_aligned("the field is almost vertical, so it gives no heading; move away from steel")
    if not doubt:
        raise not_aligned(UNDECIDED + MORE_WAYS)
    # R and -R fit equally well, with opposite dips. R keeps the handedness.
    if hemisphere and abs(dip) < _EQUATOR + radians(cal.heading_error or 0.0):
        raise not_aligned(
            "the field is almost level here, so the hemisphere says nothing about the sensor; "
            "leave hemisphere out"
        )
    if (dip > 0) != (hemisphere == "north") if hemisphere else mirrored:
        rotation, dip = [[-value for value in row] for row in rotation], -dip
    # A twist about the vertical is a heading error in full; about a level axis, by tan(dip) cos(heading).
    up = cal.mounting[2] if cal.mounting else (0.0, 0.0, 1.0)
    vertical = dot(up, apply(doubt, up))
    level = doubt[0][0] + doubt[1][1] + doubt[2][2] - vertical
    return cal.replace(
        rotation=rotation,
        mapping=nearest_mapping(rotation)[0],
        dip=degrees(dip),
        dip_scatter=degrees(0.6745 * twist.scatter),  # as a median deviation
        heading_error=degrees(2 * sqrt(vertical + level * tan(dip) ** 2 / 2)),
    )
