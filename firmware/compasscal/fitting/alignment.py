"""How the magnetometer's axes lie in the accelerometer's: the rotation that keeps the dip constant.

The right-angle mapping and the fine twist are decided apart. A hand's acceleration can fake a twist, so a
large one must make the dip far more even than any mapping does. Angles are radians until the result.
"""

from math import degrees, radians, sqrt, tan

from .. import memory
from ..errors import CalibrationError
from ..linalg.matrix import apply, determinant3, dot
from .dip import Pairs
from .mapping import Directions, nearest_mapping
from .samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..calibration import Calibration
    from ..protocols import Matrix, Rows, Steps
    from .records import Fit, Options, Twist
    from .samples import Samples
    from .twist import any_twist, small_twist
else:
    any_twist = memory.stepped_stage("fitting.twist", "any_twist")
    small_twist = memory.stepped_stage("fitting.twist", "small_twist")

# Why an alignment failed. Each ends a note, and is the routine's hint.
SLOWER = "turn it slowly and gently"
MORE_WAYS = "roll, tip and turn it all round"

_LEAST = 12  # samples
_RANKED = 120  # samples by which rotations are compared
# Of the dip's unevenness, as mapping.py measures it.
_MOST_UNEVEN = 0.13  # 7.5°; the briskest real tumbles reach 5°
_CALM = 0.06  # 3.5°: beyond this, no twist is believed that is more than a small one
_DECIDED, _PLAIN = 1.5, 2.2  # the second mapping's over the best's
_BEYOND_TWIST = 0.08  # 4.5°: no usual twist makes the true mapping so uneven
_ASKEW = 1.7  # the best mapping's over a free rotation's
_EQUATOR = 0.07  # a dip under 4° can have either sign near steel, or with an accelerometer's offset
_POLE = 1.5  # a dip of 86°
_UNDECIDED = "this turning did not show how the two sensors face; "


def _refusal(cause: str) -> CalibrationError:
    return CalibrationError("no_alignment", "Not aligned with the accelerometer: " + cause + ".")


def align(fit: "Fit") -> "Steps[Fit]":
    """With the rotation, mapping and dip; or as it is, with a note that says why."""
    try:
        cal = yield from align_steps(fit.calibration, fit.inliers(), fit.options)
    except CalibrationError as error:
        lacks = [lack for lack in (SLOWER, MORE_WAYS) if lack in str(error)]
        return fit.noting_axes(str(error)).replace(lack=lacks[0] if lacks and _is_alive(fit.samples) else "")
    return fit.replace(calibration=cal, alignment_error=cal.heading_error)


def _is_alive(samples: "Samples") -> bool:
    """Whether the acceleration changes at all. If not, no way of turning will help."""
    readings = [samples.acceleration(index) for index in spread(range(len(samples)), _LEAST)]
    return any([dot(it, readings[0]) < dot(it, it) / 2 for it in readings])


def _compare(
    pairs: Pairs, calm: "Sequence[int]", rotation: "Rows"
) -> "Steps[tuple[float, tuple[float, Matrix, float]]]":
    """The dip's unevenness under `rotation`, and how the right-angle mappings rank."""
    directions = Directions()
    yield from directions.take(pairs.rotated(None, spread(calm, _RANKED)))
    free = yield from directions.unevenness(rotation)
    return free, (yield from directions.rank())


def align_steps(cal: "Calibration", samples: "Samples", options: "Options") -> "Steps[Calibration]":
    pairs = Pairs(cal, samples)
    calm = yield from pairs.calm()
    if len(calm) < _LEAST:
        raise _refusal(
            "only %d of %d samples felt gravity alone; check its wiring, and %s"
            % (len(calm), len(samples), SLOWER)
        )
    twist = yield from any_twist(pairs, calm)
    free, (unevenness, square, next_best) = yield from _compare(pairs, calm, twist.rotation)
    plain = next_best > max(_PLAIN * unevenness, _BEYOND_TWIST)  # whatever the twist may be
    if not (free < _CALM and _ASKEW * free < unevenness) or (plain and not twist.doubt):
        if unevenness > _MOST_UNEVEN:
            raise _refusal("the board was swung hard, or the sensors are not fixed together; " + SLOWER)
        undecided = next_best < _DECIDED * unevenness or (twist.rivalled and free < _CALM)
        if undecided and not plain and abs(twist.dip) < _POLE:
            raise _refusal(_UNDECIDED + (MORE_WAYS if free < _CALM else SLOWER))
        twist = yield from small_twist(pairs, calm, square, plain)
    yield
    return aligned(cal, twist, options)


def aligned(cal: "Calibration", twist: "Twist", options: "Options") -> "Calibration":
    """`cal` with its rotation, mapping and dip. Its heading_error is the alignment's share alone."""
    rotation, dip, doubt, hemisphere = twist.rotation, twist.dip, twist.doubt, options.hemisphere
    # An earlier `hemisphere` may have shown the sensor to be mirrored, and then it still is.
    mirrored = bool(options.axes and determinant3(options.axes.rotation) < 0)
    if abs(dip) > _POLE:
        raise _refusal("the field is almost vertical, so it gives no heading; move away from steel")
    if not doubt:
        raise _refusal(_UNDECIDED + MORE_WAYS)
    # R and -R fit equally well, with opposite dips. R keeps the handedness.
    if hemisphere and abs(dip) < _EQUATOR + radians(cal.heading_error or 0.0):
        raise _refusal(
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
