"""The calibration from a tumble: its ellipsoid, the model that it supports, and its heading error."""

from math import cos, degrees, radians, sin, sqrt

from ..calibration import Calibration
from ..linalg.cholesky import backward, forward
from ..linalg.matrix import apply, dot, symmetric_inverse3
from . import uncertainty
from .cloud import GRAM_ONE, ONE
from .directions import CELLS, coverage
from .loops import kernels
from .quadric import Regression, remove_noise, shape_of, squared_slope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..steps import Steps
    from .cloud import Cloud, Matrix
    from .quadric import Shape

_ABSORPTION = 18
_TERMS = {4: 4, 7: 6, 10: 9}
_CHANCE = ((4, 15.1), (7, 11.3))  # the 99% point of chi-squared for the terms that a model leaves out
_FIRM = 0.01  # looseness below which the noise is a small part of the sums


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


class Ellipsoid:
    """A cloud's selected points, fitted. `shape` is None if they lie on no plausible ellipsoid."""

    shape: "Shape | None" = None
    unsteady = False  # part of the log fits far better than the whole

    def solve(self, cloud: "Cloud") -> "Steps[None]":
        if cloud.fitted < 11:
            return
        noise = 0.0
        for _ in range(8):
            yield
            variance = uncertainty.variance(cloud, 9)
            sums = cloud.sums()
            noise = noise or variance / squared_slope(sums, cloud.quadric)
            removed = remove_noise(sums, noise)
            yield
            regression = Regression(sums, 9, variance)
            yield
            if regression.singular:  # a flattened fit overstates the noise
                noise *= 0.8
                continue
            self._regression, self._removed, self._variance = regression, removed, variance
            quadric = regression.quadric()
            self.shape = shape_of(quadric)
            # The standard deviation of the least certain shape term.
            self.looseness = sqrt(variance * GRAM_ONE) / min(regression.factor[i][i] for i in range(4, 9))
            if self.looseness < _FIRM:
                break
            yield
            yield from cloud.select_inliers(quadric, 9)
            before, noise = noise, uncertainty.variance(cloud, 0) / squared_slope(cloud.sums(4), quadric)
            self._variance = uncertainty.variance(cloud, 9)
            if abs(noise - before) < 0.05 * noise and abs(self._variance - variance) < 0.2 * variance:
                break
        shape = self.shape
        if shape is None:
            return
        yield
        self.scatter = cloud.median / (2 * shape.radius**2)
        self.margin = uncertainty.margin(cloud, 9, _ABSORPTION)
        self.cells = bytearray(CELLS)
        for i in range(3):
            cloud.small[i] = round(shape.centre[i] * ONE)
        kernels.count_directions(cloud.points, cloud.states, cloud.count, cloud.small, self.cells)
        self.coverage = coverage(self.cells)

    def _gradients(self, body: "Matrix", dip: float) -> "Steps[Matrix]":
        """Of the heading at five bearings, which give its mean square exactly: it has two harmonics."""
        shape = self.shape
        assert shape
        inverse = symmetric_inverse3(shape.root)
        level, down = shape.radius * cos(radians(dip)), shape.radius * sin(radians(dip))
        ahead, left, up = body
        gradients = []
        for k in range(5):
            yield
            c, s = cos(1.256637 * k), sin(1.256637 * k)
            field = [level * (c * ahead[i] + s * left[i]) - down * up[i] for i in range(3)]
            east = [(c * left[i] - s * ahead[i]) / level for i in range(3)]
            gradients.append(forward(self._regression.factor, _heading_gradient(shape, inverse, field, east)))
        return gradients

    def _doubt(self, gradients: "Matrix") -> "Steps[float]":
        """The expected mean square of the heading error, in radians², if the errors are independent."""
        total = sum(dot(row, row) for row in gradients)
        if self.looseness > _FIRM:
            # On a thin band or a patch, the noise taken out of the sums is much of what was in them.
            for row in gradients:
                yield
                z = backward(self._regression.factor, row)[1:]
                for i in range(8):
                    total += z[i] * (2 * dot(self._removed[i][:i], z[:i]) + self._removed[i][i] * z[i])
        # Two uncertain cross terms together make a rotation that first derivatives miss.
        return self._variance * GRAM_ONE * total / 5 + (self.looseness**2 / 4) ** 2

    def _shift(self, gradients: "Matrix", model: int) -> float:
        """The mean square of the change in heading from the full fit to a simpler model."""
        size = _TERMS[model]
        return sum(dot(row[size:], self._regression.projected[size:]) ** 2 for row in gradients) / 5

    def _bound(self, doubt: float, shift: float, dip: float) -> float:
        bound = sqrt(self.margin**2 * doubt + 2 * shift)
        # Scatter that comes from a change in the field does not average out.
        return degrees(max(bound, 4 * self.scatter / cos(radians(dip))) if self.unsteady else bound)

    def heading_error(self, body: "Matrix", dip: float, model: int) -> "Steps[float]":
        gradients = yield from self._gradients(body, dip)
        return self._bound((yield from self._doubt(gradients)), self._shift(gradients, model), dip)

    def calibration(self, cloud: "Cloud", body: "Matrix", dip: float) -> "Steps[Calibration]":
        """The simplest model that the samples do not contradict. `body`: forward, left, up as rows."""
        shape = self.shape
        assert shape
        gradients = yield from self._gradients(body, dip)
        doubt = yield from self._doubt(gradients)
        model, shift = 10, 0.0
        for simple, chance in _CHANCE:
            yield
            size = _TERMS[simple]
            left_out = self._regression.projected[size:]
            if dot(left_out, left_out) > chance * self._variance * GRAM_ONE:
                continue
            change = self._shift(gradients, simple)
            simpler = shape_of(self._regression.quadric(size))
            if simpler and change < 4 * doubt:
                shape, model, shift = simpler, simple, change
                break
        return Calibration(
            cloud.to_raw(shape.centre),
            [[value / shape.gain for value in row] for row in shape.root],
            shape.radius * cloud.reach / shape.gain,
            model=model,
            heading_error=self._bound(doubt, shift, dip),
            scatter=self.scatter,
            coverage=self.coverage,
        )
