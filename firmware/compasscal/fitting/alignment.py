"""How the magnetometer's axes lie in the accelerometer's: the rotation that keeps the dip constant.

The right-angle mapping and the fine twist are decided apart. A hand's acceleration can fake a twist, so a
large one must make the dip far more even than any mapping does. Angles are radians until the result.
"""

from ..errors import CalibrationError
from ..linalg.matrix import dot
from .dip import Pairs
from .mapping import Directions
from .orientation import MORE_WAYS, POLE, SLOWER, UNDECIDED, aligned, not_aligned
from .samples.picking import spread
from .twist import any_twist, small_twist

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..calibration import Calibration
    from ..protocols import Matrix, Rows, Steps
    from .records import Fit, Options
    from .samples import Samples

_LEAST = 12  # samples
_RANKED = 120  # samples by which rotations are compared
# Of the dip's unevenness, as mapping.py measures it.
_MOST_UNEVEN = 0.13  # 7.5°; the briskest real tumbles reach 5°
_CALM = 0.06  # 3.5°: beyond this, no twist is believed that is more than a small one
_DECIDED, _PLAIN = 1.5, 2.2  # the second mapping's over the best's
_BEYOND_TWIST = 0.08  # 4.5°: no usual twist makes the true mapping so uneven
_ASKEW = 1.7  # the best mapping's over a free rotation's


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
        raise not_aligned(
            "only %d of %d samples felt gravity alone; check its wiring, and %s"
            % (len(calm), len(samples), SLOWER)
        )
    twist = yield from any_twist(pairs, calm)
    free, (unevenness, square, next_best) = yield from _compare(pairs, calm, twist.rotation)
    plain = next_best > max(_PLAIN * unevenness, _BEYOND_TWIST)  # whatever the twist may be
    if not (free < _CALM and _ASKEW * free < unevenness) or (plain and not twist.doubt):
        if unevenness > _MOST_UNEVEN:
            raise not_aligned("the board was swung hard, or the sensors are not fixed together; " + SLOWER)
        undecided = next_best < _DECIDED * unevenness or (twist.rivalled and free < _CALM)
        if undecided and not plain and abs(twist.dip) < POLE:
            raise not_aligned(UNDECIDED + (MORE_WAYS if free < _CALM else SLOWER))
        twist = yield from small_twist(pairs, calm, square, plain)
    yield
    return aligned(cal, twist, options)
