"""The simplest model that describes an ellipsoid, as a Calibration."""

from math import asin, degrees, sqrt

from ...calibration import Calibration
from ...linalg.matrix import apply, dot
from ..records import ASSUMED_DIP, TERMS
from .bound import heading_bound
from .quadric import shape_of, weighted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from ..records import Ellipsoid, Options
    from .cloud import Cloud

_CHANCE = ((4, 15.1), (7, 11.3))  # by model, the 99% point of chi-squared for the terms that it leaves out
_HARMLESS = 4  # times the doubt: a shift of two standard deviations
_ONE_SIDED = 0.6  # of the directions: with fewer, the board was never turned over
_MANY = 100  # samples: fewer leave directions empty by chance
_SIDEWAYS = 0.25  # of the field: with more of it level in the mean, the board was not turned round upright
_TILTS = 35.0  # degrees: the most by which tilting makes the mean field look less steep than it is


def _likely_dip(ellipsoid: "Ellipsoid", cloud: "Cloud", up: "Vector", options: "Options") -> float:
    """Degrees. A board that was never turned over shows roughly where the field points when it is level."""
    assumed, shape = options.likely_dip(), ellipsoid.shape
    if ellipsoid.coverage >= _ONE_SIDED or cloud.fitted < _MANY or abs(assumed) != ASSUMED_DIP:
        return assumed
    sums = cloud.sums(4)
    count, x, y, z = [row[0] for row in sums]
    mean = apply(shape.root, [total / count - centre for total, centre in zip((x, y, z), shape.centre)])
    down = -dot(mean, up) / shape.radius
    if dot(mean, mean) / shape.radius**2 - down**2 > _SIDEWAYS**2:
        return assumed
    # By the mean square, since a few rolls right over leave the mean near 0 at any dip.
    rising = apply(shape.root, up)
    height = [-dot(rising, shape.centre)] + rising
    square = sum([height[i] * height[j] * sums[max(i, j)][min(i, j)] for i in range(4) for j in range(4)])
    seen = degrees(asin(min(1.0, sqrt(max(0.0, square) / count) / shape.radius)))
    size = max(seen, min(seen + _TILTS, ASSUMED_DIP))
    return size if (assumed if options.hemisphere else down) > 0 else -size


def ellipsoid_calibration(
    ellipsoid: "Ellipsoid", cloud: "Cloud", body: "Matrix", options: "Options"
) -> "Steps[tuple[Calibration, float]]":
    """A simpler model is taken if the terms it drops are within chance, and hardly move the heading.

    Also gives the dip, in degrees, for which the bound is reckoned.
    """
    shape, solution, model = ellipsoid.shape, ellipsoid.solution, 10
    dip = _likely_dip(ellipsoid, cloud, body[2], options)
    bound = yield from heading_bound(ellipsoid, body, dip)
    for simple, chance in _CHANCE:
        yield
        size = TERMS[simple]
        left_out = solution.projected[size:]
        if (
            dot(left_out, left_out) < chance * solution.variance
            and bound.shift(simple) < _HARMLESS * bound.doubt
        ):
            simpler = shape_of(weighted(solution.factor, solution.projected[:size]))
            if simpler:
                shape, model = simpler, simple
                break
    calibration = Calibration(
        cloud.to_raw(shape.centre),
        [[value / shape.gain for value in row] for row in shape.root],
        shape.radius * cloud.reach / shape.gain,
        model=model,
        heading_error=bound.degrees(model),
        scatter=ellipsoid.scatter,
        coverage=ellipsoid.coverage,
    )
    return calibration, dip
