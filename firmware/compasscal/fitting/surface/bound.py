"""The heading error that an ellipsoid's uncertainty amounts to."""

from math import degrees, radians, sqrt

from ...linalg.cholesky import backward, forward
from ...linalg.matrix import apply, dot, product, symmetric_inverse3
from ..bearings import BEARINGS, level_turn
from ..records import FIRM, TERMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from ..records import Ellipsoid, Fit, Shape

# The doubt with the noise that was taken out of the sums, over the doubt without.
_NOISY = 1.5  # from here, any error in the noise's estimate shows too
_ALL_NOISE = 3  # many ellipsoids fit, as they do any two circles, and chance picked this one
_NO_IDEA = 0.1  # radians²


def _heading_gradient(shape: "Shape", inverse: "Matrix", field: "Vector", east: "Vector") -> "list[float]":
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

    def __init__(self, ellipsoid: "Ellipsoid", gradients: "Matrix", doubt: float) -> None:
        self._ellipsoid = ellipsoid
        self._gradients = gradients
        self.doubt = doubt

    def shift(self, model: int) -> float:
        """The mean square of the change in heading from the full fit to a simpler model."""
        size = TERMS[model]
        left_out = self._ellipsoid.solution.projected[size:]
        return sum(dot(row[size:], left_out) ** 2 for row in self._gradients) / BEARINGS

    def degrees(self, model: int) -> float:
        return degrees(sqrt(self._ellipsoid.margin**2 * self.doubt + 2 * self.shift(model)))


def heading_bound(ellipsoid: "Ellipsoid", body: "Matrix", dip: float) -> "Steps[Bound]":
    """`body` has forward, left and up as rows. `dip` is in degrees."""
    shape, solution = ellipsoid.shape, ellipsoid.solution
    inverse = symmetric_inverse3(shape.root)
    gradients, signal, noise = [], 0.0, 0.0
    for field, east in level_turn(body, radians(dip), shape.radius):
        yield
        row = forward(solution.factor, _heading_gradient(shape, inverse, field, east))
        gradients.append(row)
        signal += dot(row, row)
        if solution.looseness > FIRM:
            # On a thin band or a patch, the noise taken out of the sums is much of what was in them.
            z = backward(solution.factor, row)[1:]
            for i, removed in enumerate(solution.removed[:-1]):
                noise += z[i] * (2 * dot(removed[:i], z[:i]) + removed[i] * z[i])
    noisiness = (signal + noise) / (signal or 1.0)
    if noisiness > _ALL_NOISE:
        return Bound(ellipsoid, gradients, _NO_IDEA)
    doubt = solution.variance * (signal + noise) * max(1.0, noisiness / _NOISY) / BEARINGS
    # Two uncertain cross terms together make a rotation that first derivatives miss.
    return Bound(ellipsoid, gradients, doubt + (solution.looseness**2 / 4) ** 2)


def rebound(fit: "Fit") -> "Steps[Fit]":
    """Adds the iron's share to an alignment's error, now that the dip and the board's axes are known."""
    cal = fit.calibration
    assert fit.ellipsoid
    body = product(cal.mounting, cal.rotation) if cal.mounting else cal.rotation
    bound = yield from heading_bound(fit.ellipsoid, body, fit.dip())
    return fit.amend(heading_error=sqrt(bound.degrees(cal.model) ** 2 + (cal.heading_error or 0.0) ** 2))
