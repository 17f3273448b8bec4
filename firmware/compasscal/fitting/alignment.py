"""How the magnetometer's axes lie in the accelerometer's: the rotation that keeps the dip constant.

A hand's acceleration can fake a twist, so a large one must make the dip far more even than any right-angle
mapping does. Angles are radians.
"""

from array import array
from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import dot, zeros
from ..linalg.twist import twist_steps
from .estimator import estimate
from .iron import IRON
from .models.dip import Dip
from .orientation import MORE_WAYS, POLE, SLOWER, UNDECIDED, aligned, direction, felt, not_aligned
from .samples.picking import spread
from .start.mapping import Angles, nearest_mapping, right_angle_rotation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..protocols import Matrix, Rows, Steps, Vector
    from .records import Fit

_SWUNG = "the board was swung hard, or the sensors are not fixed together; "

_LEAST = 12  # samples
_RANKED, _FEW = 120, 48  # samples by which mappings are compared; and for a median or a search
_AMPLE = 0.45  # of the directions
_SWING = 1.15  # times gravity, or a part of it; a gentle tumble and a cheap chip's offset stay within this
# The dip's unevenness, as start/mapping.py measures it.
_BRISK, _MOST_UNEVEN = 0.14, 0.2
_ACCELEROMETERS_OWN = 0.06  # a cheap one's offset can cause so much
_CALM = 0.09  # beyond this, no twist is believed that is more than a small one
_BEYOND_TWIST = 0.12  # no usual twist makes the true mapping so uneven
# One unevenness over another.
_TIED, _DECIDED, _ASKEW, _PLAIN = 1.15, 1.4, 1.7, 2.2
_ALIKE = 0.25  # of a covariance, which a whole tumble takes to the sine of the dip
# Between two rotations, as the trace of that from one to the other.
_APART, _SQUARE = 2.8, 2.99  # 25°, and 6°
_USUAL_TWIST, _ANY_TWIST = 0.02, 0.3  # about each axis: what soldering and the dies' own mounting leave
_MEDIAN = 0.6745  # of a standard deviation
_NOISE = 1  # chi-squared: James and Stein's share of a twist that is taken for noise


def align(fit: "Fit") -> "Steps[Fit]":
    """With the rotation, mapping and dip; or as it is, with a note that says why."""
    pairs = _Pairs(fit)
    try:
        done: Fit = yield _aligned(fit, pairs)
        return done
    except CalibrationError as error:
        lacks = [lack for lack in (SLOWER, MORE_WAYS) if lack in str(error)]
        return fit.noting(str(error)).replace(lack=lacks[0] if lacks and pairs.is_alive() else "")


def _aligned(fit: "Fit", pairs: "_Pairs") -> "Steps[Fit]":
    calm = yield from pairs.calm()
    ample = fit.calibration.coverage > _AMPLE and not fit.strength
    rotation, doubt, dip = yield from _first_rotation(pairs, calm, ample)
    model = Dip(len(calm), fit.iron, rotation, doubt)
    model.pair, model.indices, model.dip = pairs.raw, calm, dip
    model.join(fit.strength)
    result = yield from estimate(model)
    yield
    if doubt == _USUAL_TWIST:  # most sensors sit square, and a twist within its doubt only adds error
        square = dot(model.twist, model.twist)
        evidence = square * square / (result.variance(model.twist, 0 if model.held else IRON) or 1.0)
        model.twist_to([angle * max(0.0, 1 - _NOISE / (evidence or 1.0)) for angle in model.twist])
    return aligned(fit.joined(model, result), model.rotation, model.dip, _MEDIAN * model.noise)


def _first_rotation(
    pairs: "_Pairs", calm: "Sequence[int]", ample: bool
) -> "Steps[tuple[Matrix, float, float]]":
    """With how far from it the truth may be, and the dip. Only `ample` turning shows what is unusual."""
    angles = Angles()
    yield from angles.take(pairs.directions(spread(calm, _RANKED)))
    ranked = yield from angles.rank()
    free, rotation, rivalled = yield from _best_of_all(pairs, calm, angles)
    rivalled = rivalled or ranked[1][0] < _ACCELEROMETERS_OWN
    doubt, is_calm = _USUAL_TWIST, free < _CALM
    if ample and is_calm and _ASKEW * free < ranked[0][0] and not rivalled:
        square = nearest_mapping(rotation)[1]
        rotation, doubt = (square, doubt) if _likeness(rotation, square) > _SQUARE else (rotation, _ANY_TWIST)
    else:
        code = _evenest(ranked, rivalled and is_calm)
        if ample and not is_calm and (code is None or ranked[0][0] > _BRISK):
            code = yield from _most_alike(pairs, code)
        if code is None:
            yield from angles.unevenness(rotation)
            if abs(angles.angle()) < POLE:
                raise not_aligned(UNDECIDED + MORE_WAYS if is_calm else _SWUNG + SLOWER)
        rotation = right_angle_rotation(code or 0)
    yield from angles.unevenness(rotation)
    return rotation, doubt, -angles.angle()


