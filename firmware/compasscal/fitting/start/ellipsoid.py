"""The ellipsoid that a tumble's samples lie on, by regressing x² + y² + z² on the terms of iron.py."""

from math import sqrt

from ...linalg.cholesky import backward, cholesky, forward
from ...linalg.eigen import jacobi
from ...linalg.matrix import apply, dot, symmetric_inverse3
from ..iron import IRON, SHAPE, USUAL_SHAPE, Iron
from ..records import ALL_ROUND, Start
from ..samples.directions import CELLS
from ..sums import GRAM_ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from .cloud import Cloud, Quadric

_LEAST_POINTS = 11
_FIRST_CUTS = (2.2,)  # standard deviations: narrow, while strays still bend the fit
_CLOSE = 0.0015  # a median residual of about 0.7% of the field
# A fit needs no search within these.
_CLEAN_REJECTED = 25  # one point in so many
_CLEAN_SCATTER, _EVEN_SCATTER = 0.02, 0.01  # of the field: with few rejected, and with every side seen
_EVERY_SIDE = 0.8  # of the directions
_ANY_SHAPE = 0.3  # where every side was seen, what is usual has no say
_MAX_AXIS_RATIO = 3.5  # real sensors reach 2.2
_LEAST_RADIUS = 1e-3  # below this, the integers cannot tell a sphere from a point
_MOST_RADIUS = 100  # nor above it from a plane


class Ellipsoid:
    """|root @ (point - centre)| = radius in a cloud's coordinates. `scatter` is a share of that."""

    def __init__(self, cloud: "Cloud", centre: "Vector", root: "Matrix", radius: float) -> None:
        self.centre, self.root, self.radius = centre, root, radius
        self.scatter = cloud.median / (2 * radius**2)
        self.coverage = 1 - bytes(cloud.directions(cloud.points, centre)).count(b"\0") / CELLS

    def start(self, cloud: "Cloud") -> Start:
        matrix = [[value / (self.radius * cloud.reach) for value in row] for row in self.root]
        iron = Iron(cloud.to_raw(self.centre), matrix)
        if self.coverage > ALL_ROUND:
            iron.doubt = _ANY_SHAPE
        return Start(iron, cloud, self.coverage, self.scatter)


def fit_ellipsoid(cloud: "Cloud", thorough: bool) -> "Steps[Ellipsoid | None]":
    """From the points selected, and leaves its own. None if they lie on none that iron could have made."""
    yield from _shed_outliers(cloud)
    yield
    ellipsoid = ellipsoid_of(cloud)
    if thorough and not (ellipsoid and _is_clean(cloud, ellipsoid)):
        yield from cloud.search(_shed_outliers, _roughness)
        ellipsoid = ellipsoid_of(cloud)
    return ellipsoid


def regress(cloud: "Cloud", size: int = IRON) -> "Steps[Quadric]":
    """On the first `size` terms. What the points leave open of the shape stays as it usually is."""
    sums = cloud.sums()
    factor = sums[:size]
    for i in range(SHAPE, size):  # squaring doubles a stretch
        factor[i][i] += GRAM_ONE * 2 * (min(cloud.median, 1.0) / (2 * USUAL_SHAPE)) ** 2
    if cholesky(factor):  # too few points, or points exactly in a plane, determine nothing
        return cloud.quadric
    yield
    weights = backward(factor, forward(factor, sums[IRON][:size]))
    k, x, y, z, a, b, xy, xz, yz = weights + [0.0] * (IRON - size)
    return 1 - a - b / 2, 1 + a - b / 2, 1 + b, -2 * xy, -2 * xz, -2 * yz, -x, -y, -z, -k


def _shed_outliers(cloud: "Cloud") -> "Steps[None]":
    # A sphere cannot bend to meet stray points, so it sheds the worst before an ellipsoid is tried.
    yield
    yield from cloud.select(3 * cloud.measure((yield from regress(cloud, SHAPE))))
    yield from cloud.settle(regress, IRON, _FIRST_CUTS, _CLOSE)


def _roughness(cloud: "Cloud") -> float:
    ellipsoid = ellipsoid_of(cloud)
    return cloud.median / ellipsoid.radius if ellipsoid else 1e9


def _is_clean(cloud: "Cloud", ellipsoid: Ellipsoid) -> bool:
    if ellipsoid.coverage > _EVERY_SIDE and ellipsoid.scatter < _EVEN_SCATTER:
        return True
    few_rejected = _CLEAN_REJECTED * (cloud.usable - cloud.fitted) <= cloud.usable
    return few_rejected and ellipsoid.scatter < _CLEAN_SCATTER


def ellipsoid_of(cloud: "Cloud") -> "Ellipsoid | None":
    """Of the quadric that was last measured."""
    quadric = cloud.quadric
    xx, yy, zz, xy, xz, yz = quadric[:6]
    form = [[xx, xy / 2, xz / 2], [xy / 2, yy, yz / 2], [xz / 2, yz / 2, zz]]
    values, axes = jacobi(form)
    if values[2] * _MAX_AXIS_RATIO**2 <= values[0] or cloud.fitted < _LEAST_POINTS:
        return None
    centre = [-value / 2 for value in apply(symmetric_inverse3(form), quadric[6:9])]
    squared = -dot(centre, quadric[6:9]) / 2 - quadric[9]
    if not _LEAST_RADIUS**2 < squared < _MOST_RADIUS**2:
        return None
    a, b, c = (sqrt(value) for value in values)
    root = [[a * (p[0] * q[0]) + b * (p[1] * q[1]) + c * (p[2] * q[2]) for q in axes] for p in axes]
    return Ellipsoid(cloud, centre, root, sqrt(squared))
