"""How the magnetometer's axes lie in the accelerometer's: the rotation that keeps the dip constant."""

from array import array
from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import dot
from .iron import IRON
from .orientation import MORE_WAYS, SLOWER, USUAL_TWIST, aligned, direction, felt, not_aligned
from .samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Matrix, Steps, Vector
    from .records import Fit

_LEAST, _FEW = 12, 48  # samples: for an alignment, and for a median
_AMPLE = 0.45  # of the directions
_SWING = 1.15  # times gravity, or a part of it; a gentle tumble and a cheap chip's offset stay within this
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


def _start(fit: "Fit", pairs: "Pairs", calm: "Sequence[int]") -> "Steps[tuple[Matrix, float, float]]":
    yield "rotation"
    from .start.rotation import first_rotation

    return (yield from first_rotation(pairs, calm, fit.calibration.coverage > _AMPLE and not fit.strength))


def _aligned(fit: "Fit", pairs: "Pairs") -> "Steps[Fit]":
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


class Pairs:
    """Each fitted sample's gravity and field."""

    def __init__(self, fit: "Fit") -> None:
        self._cal, self._iron, self._samples = fit.calibration, fit.iron, fit.inliers()
        self.count = len(self._samples)

    def acceleration(self, index: int) -> "Vector":
        return felt(self._cal, self._samples.acceleration(index))

    def field(self, index: int) -> "list[float]":
        return self._iron.correct(self._samples[index])

    def raw(self, index: int) -> "tuple[Vector, Vector]":
        return direction(self.acceleration(index)), self._samples[index]

    def _strength(self, index: int) -> float:
        reading = self.acceleration(index)
        return sqrt(dot(reading, reading))

    def is_alive(self) -> bool:
        """Whether the acceleration changes at all. If not, no way of turning will help."""
        ups = [self.raw(index)[0] for index in spread(range(self.count), _LEAST)]
        return any([any(up) and dot(up, ups[0]) < 0.5 for up in ups])

    def calm(self) -> "Steps[Sequence[int]]":
        """Those that read about one gravity. The unit is unknown: gravity is the commonest strength."""
        indices, calm = range(self.count), array("H")
        strengths = sorted(filter(None, map(self._strength, spread(indices, _FEW))))
        yield
        if strengths:
            span = len(strengths) // 3
            first = min([(strengths[i + span] / strengths[i], i) for i in range(len(strengths) - span)])[1]
            self.gravity = gravity = strengths[first + span // 2]
            for index in indices:
                if index % 30 == 0:
                    yield
                if gravity / _SWING < self._strength(index) < gravity * _SWING:
                    calm.append(index)
        if len(calm) < _LEAST:
            raise not_aligned(
                "only %d of %d samples felt gravity alone; check its wiring, and %s"
                % (len(calm), len(indices), SLOWER)
            )
        return calm
