"""The 48 ways in which one chip's axes can lie along another's."""

from ..linalg.matrix import zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..protocols import Matrix, Rows

_ORDERS = ((0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1), (1, 0, 2), (2, 1, 0))  # three even, three odd


def _signed(order: "Iterable[int]", signs: "Iterable[float]") -> "Matrix":
    matrix = zeros(3, 3)
    for row, column, sign in zip(matrix, order, signs):
        row[column] = sign
    return matrix


def nearest_mapping(rotation: "Rows") -> "tuple[str, Matrix]":
    """The nearest of the 48, as text and as a matrix."""
    order = max([(sum([abs(row[j]) for row, j in zip(rotation, order)]), order) for order in _ORDERS])[1]
    signs = [-1.0 if row[j] < 0 else 1.0 for row, j in zip(rotation, order)]
    return ",".join(["-" * (sign < 0) + "xyz"[j] for sign, j in zip(signs, order)]), _signed(order, signs)


def right_angle_rotation(code: int) -> "Matrix":
    """One of the 24 mappings that keep the handedness. The first changes nothing."""
    order, first, second = code // 4, 1.0 - code % 2 * 2, 1.0 - code // 2 % 2 * 2
    return _signed(_ORDERS[order], (first, second, first * second * (1 if order < 3 else -1)))
