"""A first rotation from the magnetometer's axes into the accelerometer's. Angles are radians.

A hand's acceleration can fake a twist, so a large one must make the dip far more even than any right-angle
mapping does.
"""

from ...linalg.matrix import dot, zeros
from ...linalg.twist import twist_steps
from ..orientation import MORE_WAYS, POLE, SLOWER, UNDECIDED, USUAL_TWIST, direction, not_aligned
from ..right_angles import nearest_mapping, right_angle_rotation
from ..samples.picking import spread
from .mapping import Angles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...protocols import Matrix, Rows, Steps, Vector
    from ..pairs import Pairs

_SWUNG = "the board was swung hard, or the sensors are not fixed together; "

_RANKED, _FEW = 120, 48  # samples by which mappings are compared; and for a search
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
_ANY_TWIST = 0.3  # about each axis


def first_rotation(
    pairs: "Pairs", calm: "Sequence[int]", ample: bool
) -> "Steps[tuple[Matrix, float, float]]":
    """With how far from it the truth may be, and the dip. Only `ample` turning shows what is unusual."""
    angles = Angles()
    yield from angles.take(_directions(pairs, spread(calm, _RANKED)))
    ranked = yield from angles.rank()
    free, rotation, rivalled = yield from _best_of_all(pairs, calm, angles)
    rivalled = rivalled or ranked[1][0] < _ACCELEROMETERS_OWN
    doubt, is_calm = USUAL_TWIST, free < _CALM
    if ample and is_calm and _ASKEW * free < ranked[0][0] and not rivalled:
        square = nearest_mapping(rotation)[1]
        rotation, doubt = (square, doubt) if _likeness(rotation, square) > _SQUARE else (rotation, _ANY_TWIST)
    else:
        code = _evenest(ranked, rivalled and is_calm)
        if ample and not is_calm and (code is None or ranked[0][0] > max(_BRISK, ranked[1][0] / _ASKEW)):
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


def _most_alike(pairs: "Pairs", otherwise: "int | None") -> "Steps[int | None]":
    """The mapping under which the acceleration varies most as the field does.

    Gravity does that, unless the field is level. The hardest swings do not, and so cancel here.
    """
    covariance = yield from _covariance(pairs)
    scores = [(abs(_likeness(right_angle_rotation(code), covariance)), code) for code in range(24)]
    (second, _), (best, code) = sorted(scores)[-2:]
    return code if best > max(_ALIKE, _TIED * second) else otherwise


def _covariance(pairs: "Pairs") -> "Steps[Matrix]":
    """Of the acceleration, in gravities, with the field."""
    indices = spread(range(pairs.count), 2 * _RANKED)
    sums = zeros(4, 4)  # the last row and column are the means
    for count, index in enumerate(indices):
        field = pairs.field(index) + [1.0]
        for row, value in zip(sums, list(pairs.acceleration(index)) + [1.0]):
            row[:] = [total + value * part / len(indices) for total, part in zip(row, field)]
        if count % 8 == 0:
            yield
    return [[(row[j] - row[3] * sums[3][j]) / pairs.gravity for j in range(3)] for row in sums[:3]]


def _best_of_all(
    pairs: "Pairs", calm: "Sequence[int]", angles: Angles
) -> "Steps[tuple[float, Matrix, bool]]":
    """The least unevenness at any angle, its rotation, and whether a quite different one rivals it."""
    found = []
    for _, _, rotation in (yield from twist_steps(_directions(pairs, spread(calm, _FEW)))):
        found.append(((yield from angles.unevenness(rotation)), rotation))
    least, best = min(found)
    return least, best, any([size < _ASKEW * least and _likeness(it, best) < _APART for size, it in found])


def _likeness(a: "Rows", b: "Rows") -> float:
    return sum(map(dot, a, b))


def _directions(pairs: "Pairs", indices: "Sequence[int]") -> "Iterator[tuple[Vector, Vector]]":
    for index in indices:
        yield direction(pairs.acceleration(index)), direction(pairs.field(index))
