"""The plane that most of a cloud lies in, which tells a flat turn from a tumble."""

from math import sqrt

from ...linalg.eigen import jacobi
from ...linalg.matrix import dot, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps
    from .cloud import Cloud, Quadric

_FIRST_CUTS = (1.5, 1.5, 2.0)  # standard deviations: narrow, so that a tumble's stray loops cannot tilt it
_CLOSE = 0.004  # of the cloud's reach: about 2% of a ring's radius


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


def fit_plane(cloud: "Cloud") -> "Steps[Plane]":
    """Leaves the points in the plane selected, and cloud.median their median distance from it."""
    planes: list[Plane] = []

    def solve(cloud: "Cloud") -> "Steps[Quadric]":
        plane = Plane(cloud)
        planes[:] = [plane]
        yield
        return [0.0] * 6 + plane.axes[2] + [-dot(plane.axes[2], plane.mean)]

    yield from cloud.select_near()
    yield from cloud.settle(solve, 3, _FIRST_CUTS, _CLOSE)
    return planes[0]
