"""The fit of a turn in one plane: a direct least-squares ellipse, as a cylinder about the plane's normal."""

from math import atan2, pi, sqrt

from ..linalg.ellipse import direct_ellipse_steps
from ..linalg.matrix import apply, dot, transpose
from . import uncertainty
from .cloud import EXCLUDED, FITTED, ONE, REJECTED
from .limits import MAX_AXIS_RATIO

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..steps import Steps
    from .cloud import Cloud, Matrix, Quadric
    from .plane import Plane

SECTORS = 24
_ABSORPTION = 100  # far more than a tumble's: in one turn, slow errors look just like iron


def _times(p: "Sequence[float]", q: "Sequence[float]") -> "list[float]":
    """The quadric that is the product of two linear functions, each weights of x, y, z, 1."""
    a, b, c, d = p
    x, y, z, w = q
    squares = [a * x, b * y, c * z, a * y + b * x, a * z + c * x, b * z + c * y]
    return squares + [a * w + d * x, b * w + d * y, c * w + d * z, d * w]


def conic_terms(u: "Sequence[float]", v: "Sequence[float]") -> "Matrix":
    one = (0.0, 0.0, 0.0, 1.0)
    return [_times(p, q) for p, q in ((u, u), (u, v), (v, v), (u, one), (v, one), (one, one))]


def scatter_of(cloud: "Cloud", quadrics: "Matrix") -> "Steps[Matrix]":
    """The lower triangle of the summed products of `quadrics` over the selected points."""
    sums = cloud.sums()
    sums = [row + [below[i] for below in sums[i + 1 :]] for i, row in enumerate(sums)]
    rows, result = [], []
    for xx, yy, zz, xy, xz, yz, x, y, z, k in quadrics:
        yield
        mean = (xx + yy + zz) / 3
        rows.append([k, x, y, z, (xx - yy) / 2, mean - zz, xy / 2, xz / 2, yz / 2, mean])
        weighted = apply(sums, rows[-1])
        result.append(apply(rows, weighted))
    return result


def along(direction: "Sequence[float]", origin: "Sequence[float]", size: float) -> "list[float]":
    """The linear function that measures from `origin` along `direction`, in units of `size`."""
    return [value / size for value in direction] + [-dot(direction, origin) / size]


class Ring:
    """The points of `plane`, fitted. `across` is None if they lie on no plausible ellipse."""

    def __init__(self, cloud: "Cloud", plane: "Plane") -> None:
        self.cloud = cloud
        self.plane = plane
        self.across: Matrix | None = None

    def _conic(self, cloud: "Cloud") -> "Steps[Quadric]":
        scatter = yield from scatter_of(cloud, self._terms)
        self._weights = weights = yield from direct_ellipse_steps(scatter)
        return apply(transpose(self._terms), weights)

    def _attempt(self, cloud: "Cloud") -> "Steps[None]":
        yield from cloud.settle(self._conic, 5, (1.5, 2.0))

    def solve(self, thorough: bool) -> "Steps[None]":
        cloud, plane = self.cloud, self.plane
        size = plane.sizes[0]
        self._terms = conic_terms(
            along(plane.axes[0], plane.mean, size), along(plane.axes[1], plane.mean, size)
        )
        # Height does not enter the ellipse, so a bump or a jump in it need not cost the sample.
        yield from cloud.select(max(cloud.selection()[1], size / 2))
        for i in range(cloud.count):
            if cloud.states[i] == REJECTED:
                cloud.states[i] = EXCLUDED
        if cloud.fitted < 10:
            return
        yield from self._attempt(cloud)
        if thorough and 25 * cloud.rejected() > cloud.fitted:
            from .search import search

            yield from search(cloud, self._attempt, lambda cloud: cloud.median)
        if cloud.fitted < 10:
            return
        quadric = yield from self._conic(cloud)
        yield from cloud.restore((quadric, cloud.selection()[1]))
        yield
        a, b, c, d, e, f = self._weights
        u, v = b * e - 2 * c * d, b * d - 2 * a * e  # the centre, as 4ac - b² = 1
        squared = -f - (d * u + e * v) / 2
        if a + c > (MAX_AXIS_RATIO + 1 / MAX_AXIS_RATIO) / 2 or squared <= 0:
            return
        first, second = plane.axes[:2]
        self.centre = [plane.mean[i] + size * (u * first[i] + v * second[i]) for i in range(3)]
        scale = size * sqrt(squared * a)
        self.across = [
            [(a * first[i] + b / 2 * second[i]) / scale for i in range(3)],
            [value / 2 / scale for value in second],
        ]
        self.scatter = cloud.median / (2 * squared)
        self.margin = uncertainty.margin(cloud, 5, _ABSORPTION)
        self.variance = uncertainty.variance(cloud, 5) / (2 * squared) ** 2
        yield from self._count_sectors(self.across)

    def _count_sectors(self, across: "Matrix") -> "Steps[None]":
        cloud = self.cloud
        self.sectors = sectors = bytearray(SECTORS)
        (a, b, c, d), (e, f, g, h) = (along(row, self.centre, 1 / ONE) for row in across)
        for i in range(cloud.count):
            if cloud.states[i] == FITTED:
                x, y, z = cloud.points[3 * i : 3 * i + 3]
                angle = atan2(a * x + b * y + c * z + d * ONE, e * x + f * y + g * z + h * ONE)
                sectors[int((angle + pi) * (SECTORS / 2 / pi)) % SECTORS] = 1
            if i & 31 == 0:
                yield
        self.gap = max(len(run) for run in (bytes(sectors) * 2).split(b"\x01")) * 360 // SECTORS  # degrees
