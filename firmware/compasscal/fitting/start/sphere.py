"""The sphere through a few points, in floats: enough to tell roughly where their centre is."""

from math import sqrt

from ...linalg.cholesky import backward, cholesky, forward
from ...linalg.matrix import dot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Rows

_RIDGE = 1e-4  # a centre that the points leave open stays among them


def sphere_through(points: "Rows") -> "tuple[list[float], float, float]":
    """Its centre, its radius, and the RMS share by which the points, of two axes or three, miss it."""
    first, size = points[0], len(points[0]) + 1
    extent = max(abs(a - b) for point in points for a, b in zip(point, first)) or 1.0
    sums = [[0.0] * i + [_RIDGE] for i in range(size + 1)]
    for point in points:
        terms = [(a - b) / extent for a, b in zip(point, first)]
        terms += [1.0, dot(terms, terms) / 2]
        for row, term in zip(sums, terms):
            for j in range(len(row)):
                row[j] += term * terms[j]
    squares = sums.pop()
    cholesky(sums)
    explained = forward(sums, squares[:-1])
    *centre, level = backward(sums, explained)
    miss = sqrt(abs(squares[-1] - dot(explained, explained)) / len(points))
    square = abs(2 * level + dot(centre, centre)) or 1e-9
    return [a + extent * b for a, b in zip(first, centre)], extent * sqrt(square), miss / square
