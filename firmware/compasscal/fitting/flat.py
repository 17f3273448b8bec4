"""The fit of a turn in one plane: a direct least-squares ellipse, seen as a cylinder about the plane's normal."""

from math import atan2, degrees, pi, sqrt

from ..calibration import Calibration
from ..linalg.cholesky import cholesky, forward
from ..linalg.eigen import symmetric_sqrt
from ..linalg.ellipse import direct_ellipse_steps
from ..linalg.matrix import apply, cross, determinant3, dot, product, symmetric_inverse3, transpose
from . import uncertainty
from .cloud import FITTED, GRAM_ONE, ONE
from .limits import MAX_AXIS_RATIO

TYPE_CHECKING = False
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


def _conic_terms(u: "Sequence[float]", v: "Sequence[float]") -> "Matrix":
    one = (0.0, 0.0, 0.0, 1.0)
    return [_times(p, q) for p, q in ((u, u), (u, v), (v, v), (u, one), (v, one), (one, one))]


def _scatter(cloud: "Cloud", quadrics: "Matrix") -> "Steps[Matrix]":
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


def _along(direction: "Sequence[float]", origin: "Sequence[float]", size: float) -> "list[float]":
    """The linear function that measures from `origin` along `direction`, in units of `size`."""
    return [value / size for value in direction] + [-dot(direction, origin) / size]


def _unit(vector: "Sequence[float]") -> "list[float]":
    size = sqrt(dot(vector, vector))
    return [value / size for value in vector]


def _rounding(across: "Matrix", normal: "Sequence[float]") -> "tuple[Matrix, float]":
    """The symmetric matrix of determinant 1 that makes the ring round and leaves `normal` alone; its radius.

    The ring is where the two rows of `across` give a unit vector.
    """
    flattened = [[row[i] - dot(row, normal) * normal[i] for i in range(3)] for row in across]
    area = abs(dot(cross(flattened[0], flattened[1]), normal))
    p, q = flattened
    form = [[(p[i] * p[j] + q[i] * q[j]) / area + normal[i] * normal[j] for j in range(3)] for i in range(3)]
    return symmetric_sqrt(form), 1 / sqrt(area)


class Ring:
    """The points of `plane`, fitted. `across` is None if they lie on no plausible ellipse."""

    def __init__(self, cloud: "Cloud", plane: "Plane") -> None:
        self.cloud = cloud
        self.plane = plane
        self.across: Matrix | None = None

    def _conic(self, cloud: "Cloud") -> "Steps[Quadric]":
        scatter = yield from _scatter(cloud, self._terms)
        self._weights = weights = yield from direct_ellipse_steps(scatter)
        return apply(transpose(self._terms), weights)

    def _attempt(self, cloud: "Cloud") -> "Steps[None]":
        yield from cloud.settle(self._conic, 5, (1.5, 2.0))

    def solve(self, thorough: bool) -> "Steps[None]":
        cloud, plane = self.cloud, self.plane
        size = plane.sizes[0]
        self._terms = _conic_terms(
            _along(plane.axes[0], plane.mean, size), _along(plane.axes[1], plane.mean, size)
        )
        # Height does not enter the ellipse, so a bump or a jump in it need not cost the sample.
        yield from cloud.select(max(cloud.selection()[1], size / 2))
        cloud.exclude_rejected()
        if cloud.fitted < 10:
            return
        yield from self._attempt(cloud)
        if thorough and 25 * cloud.rejected() > cloud.fitted:
            yield from cloud.search(self._attempt, lambda cloud: cloud.median)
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
        self._variance = uncertainty.variance(cloud, 5) / (2 * squared) ** 2
        yield from self._count_sectors(self.across)

    def _count_sectors(self, across: "Matrix") -> "Steps[None]":
        cloud = self.cloud
        self.sectors = sectors = bytearray(SECTORS)
        (a, b, c, d), (e, f, g, h) = (_along(row, self.centre, 1 / ONE) for row in across)
        for i in range(cloud.count):
            if cloud.states[i] == FITTED:
                x, y, z = cloud.points[3 * i : 3 * i + 3]
                angle = atan2(a * x + b * y + c * z + d * ONE, e * x + f * y + g * z + h * ONE)
                sectors[int((angle + pi) * (SECTORS / 2 / pi)) % SECTORS] = 1
            if i & 31 == 0:
                yield
        self.gap = max(len(run) for run in (bytes(sectors) * 2).split(b"\x01")) * 360 // SECTORS  # degrees

    def calibration(self, body: "Matrix") -> "Steps[Calibration]":
        cloud, across = self.cloud, self.across
        assert across
        # An error in the ring's radius, by harmonic, is an equal error in heading.
        uu, uv, vv, u, v, one = _conic_terms(
            _along(across[0], self.centre, 1), _along(across[1], self.centre, 1)
        )
        harmonics = [one, u, v, [p - q for p, q in zip(uu, vv)], [2 * p for p in uv]]
        factor = yield from _scatter(cloud, harmonics)
        cholesky(factor)
        yield
        doubt = sum(w * w for i in range(1, 5) for w in forward(factor, [float(i == j) for j in range(5)]))
        doubt *= self.margin**2 * self._variance * GRAM_ONE / 2
        yield
        up = self.plane.axes[2]
        if dot(up, body[2]) < 0:
            up = [-value for value in up]
        left = _unit(cross(up, body[0]))
        levelling = product(transpose(body), [cross(left, up), left, up])
        # Soft iron tilts the ring as a tilted board does, but turns the heading by this much less.
        twist = min(0.15, abs(dot(up, body[0]))) * min(0.15, abs(dot(up, body[1]))) / 2
        yield
        soft_iron, radius = _rounding(across, up)
        return Calibration(
            cloud.to_raw(self.centre),
            soft_iron,
            radius * cloud.reach,
            levelling,
            model=5,
            flat=True,
            heading_error=degrees(sqrt(doubt + twist * twist)),
            scatter=self.scatter,
            coverage=sum(self.sectors) / SECTORS,
        )


def with_vertical(flat: Calibration, previous: Calibration) -> "Steps[Calibration]":
    """Keep a flat turn's ring, and take the vertical axis and the alignment from an earlier tumble."""
    ring = product(flat.mounting, flat.matrix) if flat.mounting else flat.matrix
    undo = product(symmetric_inverse3(previous.soft_iron), transpose(previous.rotation))
    yield
    first, second, third = product(ring, undo)  # the flat fit, acting on the earlier fit's output
    normal = _unit(third)
    rounding, radius = _rounding([first, second], normal)
    height = dot(normal, previous.apply(flat.offset))
    field = sqrt((radius * flat.field) ** 2 + height * height)
    if previous.flat or abs(field / previous.field - 1) > 0.15:
        return flat.replace(notes=("The earlier calibration does not fit this turn, so it was not used.",))
    yield
    matrix = product(rounding, previous.matrix)
    soft_iron = symmetric_sqrt(product(transpose(matrix), matrix))
    yield
    gain = determinant3(soft_iron) ** (1 / 3)
    return flat.replace(
        offset=[value - height * lift for value, lift in zip(flat.offset, apply(undo, normal))],
        soft_iron=[[value / gain for value in row] for row in soft_iron],
        rotation=product(matrix, symmetric_inverse3(soft_iron)),
        field=field / gain,
        flat=False,
        scatter=max(previous.scatter, flat.scatter * radius * flat.field / field),
        mapping=previous.mapping,
        notes=("The vertical axis comes from the earlier calibration.",),
    )
