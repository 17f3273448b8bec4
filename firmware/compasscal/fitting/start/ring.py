"""The ring that a flat turn traces: a direct least-squares ellipse, as a cylinder across its plane."""

from math import sqrt

from ...errors import CalibrationError
from ...linalg.ellipse import direct_ellipse_steps
from ...linalg.matrix import apply, dot, transpose
from ..iron import IN_A_RING, Iron
from ..loops import kernels
from ..records import ON_EDGE, Start

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from .cloud import Cloud, Quadric
    from .plane import Plane

_LEAST_POINTS = 10
_FIRST_CUTS = (1.5, 2.0)  # standard deviations: narrow, while strays still bend the fit
_CLOSE = 0.04  # a median residual of about 2% of the radius
_CLEAN_REJECTED = 25  # with one point in so many rejected, no search is needed
_MAX_AXIS_RATIO = 3.5  # real sensors reach 2.2
_MAX_SCATTER = 0.12  # of the radius: a vehicle that rocks by ±10° reaches this; a filled disc gives 0.25
_MAX_SCATTER_IF_STUCK = 0.025  # with one axis stuck, a tumble looks like a ring that is smeared inwards
_FILLED = 0.16  # beyond this it is a patch, and no ring at all
_SECTORS = 24
_LEAST_SECTORS, _WIDEST_GAP = 10, 6
_UP = {"x": "-z,y,x", "y": "x,-z,y", "z": "x,y,z"}  # a mounting with that axis up


def fit_ring(
    cloud: "Cloud", plane: "Plane", up: "Vector", stuck: bool, thorough: bool
) -> "Steps[Start | None]":
    """None if the points lie on no ring, or on only part of one. A whole ring that will not do is refused."""
    yield
    try:
        iron = yield from _fit_ellipse(cloud, plane, thorough)
    except ValueError:  # so few distinct points are left that no conic is defined
        return None
    if not iron:
        return None
    yield
    scatter = cloud.correct(iron, len(IN_A_RING))
    found = bytearray(cloud.fitted)
    kernels.sectors(cloud.workspace.directions, cloud.workspace.queue, cloud.fitted, found)
    seen = bytes([bytes((sector,)) in found for sector in range(_SECTORS)])
    if bytes(_WIDEST_GAP + 1) in seen * 2 or sum(seen) < _LEAST_SECTORS or scatter > _FILLED:
        return None
    if scatter > (_MAX_SCATTER_IF_STUCK if stuck else _MAX_SCATTER) or not cloud.keeps_most():
        raise CalibrationError(
            "disturbed",
            "The samples go all round a circle, but unevenly. Turn where the ground or water is level"
            " and calm, away from cars, bridges and reinforced concrete.",
        )
    if abs(dot(plane.axes[2], up)) < ON_EDGE:
        axis = "xyz"[max([(abs(value), i) for i, value in enumerate(plane.axes[2])])[1]]
        raise CalibrationError(
            "poor_coverage",
            "The samples circle the sensor's %s axis, which is not the one taken for up. If the board stands"
            ' on edge, give its mounting, such as mounting="%s". Else turn it every way.' % (axis, _UP[axis]),
        )
    return Start(iron, cloud, sum(seen) / _SECTORS, scatter)


def _fit_ellipse(cloud: "Cloud", plane: "Plane", thorough: bool) -> "Steps[Iron | None]":
    size = plane.sizes[0]
    u, v = [[value / size for value in axis] + [-dot(axis, plane.mean) / size] for axis in plane.axes[:2]]
    one = (0.0, 0.0, 0.0, 1.0)
    terms = [_times(p, q) for p, q in ((u, u), (u, v), (v, v), (u, one), (v, one), (one, one))]
    weights: list[float] = []

    def solve(cloud: "Cloud") -> "Steps[Quadric]":
        weights[:] = yield from direct_ellipse_steps((yield from _scatter_of(cloud, terms)))
        return apply(transpose(terms), weights)

    def attempt(cloud: "Cloud") -> "Steps[None]":
        return cloud.settle(solve, len(IN_A_RING), _FIRST_CUTS, _CLOSE)

    # Height does not enter the ellipse, so a bump or a jump in it need not cost the sample.
    yield from cloud.select(max(cloud.selection()[1], size / 2))
    cloud.exclude_rejected()
    if cloud.fitted < _LEAST_POINTS:
        return None
    yield from attempt(cloud)
    if thorough and _CLEAN_REJECTED * cloud.rejected() > cloud.fitted:
        yield from cloud.search(attempt, lambda cloud: cloud.median)
        yield from solve(cloud)
    return _iron_of(weights, plane, cloud) if cloud.fitted >= _LEAST_POINTS else None


def _times(p: "Vector", q: "Vector") -> "list[float]":
    """The quadric that is the product of two linear functions of x, y, z, 1."""
    a, b, c, d = p
    x, y, z, w = q
    squares = [a * x, b * y, c * z, a * y + b * x, a * z + c * x, b * z + c * y]
    return squares + [a * w + d * x, b * w + d * y, c * w + d * z, d * w]


def _scatter_of(cloud: "Cloud", quadrics: "Matrix") -> "Steps[Matrix]":
    """The lower triangle of the summed products of `quadrics` over the selected points."""
    sums = cloud.sums()
    sums = [row + [below[i] for below in sums[i + 1 :]] for i, row in enumerate(sums)]
    rows, result = [], []
    for xx, yy, zz, xy, xz, yz, x, y, z, k in quadrics:
        yield
        mean = (xx + yy + zz) / 3
        rows.append([k, x, y, z, (xx - yy) / 2, mean - zz, xy / 2, xz / 2, yz / 2, mean])
        result.append(apply(rows, apply(sums, rows[-1])))
    return result


def _iron_of(conic: "Vector", plane: "Plane", cloud: "Cloud") -> "Iron | None":
    """`conic` is a x² + b xy + c y² + d x + e y + f with 4ac - b² = 1, along the plane's axes."""
    a, b, c, d, e, f = conic
    x, y = b * e - 2 * c * d, b * d - 2 * a * e  # the centre
    squared = -f - (d * x + e * y) / 2
    if a + c > (_MAX_AXIS_RATIO + 1 / _MAX_AXIS_RATIO) / 2 or squared <= 0:
        return None
    (first, second, normal), size = plane.axes, plane.sizes[0]
    centre = [plane.mean[i] + size * (x * first[i] + y * second[i]) for i in range(3)]
    scale = size * cloud.reach * sqrt(squared * a)
    across = [(a * p + b / 2 * q) / scale for p, q in zip(first, second)]
    height = [value * sqrt(a / 2) / scale for value in normal]
    return Iron(cloud.to_raw(centre), [across, [value / 2 / scale for value in second], height], True)
