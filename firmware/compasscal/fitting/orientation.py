"""Puts an alignment into a fit, whether the accelerometer found it or the gyro. Angles are radians."""

from math import degrees

from ..errors import CalibrationError
from ..linalg.matrix import apply, determinant3, dot
from ..linalg.rotation import unit
from .right_angles import nearest_mapping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Matrix, Vector
    from .records import Fit

# Why an alignment failed. The last two each end a note, and are the routine's hint.
UNDECIDED = "this turning did not show how the two sensors face; "
SLOWER = "turn it slowly and gently"
MORE_WAYS = "roll, tip and turn it all round"

_EQUATOR = 0.08  # a dip under 4.5° can have either sign near steel, or with an accelerometer's offset
_SURE_OFFSET = 0.1  # of the field. With more doubt, even the side on which the centre lies may be wrong
USUAL_TWIST = 0.02  # about each axis: what soldering and the dies' own mounting leave
POLE = 1.5  # a dip of 86°
_LARGEST_SQUARE = 1e37  # in single precision


def not_aligned(cause: str) -> CalibrationError:
    return CalibrationError("no_alignment", "Not aligned with the accelerometer: " + cause + ".")


def felt(cal: "Calibration", raw: "Vector") -> "Vector":
    """An accelerometer's reading with its own calibration. It is all zeros if the reading is missing."""
    if not 0 < dot(raw, raw) < _LARGEST_SQUARE:
        return 0.0, 0.0, 0.0
    if cal.accel_matrix and cal.accel_offset:
        return apply(cal.accel_matrix, [value - offset for value, offset in zip(raw, cal.accel_offset)])
    return raw


def direction(vector: "Vector") -> "Vector":
    return unit(vector) if any(vector) else vector


def aligned(fit: "Fit", rotation: "Matrix", dip: float, scatter: float) -> "Fit":
    """`rotation` keeps the handedness. `scatter` is the dip's median deviation."""
    hemisphere, axes = fit.options.hemisphere, fit.options.axes
    if abs(dip) > POLE:
        raise not_aligned("the field is almost vertical, so it gives no heading; move away from steel")
    if hemisphere and abs(dip) < _EQUATOR + 2 * fit.offset_doubt():
        raise not_aligned(
            "the field is almost level here, so the hemisphere says nothing about the sensor; "
            "leave hemisphere out"
        )
    # R and -R fit equally well, with opposite dips. An earlier `hemisphere` may have shown which holds.
    if (dip > 0) != (hemisphere == "north") if hemisphere else axes and determinant3(axes.rotation) < 0:
        rotation, dip = [[-value for value in row] for row in rotation], -dip
    mapping = nearest_mapping(rotation)[0]
    unsure = fit.offset_doubt() > _SURE_OFFSET or fit.is_vague()
    if unsure and mapping != ((axes and axes.mapping) or "x,y,z"):
        raise not_aligned(UNDECIDED + MORE_WAYS)
    fit = fit.amend(rotation=rotation, mapping=mapping, dip=degrees(dip), dip_scatter=degrees(scatter))
    fit.twisted = True
    return fit
