"""A harder look at a log whose field changed: a passing magnet spoils one stretch of time only."""

from math import sqrt

from ..linalg.matrix import dot
from .limits import GRAM_ONE

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..steps import Steps
    from .cloud import Cloud


def _select_period(cloud: "Cloud", part: int, length: int) -> "Steps[None]":
    """Fit a run of points from `part` sixths into the log, wrapping round at its end."""
    yield
    count = cloud.count
    start = part * count // 6
    for i in range(count):
        cloud.residuals[(start + i) % count] = 0 if i < length else 1 << 19
    yield from cloud.select(0.0)


def search(
    cloud: "Cloud", attempt: "Callable[[Cloud], Steps[None]]", score: "Callable[[Cloud], float]"
) -> "Steps[None]":
    """Start `attempt` again from six halves of the log, and keep a fit whose `score` is clearly lower."""
    yield
    best, lowest = cloud.selection(), 0.85 * score(cloud)
    for part in range(6):
        yield from _select_period(cloud, part, cloud.count // 2)
        if cloud.fitted >= 20:
            yield from attempt(cloud)
            yield
            value = score(cloud)
            if value < lowest:
                best, lowest = cloud.selection(), value
    yield from cloud.restore(best)


def steadiest_scatter(cloud: "Cloud") -> "Steps[float]":
    """The least scatter of any third of the log, fitted alone."""
    from .quadric import Regression, shape_of, weighted

    least, selection = 1.0, cloud.selection()
    for part in range(6):
        yield from _select_period(cloud, part, cloud.count // 3)
        if cloud.fitted < 30:
            continue
        sums = cloud.sums()
        regression = Regression(sums, 9, 1e-8)
        yield
        shape = shape_of(weighted(regression.factor, regression.projected))
        if shape:
            explained = dot(regression.projected, regression.projected)
            variance = abs(sums[9][9] - explained) / GRAM_ONE / (cloud.fitted - 9)
            least = min(least, 0.6745 * sqrt(variance) / (2 * shape.radius**2))
    yield from cloud.restore(selection)
    return least
