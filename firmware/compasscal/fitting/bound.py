"""The heading error that an ellipsoid's uncertainty amounts to."""

from math import cos, degrees, radians, sin, sqrt

from ..linalg.cholesky import backward, forward
from ..linalg.matrix import apply, dot, symmetric_inverse3

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..steps import Steps
    from .cloud import Matrix
    from .records import Ellipsoid, Shape

TERMS = {4: 4, 7: 6, 10: 9}  # of the regression, by model
FIRM = 0.01  # looseness below which the noise is a small part of the sums


def _heading_gradient(
    shape: "Shape", inverse: "Matrix", field: "Sequence[float]", east: "Sequence[float]"
) -> "list[float]":
    """How the corrected `field` moves along `east` with each of the nine weights.

    The change of the form's square root W is taken as (W⁻¹ dA + dA W⁻¹) / 4.
    """
    p = apply(inverse, field)
    s, t, u = apply(inverse, east)
    d, e, f = apply(inverse, p)
    x, y, z = (value / 4 for value in east)
    centre = shape.centre
    a, b, c = p[0] / 4 + centre[0], p[1] / 4 + centre[1], p[2] / 4 + centre[2]
    xx, yy, zz = s * a + x * d, t * b + y * e, u * c + z * f
    xy, xz, yz = s * b + t * a + x * e + y * d, s * c + u * a + x * f + z * d, t * c + u * b + y * f + z * e
    return [0.0, s / 2, t / 2, u / 2, xx - yy, (xx + yy) / 2 - zz, xy, xz, yz]


class Bound:
    """`doubt` is the expected mean square of the heading error, in radians², if errors are independent."""

    def __init__(self, ellipsoid: "Ellipsoid", gradients: "Matrix", doubt: float, dip: float) -> None:
        self.ellipsoid = ellipsoid
        self.gradients = gradients
        self.doubt = doubt
        self.dip = dip

    def shift(self, model: int) -> float:
        """The mean square of the change in heading from the full fit to a simpler model."""
        size = TERMS[model]
        return sum(dot(row[size:], self.ellipsoid.projected[size:]) ** 2 for row in self.gradients) / 5

    def degrees(self, model: int) -> float:
        ellipsoid = self.ellipsoid
        bound = sqrt(ellipsoid.margin**2 * self.doubt + 2 * self.shift(model))
        if ellipsoid.unsteady:  # scatter that comes from a change in the field does not average out
            bound = max(bound, 4 * ellipsoid.scatter / cos(radians(self.dip)))
        return degrees(bound)


def heading_bound(ellipsoid: "Ellipsoid", body: "Matrix", dip: float) -> "Steps[Bound]":
    """`body` has forward, left and up as rows. `dip` is in degrees."""
    shape, factor, removed = ellipsoid.shape, ellipsoid.factor, ellipsoid.removed
    assert shape
    inverse = symmetric_inverse3(shape.root)
    level, down = shape.radius * cos(radians(dip)), shape.radius * sin(radians(dip))
    ahead, left, up = body
    gradients, total = [], 0.0
    # Heading error has two harmonics, so five bearings give its mean square exactly.
    for k in range(5):
        yield
        c, s = cos(1.256637 * k), sin(1.256637 * k)
        field = [level * (c * ahead[i] + s * left[i]) - down * up[i] for i in range(3)]
        east = [(c * left[i] - s * ahead[i]) / level for i in range(3)]
        row = forward(factor, _heading_gradient(shape, inverse, field, east))
        gradients.append(row)
        total += dot(row, row)
        if ellipsoid.looseness > FIRM:
            # On a thin band or a patch, the noise taken out of the sums is much of what was in them.
            z = backward(factor, row)[1:]
            for i in range(8):
                total += z[i] * (2 * dot(removed[i][:i], z[:i]) + removed[i][i] * z[i])
    # Where the noise outweighs the signal, any error in its estimate shows too.
    noisiness = total / (sum(dot(row, row) for row in gradients) or 1.0)
    if noisiness > 3:  # many ellipsoids fit, as they do any two circles, and chance picked this one
        return Bound(ellipsoid, gradients, 0.1, dip)
    total *= max(1.0, noisiness / 1.5)
    # Two uncertain cross terms together make a rotation that first derivatives miss.
    return Bound(
        ellipsoid, gradients, ellipsoid.variance * total / 5 + (ellipsoid.looseness**2 / 4) ** 2, dip
    )
