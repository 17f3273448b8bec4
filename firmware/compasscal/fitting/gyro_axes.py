"""How a fitted gyro lies in the accelerometer's axes, and the alignment that then follows without a swing."""

from math import cos, radians, sqrt

from ..errors import CalibrationError
from ..linalg.matrix import apply, determinant3, dot, identity, product
from ..linalg.rotation import rodrigues
from .models.turning import minus, scaled
from .orientation import aligned, direction, felt
from .right_angles import nearest_mapping, right_angle_rotation
from .samples.legs import LEAST_LEGS, left_out
from .start.mapping import Angles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Matrix, Steps, Vector
    from .models.turning import Turning
    from .records import Fit

_FEW, _FEWER = 100, 24  # legs
_DIE_TWIST = 0.003  # radians between a gyro and its accelerometer, about each axis
_GYRO_ERROR = 0.006  # of the field: a gyro's unequal gains and skewed axes pass for soft iron
_MOST_UNEVEN = 0.2  # radians of dip, as start/mapping.py measures it
_CALM = 0.09  # with more, an arm swings, and gravity seems not to follow at all
_CLEARLY = 1.25  # one unevenness over another
_MEDIAN = 0.85  # of a mean deviation
_OPEN_GAIN = 0.025  # the standard deviation of a gain that rests on what is usual, not on the legs
_LEAST_PACE, _MOST_PACE = 0.3, 1.45  # half the range gives 2
_BACKWARDS = (
    "it turns against the other sensors. If its axes are the accelerometer's, they are left-handed, and"
    " headings run backwards. Give the hemisphere, which may correct that, or run compasscal.check()"
)


def with_gyro_axes(fit: "Fit") -> "Steps[Fit]":
    """Adds the gyro's own calibration, and the alignment if there is an accelerometer."""
    model, axes = fit.turning, identity(3)
    assert model
    legs = model.legs
    if 2 * sum([any(leg.felt[1]) for leg in legs.some(LEAST_LEGS)]) > LEAST_LEGS:
        axes, dip, unevenness = yield from _against_gravity(fit, model)
        try:
            fit = aligned(fit, product(axes, model.rotation), dip, _MEDIAN * unevenness)
        except CalibrationError as refusal:
            fit = fit.noting(str(refusal))
    matrix, bias = [list(scaled(row, model.gain * legs.unit)) for row in axes], apply(axes, model.bias)
    fit = fit.amend(gyro_matrix=matrix, gyro_bias=bias, gyro_lead=model.lead)
    fit.twist_floor = _DIE_TWIST**2
    if not fit.evidence:
        fit.floor = (_GYRO_ERROR / cos(radians(fit.dip()))) ** 2
    # An accelerometer that was found to be left-handed before has its own matrix to say so.
    if model.gain * determinant3(fit.calibration.accel_matrix or identity(3)) > 0:
        return fit
    if axes != identity(3) or not fit.twisted or model.gain > 0:
        raise left_out("one of its axes is reversed. Give it the accelerometer's axes")
    if determinant3(fit.calibration.rotation) > 0:
        raise left_out(_BACKWARDS)
    return _right_handed(fit)


def _pairs(fit: "Fit", model: "Turning", steady: bool) -> "Iterator[tuple[Vector, Vector]]":
    """Gravity, plain or as the gyro has steadied it, and the field in the gyro's axes."""
    for leg in model.legs.some(_FEW):
        up = leg.up if steady else felt(fit.calibration, leg.felt[1])
        if any(leg.felt[1]):
            yield direction(up), direction(apply(model.rotation, model.field(leg, 1)[0]))


def _against_gravity(fit: "Fit", model: "Turning") -> "Steps[tuple[Matrix, float, float]]":
    """What turns the gyro's axes into the accelerometer's; the dip, and its unevenness."""
    angles, same = Angles(), identity(3)
    yield from angles.take(_pairs(fit, model, False))
    (best, code), (second, _) = (yield from angles.rank())[:2]
    plain = unevenness = yield from angles.unevenness(same)
    dip = -angles.angle()
    if model.gain > 0:
        steadied = Angles()
        yield from steadied.take(_pairs(fit, model, True))
        steady = yield from steadied.unevenness(same)
        unevenness, dip = min((plain, dip), (steady, -steadied.angle()))
    # Steadied gravity is fixed in the gyro's world, whatever its axes: only the plain one can show those.
    other_axes = _CLEARLY * best < plain and best < _MOST_UNEVEN
    if other_axes and _CLEARLY * best < second and fit.evidence:
        yield from angles.unevenness(right_angle_rotation(code))
        return right_angle_rotation(code), -angles.angle(), best
    pace, tipped = _pace(model)
    unfelt = plain < min(_CALM, tipped / 2) and pace < _LEAST_PACE
    if unevenness > _MOST_UNEVEN or other_axes or unfelt:
        raise left_out("it disagrees with the accelerometer. Give the two the same axes")
    if fit.twist_estimate.factor[-1][-1] * _OPEN_GAIN < 1 and pace > _MOST_PACE:
        raise left_out("the accelerometer tips further than it says. Check that it gives rad/s")
    return same, dip, unevenness


def _pace(model: "Turning") -> "tuple[float, float]":
    """How far gravity moves along a leg, for each unit by which the gyro says; and that, in radians.

    Along short arcs, a gyro that reads too little passes for a stronger field.
    """
    shown = said = gravity = 0.0
    for leg in model.legs.some(_FEWER):
        start, end = leg.felt
        up = scaled(direction(leg.up if model.gain > 0 else end), sqrt(dot(end, end)))
        change = minus(up, apply(rodrigues(model.turn(leg)), up))
        shown, said = shown + dot(minus(end, start), change), said + dot(change, change)
        gravity += dot(end, end)
    return shown / (said or 1.0), sqrt(said / (gravity or 1.0))


def _right_handed(fit: "Fit") -> "Fit":
    """The gyro and the magnetometer both show that one of the accelerometer's axes is reversed.

    Which one cannot be told. It is taken to be the one that the magnetometer disagrees on, or else y.
    """
    cal = fit.calibration
    assert cal.gyro_matrix and cal.gyro_bias
    x, y, z = [row[i] for i, row in enumerate(nearest_mapping(cal.rotation)[1])]
    axis = 0 if x < min(y, 0) else 2 if z < 0 < min(x, y) else 1
    mirror = identity(3)
    mirror[axis][axis] = -1.0
    against = [list(scaled(row, -1)) for row in mirror]  # a mirror reverses the sense of every turn
    rotation = product(mirror, cal.rotation)
    return fit.amend(
        rotation=rotation,
        mapping=nearest_mapping(rotation)[0],
        accel_offset=cal.accel_offset or [0.0, 0.0, 0.0],
        accel_matrix=product(mirror, cal.accel_matrix or identity(3)),
        gyro_matrix=product(against, cal.gyro_matrix),
        gyro_bias=apply(against, cal.gyro_bias),
    ).noting(
        "The accelerometer's and the gyro's axes are left-handed, so their %s is reversed. Run"
        " compasscal.check() to see which way is forward." % "xyz"[axis]
    )
