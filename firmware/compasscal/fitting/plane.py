"""The plane that most of a cloud lies in, which tells a flat turn from a tumble."""

from math import sqrt

from ..linalg.eigen import jacobi
from ..linalg.matrix import dot, transpose

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..steps import Steps
    from .cloud import Cloud, Quadric


class Plane:
    """The selected points' `mean`, their principal `axes` (longest first) and `sizes` along them."""

    def solve(self, cloud: "Cloud") -> "Steps[Quadric]":
        sums = cloud.sums(4)
        count = sums[0][0] or 1
        self.mean = mean = [sums[i + 1][0] / count for i in range(3)]
        values, axes = jacobi(
            [[sums[i + 1][j + 1] / count - mean[i] * mean[j] for j in range(i + 1)] for i in range(3)]
        )
        yield
        self.axes = transpose(axes)
        self.sizes = [sqrt(max(value, 1e-9)) for value in values]
        return [0.0] * 6 + self.axes[2] + [-dot(self.axes[2], mean)]


def fit_plane(cloud: "Cloud") -> "Steps[Plane]":
    """Leaves the points in the plane selected, and cloud.median their median distance from it."""
    plane = Plane()
    yield from cloud.select_near()
    yield from cloud.settle(plane.solve, 3, (1.5, 1.5, 2.0))
    return plane
