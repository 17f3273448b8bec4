"""Why a cloud gave no calibration, in the user's terms. Loaded only when one did not."""

from math import sqrt

from ..errors import CalibrationError
from .cloud import OUTSIDE
from .limits import MAX_REJECTED, MAX_SCATTER, MIN_SAMPLES
from .plane import Plane

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..steps import Steps
    from .cloud import Cloud
    from .records import Ellipsoid


def too_few(count: int) -> CalibrationError:
    return CalibrationError(
        "too_few_samples",
        "%d samples are too few. Give at least %d, better a few hundred, taken while the board is turned"
        " every way." % (count, MIN_SAMPLES),
    )


def invalid(count: int, total: int) -> CalibrationError:
    return CalibrationError(
        "bad_samples",
        "%d of %d samples are NaN, infinite or missing. Check the sensor's wiring and the code that reads it."
        % (count, total),
    )


def no_motion() -> CalibrationError:
    return CalibrationError(
        "no_motion",
        "The readings hardly change. Turn the board every way while it is sampled. If you did, the sensor"
        " is not measuring: check its power and driver.",
    )


def _saturated(axis: int) -> CalibrationError:
    return CalibrationError(
        "saturated",
        "The %s axis is cut off at the end of the sensor's range. Choose a wider range, or move the sensor"
        " away from magnets, motors and speakers." % "xyz"[axis],
    )


def _poor_coverage(what: str) -> CalibrationError:
    return CalibrationError(
        "poor_coverage",
        what + ". Turn the board every way, upside down too; or turn a vehicle through a full level circle.",
    )


def explain(
    cloud: "Cloud", ellipsoid: "Ellipsoid", stuck: "int | None", clipped: "int | None"
) -> "Steps[CalibrationError]":
    """`cloud` is as the ellipsoid's fit left it."""
    if clipped is not None:
        return _saturated(clipped)
    shape = ellipsoid.shape
    rejected = (
        cloud.rejected() > MAX_REJECTED * cloud.count or cloud.usable * (1 - MAX_REJECTED) > cloud.fitted
    )
    yield from cloud.select_near()
    plane = Plane()
    yield from plane.solve(cloud)
    long, _, short = plane.sizes
    motion = long * cloud.reach / (sqrt(sum(value * value for value in cloud.middle)) or 1.0)
    if not cloud.is_varied() or motion < 0.002 or (motion < 0.03 and long < 3 * short and stuck is None):
        return no_motion()
    if stuck is not None:
        return CalibrationError(
            "stuck_axis",
            "The %s axis does not change while the others do. Power the sensor off and on, and keep magnets"
            " away from it; if that does not help, replace it." % "xyz"[stuck],
        )
    spiky = 5 * cloud.tally(OUTSIDE) > cloud.count
    if short < 0.3 * long and not spiky:
        return _poor_coverage("The samples cover only an arc or a patch of the directions")
    changing = shape and (rejected or ellipsoid.unsteady or ellipsoid.margin > 4)
    if shape and not changing and ellipsoid.scatter < MAX_SCATTER:
        return _poor_coverage("The samples cover only %d%% of the directions" % (100 * ellipsoid.coverage))
    if spiky or changing:
        return CalibrationError(
            "disturbed",
            "The field kept changing while it was sampled. Move a metre away from steel, magnets, motors and"
            " power cables, fix whatever is loose on the board, and try again.",
        )
    return CalibrationError(
        "not_ellipsoid",
        "The samples do not lie on an ellipsoid, as a turned magnetometer's do. Check that they are its x, y"
        " and z, and turn it on one spot, away from steel and magnets.",
    )
