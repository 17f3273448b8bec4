"""The 4, 7 and 10-element fits of an ellipsoid, as the smallest eigenvector of the points' scatter."""

from math import sqrt

from . import EPSILON
from .eigen import jacobi, symmetric_sqrt
from .elementwise import scale
from .matrix import apply, determinant3, dot, symmetric_inverse3, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix, Rows


def fit_ellipsoid(points: "Rows", model: int = 10) -> "tuple[list[float], Matrix, float]":
    """The centre, the symmetric W of determinant 1, and the radius, with |W (point - centre)| ≈ radius.

    Model 4 is a sphere, 7 adds a gain for each axis, and 10 the cross terms. No point is rejected.
    Raises ValueError if the points do not single out one ellipsoid.
    """
    if model not in (4, 7, 10):
        raise ValueError("model is 4, 7 or 10")
    size = max(model, 5)  # the quadric's coefficients
    if len(points) < size - 1:
        raise ValueError("model %d needs at least %d points" % (model, size - 1))
    mean = [sum([point[i] for point in points]) / len(points) for i in range(3)]
    spread = sqrt(sum([(p[i] - mean[i]) ** 2 for p in points for i in range(3)]) / len(points)) or 1.0
    scatter = zeros(size, size)
    for point in points:
        x, y, z = [(point[i] - mean[i]) / spread for i in range(3)]
        xx = x * x + y * y + z * z if model == 4 else x * x
        row = (1.0, 2 * x, 2 * y, 2 * z, xx, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z)
        for i in range(size):
            for j in range(i + 1):
                scatter[i][j] += row[i] * row[j]
    values, vectors = jacobi(scatter)
    if values[-2] < 8 * EPSILON * values[0]:
        raise ValueError("many surfaces pass through these points: spread them in three dimensions")
    sign = -1.0 if vectors[4][-1] < 0 else 1.0
    terms = [sign * row[-1] for row in vectors]
    xx, yy, zz, xy, xz, yz = ((terms[4:] * 3 if model == 4 else terms[4:]) + [0.0] * 3)[:6]
    form = [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]
    volume = determinant3(form)
    if xx * yy > xy * xy and volume > EPSILON:
        shift = apply(symmetric_inverse3(form), terms[1:4])
        level = dot(shift, terms[1:4]) - terms[0]
        if level > 0:
            gain = volume ** (-1 / 3)
            centre = [mean[i] - spread * shift[i] for i in range(3)]
            return centre, symmetric_sqrt(scale(form, gain)), spread * sqrt(level * gain)
    raise ValueError("the surface that fits these points best is no ellipsoid")
