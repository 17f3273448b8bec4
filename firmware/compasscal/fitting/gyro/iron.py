"""The iron as the gyro alone shows it, with its bound. It needs no tumble, and no even room."""

from math import cos, degrees, radians, sqrt

from ...calibration import Calibration
from ...errors import CalibrationError
from ...linalg.eigen import jacobi
from ...linalg.matrix import apply, dot, identity
from ..bearings import BEARINGS, level_turn
from ..samples.directions import CELLS, cell
from .model import OUTLIER, SHAPE, distortions, median, minus, split
from .shift import best_shift

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Rows, Steps
    from .legs import Leg
    from .solver import Solver

_MARGIN = 2.0  # standard deviations in a 95% bound
_GYRO_ERROR = 0.006  # of the field: a gyro's unequal gains and skewed axes pass for soft iron
_MOST_DOUBT = 0.2  # of the field: the offset's standard deviation along the axis that was turned least
_MOST_MISS = 0.1  # of the field
_MOST_OUTLIERS = 0.3  # of the legs
_LEAST_LEGS = 20  # with fewer, the sixteen unknowns can absorb a change of the iron
_LAST = (6, 12)  # legs, which are searched for a shift, as is the later half
_CHANCE = 14.0  # chi-squared of three terms


def calibration_of(solver: "Solver", legs: "list[Leg]") -> "Steps[Calibration]":
    """In the magnetometer's own axes, and as yet without a bound."""
    model = solver.model
    _, soft_iron, gain = split(model.matrix)
    errors, cells = [], bytearray(CELLS)
    for leg in legs:
        x, y, z = apply(model.matrix, minus(leg.fields()[1], model.offset))
        errors.append(abs(sqrt(x * x + y * y + z * z) - 1))
        cells[cell(x, y, z)] = 1
        if len(errors) % 16 == 0:
            yield
    rejected = sum([size > OUTLIER * solver.usual for size in solver.sizes])
    return Calibration(
        model.offset,
        soft_iron,
        1 / gain,
        scatter=median(errors),
        coverage=sum(cells) / CELLS,
        used=len(legs) - rejected,
        rejected=rejected,
    )


def bound(solver: "Solver", legs: "list[Leg]", body: "Rows", dip: float) -> "Steps[float]":
    """Degrees. `body` has forward, left and up as rows, in the gyro's axes. Raises if there is none."""
    if len(legs) < _LEAST_LEGS:
        raise CalibrationError("poor_coverage", "The device was turned too briefly. Go on for a minute.")
    axes = identity(SHAPE)
    if jacobi([[solver.covariance(a, b) for b in axes] for a in axes])[0][0] > _MOST_DOUBT**2:
        raise CalibrationError("poor_coverage", "The device was turned about one axis only. Tip it too.")
    outliers = sum([size > OUTLIER * solver.usual for size in solver.sizes])
    if solver.usual > _MOST_MISS or outliers > _MOST_OUTLIERS * len(legs) or solver.oddness() > _CHANCE:
        raise CalibrationError("disturbed", "The field is too uneven here. Move away from steel and magnets.")
    level = cos(radians(dip))
    variance = (_GYRO_ERROR / level) ** 2
    for field, east in level_turn(body, radians(dip)):
        yield
        variance += solver.variance([-value for value in east] + apply(distortions(field), east)) / BEARINGS
    late = (yield from _late_shift(solver, legs)) / level
    return degrees(_MARGIN * sqrt(variance + late * late))


def _late_shift(solver: "Solver", legs: "list[Leg]") -> "Steps[float]":
    """The iron at the end is what matters. A few legs show only part of a shift, so all of it counts."""
    largest = 0.0
    for count in _LAST + (len(legs) // 2,):
        shift = yield from best_shift(legs[-count:], solver.model)
        if shift.evidence() > _CHANCE:
            largest = max(largest, sqrt(dot(shift.vector, shift.vector)))
    return largest
