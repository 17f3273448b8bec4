"""A first Model: the right-angle mapping and the offset under which the field follows the gyro best."""

from math import sqrt

from ...linalg.matrix import apply, dot, product, symmetric_inverse3
from ..mapping import right_angle_rotation
from ..samples.picking import spread
from .model import Ends, Misfit, Model, median, minus, offset_slopes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...protocols import Matrix, Steps, Vector
    from .legs import Leg

_FEW = 32  # legs
_WILD = 2.5  # times the median change of the field for each radian: a spike or a magnet
_KEPT = 0.7  # of the misses
_DAMPING = 1e-3  # of the sums: an offset that the turns leave open stays among the samples


def _pace(leg: "Leg") -> float:
    change = minus(*leg.fields())
    return sqrt(dot(change, change) / (dot(leg.turn(), leg.turn()) or 1.0))


def first_models(legs: "Sequence[Leg]", matrix: "Matrix") -> "Steps[list[tuple[float, Model]]]":
    """The best two, each after its usual miss. `matrix` corrects what is known already.

    A gain of -1 stands for a gyro whose axes are mirrored.
    """
    few = [legs[index] for index in spread(range(len(legs)), _FEW)]
    paces = [_pace(leg) for leg in few]
    usual = median(paces)
    few = [leg for leg, pace in zip(few, paces) if pace <= _WILD * usual]
    yield
    centre = [median([leg.fields()[0][axis] for leg in few]) for axis in range(3)]
    model = Model(centre, [[value / (usual or 1.0) for value in row] for row in matrix])
    found = (yield from _best_two(few, model)) + (yield from _best_two(few, model.replace(gain=-1.0)))
    return sorted(found, key=lambda it: it[0])[:2]


def _best_two(few: "list[Leg]", model: Model) -> "Steps[list[tuple[float, Model]]]":
    legs = []
    normal = [[0.0] * 3 for _ in range(3)]
    for leg in few:
        legs.append(Ends(Misfit(leg, model)))
        for i, row in enumerate(legs[-1].back()):
            for j in range(3):  # (back - 1)ᵀ (back - 1) = 2 - back - backᵀ
                normal[i][j] += (i == j) - row[j]
                normal[j][i] += (i == j) - row[j]
        yield
    trace = normal[0][0] + normal[1][1] + normal[2][2]
    for i in range(3):
        normal[i][i] += _DAMPING * trace + 1e-6
    inverse = symmetric_inverse3(normal)
    scores: list[tuple[float, int, Vector]] = []
    for code in range(24):
        score, shift = yield from _try(legs, right_angle_rotation(code), inverse)
        scores = sorted(scores + [(score, code, shift)])[:2]
    return [(score, _shifted(model, right_angle_rotation(code), shift)) for score, code, shift in scores]


def _try(legs: "list[Ends]", rotation: "Matrix", inverse: "Matrix") -> "Steps[tuple[float, Vector]]":
    misses = []
    pull: Vector = (0.0, 0.0, 0.0)
    for leg in legs:
        back, (start, end) = leg.back(), leg.fields()
        misses.append(minus(apply(rotation, end), apply(back, apply(rotation, start))))
        pull = minus(pull, apply(offset_slopes(back), misses[-1]))
        if len(misses) % 16 == 0:
            yield
    yield
    shift, squares = apply(inverse, pull), []
    for leg, miss in zip(legs, misses):
        left = minus(miss, minus(shift, apply(leg.back(), shift)))
        squares.append(dot(left, left))
    squares = sorted(squares)[: int(_KEPT * len(squares)) + 1]
    yield
    return sqrt(sum(squares) / len(squares)), shift


def _shifted(model: Model, rotation: "Matrix", shift: "Vector") -> Model:
    model = model.replace(matrix=product(rotation, model.matrix))
    return model.replace(offset=model.offset_by(shift))
