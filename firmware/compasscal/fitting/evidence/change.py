"""Did the iron or the field change part way through, by too little for the samples to be rejected?

The fit then lies between the two states. So the misfits are regressed again on the surface's own terms, with
another centre and radius from some moment on. What counts is how the late state's headings differ.
"""

from math import sqrt

from ...linalg.cholesky import backward, cholesky, forward
from ...linalg.matrix import dot
from .points import USABLE, Points, some_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from ..records import Fit

_POINTS = 144  # enough to see a change that matters, and a third of the work
_MOMENTS = 8  # parts of the log, at whose borders a change is tried
_NEAR = 7  # standard deviations: a point further off tells of something larger
# Chi-squared of four terms. Noise passes the first at some moment in one log of twelve, the second in 300.
_HINT, _SURE = 12.0, 20.0
_USUAL_CHANGE = 0.04  # of the field: decides what the points leave open
_USUAL_ERROR = 0.1  # likewise for the fit itself
_MOST_NOISE = 0.015  # more may be the change itself, and is no reason to doubt it
_ONE = 256  # in the terms, which are small integers so that summing them allocates nothing


def _terms(point: "Vector", axes: int) -> "list[int]":
    """A change of the radius, of the centre, and of the shape."""
    # By the direction alone: the length is the misfit, and would seem to explain itself.
    scale = _ONE / (sqrt(dot(point[:axes], point[:axes])) or 1.0)
    x, y, z = [int(scale * value) for value in point]
    level = [(x * x - y * y) // _ONE, 2 * x * y // _ONE]
    if axes == 2:
        return [_ONE, x, y] + level
    return (
        [_ONE, x, y, z]
        + level
        + [((x * x + y * y) // 2 - z * z) // _ONE, 2 * x * z // _ONE, 2 * y * z // _ONE]
    )


def _heading_change(points: Points, weights: "Vector") -> float:
    shift, shape = weights[1 : points.axes + 1], list(weights[points.axes + 1 :]) + [0.0, 0.0, 0.0]
    across, xy, flat, xz, yz = shape[:5]
    return points.heading_change(shift, ((flat / 2 + across, xy, xz), (xy, flat / 2 - across, yz)))


def late_change(fit: "Fit") -> "Steps[float]":
    """Degrees: the largest change that explains the misfits, counted as far as it is more than chance."""
    points = Points(fit)
    indices: list[int] = []
    for index in some_in(fit, USABLE, _POINTS):
        if len(indices) % 32 == 0:
            yield
        indices.append(index)
    stepped, size = points.axes + 1, 5 if points.axes == 2 else 9
    noise = max(points.noise, 1e-4)
    # The last row is the misfit's. Summed from the end, so that each late part is on the way to the whole.
    sums = [[0] * (row + 1) for row in range(size + 1)]
    late_parts, count, last = [], 0, None
    for k in range(len(indices) - 1, -1, -1):
        point = points[indices[k]]
        misfit = points.misfit(point) / noise
        if abs(misfit) < _NEAR and points.has_moved(point, last):
            last = point
            terms = _terms(point, points.axes) + [int(misfit * _ONE / 4)]
            for row, term in zip(sums, terms):
                for column in range(len(row)):
                    row[column] += term * terms[column]
            count += 1
        if k and k % (len(indices) // _MOMENTS + 1) == 0:
            late_parts.append([row[:stepped] for row in sums])
        if k % 4 == 0:
            yield
    return (yield from _strongest(points, sums, late_parts, count, noise))


def _strongest(
    points: Points, sums: "list[list[int]]", late_parts: "list[list[list[int]]]", count: int, noise: float
) -> "Steps[float]":
    size, stepped = len(sums) - 1, points.axes + 1
    ridge = (_ONE * min(noise, _MOST_NOISE) / _USUAL_CHANGE) ** 2
    factor: Matrix = [[float(value) for value in row] for row in sums[:size]]
    for i in range(1, size):
        factor[i][i] += ridge * (_USUAL_CHANGE / _USUAL_ERROR) ** 2
    cholesky(factor)
    changes = [(_HINT, 0.0)]  # the evidence, and the degrees
    for late in late_parts:
        yield
        # The step's terms are the first few again, over the late part alone.
        rows = [[late[max(i, j)][min(i, j)] for j in range(size)] for i in range(stepped)]
        crossed = [forward(factor, row) for row in rows]
        yield
        corner = [[rows[i][j] - dot(crossed[i], crossed[j]) for j in range(i + 1)] for i in range(stepped)]
        for i in range(stepped):
            corner[i][i] += ridge
        cholesky(corner)
        whole = factor + [crossed[i] + corner[i] for i in range(stepped)]
        projected = forward(whole, sums[size][:size] + late[size])
        variance = max(sums[size][size] - dot(projected, projected), count) / max(1, count - len(whole))
        evidence = dot(projected[size:], projected[size:]) / variance
        yield
        if evidence > _HINT:
            weights = [4 * noise * weight for weight in backward(whole, projected)]
            for i in range(stepped):
                weights[i] += weights[size + i]
            belief = min(1.0, (evidence - _HINT) / (_SURE - _HINT))
            changes.append((evidence, belief * _heading_change(points, weights[:size])))
    # The best moment is often not the true one, so its close rivals count too.
    return max([evidence**2 * change for evidence, change in changes]) / max(changes)[0] ** 2
