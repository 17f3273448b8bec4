"""The 4, 7 and 10-element fits of a tumble.

All three regress x² + y² + z² on the first 4, 6 or 9 of
1, x, y, z, x² - y², (x² + y²)/2 - z², 2xy, 2xz, 2yz, so one Cholesky factor serves them all.
"""

from math import cos, degrees, radians, sin, sqrt

from ..calibration import Calibration
from ..linalg.cholesky import backward, cholesky, forward
from ..linalg.eigen import jacobi
from ..linalg.matrix import apply, dot, symmetric_inverse3
from . import uncertainty
from .cloud import GRAM_ONE, ONE
from .directions import CELLS, coverage
from .limits import MAX_AXIS_RATIO
from .loops import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..steps import Steps
    from .cloud import Cloud, Matrix, Quadric

# What a shape term is expected to be before any data: gains some 10% off. It decides only what the
# samples leave open, and the error bound then carries that ignorance.
_SHAPE_PRIOR = 0.2
_TERMS = {4: 4, 7: 6, 10: 9}
_CHANCE = ((4, 15.1), (7, 11.3))  # the 99% point of chi-squared for the terms that a model leaves out


def _quadric(weights: "list[float]") -> "Quadric":
    k, x, y, z, a, b, xy, xz, yz = weights + [0.0] * (9 - len(weights))
    return 1 - a - b / 2, 1 + a - b / 2, 1 + b, -2 * xy, -2 * xz, -2 * yz, -x, -y, -z, -k


def _factor(sums: "Matrix", size: int, variance: float) -> "tuple[Matrix, list[float], int]":
    factor = sums[:size]
    ridge = GRAM_ONE * variance / _SHAPE_PRIOR**2
    for i in range(4, size):
        factor[i][i] += ridge
    lifted = cholesky(factor)
    return factor, forward(factor, sums[9][:size]), lifted


def _solver(cloud: "Cloud", size: int = 9) -> "Steps[Quadric]":
    factor, projected, _ = _factor(cloud.sums(), size, 2 * cloud.median**2)
    yield
    return _quadric(backward(factor, projected))


def _remove_noise(sums: "Matrix", quadric: "Quadric", variance: float) -> None:
    """Noise adds its variance times the terms' gradient products to the sums: take that out.

    Left in, it shrinks and shifts the ellipsoid wherever the samples cover only part of it.
    """
    (n,), (x, xx), (y, xy, yy), (z, xz, yz, zz) = sums[:4]
    # The quadric's mean squared slope, taken as that of a sphere with the same linear terms.
    a, b, c = quadric[6:9]
    slope = (4.0 * (xx + yy + zz) + 4 * (a * x + b * y + c * z)) / n + a * a + b * b + c * c
    noise = variance / max(slope, 1e-6)
    flat = xx + yy
    for i, products in enumerate(
        (
            (n,),
            (0, n),
            (0, 0, n),
            (2 * x, -2 * y, 0, 4 * flat),
            (x, y, -2 * z, 2 * (xx - yy), flat + 4 * zz),
            (2 * y, 2 * x, 0, 0, 4 * xy, 4 * flat),
            (2 * z, 0, 2 * x, 4 * xz, -2 * xz, 4 * yz, 4 * (xx + zz)),
            (0, 2 * z, 2 * y, -4 * yz, -2 * yz, 4 * xz, 4 * xy, 4 * (yy + zz)),
            (2 * x, 2 * y, 2 * z, 4 * (xx - yy), 2 * flat - 4 * zz, 8 * xy, 8 * xz, 8 * yz),
        )
    ):
        row = sums[i + 1]
        for j, product in enumerate(products):
            if product:
                row[j + 1] -= noise * product


class Shape:
    """|root @ (point - centre)| = radius, in the cloud's coordinates."""

    def __init__(self, centre: "list[float]", root: "Matrix", radius: float, gain: float) -> None:
        self.centre = centre
        self.root = root
        self.radius = radius
        self.gain = gain  # the cube root of root's determinant


