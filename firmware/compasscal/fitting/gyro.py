"""What a gyro adds to a fit: its bias and axes, and an iron that needs no tumble and no even room."""

from math import log, sqrt

from ..calibration import Calibration
from ..linalg.matrix import apply, dot, identity
from .estimator import estimate
from .iron import IRON, SHAPE, Iron
from .models.shift import ShiftedLegs
from .models.turning import Turning, minus, scaled
from .right_angles import right_angle_rotation
from .samples.directions import CELLS, cell
from .samples.legs import LEAST_LEGS, left_out
from .samples.picking import median, spread
from .start.mapping import Angles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Steps, Vector
    from .estimator import Estimate
    from .records import Fit
    from .samples.legs import Legs

_FEW, _RANKED = 16, 60  # legs, for a first guess and for comparing mappings
_LEAST_TURN = 0.15  # radians: a smaller turn's axis is mostly bias
_KNOWN_SHAPE = 0.02  # of an earlier fit of the soft iron
_ANY_SHIFT = 3.0  # fields
_CONTENDER, _MOST_CONTENDERS = 2.0, 4  # times the best first guess's miss
_DECIDED = 15.0  # chi-squared between the best model and the next
_MOST_WORTH = 30  # legs: their errors repeat, so more prove no more
_MOST_UNEXPLAINED = 0.5  # of the field's usual change along a leg
_MOST_MISS = 0.2  # of the field
_MOST_GAIN_ERROR = 0.1


def follow_gyro(fit: "Fit", legs: "Legs") -> "Steps[Fit]":
    """`fit` has an ellipsoid's iron, or none yet. Raises if the gyro cannot be believed."""
    if len(legs) < LEAST_LEGS:
        raise left_out("it saw too little turning. Check that it is being read, and gives rad/s")
    ranked: list[tuple[float, int, Turning, Estimate]] = []
    for model in (yield from _contenders(legs, fit.iron if fit.evidence else _first_iron(fit, legs), fit)):
        model.strength, model.held = fit.strength, bool(fit.evidence and not fit.strength)
        result = yield from estimate(model)
        oddness = sum([(departure / usual) ** 2 for departure, usual in model.priors()[:-5]])
        ranked.append(
            (6 * min(len(legs), _MOST_WORTH) * log(model.usual) + oddness, len(ranked), model, result)
        )
    ranked.sort()
    _, _, model, result = ranked[0]
    changes = (minus(*map(model.iron.correct, leg.fields)) for leg in legs.some(_FEW))
    unexplained = model.usual > min(
        _MOST_MISS, _MOST_UNEXPLAINED * sqrt(median([dot(it, it) for it in changes]))
    )
    if unexplained or abs(abs(model.gain) - 1) > _MOST_GAIN_ERROR:
        raise left_out(
            "the field does not turn as it says. Check that it gives rad/s, and keep away from steel"
        )
    if len(ranked) > 1 and ranked[1][0] - ranked[0][0] < _DECIDED:
        raise left_out("this turning does not show how its axes lie. Tip the device further, two ways")
    if not fit.evidence:
        fit = fit.replace(calibration=(yield from _described(fit, model)))
    return fit.joined(model, result).replace(turning=model)


def _first_iron(fit: "Fit", legs: "Legs") -> Iron:
    """The offset is anywhere among the samples. The field's change for each radian shows its strength."""
    paces, fields, previous = [], [], fit.options.previous
    for leg in legs.some(2 * _FEW):
        change = minus(*leg.fields)
        paces.append(sqrt(dot(change, change) / (dot(leg.turn, leg.turn) or 1.0)))
        fields.append(leg.fields[0])
    known = previous.soft_iron if previous and not previous.flat else None
    matrix = [list(scaled(row, 1 / (median(paces) or 1.0))) for row in known or identity(3)]
    iron = Iron([median(column) for column in zip(*fields)], matrix)
    if known:
        iron.usual, iron.doubt = iron.shape(), _KNOWN_SHAPE
    return iron


def _axes_and_changes(legs: "Legs", iron: Iron) -> "Iterator[tuple[Vector, Vector]]":
    for leg in legs.some(_RANKED):
        angle, change = sqrt(dot(leg.turn, leg.turn)), apply(iron.matrix, minus(*leg.fields))
        size = max(angle, _LEAST_TURN)
        yield scaled(leg.turn, 1 / size), scaled(change, 1 / max(size, sqrt(dot(change, change))))


def _contenders(legs: "Legs", iron: Iron, fit: "Fit") -> "Steps[list[Turning]]":
    """One or two first models. A mapping does not show which way the gyro turns, so both are tried."""
    angles = Angles(True)
    yield from angles.take(_axes_and_changes(legs, iron))
    ranked = (yield from angles.rank())[:_MOST_CONTENDERS]
    found: list[tuple[float, int, Turning]] = []
    for code in [code for size, code in ranked if size < _CONTENDER * ranked[0][0]]:
        for gain in 1.0, -1.0:
            model = Turning(legs, iron, right_angle_rotation(code), gain)
            shifted = ShiftedLegs(
                model, spread(range(len(legs)), _FEW if fit.evidence else 2 * _FEW), _ANY_SHIFT
            )
            if not fit.evidence:
                yield from estimate(shifted)
                model.iron = iron.moved([0.0] + list(shifted.shift) + [0.0] * (IRON - SHAPE))
                shifted.shift = 0.0, 0.0, 0.0
            found = sorted(found + [((yield from shifted.measure()), code + 24 * (gain < 0), model)])[:2]
    return [model for miss, _, model in found if miss <= _CONTENDER * found[0][0]]


def _described(fit: "Fit", model: Turning) -> "Steps[Calibration]":
    """What the legs alone show of the samples."""
    errors, cells = [], bytearray(CELLS)
    for index, leg in enumerate(model.legs):
        field = model.iron.correct(leg.fields[1])
        errors.append(abs(sqrt(dot(field, field)) - 1))
        cells[cell(*field)] = 1
        if index % 8 == 0:
            yield
    return Calibration(
        model.iron.offset,
        identity(3),
        1.0,
        scatter=median(errors),
        coverage=sum(cells) / CELLS,
        used=model.count - model.strays,
        rejected=model.strays,
        mounting=fit.options.mounting,
        notes=["The iron was found with the gyro's help."],
        **fit.options.kept,
    )
