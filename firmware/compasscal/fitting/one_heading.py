"""The offset from one reading at a known heading: all that the reading has beside the Earth's field."""

from math import atan2, cos, degrees, radians, sin, sqrt, tan

from ..calibration import Calibration
from ..levelling import level_axes
from ..linalg.inverse import invert
from ..linalg.matrix import apply, cross, dot, identity, product, transpose
from ..linalg.rotation import unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Matrix, Vector

# What one reading cannot show, each as a 95% bound. The first of a pair is with an earlier fit of the iron.
_GAIN = (0.05, 0.17)  # of the level field: the chip's own error, and what the vehicle's steel adds
_STRETCH = (0.03, 0.12)  # half the difference between the two level axes' gains
_BEARING = 0.035  # radians: 2°, in the heading given and in the mounting
_DIP = 0.017  # radians: 1°, in a magnetic model
_LEAN = 0.035  # radians: a cheap accelerometer's error, or a floor that is taken for level
_GROSS = 0.25  # of the field: a smaller shift of the offset is never questioned
_UNCHANGED = 0.04  # of the field: how near a reading comes to what an earlier fit expects, with the same iron
_SCATTERS = 5  # in the bound: the strength then stays within what Compass allows


def fit_one_heading(
    raw: "Vector",
    up: "Vector | None",
    heading: float,
    field: float,
    dip: float,
    earlier: "Calibration | None",
    rotation: "Matrix",
    mounting: "Matrix | None",
) -> Calibration:
    """`heading` is magnetic. `up` is in the board's axes, or None if the vehicle is level.

    `field` is the corrected field's length, which for a flat calibration is its level part.
    """
    body, measured = mounting or identity(3), up is not None
    up = unit(apply(body, up)) if up else (0.0, 0.0, 1.0)
    flat = bool(earlier and earlier.flat)
    level, down = (field, 0.0) if flat else (field * cos(radians(dip)), field * sin(radians(dip)))
    angle = radians(heading)
    earth = apply(transpose(level_axes(up, identity(3))), (level * cos(angle), level * sin(angle), -down))
    soft_iron = earlier.soft_iron if earlier else identity(3)
    sensed = apply(invert(product(body, product(rotation, soft_iron))), earth)
    bound = _bound(earlier, abs(tan(radians(dip))), atan2(sqrt(up[0] ** 2 + up[1] ** 2), up[2]))
    return Calibration(
        [a - b for a, b in zip(raw, sensed)],
        soft_iron,
        field,
        rotation,
        model=earlier.model if earlier else 4,
        flat=flat,
        heading_error=degrees(bound),
        scatter=max(bound / _SCATTERS, earlier.scatter if earlier else 0.0),
        dip_scatter=degrees(bound) / _SCATTERS,
        dip=dip if measured else None,
        coverage=earlier.coverage if earlier else 0.0,
        used=1,
        mounting=mounting,
    )


def contradicts(cal: Calibration, earlier: Calibration, raw: "Vector", up: "Vector | None") -> bool:
    """Whether a mistake in what was given explains `cal`'s offset far better than new iron does.

    New iron moves the reading anywhere. A mistake leaves it where the earlier calibration expects it.
    """
    body = cal.mounting or identity(3)
    up = unit(up) if up else body[2]
    given, seen = [
        apply(cal.matrix, [value - offset for value, offset in zip(raw, it.offset)]) for it in (cal, earlier)
    ]
    down = 0.0 if cal.flat else -dot(seen, up)
    given, seen = cross(given, up), cross(seen, up)  # their level parts
    level = sqrt(dot(seen, seen))
    shift = _distance(cal.offset, earlier.offset)
    if shift < _GROSS * earlier.field:
        return False
    dip = 0.0 if cal.flat else atan2(down, level) if earlier.dip is None else radians(earlier.dip)
    usual_level, unusual_down = earlier.field * cos(dip), down - earlier.field * sin(dip)
    # What is left unexplained if only the field or dip is wrong, and if only the heading is.
    by_place = _distance(list(seen) + [unusual_down], [usual_level * value for value in unit(given)] + [0.0])
    by_heading = _distance((level, unusual_down), (usual_level, 0.0))
    if cal.flat or earlier.dip is None:  # the strength alone agrees too often by chance
        return by_place < 2 * _UNCHANGED * earlier.field
    return by_place < shift / 2 or by_heading < _UNCHANGED * earlier.field


def _distance(a: "Vector", b: "Vector") -> float:
    return sqrt(sum([(p - q) ** 2 for p, q in zip(a, b)]))


def _bound(earlier: "Calibration | None", steepness: float, tilt: float) -> float:
    """Radians. The offset takes up each error at this heading, so it counts twice at the opposite one."""
    unknown = earlier is None
    before = radians(earlier.heading_error or 0.0) if earlier else 0.0
    repeated = earlier and earlier.used == 1  # its bound is one of these already
    stretch = _STRETCH[unknown] + (0.0 if repeated else 2 * before)
    shifts = _GAIN[unknown], _BEARING, steepness * _DIP, steepness * _LEAN, 2 * steepness * tilt * stretch
    return max(before, sqrt(sum([shift * shift for shift in shifts]) / 2 + stretch**2 + _BEARING**2))