def _shape(quadric: "Quadric") -> "Shape | None":
    """None unless the quadric is an ellipsoid that iron could have made."""
    xx, yy, zz, xy, xz, yz = quadric[:6]
    form = [[xx, xy / 2, xz / 2], [xy / 2, yy, yz / 2], [xz / 2, yz / 2, zz]]
    values, axes = jacobi(form)
    if values[2] * MAX_AXIS_RATIO**2 < values[0]:
        return None
    centre = [-value / 2 for value in apply(symmetric_inverse3(form), quadric[6:9])]
    squared = -dot(centre, quadric[6:9]) / 2 - quadric[9]
    if not 1e-6 < squared < 1e4:
        return None
    a, b, c = (sqrt(value) for value in values)
    root = [[a * (p[0] * q[0]) + b * (p[1] * q[1]) + c * (p[2] * q[2]) for q in axes] for p in axes]
    return Shape(centre, root, sqrt(squared), (a * b * c) ** (1 / 3))


def _heading_gradient(
    shape: Shape, inverse: "Matrix", field: "Sequence[float]", east: "Sequence[float]"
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

    def solve(self, cloud: "Cloud") -> "Steps[None]":
        yield
        self.variance = uncertainty.variance(cloud, 9)
        sums = cloud.sums()
        _remove_noise(sums, cloud.quadric, self.variance)
        yield
        self._factor, self._projected, lifted = _factor(sums, 9, self.variance)
        if lifted or cloud.fitted < 11:
            return
        yield
        quadric = _quadric(backward(self._factor, self._projected))
        self.shape = shape = _shape(quadric)
        if shape is None:
            return
        yield
        self.scatter = cloud.median / (2 * shape.radius**2)
        self.margin = uncertainty.margin(cloud, 9)
        # The standard deviation of the least certain shape term.
        self.looseness = sqrt(self.variance * GRAM_ONE) / min(self._factor[i][i] for i in range(4, 9))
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
            gradients.append(forward(self._factor, _heading_gradient(shape, inverse, field, east)))
        return gradients

    def _doubt(self, gradients: "Matrix") -> float:
        """The expected mean square of the heading error, in radians², if the errors are independent."""
        return self.variance * GRAM_ONE * sum(dot(row, row) for row in gradients) / 5

    def _shift(self, gradients: "Matrix", model: int) -> float:
        """The mean square of the change in heading from the full fit to a simpler model."""
        size = _TERMS[model]
        return sum(dot(row[size:], self._projected[size:]) ** 2 for row in gradients) / 5

    def _bound(self, doubt: float, shift: float) -> float:
        return degrees(sqrt(self.margin**2 * doubt + 2 * shift))

    def heading_error(self, body: "Matrix", dip: float, model: int) -> "Steps[float]":
        gradients = yield from self._gradients(body, dip)
        return self._bound(self._doubt(gradients), self._shift(gradients, model))

    def calibration(self, cloud: "Cloud", body: "Matrix", dip: float) -> "Steps[Calibration]":
        """The simplest model that the samples do not contradict. `body`: forward, left, up as rows."""
        shape = self.shape
        assert shape
        gradients = yield from self._gradients(body, dip)
        doubt = self._doubt(gradients)
        model, shift = 10, 0.0
        for simple, chance in _CHANCE:
            yield
            size = _TERMS[simple]
            left_out = self._projected[size:]
            if dot(left_out, left_out) > chance * self.variance * GRAM_ONE:
                continue
            change = self._shift(gradients, simple)
            simpler = _shape(_quadric(backward(self._factor, self._projected[:size])))
            if simpler and change < 4 * doubt:
                shape, model, shift = simpler, simple, change
                break
        return Calibration(
            cloud.to_raw(shape.centre),
            [[value / shape.gain for value in row] for row in shape.root],
            shape.radius * cloud.reach / shape.gain,
            model=model,
            heading_error=self._bound(doubt, shift),
            scatter=self.scatter,
            coverage=self.coverage,
        )


def _sphere_first(cloud: "Cloud") -> "Steps[None]":
    """A sphere cannot bend to meet stray points, so it sheds the worst before an ellipsoid is tried."""
    yield
    yield from cloud.select(3 * cloud.measure((yield from _solver(cloud, 4))))
    yield from cloud.settle(_solver, 9, (2.2,))


def fit_ellipsoid(cloud: "Cloud", thorough: bool) -> "Steps[Ellipsoid]":
    yield from cloud.select_near()
    yield from _sphere_first(cloud)
    result = Ellipsoid()
    yield from result.solve(cloud)
    clean = result.shape and result.coverage > 0.7 and result.margin < 2.6 and result.scatter < 0.02
    if thorough and not (clean and 25 * (cloud.usable - cloud.fitted) < cloud.usable):
        yield from cloud.search(_sphere_first)
        result = Ellipsoid()
        yield from result.solve(cloud)
    return result