def _evenest(ranked: "list[tuple[float, int]]", rivalled: bool) -> "int | None":
    """The mapping under which the dip is clearly the most even, if there is one."""
    (best, code), (second, rival), (third, _) = ranked[:3]
    if best > _MOST_UNEVEN:
        return None
    if second > max(_PLAIN * best, _BEYOND_TWIST) or (second > _DECIDED * best and not rivalled):
        return code
    # Turns about two axes leave a half turn open. Most sensors share their axes, and that settles it.
    return 0 if third > _PLAIN * best and (not code or (not rival and second < _TIED * best)) else None


def _most_alike(pairs: "_Pairs", otherwise: "int | None") -> "Steps[int | None]":
    """The mapping under which the acceleration varies most as the field does.

    Gravity does that, unless the field is level. The hardest swings do not, and so cancel here.
    """
    covariance = yield from pairs.covariance()
    scores = [(abs(_likeness(right_angle_rotation(code), covariance)), code) for code in range(24)]
    (second, _), (best, code) = sorted(scores)[-2:]
    return code if best > max(_ALIKE, _TIED * second) else otherwise


def _best_of_all(
    pairs: "_Pairs", calm: "Sequence[int]", angles: Angles
) -> "Steps[tuple[float, Matrix, bool]]":
    """The least unevenness at any angle, its rotation, and whether a quite different one rivals it."""
    found = []
    for _, _, rotation in (yield from twist_steps(pairs.directions(spread(calm, _FEW)))):
        found.append(((yield from angles.unevenness(rotation)), rotation))
    least, best = min(found)
    return least, best, any([size < _ASKEW * least and _likeness(it, best) < _APART for size, it in found])


def _likeness(a: "Rows", b: "Rows") -> float:
    return sum(map(dot, a, b))


class _Pairs:
    """Each fitted sample's gravity and field."""

    def __init__(self, fit: "Fit") -> None:
        self._cal, self._iron, self._samples = fit.calibration, fit.iron, fit.inliers()

    def raw(self, index: int) -> "tuple[Vector, Vector]":
        return direction(felt(self._cal, self._samples.acceleration(index))), self._samples[index]

    def directions(self, indices: "Sequence[int]") -> "Iterator[tuple[Vector, Vector]]":
        for up, field in map(self.raw, indices):
            yield up, direction(self._iron.correct(field))

    def _strength(self, index: int) -> float:
        reading = felt(self._cal, self._samples.acceleration(index))
        return sqrt(dot(reading, reading))

    def covariance(self) -> "Steps[Matrix]":
        """Of the acceleration, in gravities, with the field."""
        indices = spread(range(len(self._samples)), 2 * _RANKED)
        sums = zeros(4, 4)  # the last row and column are the means
        for count, index in enumerate(indices):
            field = self._iron.correct(self._samples[index]) + [1.0]
            for row, value in zip(sums, list(felt(self._cal, self._samples.acceleration(index))) + [1.0]):
                row[:] = [total + value * part / len(indices) for total, part in zip(row, field)]
            if count % 8 == 0:
                yield
        return [[(row[j] - row[3] * sums[3][j]) / self._gravity for j in range(3)] for row in sums[:3]]

    def is_alive(self) -> bool:
        """Whether the acceleration changes at all. If not, no way of turning will help."""
        ups = [self.raw(index)[0] for index in spread(range(len(self._samples)), _LEAST)]
        return any([any(up) and dot(up, ups[0]) < 0.5 for up in ups])

    def calm(self) -> "Steps[Sequence[int]]":
        """Those that read about one gravity. The unit is unknown: gravity is the commonest strength."""
        indices, calm = range(len(self._samples)), array("H")
        strengths = sorted(filter(None, map(self._strength, spread(indices, _FEW))))
        yield
        if strengths:
            span = len(strengths) // 3
            first = min([(strengths[i + span] / strengths[i], i) for i in range(len(strengths) - span)])[1]
            self._gravity = gravity = strengths[first + span // 2]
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
