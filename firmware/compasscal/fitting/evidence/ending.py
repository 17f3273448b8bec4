"""Do the last samples, which the fit rejected, lie on a surface of their own? Then the iron has moved.

A magnet that comes near is no constant shift, and a device that is put down on steel no longer turns.
"""

from math import sqrt

from ...linalg.cholesky import backward, cholesky, forward
from ...linalg.matrix import dot
from ..records import ON_SURFACE
from ..samples.picking import spread
from .points import USABLE, Points

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...protocols import Matrix, Steps, Vector
    from ..records import Fit

_LEAST = 6  # points that have moved: three unknowns, and three to judge them by
_FEW = 8  # with fewer, half of any points fit a surface: so all must
_MANY = 20  # more than the way down to a desk gives
_ASTRAY = 0.15  # of the field, in the median: more than spikes or a drive through a town give
_SETTLED = 8  # points, net, on the old surface: what was rejected before them is not the end
_POINTS = 32
_FORGIVEN = 0.4  # of a point on the old surface, against one off it: a shifted sphere crosses the old one
_WILD = 8.0  # times the field: no iron that moves by hand shifts it so far
_CLOSE = 2.0  # standard deviations, which the median misfit on the new surface stays within
_ON = 4.0  # standard deviations, within which one point lies on a surface
_CLEARLY = 3.0  # the old surface's median misfit over the new one's
_LEAST_NOISE = 0.003  # of the field
_ROUNDS = 5
_DAMPING = 3e-4  # for each point: the shift stays small along what the points leave open


def _disagreeing_end(fit: "Fit") -> "Sequence[int]":
    """The last stretch in which most samples were rejected."""
    indices = [index for index, state in enumerate(fit.fitted) if state in USABLE]
    score = best = 0.0
    start = len(indices)
    for k in range(start - 1, -1, -1):
        score += -_FORGIVEN if fit.fitted[indices[k]] == ON_SURFACE else 1
        if score > best:
            best, start = score, k
        elif score < best - _SETTLED:
            break
    return indices[start:]


def _moving(points: Points, indices: "Sequence[int]") -> "Steps[Matrix]":
    kept: Matrix = []
    for index in spread(indices, _POINTS):
        yield
        point = points[index][: points.axes]
        if dot(point, point) < _WILD**2 and points.has_moved(point, kept[-1] if kept else None):
            kept.append(point)
    return kept


def _distance(a: "Vector", b: "Vector") -> float:
    return sqrt(sum([(p - q) ** 2 for p, q in zip(a, b)]))


def _misfits(rows: "Matrix", centre: "Vector") -> "list[float]":
    return [_distance(row, centre) - 1 for row in rows]


def _median_size(values: "Vector") -> float:
    return sorted(map(abs, values))[len(values) // 2]


def _solved(rows: "Matrix", targets: "Vector", weights: "Vector") -> "list[float]":
    """Weighted least squares, damped."""
    size = range(len(rows[0]))
    columns = [[weight * row[i] for row, weight in zip(rows, weights)] for i in size]
    normal = [[dot(columns[i], [row[j] for row in rows]) for j in range(i + 1)] for i in size]
    for i in size:
        normal[i][i] += _DAMPING * len(rows)
    cholesky(normal)
    return backward(normal, forward(normal, [dot(column, targets) for column in columns]))


def _settle(rows: "Matrix", centre: "Vector") -> "Steps[tuple[float, Vector]]":
    """The median misfit and the centre of a surface of the old size. Far points are weighed down."""
    for _ in range(_ROUNDS):
        yield
        misfits = _misfits(rows, centre)
        usual = 2 * _median_size(misfits) + _LEAST_NOISE
        outward = [
            [(p - c) / (1 + misfit or 1) for p, c in zip(row, centre)] for row, misfit in zip(rows, misfits)
        ]
        yield
        step = _solved(outward, misfits, [1 / (1 + (misfit / usual) ** 2) for misfit in misfits])
        centre = [a + b for a, b in zip(centre, step)]
    yield
    return _median_size(_misfits(rows, centre)), centre


def _is_own_surface(rows: "Matrix", centre: "Vector", noise: float) -> bool:
    misfits = _misfits(rows, centre)
    own, old = _median_size(misfits), _misfits(rows, [0.0] * len(centre))
    if (max(map(abs, misfits)) if len(rows) < _FEW else own) > _CLOSE * noise:
        return False
    return _median_size(old) >= _CLEARLY * own


def _unevenness(rows: "Matrix") -> float:
    """The shift that would vary the strength so much. A steady room of another strength does no harm."""
    misfits = sorted(_misfits(rows, [0.0] * len(rows[0])))
    if len(rows) < _MANY or _median_size(misfits) < _ASTRAY:
        return 0.0
    quarter = len(rows) // 4
    return misfits[-1 - quarter] - misfits[quarter]


def shift_at_the_end(fit: "Fit") -> "Steps[float]":
    """The degrees by which the end's own surface would turn the headings; 0 if the old one still holds."""
    points, indices = Points(fit), _disagreeing_end(fit)
    rows = yield from _moving(points, indices)
    if len(rows) < _LEAST:
        return 0.0
    # From the old centre; and, for a shift beyond the radius, from that of a sphere of any size.
    origin, last = [0.0] * points.axes, points[indices[-1]][: points.axes]
    far = _solved([row + [1.0] for row in rows], [dot(row, row) / 2 for row in rows], [1.0] * len(rows))
    centre = min((yield from _settle(rows, origin)), (yield from _settle(rows, far[:-1])))[1]
    noise = max(points.noise, _LEAST_NOISE)
    returned = abs(_distance(last, origin) - 1) < _ON * noise
    yield
    explained = _is_own_surface(rows, centre, noise)
    yield
    if not explained:
        # Nothing explains it, as after a change of the chip's range. But it was turned, and never came back.
        return 0.0 if returned else points.heading_change((_unevenness(rows), 0.0))
    if returned and abs(_distance(last, centre) - 1) > _ON * noise:
        return 0.0  # whatever it was has gone again
    # A short stretch shows only part of the shift, so its direction is not relied on.
    return points.heading_change((sqrt(dot(centre, centre)), 0.0))
