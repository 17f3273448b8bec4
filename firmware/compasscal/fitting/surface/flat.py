"""The calibration from a flat turn's ring: its matrix, its levelling and its heading error."""

from math import atan2, cos, degrees, pi, sin, sqrt

from ...calibration import Calibration
from ...errors import CalibrationError
from ...levelling import level_axes
from ...linalg.cholesky import cholesky, forward
from ...linalg.matrix import dot, product, transpose
from ..loops import kernels
from ..records import ON_EDGE
from .cloud import GRAM_ONE, ONE
from .conic import along, conic_terms, make_round, scatter_of
from .uncertainty import Residuals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from ..records import Ring
    from .cloud import Cloud

_UNKNOWNS = 5
_MAX_SCATTER = 0.12  # of the radius: a vehicle that rocks by ±10° reaches this; a filled disc gives 0.25
_MAX_SCATTER_IF_STUCK = 0.025  # with one axis stuck, a tumble looks like a ring that is smeared inwards
_FILLED = 0.16  # beyond this it is a patch, and no ring at all
_SECTORS = 24
_LEAST_SECTORS = 10
_MAX_GAP = 90  # degrees
_TELLING = (3, 4, 5, 6)  # harmonics
_BOUND, _STUDENT = 2.2, 5  # standard deviations in a 95% bound, and that over the degrees of freedom
# Slow errors are stronger still in the first two harmonics: twice at this excess, and at most so many times.
_SLOW, _MOST_HIDDEN = 4, 3.0
_BIAS = 2.0  # times the variance: rocking from side to side, and not fore and aft, stretches the ellipse
_IRON_LEAN = 0.15  # radians: the most that soft iron tilts a ring
_UP = {"x": "-z,y,x", "y": "x,-z,y", "z": "x,y,z"}  # a mounting with that axis up


def ring_calibration(
    ring: "Ring", cloud: "Cloud", body: "Matrix", mounting: "Matrix | None", stuck: bool, orderly: bool
) -> "Steps[Calibration | None]":
    """None if the points lie on only part of the ring. A whole ring that will not do is refused."""
    counts, means = yield from _sectors(cloud, ring)
    sectors = bytes([count > 0 for count in counts])
    gap = max(len(run) for run in (sectors * 2).split(b"\x01")) * 360 // _SECTORS
    if gap > _MAX_GAP or sum(sectors) < _LEAST_SECTORS:
        return None
    scatter = cloud.median / ring.slope
    if scatter > _FILLED:
        return None
    if scatter > (_MAX_SCATTER_IF_STUCK if stuck else _MAX_SCATTER) or not orderly:
        raise CalibrationError(
            "disturbed",
            "The samples go all round a circle, but unevenly. Turn where the ground or water is level"
            " and calm, away from cars, bridges and reinforced concrete.",
        )
    if abs(dot(ring.normal, body[2])) < ON_EDGE:
        axis = "xyz"[max([(abs(value), i) for i, value in enumerate(ring.normal)])[1]]
        raise CalibrationError(
            "poor_coverage",
            "The samples circle the sensor's %s axis, which is not the one taken for up. If the board stands"
            ' on edge, give its mounting, such as mounting="%s". Else turn it every way.' % (axis, _UP[axis]),
        )
    doubt = yield from _doubt(cloud, ring, counts, means)
    ahead, left, up = _level_axes(ring.normal, body)
    # Soft iron tilts the ring as a tilted board does, but turns the heading by this much less.
    twist = min(_IRON_LEAN, abs(dot(up, body[0]))) * min(_IRON_LEAN, abs(dot(up, body[1]))) / 2
    yield
    soft_iron, radius = make_round(ring.across, up)
    return Calibration(
        cloud.to_raw(ring.centre),
        soft_iron,
        radius * cloud.reach,
        product(transpose(mounting), [ahead, left, up]) if mounting else [ahead, left, up],
        model=5,
        flat=True,
        heading_error=degrees(sqrt(doubt + twist * twist)),
        scatter=scatter,
        coverage=sum(sectors) / _SECTORS,
    )


def _sectors(cloud: "Cloud", ring: "Ring") -> "Steps[tuple[list[int], list[float]]]":
    """The fitted points in each sector, and their mean distance outside the ring, in radii."""
    counts, sums = [0] * _SECTORS, [0] * _SECTORS
    (a, b, c, d), (e, f, g, h) = (along(row, ring.centre, 1 / ONE) for row in ring.across)
    residuals, size = cloud.residuals()
    fitted = 0
    for i in range(cloud.count):
        if cloud.states[i] == kernels.FITTED:
            x, y, z = cloud.points[3 * i : 3 * i + 3]
            angle = atan2(a * x + b * y + c * z + d * ONE, e * x + f * y + g * z + h * ONE)
            sector = int((angle + pi) * (_SECTORS / 2 / pi)) % _SECTORS
            counts[sector] += 1
            sums[sector] += residuals[fitted]
            fitted += 1
        if i % 32 == 0:
            yield
    return counts, [size / ring.slope * total / (count or 1) for total, count in zip(sums, counts)]


def _doubt(cloud: "Cloud", ring: "Ring", counts: "list[int]", means: "Vector") -> "Steps[float]":
    """The heading error's bound, squared. An error in the radius, by harmonic, is as large in heading.

    The fit takes up the first two harmonics, errors and all. The next few show how large those errors are:
    waves and noise cancel in them, and an uneven field does not.
    """
    xx, xy, yy, x, y, one = conic_terms(*[along(row, ring.centre, 1) for row in ring.across])
    factor = yield from scatter_of(cloud, [one, x, y, [p - q for p, q in zip(xx, yy)], [2 * p for p in xy]])
    cholesky(factor)
    yield
    spread = sum(w * w for i in range(1, 5) for w in forward(factor, [float(i == j) for j in range(5)]))
    noise = Residuals(cloud).variance(_UNKNOWNS) / ring.slope**2
    power = 0.0
    for harmonic in _TELLING:
        yield
        for wave in sin, cos:
            power += dot(means, [wave(2 * pi * harmonic * k / _SECTORS) for k in range(_SECTORS)]) ** 2
    # How many times more than independent errors would leave there.
    run = max(1.0, power / (len(_TELLING) * noise * sum([1 / count for count in counts if count])))
    hidden = 1 + min(_MOST_HIDDEN, (run - 1) / _SLOW)
    bound = _BOUND + _STUDENT / max(1, cloud.fitted - _UNKNOWNS)
    return bound**2 * run * hidden * noise * spread * GRAM_ONE / 2 + (_BIAS * noise) ** 2


def _level_axes(normal: "Vector", body: "Matrix") -> "Matrix":
    """Forward, left and up, with up along the ring's normal and the others nearest the body's."""
    ahead, left, up = level_axes([value if dot(normal, body[2]) >= 0 else -value for value in normal], body)
    if dot(left, body[1]) < 0:  # a mirrored sensor
        left = [-value for value in left]
    return [ahead, left, up]
