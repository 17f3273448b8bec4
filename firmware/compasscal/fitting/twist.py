"""The rotation between two sensors' axes, to a fraction of a degree. Angles are radians."""

from math import atan2, sqrt

from ..linalg.eigen import jacobi
from ..linalg.matrix import apply, dot, product, symmetric_inverse3, transpose
from ..linalg.rotation import rodrigues, unit
from ..linalg.twist import twist_steps
from .dip import twist_step
from .mapping import nearest_mapping
from .records import Twist
from .samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Matrix, Rows, Steps
    from .dip import Pairs

_FEW = 60  # samples for the search, and for medians
_CONTENDER = 5  # times the best minimum's variance
_RIVAL = 2  # times its gate
_APART = 2.8  # the trace of the rotation between two: 25°
_MAX_DOUBT = 0.035  # standard error of a free twist about any axis: 2°
_USUAL_TWIST = 0.02  # about each axis: what soldering and the dies' own mounting leave, 1.1°
_LARGEST_SMALL = 0.06  # 3.5°
_GATE = 5  # median deviations of the dip: 3.4 standard ones
_NO_SWING = 0.04  # an error of 2° in the dip is the accelerometer's own, and counts
_SETTLED = 1e-3  # the square of a last step: 1.8°, which leaves an error of about its square
_ALWAYS_KEPT = 16  # samples
_NOISE = 2  # chi-squared: James and Stein's share of a twist that is taken for noise


def any_twist(pairs: "Pairs", calm: "Sequence[int]") -> "Steps[Twist]":
    """The best rotation of all. Its `doubt` is None if it is loose, or another one fits as well."""
    few = spread(calm, _FEW)
    minima = yield from twist_steps((unit(up), unit(field)) for up, field in pairs.rotated(None, few))
    # The search counts every sample alike, swung or not: judge its close contenders again, robustly.
    found: list[tuple[float, float, Matrix]] = []
    for variance, mean, rotation in minima:
        if variance < _CONTENDER * minima[0][0] + 1e-4 and all([_apart(rotation, it[2]) for it in found]):
            found.append((yield from _settle(pairs, few, rotation, _dip(mean), 5)))
    found.sort()
    gate, dip, rotation = found[0]
    twist = yield from _polish(pairs, calm, rotation, dip, gate)
    rivals = [it for it in found[1:] if it[0] < _RIVAL * gate and _apart(twist.rotation, it[2])]
    if rivals or not twist.doubt or jacobi(twist.doubt)[0][0] > _MAX_DOUBT**2:
        return twist.replace(doubt=None, rivalled=bool(rivals))
    yield
    return twist.replace(rotation=_without_noise(twist.rotation, twist.doubt))


def small_twist(pairs: "Pairs", calm: "Sequence[int]", square: "Matrix", sure: bool) -> "Steps[Twist]":
    """The mapping `square`, twisted as far as the samples outweigh what is usual.

    If they leave an axis open, there is no result; or, if the mapping is `sure`, no twist.
    """
    yield
    few = spread(calm, _FEW)
    sines = sorted([dot(unit(up), unit(field)) for up, field in pairs.rotated(square, spread(few, 15))])
    yield
    gate, dip, _ = yield from _settle(pairs, few, square, _dip(sines[len(sines) // 2]), 0)
    turn, dip, scatter, doubt = yield from twist_step(pairs.rotated(square, calm), dip, gate, None)
    yield
    if not doubt:
        usual = [[_USUAL_TWIST**2 * (i == j) for j in range(3)] for i in range(3)]
        return Twist(square, dip, scatter, usual if sure else None)
    # Bayes, in units of the usual variance: the twist is share @ turn, where share = (1 + doubt)⁻¹.
    share = symmetric_inverse3(
        [[(i == j) + doubt[i][j] / _USUAL_TWIST**2 for j in range(3)] for i in range(3)]
    )
    believed = apply(share, turn)
    size = sqrt(dot(believed, believed))
    excess = max(0.0, size - _LARGEST_SMALL)
    doubt = [
        [_USUAL_TWIST**2 * ((i == j) - share[i][j]) + excess**2 * (i == j) for j in range(3)]
        for i in range(3)
    ]
    rotation = product(rodrigues(believed, size - excess), square)
    return Twist(_without_noise(rotation, doubt), dip, scatter, doubt)


def _dip(sine: float) -> float:
    return atan2(-sine, sqrt(max(1 - sine * sine, 0.0)))


def _apart(a: "Rows", b: "Rows") -> bool:
    return sum(map(dot, a, b)) < _APART


def _settle(
    pairs: "Pairs", few: "Sequence[int]", rotation: "Matrix", dip: float, turns: int
) -> "Steps[tuple[float, float, Matrix]]":
    """The largest error of dip that a calm sample has, the dip, and the rotation after so many `turns`."""
    gate = 4.0  # more than any angle
    for _ in range(turns or 1):
        sizes: list[float] = []
        turn, moved, _, _ = yield from twist_step(pairs.rotated(rotation, few), dip, gate, sizes)
        if turns:
            rotation, dip = product(rodrigues(turn), rotation), moved
        yield
        sizes.sort()
        count = len(sizes)
        # The gate follows what is left, so a calm minority is found too.
        while len(sizes) > _ALWAYS_KEPT and sizes[-1] > _GATE * sizes[len(sizes) // 2]:
            sizes.pop()
        before, gate = gate, max(_GATE * sizes[len(sizes) // 2], sizes[-1], _NO_SWING)
        if dot(turn, turn) < _SETTLED and (len(sizes) == count or gate > 0.8 * before):
            break
    return gate, dip, rotation


def _polish(
    pairs: "Pairs", calm: "Sequence[int]", rotation: "Matrix", dip: float, gate: float
) -> "Steps[Twist]":
    for _ in range(3):  # one pass nearly always does
        turn, dip, scatter, doubt = yield from twist_step(pairs.rotated(rotation, calm), dip, gate, None)
        rotation = product(rodrigues(turn), rotation)
        yield
        if dot(turn, turn) < _SETTLED:
            break
    return Twist(rotation, dip, scatter, doubt)


def _without_noise(rotation: "Matrix", doubt: "Matrix") -> "Matrix":
    """Most sensors sit square, and a twist within its doubt only adds error: James-Stein shrinkage."""
    nearest = nearest_mapping(rotation)[1]
    x, y, z = product(rotation, transpose(nearest))
    twist = [(z[1] - y[2]) / 2, (x[2] - z[0]) / 2, (y[0] - x[1]) / 2]
    size = doubt[0][0] + doubt[1][1] + doubt[2][2]  # scaled, or its determinant would underflow
    weights = symmetric_inverse3([[value / size for value in row] for row in doubt])
    evidence = dot(twist, apply(weights, twist)) / size
    if evidence < _NOISE:
        return nearest
    return product(rodrigues(twist, -_NOISE / evidence * sqrt(dot(twist, twist))), rotation)
