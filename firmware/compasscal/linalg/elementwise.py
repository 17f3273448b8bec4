"""Changes to every entry of a matrix, in place. Each returns the matrix."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix


def fill(a: "Matrix", value: float) -> "Matrix":
    for row in a:
        for j in range(len(row)):
            row[j] = value
    return a


def scale(a: "Matrix", factor: float) -> "Matrix":
    for row in a:
        for j in range(len(row)):
            row[j] *= factor
    return a


def negate(a: "Matrix") -> "Matrix":
    return scale(a, -1.0)
