"""How far a fit can be trusted, judged from its own residuals."""

from math import sqrt

from .loops import kernels

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .cloud import Cloud

_RUNS = 8


def _gather(cloud: "Cloud") -> float:
    """Put the fitted points' residuals in cloud.queue, and give their unit."""
    shift = 0
    while cloud.limit >> shift > 1000:
        shift += 1
    kernels.gather(cloud.residuals, cloud.states, cloud.count, shift, cloud.queue)
    return cloud.unit * (1 << shift)


def variance(cloud: "Cloud", unknowns: int) -> float:
    """Of the fitted points' residuals at the last cloud.select()."""
    unit = _gather(cloud)
    squares = kernels.lagged(cloud.queue, cloud.fitted, 0) + cloud.fitted
    return unit * unit * squares / max(1, cloud.fitted - unknowns)


def _persistence(cloud: "Cloud", squares: int) -> float:
    """How many successive residuals amount to one independent one: their summed autocorrelation."""
    total, lag = 1.0, 1
    while 4 * lag < cloud.fitted:
        correlation = kernels.lagged(cloud.queue, cloud.fitted, lag) / squares
        if correlation * sqrt(cloud.fitted) < (2 if lag == 1 else 0.5):
            break
        # Lags double, so each stands for those around it.
        total += 2 * correlation * (0.75 * lag if lag > 1 else 1)
        lag *= 2
    return total


def _drift(cloud: "Cloud", squares: int) -> float:
    """The same measure from how hard each period pulls at the offset. It sees an offset that moved."""
    length = cloud.fitted // _RUNS
    if length < _RUNS:
        return 1.0
    sums = cloud.scratch
    kernels.pull(cloud.points, cloud.states, cloud.count, cloud.queue, length, sums)
    pulls = sum(float(sums[i]) ** 2 for i in range(3 * _RUNS))
    gram = cloud.gram
    radius_squared = 64.0 * (gram[11] + gram[22] + gram[33]) / cloud.fitted
    ratio = pulls / (radius_squared * squares)
    return ratio if ratio > 2 else 1.0  # chance alone gives up to 2


def margin(cloud: "Cloud", unknowns: int, absorption: int) -> float:
    """What turns a standard deviation, reckoned for independent errors, into a 95% bound.

    A fit absorbs slow errors, which then no longer show in its residuals. `absorption` is the number
    of independent samples at which it hides half of them.
    """
    _gather(cloud)
    squares = kernels.lagged(cloud.queue, cloud.fitted, 0) + cloud.fitted
    run = max(_persistence(cloud, squares), _drift(cloud, squares))
    # 1.96 holds for the RMS of any mix of Gaussian errors; the rest is Student's allowance.
    factor = 1.96 + 5 / max(1, cloud.fitted - unknowns)
    absorbed = 1 + min(5.0, absorption * (run - 1) / cloud.fitted)
    return factor * sqrt(run * absorbed)
