"""Finds the samples of a tumble that lie on one ellipsoid."""

from .ellipsoid import solve
from .quadric import Regression, shape_of, squared_slope, weighted

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..steps import Steps
    from .cloud import Cloud, Quadric
    from .records import Ellipsoid


def _regress(cloud: "Cloud", size: int = 9) -> "Steps[Quadric]":
    regression = Regression(cloud.sums(), size, 2 * min(cloud.median, 1.0) ** 2)
    yield
    # Too few points, or points exactly in a plane, determine nothing.
    return cloud.quadric if regression.singular else weighted(regression.factor, regression.projected)


def _settle(cloud: "Cloud") -> "Steps[None]":
    # A sphere cannot bend to meet stray points, so it sheds the worst before an ellipsoid is tried.
    yield
    yield from cloud.select(3 * cloud.measure((yield from _regress(cloud, 4))))
    yield from cloud.settle(_regress, 9, (2.2,))


def _score(cloud: "Cloud") -> float:
    shape = shape_of(cloud.quadric)
    return cloud.median / shape.radius if shape else 1e9


def _is_clean(cloud: "Cloud", result: "Ellipsoid") -> bool:
    """Whether nearly all points lie close to the surface, with no trend in time."""
    if 25 * (cloud.usable - cloud.fitted) > cloud.usable or not cloud.fitted:
        return False
    if result.shape:
        return result.margin < 2.6 and result.scatter < 0.02
    return cloud.median**2 < 0.005**2 * squared_slope(cloud.sums(4), cloud.quadric)


def fit_ellipsoid(cloud: "Cloud", thorough: bool) -> "Steps[Ellipsoid]":
    yield from cloud.select_near()
    yield from _settle(cloud)
    result = yield from solve(cloud)
    if thorough and not _is_clean(cloud, result):
        from .search import search, steadiest_scatter

        yield from search(cloud, _settle, _score)
        result = yield from solve(cloud)
        if result.shape and result.scatter > 0.02:
            result.unsteady = 4 * (yield from steadiest_scatter(cloud)) < result.scatter
    return result
