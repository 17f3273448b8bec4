"""How the magnetometer's axes lie in the accelerometer's: the rotation that keeps the dip constant."""

from ..errors import CalibrationError
from ..linalg.matrix import dot
from .iron import IRON
from .orientation import MORE_WAYS, SLOWER, USUAL_TWIST, aligned
from .pairs import Pairs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Matrix, Steps
    from .records import Fit

_AMPLE = 0.45  # of the directions
_MEDIAN = 0.6745  # of a standard deviation
_NOISE = 1  # chi-squared: James and Stein's share of a twist that is taken for noise


def align(fit: "Fit") -> "Steps[Fit]":
    """With the rotation, mapping and dip; or as it is, with a note that says why."""
    pairs = Pairs(fit)
    try:
        done: Fit = yield _aligned(fit, pairs)
        return done
    except CalibrationError as error:
        lacks = [lack for lack in (SLOWER, MORE_WAYS) if lack in str(error)]
        return fit.noting(str(error)).replace(lack=lacks[0] if lacks and pairs.is_alive() else "")


def _start(fit: "Fit", pairs: Pairs, calm: "Sequence[int]") -> "Steps[tuple[Matrix, float, float]]":
    yield "rotation"
    from .start.rotation import first_rotation

    return (yield from first_rotation(pairs, calm, fit.calibration.coverage > _AMPLE and not fit.strength))


def _aligned(fit: "Fit", pairs: Pairs) -> "Steps[Fit]":
    calm = yield from pairs.calm()
    rotation, doubt, dip = yield _start(fit, pairs, calm)
    yield "dip"
    from .estimator import estimate
    from .models.dip import Dip

    model = Dip(len(calm), fit.iron, rotation, doubt)
    model.pair, model.indices, model.dip = pairs.raw, calm, dip
    model.join(fit.strength)
    result = yield from estimate(model)
    yield
    if doubt == USUAL_TWIST:  # most sensors sit square, and a twist within its doubt only adds error
        square = dot(model.twist, model.twist)
        evidence = square * square / (result.variance(model.twist, 0 if model.held else IRON) or 1.0)
        model.twist_to([angle * max(0.0, 1 - _NOISE / (evidence or 1.0)) for angle in model.twist])
    return aligned(fit.joined(model, result), model.rotation, model.dip, _MEDIAN * model.noise)
