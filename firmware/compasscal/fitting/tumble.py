"""Finds the samples of a tumble that lie on one ellipsoid."""

from math import sqrt

from ..linalg.matrix import dot
from .cloud import GRAM_ONE
from .ellipsoid import Ellipsoid
from .quadric import Regression, shape_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..steps import Steps
    from .cloud import Cloud, Quadric


def _regress(cloud: "Cloud", size: int = 9) -> "Steps[Quadric]":
    regression = Regression(cloud.sums(), size, 2 * cloud.median**2)
    yield
    return regression.quadric()


def _settle(cloud: "Cloud") -> "Steps[None]":
    # A sphere cannot bend to meet stray points, so it sheds the worst before an ellipsoid is tried.
    yield
    yield from cloud.select(3 * cloud.measure((yield from _regress(cloud, 4))))
    yield from cloud.settle(_regress, 9, (2.2,))


def _score(cloud: "Cloud") -> float:
    shape = shape_of(cloud.quadric)
    return cloud.median / shape.radius if shape else 1e9


def _steadiest_scatter(cloud: "Cloud") -> "Steps[float]":
    """The least scatter of any third of the log, fitted alone."""
    least, selection = 1.0, cloud.selection()
    for part in range(6):
        yield from cloud.select_period(part * cloud.count // 6, cloud.count // 3)
        if cloud.fitted < 30:
            continue
        sums = cloud.sums()
        regression = Regression(sums, 9, 1e-8)
        yield
        shape = shape_of(regression.quadric())
        if shape:
            explained = dot(regression.projected, regression.projected)
            variance = abs(sums[9][9] - explained) / GRAM_ONE / (cloud.fitted - 9)
            least = min(least, 0.6745 * sqrt(variance) / (2 * shape.radius**2))
    yield from cloud.restore(selection)
    return least


def fit_ellipsoid(cloud: "Cloud", thorough: bool) -> "Steps[Ellipsoid]":
    yield from cloud.select_near()
    yield from _settle(cloud)
    result = Ellipsoid()
    yield from result.solve(cloud)
    clean = result.shape and result.coverage > 0.7 and result.margin < 2.6 and result.scatter < 0.02
    if thorough and not (clean and 25 * (cloud.usable - cloud.fitted) < cloud.usable):
        yield from cloud.search(_settle, _score)
        result = Ellipsoid()
        yield from result.solve(cloud)
        if result.shape and result.scatter > 0.02:
            result.unsteady = 4 * (yield from _steadiest_scatter(cloud)) < result.scatter
    return result
