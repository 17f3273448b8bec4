"""The ellipsoid through a cloud's selected points, and the simplest model that describes it."""

from math import sqrt

from ..calibration import Calibration
from ..linalg.matrix import dot
from . import uncertainty
from .bound import FIRM, TERMS, heading_bound
from .cloud import ONE
from .directions import CELLS, coverage
from .limits import GRAM_ONE
from .loops import kernels
from .quadric import Regression, remove_noise, shape_of, squared_slope, weighted
from .records import Ellipsoid

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..steps import Steps
    from .cloud import Cloud, Matrix

_ABSORPTION = 18  # twice the unknowns
_CHANCE = ((4, 15.1), (7, 11.3))  # the 99% point of chi-squared for the terms that a model leaves out


def solve(cloud: "Cloud") -> "Steps[Ellipsoid]":
    """Where the coverage is poor, the noise and the shape are each refined from the other."""
    result = Ellipsoid()
    noise = 0.0
    for _ in range(8):
        if cloud.fitted < 11:
            return Ellipsoid()
        yield
        variance = uncertainty.variance(cloud, 9)
        sums = cloud.sums()
        noise = noise or min(1.0, variance / squared_slope(sums, cloud.quadric))
        removed = remove_noise(sums, noise)
        yield
        regression = Regression(sums, 9, variance)
        yield
        if regression.singular:  # a flattened fit overstates the noise
            noise *= 0.8
            continue
        factor = result.factor = regression.factor
        result.projected, result.removed, result.variance = regression.projected, removed, variance * GRAM_ONE
        quadric = weighted(factor, result.projected)
        result.shape = shape_of(quadric)
        result.looseness = sqrt(result.variance) / min(factor[i][i] for i in range(4, 9))
        if result.looseness < FIRM:
            break
        yield
        yield from cloud.select_inliers(quadric, 9)
        if cloud.fitted < 11:
            return Ellipsoid()
        before, noise = noise, uncertainty.variance(cloud, 0) / squared_slope(cloud.sums(4), quadric)
        result.variance = uncertainty.variance(cloud, 9) * GRAM_ONE
        if abs(noise / before - 1) < 0.05 and abs(result.variance / GRAM_ONE / variance - 1) < 0.2:
            break
    shape = result.shape
    if shape:
        yield
        result.scatter = cloud.median / (2 * shape.radius**2)
        result.margin = uncertainty.margin(cloud, 9, _ABSORPTION)
        result.cells = bytearray(CELLS)
        for i in range(3):
            cloud.small[i] = round(shape.centre[i] * ONE)
        kernels.count_directions(cloud.points, cloud.states, cloud.count, cloud.small, result.cells)
        result.coverage = coverage(result.cells)
    return result


def calibration_of(ellipsoid: Ellipsoid, cloud: "Cloud", body: "Matrix", dip: float) -> "Steps[Calibration]":
    """A simpler model is taken if the terms it drops are within chance, and hardly move the heading."""
    shape, model = ellipsoid.shape, 10
    assert shape
    bound = yield from heading_bound(ellipsoid, body, dip)
    for simple, chance in _CHANCE:
        yield
        size = TERMS[simple]
        left_out = ellipsoid.projected[size:]
        if dot(left_out, left_out) < chance * ellipsoid.variance and bound.shift(simple) < 4 * bound.doubt:
            simpler = shape_of(weighted(ellipsoid.factor, ellipsoid.projected[:size]))
            if simpler:
                shape, model = simpler, simple
                break
    return Calibration(
        cloud.to_raw(shape.centre),
        [[value / shape.gain for value in row] for row in shape.root],
        shape.radius * cloud.reach / shape.gain,
        model=model,
        heading_error=bound.degrees(model),
        scatter=ellipsoid.scatter,
        coverage=ellipsoid.coverage,
    )
