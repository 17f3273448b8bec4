"""Why a cloud gave no candidate, in the user's terms."""

from math import sqrt

from ...errors import CalibrationError
from ...linalg.matrix import dot
from ..records import ON_SURFACE
from ..samples import no_motion
from .ellipsoid import ellipsoid_of, regress
from .plane import Plane

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps
    from .cloud import Cloud

# The samples' extent, as a share of their distance from zero.
_STILL = 0.002  # less than any sensor's noise
_NOISE = 0.03  # what noise can reach, if it is alike on all axes
_ROUND = 3  # the longest size over the shortest, in a ball of noise
_FLAT = 0.3  # the shortest size over the longest, in an arc or a patch
_ON_AXIS = 0.9995  # cos 1.8°, between a plane's normal and an axis
_ONLY_NOISE = 0.05  # the shortest size over the middle one
_SPIKY = 0.2  # of the samples, beyond reach
_STEADY = 0.02  # of the field: the scatter of a part of the log that is a tumble by itself
_LEAST_THIRD = 30  # points


def shortage(count: int, invalid: int, needed: int) -> CalibrationError:
    if invalid:
        return CalibrationError(
            "bad_samples",
            "%d of %d samples are NaN, infinite or missing. Check the sensor's wiring and the code that "
            "reads it." % (invalid, count),
        )
    return CalibrationError(
        "too_few_samples",
        "%d samples are too few. Give at least %d, better a few hundred, taken while the board is turned"
        " every way." % (count, needed),
    )


def _poor_coverage(what: str) -> CalibrationError:
    return CalibrationError(
        "poor_coverage",
        what + ". Turn the board every way, upside down too; or turn a vehicle through a full level circle.",
    )


def explain(
    cloud: "Cloud",
    many_strays: bool,
    stuck: "int | None",
    clipped: "int | None",
    ring_refusal: "CalibrationError | None",
) -> "Steps[CalibrationError]":
    """`many_strays`: there was an ellipsoid, but too many samples lay off it."""
    if clipped is not None:
        return CalibrationError(
            "saturated",
            "The %s axis is cut off at the end of the sensor's range. Choose a wider range, or move the"
            " sensor away from magnets, motors and speakers." % "xyz"[clipped],
        )
    yield from cloud.load(cloud.reach)
    yield from cloud.select_near()
    plane = Plane(cloud)
    long, wide, short = plane.sizes
    yield
    extent = long * cloud.reach / (sqrt(dot(cloud.middle, cloud.middle)) or 1.0)
    only_noise = extent < _NOISE and long < _ROUND * short and stuck is None
    if not cloud.is_varied() or extent < _STILL or only_noise:
        return no_motion()
    if stuck is not None:
        return CalibrationError(
            "stuck_axis",
            "The %s axis does not change while the others do. Power the sensor off and on, and keep magnets"
            " away from it; if that does not help, replace it." % "xyz"[stuck],
        )
    spiky = cloud.outside > _SPIKY * cloud.count
    if short < _FLAT * long and not spiky:
        alignment, axis = max([(abs(value), i) for i, value in enumerate(plane.axes[2])])
        rough = not ring_refusal or ring_refusal.reason == "disturbed"
        if rough and alignment > _ON_AXIS and short < _ONLY_NOISE * wide:
            return _poor_coverage(
                "The %s axis hardly changes. If the board was turned every way, that axis is dead or is not"
                " being read; else the samples cover only part of the directions" % "xyz"[axis]
            )
        return ring_refusal or _poor_coverage("The samples cover only an arc or a patch of the directions")
    if spiky or many_strays or (yield from _has_a_steady_third(cloud)):
        return CalibrationError(
            "disturbed",
            "The field kept changing while it was sampled. Move a metre away from steel, magnets, motors and"
            " power cables, fix whatever is loose on the board, and try again.",
        )
    return CalibrationError(
        "not_ellipsoid",
        "These samples do not look like those of a turning magnetometer. Check that they are its x, y"
        " and z, and turn it on one spot, away from steel and magnets.",
    )


def _has_a_steady_third(cloud: "Cloud") -> "Steps[bool]":
    for third in range(3):
        yield from cloud.select_stretch(third * cloud.count // 3, cloud.count // 3)
        cloud.median = 0.0
        quadric = yield from regress(cloud)
        cloud.measure(quadric)
        ellipsoid = ellipsoid_of(cloud) if cloud.fitted >= _LEAST_THIRD else None
        if ellipsoid:
            yield from cloud.select(2 * _STEADY * ellipsoid.radius**2)
            part = cloud.states[third * cloud.count // 3 : (third + 1) * cloud.count // 3]
            if 2 * bytes(part).count(bytes((ON_SURFACE,))) > len(part):
                return True
    return False
