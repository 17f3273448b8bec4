"""The plane that most of a cloud lies in, which tells a flat turn from a tumble."""

from math import sqrt

from ...linalg.eigen import jacobi
from ...linalg.matrix import dot, transpose
from ..records import ON_EDGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps, Vector
    from ..records import Ellipsoid
    from .cloud import Cloud, Quadric

_FIRST_CUTS = (1.5, 1.5, 2.0)  # standard deviations: narrow, so that a tumble's stray loops cannot tilt it
# An ellipsoid is only a ring and some strays if the samples are thin, and the rest few or bunched.
_THIN = 0.035  # of the radius: the median distance from the plane
_OFF_PLANE = 20  # samples, or a fifth of a short log
_SPREAD_COVERAGE = 0.45  # of the directions
_SPREAD_LOOSENESS = 0.008
_SPREAD_THICKNESS = 0.025  # of the radius
_TOO_THICK = 0.17  # of the plane's shorter size: no ring is tried


class Plane:
    """The selected points' `mean`, their principal `axes` (longest first) and `sizes` along them."""

    def __init__(self, cloud: "Cloud") -> None:
        sums = cloud.sums(4)
        count = sums[0][0] or 1
        self.mean = mean = [sums[i + 1][0] / count for i in range(3)]
        values, axes = jacobi(
            [[sums[i + 1][j + 1] / count - mean[i] * mean[j] for j in range(i + 1)] for i in range(3)]
        )
        self.axes = transpose(axes)
        self.sizes = [sqrt(max(value, 1e-9)) for value in values]


def judge_flatness(
    cloud: "Cloud", ellipsoid: "Ellipsoid | None", up: "Vector", is_flat: bool
) -> "Steps[tuple[bool, Plane | None]]":
    """Whether the ellipsoid is a tumble's, and the plane if a ring in it may be the better account.

    A turn that `is_flat` by the user's word is tried however thick it is, as a car's can be.
    """
    unfitted = cloud.usable - cloud.fitted
    plane = yield from _fit_plane(cloud)
    if ellipsoid and _is_ring_and_strays(ellipsoid, unfitted, cloud, plane):
        ellipsoid = None
    # Where there is no tumble, even an unlikely ring is worth fitting: it tells what went wrong.
    unlikely = ellipsoid and abs(dot(plane.axes[2], up)) < ON_EDGE
    thick = cloud.median > _TOO_THICK * plane.sizes[1] and not is_flat
    return ellipsoid is not None, None if unlikely or thick else plane


def _is_ring_and_strays(ellipsoid: "Ellipsoid", unfitted: int, cloud: "Cloud", plane: Plane) -> bool:
    """Many ellipsoids pass through one ring, and one of them through a few strays as well."""
    thickness = cloud.median / max(ellipsoid.shape.radius, 2 * plane.sizes[1])
    off_plane = cloud.usable - cloud.fitted
    many = off_plane >= min(_OFF_PLANE, cloud.usable // 5)
    agreeing = 3 * unfitted <= off_plane
    spread = (
        ellipsoid.coverage > _SPREAD_COVERAGE
        or ellipsoid.solution.looseness < _SPREAD_LOOSENESS
        or thickness > _SPREAD_THICKNESS
    )
    return thickness < _THIN and not (many and agreeing and spread)


def _fit_plane(cloud: "Cloud") -> "Steps[Plane]":
    """Leaves the points in the plane selected, and cloud.median their median distance from it."""
    planes: list[Plane] = []

    def solve(cloud: "Cloud") -> "Steps[Quadric]":
        plane = Plane(cloud)
        planes[:] = [plane]
        yield
        return [0.0] * 6 + plane.axes[2] + [-dot(plane.axes[2], plane.mean)]

    yield from cloud.select_near()
    yield from cloud.settle(solve, 3, _FIRST_CUTS)
    return planes[0]
