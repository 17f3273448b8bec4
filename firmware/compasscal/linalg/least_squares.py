"""Linear least squares by the normal equations. Each raises ValueError if the answer is not unique."""

from math import sqrt

from .inverse import invert
from .matrix import apply, dot, product, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix, Rows, Vector


def covariance(a: "Rows") -> "Matrix":
    """(AᵀA)⁻¹: the covariance of a solution, for residuals of variance 1."""
    return invert(product(transpose(a), a))


def least_squares(a: "Rows", y: "Rows", b: "Rows | None" = None) -> "Matrix":
    """The X that minimises ‖A X B - Y‖, or ‖A X - Y‖ without `b`."""
    x = product(covariance(a), product(transpose(a), y))
    if b is None:
        return x
    right = transpose(b)
    return product(product(x, right), covariance(right))


def standardised(a: "Rows", residuals: "Vector") -> "list[float]":
    """Each residual's size, allowing for its row's pull on the fit. The largest is the likeliest outlier."""
    spread = covariance(a)
    # A row that alone decides an unknown has no residual to judge by.
    return [abs(r) / sqrt(max(1 - dot(row, apply(spread, row)), 0.01)) for row, r in zip(a, residuals)]
